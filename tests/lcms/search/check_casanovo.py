"""The Casanovo rule against the real program, with a tiny model that is trained here on simulated spectra.

It is not among the default tests, as it needs PyTorch. Run it as
`CASANOVO=/path/to/casanovo pytest tests/lcms/search/check_casanovo.py`. The model learns a few peptides by
heart. That shows that spectra and answers find their way, and nothing about the published model.
"""

import os
import subprocess
from dataclasses import replace

import pandas as pd
import yaml
from running import paleopep, read_tsv
from searching import ladders

from paleopep.formats.runs.run_writers import write_mgf
from paleopep.lcms.peptides.proforma import parse

PEPTIDES = ["FDEGVTAYSLK", "LVNELTEFAK", "AEFVEVTK", "HLVDEPQNLLK", "YLYELAR", "SLHTM[Oxidation]FGDELK"]
TINY = {
    **{
        "dim_model": 32,
        "n_head": 2,
        "dim_feedforward": 64,
        "n_layers": 1,
        "min_peaks": 5,
        "max_peptide_len": 15,
    },
    **{"max_epochs": 4, "warmup_iters": 10, "learning_rate": 0.01, "train_batch_size": 12},
    **{"val_check_interval": 50, "accelerator": "cpu"},
}


def train(program, folder, scans):
    write_mgf(folder / "train.mgf", scans)
    spectra = (folder / "train.mgf").read_text().split("BEGIN IONS\n")[1:]
    labelled = "".join(
        f"BEGIN IONS\nSEQ={peptide}\n{text}" for peptide, text in zip(PEPTIDES, spectra, strict=True)
    )
    (folder / "train.mgf").write_text(labelled * 100)
    (folder / "check.mgf").write_text(labelled)
    subprocess.run([program, "configure", "--output_root", "tiny"], cwd=folder, check=True)
    settings = yaml.safe_load((folder / "tiny.yaml").read_text()) | TINY
    (folder / "tiny.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))
    arguments = ["--config", "tiny.yaml", "--output_dir", "model", "-p", "check.mgf", "train.mgf"]
    subprocess.run([program, "train", *arguments], cwd=folder, check=True)
    return next((folder / "model").glob("*best.ckpt"))


def test_the_real_casanovo_sequences_a_run(tmp_path):
    program, scans = os.environ["CASANOVO"], ladders(map(parse, PEPTIDES))
    checkpoint = train(program, tmp_path, scans)
    # Casanovo is not given the first, and leaves out the second, so its count of spectra is not ours.
    # The modified peptide is left out, as Casanovo would download Unimod to write it.
    skipped = [replace(scans[0], scan=1, precursor_charge=0), replace(scans[0], scan=2, precursor_charge=7)]
    write_mgf(tmp_path / "run.mgf", [*skipped, *(replace(scan, scan=10 * scan.scan) for scan in scans[:-1])])
    (tmp_path / "runs.csv").write_text("run,file\nrun,run.mgf\n")
    casanovo = {"checkpoint": str(checkpoint), "config": "tiny.yaml", "program": program}
    settings = {"runs": "runs.csv", "engines": [], "de_novo": ["casanovo"], "casanovo": casanovo}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump({"lcms": settings}))
    arguments = ["--configfile", "config.yaml", "--out", "out", "--cores", 1, "--", "lcms/psms.parquet"]
    paleopep("run", *arguments, cwd=tmp_path)
    assert read_tsv(tmp_path / "out/lcms/searches.tsv")[["status", "reason"]].to_numpy().tolist() == [
        ["ok", ""]
    ]
    psms = pd.read_parquet(tmp_path / "out/lcms/psms.parquet").sort_values("scan")
    assert psms["scan"].tolist() == [10, 20, 30, 40, 50] and psms["is_de_novo"].all()
    assert psms["peptidoform"].tolist() == PEPTIDES[:-1]
