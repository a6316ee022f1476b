"""Holding the results folder for one run, and clearing from work/ what no job needs any more."""

import contextlib
import re
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from paleopep.errors import UserError
from paleopep.steps.runtime.records import RECORDS, SCRATCH, Record
from paleopep.supervision.ownership import remove_empty_folders


def lock_folder(out: Path) -> BaseFileLock:
    """Keep other runs out of this folder. Unlike Snakemake's lock, this one ends with a killed process."""
    try:
        (out / "work").mkdir(parents=True, exist_ok=True)
        lock = FileLock(out / "work/run.lock")
        # Some cluster file systems have no locks.
        with contextlib.suppress(NotImplementedError):
            lock.acquire(timeout=0)
    except Timeout:
        raise UserError(f"Another run is using {out}; wait for it, or choose another folder.") from None
    except OSError as error:
        raise UserError(f"Results cannot be written to {out}: {error.strerror}.") from None
    return lock


def clear_leftovers(out: Path) -> None:
    """Remove the scratch folder, and the half-written files of killed jobs."""
    shutil.rmtree(out / SCRATCH, ignore_errors=True)
    for pattern in (".partial-*", "*/.partial-*", "work/**/.partial-*", "logs/*/.partial-*"):
        for leftover in out.glob(pattern):
            if re.match(r"\.partial-\d+-", leftover.name) and leftover.is_file():
                leftover.unlink(missing_ok=True)


def clear_unused_work(out: Path, used: Collection[str], known: Iterable[str]) -> None:
    """Remove the work files that are `known` or recorded as ours, but for those that are `used`."""
    unused = set(known)
    for path in (out / RECORDS).rglob("*.json"):
        if (name := path.relative_to(out).as_posix()) not in used:
            unused |= {name, *Record.load(path).files}
    for name in unused.difference(used):
        if name.startswith("work/") and ".." not in Path(name).parts:
            (out / name).unlink(missing_ok=True)
            remove_empty_folders(out / name, out)
