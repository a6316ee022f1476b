"""Sequencing collagen over a study of 500 runs and ten million PSMs, and drawing its page.

Each run is a sample with no raw file. It has the real tapir's matches, among those of other proteins.
A study of a tenth of the runs comes first. Give a smaller number of runs as the argument for a quick look.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import SHARED, measure, show

from paleopep.formats.collagen.alignments import read_collagen, store_collagen
from paleopep.formats.common.storage import parquet_writer, write_json
from paleopep.formats.psms.listing import list_hits
from paleopep.formats.results.collagen_sequences import TABLES
from paleopep.lcms.psms.hits import PSM_SCHEMA, fill_table
from paleopep.simulate.lcms_run import random_peptides
from paleopep.steps.runtime.job import JobSpec

N_RUNS, N_PSMS, N_OTHER_PEPTIDES, MAX_MB = 500, 20_000, 50_000, 2000
DRAW_PAGE = """
from pathlib import Path
from paleopep.report.page import draw_findings, render_page
print(len(render_page(draw_findings(["collagen.sequences"], [Path("findings")]), {})))
"""


def write_study(folder: Path, n_runs: int) -> None:
    """A quarter of the PSMs are accepted."""
    rng = np.random.default_rng(1)
    hits = list_hits(SHARED / "data/lcms/maxquant/deamidate/evidence.txt").to_pylist()
    tapir = [(hit["peptide"], hit["peptidoform"], hit["proteins"]) for hit in hits if not hit["is_decoy"]]
    others = [(own, own, [f"P{i // 20}"]) for i, own in enumerate(random_peptides(N_OTHER_PEPTIDES, 1, rng))]
    with parquet_writer(folder / "psms.parquet", PSM_SCHEMA) as writer:
        for run in range(n_runs):
            drawn = [others[i] for i in rng.integers(len(others), size=N_PSMS - len(tapir))]
            columns = dict(
                zip(
                    ("peptide", "peptidoform", "proteins"),
                    map(list, zip(*tapir, *drawn, strict=True)),
                    strict=True,
                )
            )
            columns |= {"scan": np.arange(N_PSMS), "q_value": (np.arange(N_PSMS) >= N_PSMS / 4) * 0.5}
            fixed = {"search": "s", "run": f"run{run}", "q_source": "engine", "is_decoy": False}
            writer.write_table(fill_table(PSM_SCHEMA, N_PSMS, columns | fixed))
    runs = [{"run": f"run{run}", "sample": f"run{run}", "role": "sample"} for run in range(n_runs)]
    write_json(folder / "searches.json", runs)
    known = read_collagen([SHARED / f"data/sequences/COL1A{chain}.fasta" for chain in (1, 2)])
    store_collagen(folder / "alignments.json", known)


def run_study(folder: Path, n_runs: int) -> None:
    inputs = {"psms": ["psms.parquet"], "searches": ["searches.json"], "alignments": ["alignments.json"]}
    outputs = {name: [name] for name in (*TABLES, "fasta", "scores", "findings")}
    spec = JobSpec("collagen.sequence_collagen", inputs, outputs, {"fdr": 0.01, "runs": {}, "sheet": []})
    write_json(folder / "job.json", vars(spec))
    step = measure([sys.executable, "-m", "paleopep.steps.runtime.replay", "job.json"], folder)
    page = measure([sys.executable, "-c", DRAW_PAGE], folder)
    if (folder / "fasta").read_text().count(">") != 2 * n_runs:
        sys.exit("Not every sample's two chains were read.")
    for name, cost in (("sequencing", step), ("its page", page)):
        show(f"{n_runs} runs, {name}: CPU seconds", cost.cpu_seconds)
        show(f"{n_runs} runs, {name}: peak MB", cost.peak_mb, at_most=MAX_MB)
    show(f"{n_runs} runs: MB of a report with only that page", int(page.output) / 1e6)


if __name__ == "__main__":
    n_runs = int(sys.argv[1]) if sys.argv[1:] else N_RUNS
    for size in (max(n_runs // 10, 1), n_runs):
        with tempfile.TemporaryDirectory() as scratch:
            write_study(Path(scratch), size)
            run_study(Path(scratch), size)
