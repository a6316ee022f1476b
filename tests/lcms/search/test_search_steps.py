"""One small study on simulated spectra, on a system without Sage and with a stand-in for Casanovo."""

import os
import sys
from contextlib import chdir
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from running import page_content, paleopep, read_tsv
from searching import ladders, needs_comet

from paleopep.formats.common.storage import read_json
from paleopep.formats.runs.run_writers import write_mgf
from paleopep.simulate.ms2_spectra import alkylated, random_protein, tryptic_forms
from paleopep.steps.runtime.isolation import Isolated
from paleopep.steps.runtime.job import Job, JobSpec
from paleopep.steps.search import prepare_search

pytestmark = needs_comet
RNG = np.random.default_rng(1)
PROTEINS = [random_protein(200, RNG) for _ in range(6)]
# The first protein is tryptic. Only tags can find the second, and only the stand-in the third.
FORMS = [*tryptic_forms(PROTEINS[:1]), alkylated(PROTEINS[2][51:63])]
READ = PROTEINS[4][20:32]
# It reads its second spectrum as READ, and fails on a run of fewer.
STAND_IN = f"""#!{sys.executable}
import sys
if open(sys.argv[-1]).read().count("BEGIN IONS") < 2:
    sys.exit("out of memory")
with open(sys.argv[sys.argv.index("--output_root") + 1] + ".mztab", "w") as stream:
    print("MTD", "mzTab-version", "1.0.0", sep="\\t", file=stream)
    print("MTD", "software[1]", "[MS, MS:1003281, Casanovo, 5.2.1]", sep="\\t", file=stream)
    print("PSH", "sequence", "search_engine_score[1]", "charge", "spectra_ref", sep="\\t", file=stream)
    print("PSM", "{READ}", 0.9, 2, "ms_run[1]:index=1", sep="\\t", file=stream)
"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("steps")
    scans = [replace(scan, scan=10 * scan.scan) for scan in ladders(FORMS)]
    write_mgf(folder / "a.mgf", [replace(scans[0], precursor_charge=0), *scans[1:]])
    write_mgf(folder / "short.mgf", scans[:1])
    (folder / "runs.csv").write_text("run,file\na,a.mgf\nshort,short.mgf\n")
    (folder / "db.fasta").write_text("".join(f">P{n}\n{protein}\n" for n, protein in enumerate(PROTEINS)))
    (folder / "weights.ckpt").write_text("weights")
    (folder / "casanovo").write_text(STAND_IN)
    (folder / "casanovo").chmod(0o755)
    (folder / "site").mkdir()
    (folder / "site/sitecustomize.py").write_text(
        "import sys\nsys.modules.update(sagepy=None, sagepy_connector=None)"
    )
    settings = {
        "fasta": "db.fasta",
        "runs": "runs.csv",
        "de_novo": ["tags", "casanovo"],
        "casanovo": {"checkpoint": "weights.ckpt", "program": "casanovo"},
        "search": {"strategy": "multipass", "resolution": "high"},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump({"lcms": settings}))
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}
    paleopep("run", "--configfile", "config.yaml", "--out", "out", "--cores", 1, cwd=folder, env=environment)
    return folder / "out"


def test_comet_makes_every_pass_and_de_novo_results_keep_proteins(out):
    row = read_tsv(out / "lcms/engine_searches.tsv").set_index("run").loc["a"]
    assert row[["engine", "status", "n_proteins_kept", "n_proteins_from_de_novo"]].tolist() == [
        "Comet",
        "ok",
        "3",
        "2",
    ]
    psms = pd.read_parquet(out / "lcms/psms.parquet").query("search == 'comet' and run == 'a'")
    assert psms.sort_values("scan")["peptide"].tolist()[: len(FORMS) - 1] == [
        form.sequence for form in FORMS[:-1]
    ]


def test_de_novo_results_enter_the_comparison_on_their_own_scans(out):
    psms = pd.read_parquet(out / "lcms/psms.parquet").query("is_de_novo and run == 'a'")
    assert psms.query("search == 'casanovo'")[["scan", "peptide"]].to_numpy().tolist() == [[30, READ]]
    assert psms.query("search == 'tags'")["scan"].nunique() == len(FORMS)
    assert set(read_tsv(out / "lcms/de_novo_proteins.tsv")["search"]) == {"tags", "casanovo"}
    assert "Tabb et al." in str(page_content(out / "report.html"))


def test_a_casanovo_that_fails_on_one_run_leaves_its_reason(out):
    failed = read_tsv(out / "lcms/searches.tsv").query("status == 'failed'")
    assert failed[["search", "run"]].to_numpy().tolist() == [["casanovo", "short"]]
    assert "Casanovo stopped with code 1: out of memory" in failed["reason"].item()


def test_a_killed_search_goes_on_from_its_last_finished_pass(out, monkeypatch):
    (described,) = (out / "logs/prepare_search").glob("*.job.json")
    spec, started = JobSpec(**read_json(described)), []
    before = read_json(out / "work/engines/a/multipass.space.json")["space"]

    def call(self, item, function, task, state):
        started.append(item)
        if len(started) == 2:
            raise KeyboardInterrupt
        return function(task, state)

    monkeypatch.setattr(Isolated, "call", call)
    with chdir(out):
        with pytest.raises(KeyboardInterrupt):
            Job(spec, {spec.step: "other code"}).run(prepare_search.run)
        Job(spec, {spec.step: "other code"}).run(prepare_search.run)
    assert started[:4] == ["a/multipass.proteins", *["a/multipass.modifications"] * 2, "a/multipass"]
    assert read_json(out / "work/engines/a/multipass.space.json")["space"] == before
