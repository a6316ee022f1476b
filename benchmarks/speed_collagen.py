"""What it costs to build the collagen database for 197 mammals, and to search it with both engines.

The runs are a simulated digest of horse collagen, and real spectra of a milk protein, which hold none.
"""

import csv
import json
import shutil
import sys
import tempfile
from pathlib import Path

from accuracy_collagen import DATA, mature_chains
from measuring import PALEOPEP, Cost, measure, show

from paleopep.formats.runs.run_writers import write_mzml
from paleopep.simulate.collagen_spectra import Acquisition, simulate_digest

COLLAGEN = {"collagen": {"fasta": [str(DATA / f"sequences/COL1A{n}.fasta") for n in (1, 2)]}}


def run(folder: Path, config: dict) -> Cost:
    (folder / "config.yaml").write_text(json.dumps(config))
    return measure([*PALEOPEP, "run", "--configfile", "config.yaml", "--out", "out", "--cores", 1], folder)


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def build(folder: Path) -> None:
    cost = run(folder, COLLAGEN)
    show("Peptides", sum(int(unit["n_peptides"]) for unit in rows(folder / "out/collagen/units.tsv")))
    show("Building, whole workflow (CPU s)", cost.cpu_seconds, at_most=120)
    show("Building, whole workflow (wall s)", cost.wall_seconds)
    show("Building, peak memory (MB)", cost.peak_mb, at_most=2000)


def search(folder: Path) -> None:
    scans = [spectrum.scan for spectrum in simulate_digest(mature_chains("Equus caballus"), Acquisition(), 1)]
    write_mzml(folder / "horse.mzML", scans)
    milk = DATA / "lcms/mgf/BLG_LS_T12_subset_100.mgf"
    (folder / "runs.tsv").write_text(f"run\tfile\nhorse\thorse.mzML\nmilk\t{milk}\n")
    cost = run(folder, {**COLLAGEN, "lcms": {"runs": "runs.tsv", "engines": ["sage", "comet"]}})
    show(f"Searching and sequencing {len(scans)} + 100 spectra, whole workflow (CPU s)", cost.cpu_seconds)
    show("Searching, peak memory (MB)", cost.peak_mb)
    for row in rows(folder / "out/lcms/identifications.tsv"):
        if float(row["fdr"]) == 0.01:
            show(f"Matches at 1% FDR, {row['run']}, {row['search']}", row["n_psms"])
    print(*(line for line in cost.output.splitlines() if line.startswith("Collagen")), sep="\n")
    shutil.rmtree(folder / "out/work/collagen/matches")
    jobs = folder.glob("out/logs/read_collagen_spectra/*.job.json")
    job = next(job for job in jobs if "horse" in json.loads(job.read_text())["settings"]["runs"].values())
    reading = measure([sys.executable, "-m", "paleopep.steps.runtime.replay", job], folder / "out")
    show("Reading the fragment ions (CPU ms a spectrum)", 1000 * reading.cpu_seconds / len(scans))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        build(Path(scratch))
        search(Path(scratch))
