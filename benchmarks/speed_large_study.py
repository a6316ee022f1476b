"""Ten million simulated PSMs over 500 runs, through the whole workflow: the memory and time of each job.

A study of a tenth of the runs comes first, to show how each job grows. Give a smaller number of runs as the
argument for a quick look. The full size takes about 3 GB of disk.
"""

import contextlib
import sys
import tempfile
import threading
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.csv
from measuring import PALEOPEP, measure, show

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.masses import DEAMIDATION, peptide_mass
from paleopep.formats.common.fasta import Protein, write_fasta

N_RUNS, N_SPECTRA, N_PROTEINS = 500, 10_000, 20_000
SEARCHES = [("A", "narrow"), ("B", "open")]
MAX_MB = 2000


def write_database(path: Path) -> pd.DataFrame:
    """Random proteins. Returns their tryptic peptides, each with a decoy and a deamidated form."""
    random = np.random.default_rng(0)
    sequences = ["".join(row) for row in random.choice(list("ADEFGHIKLMNPQRSTVWY"), (N_PROTEINS, 400))]
    proteins = [Protein(f"P{n}", f"Protein {n} OS=Bos taurus", text) for n, text in enumerate(sequences)]
    write_fasta(path, proteins)
    rows = [
        (p.accession, p.sequence[a:b])
        for p in proteins
        for a, b, _ in TRYPSIN.digest(p.sequence, 1)
        if 6 < b - a < 26
    ]
    table = pd.DataFrame(rows, columns=["protein", "peptide"])
    masses = table["peptide"].map(peptide_mass).to_numpy()
    return table.assign(
        mass=masses,
        by_mass=np.argsort(masses),
        decoy=[peptide[-2::-1] + peptide[-1] for _, peptide in rows],
        site=table["peptide"].str.find("N") + 1,
    )


def write_run(folder: Path, run: int, peptides: pd.DataFrame) -> list[tuple[str, ...]]:
    """The searches of one run, in Comet's text format. About half of the spectra can be identified."""
    random = np.random.default_rng(run)
    masses, by_mass = peptides["mass"].to_numpy(), peptides["by_mass"].to_numpy()
    present = (len(peptides) * random.random(N_SPECTRA) ** 6).astype(int)
    is_damaged = (random.random(N_SPECTRA) < 0.3) & (peptides["site"].to_numpy()[present] > 0)
    shift = random.choice([0, 15.9949, 43.0058, -18.0106], N_SPECTRA, p=[0.7, 0.1, 0.1, 0.1])
    observed = masses[present] + DEAMIDATION * is_damaged + shift + random.normal(0, 0.002, N_SPECTRA)
    nearest = np.searchsorted(masses, observed, sorter=by_mass) + random.integers(-20, 20, N_SPECTRA)
    wrong = by_mass[nearest.clip(0, len(masses) - 1)]
    right = np.where(random.random(N_SPECTRA) < 0.6, random.gamma(3, 1.5, N_SPECTRA), -9)
    rows = []
    for engine, window in SEARCHES:
        own = np.where((shift == 0) | (window == "open"), right + random.normal(0, 1, N_SPECTRA), -9)
        scores = np.vstack([own, random.gumbel(-1, 0.4, (2, N_SPECTRA))])
        is_right, is_decoy = scores.argmax(axis=0) == 0, scores.argmax(axis=0) == 2
        hits = peptides.iloc[np.where(is_right, present, wrong)].reset_index(drop=True)
        is_deamidated = is_damaged & is_right
        peptide = hits["decoy"].where(is_decoy, hits["peptide"])
        form = peptide.where(~is_deamidated, peptide.str.replace("N", f"N[{DEAMIDATION:.4f}]", n=1))
        table = {
            "scan": np.arange(1, N_SPECTRA + 1),
            "num": 1,
            "charge": 2,
            "exp_neutral_mass": observed.round(5),
            "calc_neutral_mass": (hits["mass"] + DEAMIDATION * is_deamidated).round(5),
            "e-value": 10 ** -scores.max(axis=0),
            "xcorr": 1.0,
            "plain_peptide": peptide,
            "modified_peptide": "-." + form + ".-",
            "protein": hits["protein"].where(~is_decoy, "DECOY_" + hits["protein"]),
            "modifications": (hits["site"].astype(str) + f"_V_{DEAMIDATION:.6f}").where(is_deamidated, "-"),
        }
        file = f"{engine}-{window}-{run}.txt"
        with (folder / file).open("wb") as stream:
            stream.write(
                f"CometVersion simulated\trun{run}\t\tproteins.fasta\n{chr(9).join(table)}\n".encode()
            )
            options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
            pyarrow.csv.write_csv(pa.Table.from_pandas(pd.DataFrame(table)), stream, options)
        rows.append((f"{engine} {window}", file, f"run{run}", engine, window))
    return rows


