"""A million PSMs in 100 files, collated and compared by the whole workflow: memory, and growth with size."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import PALEOPEP, Cost, measure, show

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.masses import peptide_mass
from paleopep.formats.common.fasta import Protein, write_fasta

N_SPECTRA = 10_000
SEARCHES = [("A", "narrow"), ("B", "narrow"), ("C", "narrow"), ("C", "open")]
STUDY_WIDE_JOBS = ("collate_psms", "build_consensus", "compare_searches", "map_proteins")


def write_database(path: Path) -> pd.DataFrame:
    """3,000 random proteins. Returns their tryptic peptides, each with a decoy."""
    random = np.random.default_rng(0)
    sequences = ["".join(row) for row in random.choice(list("ADEFGHIKLMNPQRSTVWY"), (3000, 400))]
    proteins = [Protein(f"P{number}", "", sequence) for number, sequence in enumerate(sequences)]
    write_fasta(path, proteins)
    rows = [
        (p.accession, p.sequence[a:b])
        for p in proteins
        for a, b, _ in TRYPSIN.digest(p.sequence, 1)
        if 6 < b - a < 26
    ]
    table = pd.DataFrame(rows, columns=["protein", "peptide"])
    return table.assign(mass=table["peptide"].map(peptide_mass), decoy=[p[-2::-1] + p[-1] for _, p in rows])


def write_run(folder: Path, run: int, peptides: pd.DataFrame) -> list[tuple[str, ...]]:
    """Four searches of one run, in Comet's text format. Half of the spectra can be identified."""
    random = np.random.default_rng(run)
    hits = peptides.iloc[(len(peptides) * random.random(N_SPECTRA) ** 2).astype(int)].reset_index(drop=True)
    right = np.where(random.random(N_SPECTRA) < 0.5, random.gamma(3, 1.5, N_SPECTRA), -9)
    rows = []
    for engine, window in SEARCHES:
        scores = np.vstack([right + random.normal(0, 1, N_SPECTRA), random.gumbel(-1, 0.4, (2, N_SPECTRA))])
        is_decoy = scores.argmax(axis=0) == 2
        peptide = hits["decoy"].where(is_decoy, hits["peptide"])
        shift = random.choice([0, 0, 15.9949, 43.0058, -18.0106], N_SPECTRA) * (window == "open")
        table = {
            "scan": np.arange(1, N_SPECTRA + 1),
            "num": 1,
            "charge": 2,
            "exp_neutral_mass": (hits["mass"] + shift + random.normal(0, 0.002, N_SPECTRA)).round(5),
            "calc_neutral_mass": hits["mass"].round(5),
            "e-value": 10 ** -scores.max(axis=0),
            "xcorr": 1.0,
            "plain_peptide": peptide,
            "modified_peptide": "-." + peptide + ".-",
            "protein": np.where(is_decoy, "DECOY_", "") + hits["protein"],
            "modifications": "-",
        }
        file = f"{engine}-{window}-{run}.txt"
        title = f"CometVersion simulated\trun{run}\t\tproteins.fasta\n"
        (folder / file).write_text(title + pd.DataFrame(table).to_csv(sep="\t", index=False))
        rows.append((f"{engine} {window}", file, f"run{run}", engine, window))
    return rows


def run_study(folder: Path, n_runs: int) -> dict[str, Cost]:
    """The cost of the whole workflow, and of each study-wide job repeated by itself."""
    peptides = write_database(folder / "proteins.fasta")
    rows = [row for run in range(n_runs) for row in write_run(folder, run, peptides)]
    sheet = pd.DataFrame(rows, columns=["search", "file", "run", "engine", "window"])
    sheet.to_csv(folder / "searches.csv", index=False)
    (folder / "config.yaml").write_text("lcms:\n  fasta: proteins.fasta\n  searches: searches.csv\n")
    out = folder / "results"
    costs = {"workflow": measure([*PALEOPEP, "run", "--configfile", folder / "config.yaml", "--out", out])}
    ranking = pd.read_csv(out / "lcms/ranking.tsv", sep="\t")
    if ranking["n_psms"].min() < 0.3 * N_SPECTRA * n_runs:
        sys.exit("The searches were not all read and compared.")
    for job in STUDY_WIDE_JOBS:
        costs[job] = measure(
            [sys.executable, "-m", "paleopep.steps.runtime.replay", f"logs/{job}.job.json"], out
        )
    return costs


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        small, large = run_study(Path(scratch, "small"), 5), run_study(Path(scratch, "large"), 25)
    for name, cost in large.items():
        show(f"{name}, 1,000,000 PSMs in 100 files: CPU seconds", cost.cpu_seconds)
        show("    MB of the largest process", cost.peak_mb, at_most=2000)
        show(
            "    CPU time over that for a fifth of the files",
            cost.cpu_seconds / small[name].cpu_seconds,
            at_most=5.5,
        )
