"""Searches of real size beside plain Comet, through the whole workflow from MGF file to PSMs.

Name any of the searches (default, ancient, bone, none, enamel), `runs` or `threads` to run only those.
All of them take about 40 minutes; `threads` needs two idle cores.
"""

import argparse
import random
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from measuring import PALEOPEP, Cost, measure, show
from scale_case import SIZE, case_scans, plain_comet, real_scans, write_proteome

from paleopep.formats.runs.run_writers import write_mgf

# Each search's settings, and the most that it may cost in units of plain Comet.
SEARCHES = {
    "default": ({}, 1),
    "ancient": ({"preset": "ancient"}, 3),
    "bone": ({"preset": "bone"}, 3),
    "none": ({"search": {"enzyme": "none"}}, 6),
    "enamel": ({"preset": "enamel"}, 6),
}
SHORT_RUN = 2000


def search(
    folder: Path, runs: list[str], settings: dict, cores: int = 1, fasta: str = "proteome.fasta"
) -> tuple[Cost, np.ndarray]:
    """The cost in a new results folder, and the scans that are accepted at 1% FDR."""
    (folder / "runs.csv").write_text("run,file\n" + "".join(f"{run},{run}.mgf\n" for run in runs))
    (folder / "config.yaml").write_text(
        yaml.safe_dump({"lcms": {"fasta": fasta, "runs": "runs.csv", **settings}})
    )
    with tempfile.TemporaryDirectory(dir=folder) as out:
        arguments = ["--configfile", "config.yaml", "--out", out, "--cores", cores, "--", "lcms/psms.parquet"]
        cost = measure([*PALEOPEP, "run", *arguments], folder)
        psms = pd.read_parquet(Path(out, "lcms/psms.parquet"))
    return cost, psms.query("q_value <= 0.01 and not is_decoy")["scan"].to_numpy()


def compile_kernels(folder: Path) -> None:
    """They are compiled once for each install, so that is not timed."""
    write_mgf(folder / "few.mgf", real_scans()[:5])
    (folder / "one.fasta").write_text(">one\nGPAGPPGPAGK\n")
    search(folder, ["few"], {"preset": "bone"}, fasta="one.fasta")


def show_search(name: str, cost: Cost, scans: np.ndarray, at_least: int | None = None) -> int:
    n_real = int(np.sum(scans <= len(real_scans())))
    show(f"{name}, CPU seconds", cost.cpu_seconds)
    show(f"{name}, largest process, MB", cost.peak_mb, at_most=4000 if name in SEARCHES else None)
    show(f"{name}, real spectra accepted (and {len(scans) - n_real} scrambled)", n_real, at_least)
    return n_real


def beside_comet(folder: Path, names: list[str]) -> None:
    comet, accepted = plain_comet(folder, "run")
    n_real = show_search("plain Comet", comet, accepted)
    for name in names:
        cost, accepted = search(folder, ["run"], SEARCHES[name][0])
        show_search(name, cost, accepted, n_real)
        show(f"{name}, times plain Comet", cost.cpu_seconds / comet.cpu_seconds, at_most=SEARCHES[name][1])


def ten_runs(folder: Path, n_spectra: int) -> None:
    names = [f"one-of-ten-{number}" for number in range(10)]
    for seed, name in enumerate(names):
        write_mgf(folder / f"{name}.mgf", case_scans(n_spectra, random.Random(seed)))
    one, ten = (search(folder, runs, {})[0].cpu_seconds for runs in (names[:1], names))
    show(
        f"ten runs of {n_spectra} spectra, as a multiple of one ({one:.0f} CPU seconds)", ten / one, at_most=7
    )


def two_threads(folder: Path, name: str) -> None:
    one, two = (search(folder, ["run"], SEARCHES[name][0], cores)[0] for cores in (1, 2))
    what = f"{name}, speed on two threads against one ({one.wall_seconds:.0f} s)"
    show(what, one.wall_seconds / two.wall_seconds, at_least=1.6)
    show(f"{name}, two threads, cores kept busy", two.cpu_seconds / two.wall_seconds)
    show(f"{name}, two threads, largest process, MB", two.peak_mb, at_most=4000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*SEARCHES, "runs", "threads"])
    parser.add_argument("--spectra", type=int, default=SIZE)
    parser.add_argument("--threads-on", choices=SEARCHES, nargs="+", default=["default", "ancient", "none"])
    options, rng = parser.parse_args(), random.Random(1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        show(f"real proteins, of {SIZE}", write_proteome(folder / "proteome.fasta", rng))
        write_mgf(folder / "run.mgf", case_scans(options.spectra, rng))
        compile_kernels(folder)
        if names := [part for part in options.parts if part in SEARCHES]:
            beside_comet(folder, names)
        for n_spectra in (SHORT_RUN, options.spectra) if "runs" in options.parts else ():
            ten_runs(folder, n_spectra)
        for name in options.threads_on if "threads" in options.parts else ():
            two_threads(folder, name)


if __name__ == "__main__":
    main()