def write_study(folder: Path, n_runs: int) -> None:
    """Each run is a sample of its own, and every fiftieth a blank."""
    peptides = write_database(folder / "proteins.fasta")
    rows = [row for run in range(n_runs) for row in write_run(folder, run, peptides)]
    sheet = pd.DataFrame(rows, columns=["search", "file", "run", "engine", "window"])
    sheet.to_csv(folder / "searches.csv", index=False)
    runs = [(f"run{n}", "blank" if n % 50 == 1 else "sample", f"site {n % 7}") for n in range(n_runs)]
    pd.DataFrame(runs, columns=["run", "role", "site"]).to_csv(folder / "runs.csv", index=False)
    (folder / "config.yaml").write_text(
        "lcms: {fasta: proteins.fasta, searches: searches.csv, runs: runs.csv}\n"
    )


@dataclass
class RuleCost:
    """The CPU time of all of a rule's jobs, and the peak memory of the largest."""

    cpu_seconds: float = 0.0
    peak_mb: float = 0.0


def peak_mb(process: psutil.Process) -> float:
    """The most that the process has held so far, where the system tells that, and else what it holds now."""
    with contextlib.suppress(OSError, IndexError):
        return int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return process.memory_info().rss / 1e6


def watch_jobs(logs: Path, seen: dict[int, tuple[str, float, float]], done: threading.Event) -> None:
    """Note the rule, CPU time and memory of each process of ours that has a job's log open."""
    while not done.wait(0.3):
        for process in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                opened = (Path(file.path) for file in process.open_files())
                if log := next((path for path in opened if logs in path.parents), None):
                    rule = log.relative_to(logs).parts[0].removesuffix(".log")
                    seen[process.pid] = rule, sum(process.cpu_times()[:2]), peak_mb(process)


def run_study(folder: Path, n_runs: int) -> dict[str, RuleCost]:
    out, done, seen = folder.resolve() / "results", threading.Event(), dict[int, tuple[str, float, float]]()
    threading.Thread(target=watch_jobs, args=(out / "logs", seen, done), daemon=True).start()
    whole = measure([*PALEOPEP, "run", "--configfile", folder / "config.yaml", "--out", out, "--cores", 1])
    done.set()
    ranking, samples = (
        pd.read_csv(out / f"lcms/{name}.tsv", sep="\t") for name in ("ranking", "sample_proteins")
    )
    n_compared = pd.read_csv(out / "lcms/agreement.tsv", sep="\t")["n_spectra"].max()
    if (
        not min(n_compared, ranking["n_psms"].min()) > 0.3 * N_SPECTRA * n_runs
        or samples["n_groups"].gt(100).sum() < n_runs
    ):
        sys.exit("The searches were not all read, compared and listed.")
    costs: dict[str, RuleCost] = defaultdict(RuleCost)
    for rule, cpu_seconds, megabytes in seen.values():
        costs[rule] = RuleCost(costs[rule].cpu_seconds + cpu_seconds, max(costs[rule].peak_mb, megabytes))
    if not {"compare_searches", "list_proteins"} <= costs.keys():
        sys.exit("The jobs were not seen while they ran.")
    show(
        f"{n_runs} runs, {n_runs * len(SEARCHES) * N_SPECTRA:,} PSMs: MB of report.html",
        (out / "report.html").stat().st_size / 1e6,
    )
    show("    CPU seconds of all jobs", sum(cost.cpu_seconds for cost in costs.values()))
    show("    MB of Snakemake's own process, or of a job that it waited for", whole.peak_mb, at_most=MAX_MB)
    return dict(costs)


if __name__ == "__main__":
    n_runs = int(sys.argv[1]) if sys.argv[1:] else N_RUNS
    studies = []
    for size in (max(n_runs // 10, 2), n_runs):
        with tempfile.TemporaryDirectory() as scratch:
            write_study(Path(scratch), size)
            studies.append(run_study(Path(scratch), size))
    small, large = studies
    for rule, cost in large.items():
        before = small.get(rule, RuleCost(np.nan, np.nan))
        show(f"{rule}: peak MB ({before.peak_mb:.0f} for a tenth of the runs)", cost.peak_mb, at_most=MAX_MB)
        show(f"    CPU seconds ({before.cpu_seconds:.1f} for a tenth)", cost.cpu_seconds)
