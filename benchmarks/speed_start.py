"""What a run costs before any science: a triplicate beside the release, and planning thousands of runs."""

import compileall
import statistics
import sys
import tempfile
from pathlib import Path

from measuring import PALEOPEP, ROOT, SHARED, measure, show
from release import unpack_release

N_REPEATS = 5
# As if every run were too large to share a job.
UNBATCHED = (
    sys.executable,
    "-c",
    "from paleopep import cli; from paleopep.planning import batching\n"
    "batching._MAX_BATCH_FILES = 1; cli.main()",
)


def triplicate(scratch: Path) -> None:
    """In turns, each into a new folder. The first pair fills the user's cache, and is shown apart."""
    released = unpack_release(scratch / "release") or sys.exit("This needs the repository's history.")
    compileall.compile_dir(ROOT / "src", quiet=1)
    commands = [
        ["env", f"PALEOPEP_CACHE={scratch / 'cache'}", *PALEOPEP],
        ["env", f"PYTHONPATH={released['PYTHONPATH']}", *PALEOPEP],
    ]
    words = ["run", SHARED / "data/maldi/parchment", "--cores", 1, "--out"]
    first, *pairs = (
        [measure([*run, *words, scratch / f"{turn}-{n}"]).cpu_seconds for n, run in enumerate(commands)]
        for turn in range(1 + N_REPEATS)
    )
    now, then = map(statistics.median, zip(*pairs, strict=True))
    show("a triplicate, CPU s", f"{now:.2f} (the release: {then:.2f}; with an empty cache: {first[0]:.2f})")
    show("over the release", statistics.median(ours / theirs for ours, theirs in pairs), at_most=0.5)


def dry_run_seconds(folder: Path, n_runs: int, command: tuple[str, ...]) -> float:
    folder.mkdir()
    (folder / "p.fasta").write_text(">p\nMPEPTIDEKAAAAAAK\n")
    for number in range(n_runs):
        (folder / f"{number}.mgf").write_text(f"BEGIN IONS\nTITLE={number}\nPEPMASS=500.2\n100 1\nEND IONS\n")
    (folder / "runs.tsv").write_text("run\tfile\n" + "".join(f"r{n}\t{n}.mgf\n" for n in range(n_runs)))
    (folder / "config.yaml").write_text("lcms:\n  fasta: p.fasta\n  runs: runs.tsv\n")
    words = ["run", "config.yaml", "--cores", 1, "--", "--dry-run", "--quiet", "rules"]
    return measure([*command, *words], folder).cpu_seconds


def planning(scratch: Path) -> None:
    for name, command in (("small", PALEOPEP), ("large", UNBATCHED)):
        few, many = (dry_run_seconds(scratch / f"{name}-{n}", n, command) for n in (200, 2000))
        show(f"a dry run of 200 and of 2,000 {name} runs, CPU s", f"{few:.1f} and {many:.1f}")
        show("their ratio", many / few, at_most=12)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for part in (triplicate, planning):
            if sys.argv[1:] in ([], [part.__name__]):
                part(Path(name))
