"""Ten million PSMs of 500 runs in one table, as MaxQuant writes a study: read, collated and exported."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from measuring import PALEOPEP, Cost, measure, show
from pyarrow import csv

from paleopep.chem.masses import HYDROXYLATION, peptide_mass

N_SPECTRA = 20_000
N_PEPTIDES = 200_000
# MaxQuant sorts by sequence, so every stretch of the file holds every run.
N_STRETCHES = 100


def write_table(path: Path, n_runs: int) -> None:
    random = np.random.default_rng(0)
    sequences = sorted("".join(row) + "K" for row in random.choice(list("ADEFGILPQSTV"), (N_PEPTIDES, 13)))
    modified = np.array([f"_{text.replace('P', 'P(Hydroxyproline)', 1)}_" for text in sequences])
    masses = np.array([peptide_mass(text) + HYDROXYLATION * ("P" in text) for text in sequences])
    runs = np.array([f"20240113_EXPL5_nLC3_ancient_bone_{number:04}" for number in range(n_runs)])
    n_scans, n_peptides = N_SPECTRA // N_STRETCHES, N_PEPTIDES // N_STRETCHES
    with path.open("wb") as stream:
        for stretch in range(N_STRETCHES):
            scan = np.tile(np.arange(n_scans) * N_STRETCHES + stretch + 1, n_runs)
            peptide = stretch * n_peptides + random.integers(n_peptides, size=len(scan))
            is_wrong = random.random(len(scan)) < 0.3
            columns = {
                "Raw file": runs.repeat(n_scans),
                "Scan number": scan,
                "Modified sequence": modified[peptide],
                "Proteins": np.char.add("P", (peptide % 5000).astype(str)),
                "Charge": np.full(len(scan), 2),
                "Mass": masses[peptide].round(5),
                "Mass error [ppm]": random.normal(0, 1, len(scan)).round(3),
                "Retention time": scan / 200,
                "Score": random.normal(np.where(is_wrong, 40, 110), 15).round(2),
                "Reverse": np.where(is_wrong & (random.random(len(scan)) < 0.5), "+", ""),
            }
            csv.write_csv(
                pa.table(columns), stream, csv.WriteOptions(include_header=not stretch, delimiter="\t")
            )


def run_study(n_runs: int) -> Cost:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_table(folder / "msms.txt", n_runs)
        (folder / "searches.csv").write_text("search,file\nMaxQuant,msms.txt\n")
        (folder / "config.yaml").write_text("lcms:\n  searches: searches.csv\n")
        options = ["--out", folder / "out", "--cores", "1", "--", "--until", "export_psms"]
        cost = measure([*PALEOPEP, "run", "--configfile", folder / "config.yaml", *options])
        if pd.read_csv(folder / "out/lcms/searches.tsv", sep="\t")["n_spectra"].sum() != n_runs * N_SPECTRA:
            sys.exit("The table was not read whole.")
    return cost


if __name__ == "__main__":
    small, large = run_study(100), run_study(500)
    show("10,000,000 PSMs of 500 runs in one table: CPU seconds", large.cpu_seconds)
    show("    MB of the largest process", large.peak_mb, at_most=2000)
    show("    CPU time over that for 100 runs", large.cpu_seconds / small.cpu_seconds, at_most=5.5)
