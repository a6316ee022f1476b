"""The default workflow on a simulated library of Orval's size. Needs about 30 GB of disk and half an hour."""

import argparse
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from pathlib import Path

import numpy as np
import pyarrow.csv
from measuring import PALEOPEP, ROOT, Cost, measure, show

from paleopep.formats.runs.run_writers import write_mzml
from paleopep.formats.spectra import read_spectrum
from paleopep.lcms.scans import Scan

sys.path.append(str(ROOT / "tests"))
from running import browser_page

REPLICATES = 3
SMALL = 334
# Samples that are added one at a time; the median rerun counts.
N_ADDED = 5
_COMPARED = ("samples.tsv", "spectra.tsv", "maldi/pqi_model.json")


def sheet_of(study: Path, n_samples: int, suffix: str = ".txt") -> Path:
    """The sheet of the study's first samples."""
    lines = (study / "samples.tsv").read_text().splitlines(keepends=True)[: 1 + REPLICATES * n_samples]
    sheet = study / f"first-{n_samples}{suffix}.tsv"
    sheet.write_text("".join(lines).replace(".txt", suffix))
    return sheet


def folder_of(study: Path, sheet: Path, folder: Path) -> Path:
    """A folder with just the sheet's files: links to the text files, or their copies as mzML."""
    folder.mkdir(exist_ok=True)
    for line in sheet.read_text().splitlines()[1:]:
        file = folder / line.split("\t")[0]
        source = study / "spectra" / f"{file.stem}.txt"
        if file.exists():
            continue
        if file.suffix == ".txt":
            file.symlink_to(source)
        else:
            spectrum = read_spectrum(source)
            write_mzml(file, [Scan(0, "scan=1", 1, 1, 0.0, spectrum.mz, spectrum.intensity, is_profile=True)])
    return folder


def sample_parses(study: Path, stop: threading.Event) -> list[float]:
    """CPU times of pyarrow reading a file that is in memory into a table, one every two seconds.

    Taken while the workflow runs, they see the same machine as it does.
    """
    options = (
        pyarrow.csv.ReadOptions(use_threads=False, autogenerate_column_names=True),
        pyarrow.csv.ParseOptions(delimiter="\t"),
    )
    times = []
    for file in cycle(sorted((study / "spectra").iterdir())[:10]):
        file.read_bytes()
        start = time.thread_time()
        pyarrow.csv.read_csv(file, *options)
        times.append(time.thread_time() - start)
        if stop.wait(2):
            break
    return times


def run(
    study: Path, scratch: Path, n_samples: int, cores: int, out: str, suffix: str = ".txt"
) -> tuple[Cost, float]:
    """The cost of a run, and of a bare parse in that time."""
    sheet = sheet_of(study, n_samples, suffix)
    spectra = folder_of(study, sheet, scratch / f"{out}-spectra")
    with ThreadPoolExecutor(1) as pool:
        parses = pool.submit(sample_parses, study, stop := threading.Event())
        try:
            cost = measure(
                [*PALEOPEP, "run", spectra, "--samples", sheet, "--out", scratch / out, "--cores", cores]
            )
        finally:
            stop.set()
    parse = float(np.median(parses.result()))
    show(
        f"{REPLICATES * n_samples} {suffix} spectra on {cores} core(s), into '{out}'",
        f"{cost.wall_seconds:.1f} s, {cost.cpu_seconds:.1f} s of CPU, largest job {cost.peak_mb:.0f} MB; "
        f"bare parse {1e3 * parse:.1f} ms",
    )
    return cost, parse


def time_report(report: Path, sample: str) -> None:
    with browser_page(report) as page:
        show("report opens, s", page.evaluate("performance.now()") / 1e3, at_most=5)
        start = time.perf_counter()
        page.get_by_label("Filter rows").first.fill(sample)
        page.get_by_role("button", name=sample, exact=True).click()
        page.wait_for_selector("dialog figure")
        show("the last sample's evidence opens, s", time.perf_counter() - start)


def main(study: Path, scratch: Path, n_samples: int, one_core: bool) -> None:
    if not (study / "config.yaml").exists():
        measure([*PALEOPEP, "simulate", study, "--samples", n_samples])
    small, _ = run(study, scratch, SMALL, 2, "small")
    n_first = n_samples - N_ADDED
    large, parse = run(study, scratch, n_first, 2, "large")
    added = (large.cpu_seconds - small.cpu_seconds) / (REPLICATES * (n_first - SMALL))
    show("CPU time of an added text spectrum over the bare parse", added / parse, at_most=4)
    growth = (large.wall_seconds / n_first) / (small.wall_seconds / SMALL)
    show("time a spectrum, large study over small", growth, at_most=1.3)
    show("largest job, MB", large.peak_mb, at_most=1500)
    reruns = [run(study, scratch, n_first + 1 + i, 2, "large")[0] for i in range(N_ADDED)]
    rerun = sorted(reruns, key=lambda cost: cost.wall_seconds)[N_ADDED // 2]
    show(
        "adding one sample, as a share of the full run's time",
        rerun.wall_seconds / large.wall_seconds,
        at_most=0.05,
    )
    show("the same, in CPU time", rerun.cpu_seconds / large.cpu_seconds, at_most=0.05)
    out = scratch / "large"
    disk_mb = sum(file.stat().st_size for file in out.rglob("*") if file.is_file()) / 1e6
    show("disk for 1,000 spectra, MB", 1000 * disk_mb / (REPLICATES * n_samples))
    show("jobs", len(list(out.glob("logs/**/*.job.json"))), at_most=99)
    time_report(out / "report.html", f"S{n_samples:04d}")

    # Both sizes are one batch, so the difference is the spectra alone.
    (few, _), (more, parse) = (run(study, scratch, n, 2, f"mzml-{n}", ".mzML") for n in (13, 83))
    show(
        "CPU time of an added mzML spectrum over the bare parse",
        (more.cpu_seconds - few.cpu_seconds) / (REPLICATES * 70) / parse,
    )
    if one_core:
        alone, _ = run(study, scratch, n_samples, 1, "alone")
        show("two cores over one", alone.wall_seconds / large.wall_seconds, at_least=1.7)
        same = sum((out / name).read_bytes() == (scratch / "alone" / name).read_bytes() for name in _COMPARED)
        show("tables of the rerun that equal a clean run's", same, at_least=len(_COMPARED))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=3714, help=f"more than {SMALL + N_ADDED}")
    parser.add_argument("--study", type=Path, help="keep the simulated study here, and use it again")
    parser.add_argument("--skip-one-core", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        main(
            (arguments.study or Path(name, "study")).resolve(),
            Path(name),
            arguments.samples,
            not arguments.skip_one_core,
        )
