"""Deamidation from LC-MS/MS: one large simulated run, beside the time that pyteomics needs to read it."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import measure, show

from paleopep.formats.common.storage import read_json, write_json, write_parquet
from paleopep.formats.results.lcms_deamidation import TABLES
from paleopep.formats.runs.run_writers import write_mzml
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.psms.hits import PSM_SCHEMA, fill_table
from paleopep.simulate.lcms_run import Method, SimulatedPeptide, SimulatedRun, random_peptides
from paleopep.steps.runtime.job import JobSpec
from paleopep.steps.runtime.records import states_of

# With the vocabulary that psims bundles, so that pyteomics does not look for one on the network.
READ_WITH_PYTEOMICS = """
import shutil
import sys
from psims.controlled_vocabulary.controlled_vocabulary import load_psims, obo_cache
from pyteomics import mzml
obo_cache.use_remote = False
print(sum(len(scan["m/z array"]) for scan in mzml.MzML(sys.argv[1], use_index=False, cv=load_psims())))
"""
N_ROUNDS = 2


def write_inputs(folder: Path, n_scans: int, n_peptides: int) -> None:
    """Every peptide has an N or a Q, which is more work than a real digest gives."""
    rng = np.random.default_rng(1)
    sequences = random_peptides(n_peptides // 2, 1, rng) + random_peptides(n_peptides // 2, 2, rng)
    peptides = [SimulatedPeptide(s, (rng.uniform(0, 0.6),), 10 ** rng.uniform(5.3, 7)) for s in sequences]
    method = Method(
        n_survey_scans=n_scans, cycle_seconds=0.36, n_noise_peaks=800, n_foreign_peptides=n_peptides
    )
    run = SimulatedRun(peptides, method, 1)
    write_mzml(folder / "run.mzML", run.scans())
    picks = run.fragmented
    columns = {name: [getattr(pick, name) for pick in picks] for name in ("scan", "charge", "rt_seconds")}
    columns |= {"peptidoform": [pick.reported for pick in picks]}
    columns |= {"peptide": [parse(pick.reported).sequence for pick in picks]}
    columns |= {"protein": [f"P{pick.peptide // 20}" for pick in picks]}
    fixed = {"search": "s", "run": "run", "q_value": 0.0, "q_source": "engine", "is_decoy": False}
    write_parquet(folder / "psms.parquet", fill_table(PSM_SCHEMA, len(picks), columns | fixed))
    search = {"search": "s", "run": "run", "sample": "run", "role": "sample", "metadata": {}}
    search |= {"de_novo": False, "open_search": False, "variable_modifications": []}
    write_json(folder / "searches.json", [search])


def step_arguments(folder: Path, step: str, inputs: dict, outputs: dict, **settings: object) -> list[str]:
    """To run a step as its rule does: in a process of its own."""
    files = [{name: [path] for name, path in named.items()} for named in (inputs, outputs)]
    write_json(folder / f"{step}.job.json", vars(JobSpec(step, *files, settings)))
    return ["-m", "paleopep.steps.runtime.replay", f"{step}.job.json"]


def commands(folder: Path) -> dict[str, list[str]]:
    """Nothing is left for the steps to reuse."""
    shutil.rmtree(folder / "work", ignore_errors=True)
    index = {
        "items": {"run": {"psms": "psms.parquet"}},
        "states": {"psms.parquet": states_of([str(folder / "psms.parquet")]).popitem()[1]},
    }
    write_json(folder / "psms.json", index)
    names, chosen = {"run": "run"}, {"searches": [], "preset": "scaled"}
    source = {"runs": names, "raw_reader": "auto", "converters": {}}
    windows = {"fdr": 0.01, "max_shift_seconds": None, **chosen}
    study = {
        "fdr": 0.01,
        "settings": chosen | {"proteins": [], "contaminants": []},
        "raw_runs": names,
        "sheet": [],
    }
    stored, validated = {"psms": "psms.json", "runs": "runs.json"}, {"index": "validated.json"}
    whole = {"psms": "psms.parquet", "described": "searches.json", "validated": "validated.json"}
    tables = {name: f"{name}.out" for name in (*TABLES, "chromatograms", "findings")}
    viewer = {"findings": "viewer.out", "folder": "viewer"}
    return {
        "pyteomics": ["-c", READ_WITH_PYTEOMICS, "run.mzML"],
        "convert": step_arguments(
            folder, "search.convert_run", {"runs": "run.mzML"}, {"index": "runs.json"}, **source
        ),
        "validate": step_arguments(folder, "deamidation.validate_deamidation", stored, validated, **windows),
        "summarise": step_arguments(folder, "deamidation.summarise_deamidation", whole, tables, **study),
        "viewer": step_arguments(
            folder, "report.draw_chromatograms", {"samples": "chromatograms.out"}, viewer
        ),
    }


def main(folder: Path, n_scans: int, n_peptides: int) -> None:
    """Each command's best round counts, as other work on the machine slows a process even in CPU time."""
    if not (folder / "searches.json").exists():
        write_inputs(folder, n_scans, n_peptides)
    rounds = [
        {name: measure([sys.executable, *arguments], folder) for name, arguments in commands(folder).items()}
        for _ in range(N_ROUNDS)
    ]
    seconds = {name: min(costs[name].cpu_seconds for costs in rounds) for name in rounds[0]}
    show("mzML, MB", (folder / "run.mzML").stat().st_size / 1e6)
    show("ions measured", read_json(folder / "work/deamidation/run/facts.json")["n_ions"])
    for name, cost in rounds[0].items():
        show(f"{name}, CPU seconds", seconds[name])
        show(f"{name}, peak MB", cost.peak_mb, at_most=None if name == "pyteomics" else 2000)
    own = seconds["convert"] + seconds["validate"]
    show("reading, validating and measuring / pyteomics reading", own / seconds["pyteomics"], at_most=2)
    own += seconds["summarise"] + seconds["viewer"]
    show("the same with tables and viewer", own / seconds["pyteomics"])
    sizes = [file.stat().st_size for file in (folder / "viewer.out", *folder.glob("viewer/*"))]
    show("the viewer's data, MB", sum(sizes) / 1e6)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scans", type=int, default=20_000)
    parser.add_argument("--peptides", type=int, default=5_000)
    parser.add_argument("--folder", type=Path, help="keep the simulated run here, and use it again")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(options.folder or Path(scratch), options.scans, options.peptides)
