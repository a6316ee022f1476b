"""Finding the spectra under a folder."""

import contextlib
import os
from collections.abc import Callable, Collection, Iterable
from functools import partial
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.maldi.bruker import PARAMETER_FILES, confirming_spot
from paleopep.formats.maldi.selection import is_junk, is_meant_as_spectrum
from paleopep.formats.maldi.source import file_source, find_beside
from paleopep.formats.runs.vendors import BRUKER_DATA_FILES

_EXPORTS = (".mzml", ".mzxml", ".mgf", ".ascii", ".xy")


def _holds_results(folder: Path) -> bool:
    """Whether it is the results folder of some run, whose tables must not be taken for spectra."""
    written = all((folder / name).is_file() for name in ("summary.txt", "provenance.json", "report.html"))
    return written or (folder / "work/plan").is_dir()


def _listing(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return sorted((entry for entry in entries if not is_junk(entry.name)), key=lambda e: e.name)
    except OSError as error:
        raise UserError(f"The folder {folder} cannot be read: {error.strerror}.") from None


def find_files(folder: Path, skip: Collection[Path] = ()) -> list[Path]:
    """The user's files, sorted. A Bruker acquisition is its `fid`; `folder` may be one file."""
    if not folder.is_dir():
        if not folder.exists():
            raise UserError(f"{folder} does not exist.")
        return [folder.with_name("fid") if folder.name in PARAMETER_FILES else folder]
    skipped = {os.path.realpath(path) for path in skip}
    top = os.path.realpath(folder)
    found, pending, links, seen = [], [(folder, top)], list[tuple[Path, str]](), set()
    # Linked folders come last, so that a folder reached both ways goes by its own name.
    while pending or links:
        here, real = (pending or links).pop()
        if real in seen:
            continue
        seen.add(real)
        entries = _listing(here)
        names = {entry.name.lower(): entry for entry in entries}
        if ("fid" in names and not names["fid"].is_dir()) or not names.keys().isdisjoint(PARAMETER_FILES):
            found.append(here / (names["fid"].name if "fid" in names else "fid"))
            continue
        if data_file := next((name for name in BRUKER_DATA_FILES if name in names), None):
            # Of a .d folder's many files, one stands for the data. Only exports beside it are the user's.
            entries = [
                names[data_file],
                *(entry for entry in entries if entry.name.lower().endswith(_EXPORTS)),
            ]
        if real != top and ("summary.txt" in names or "work" in names) and _holds_results(here):
            continue
        for entry in entries:
            path = here / entry.name
            target = os.path.realpath(path) if entry.is_symlink() else f"{real}{os.sep}{entry.name}"
            if target in skipped or f"{top}{os.sep}".startswith(f"{target}{os.sep}"):
                continue
            if path.is_dir() if entry.is_symlink() else entry.is_dir():
                (links if entry.is_symlink() else pending).append((path, target))
            elif entry.is_symlink() or entry.is_file():
                # A broken link counts as a file, so that it is reported.
                found.append(path)
    return sorted(found, key=str)


def find_spectra(
    folder: Path, skip: Collection[Path] = (), is_known: Callable[[Path], bool] = lambda path: False
) -> list[Path]:
    """Those of `find_files` that are meant as spectra. One that `is_known` to be is not opened."""
    return [
        path
        for path in find_files(folder, skip)
        if is_known(path)
        or path == folder
        or path.name.lower() == "fid"
        or is_meant_as_spectrum(path.name, partial(file_source, path))
    ]


def content_files(path: Path) -> list[Path]:
    """The files whose bytes define a spectrum: for a Bruker spot, also those that confirm its masses."""
    if path.name.lower() != "fid":
        return [path]
    fids = [path]
    with contextlib.suppress(UserError):
        if (other := confirming_spot(file_source(path))) and other.name != str(path):
            fids.append(Path(other.name))
    return [
        file for fid in fids for file in (fid, *(find_beside(fid, name) for name in PARAMETER_FILES)) if file
    ]


def passed_over(folder: Path, spectra: Iterable[Path], known: Collection[Path]) -> list[Path]:
    """The files that lie among the spectra and are neither spectra nor `known`."""
    taken = set(map(str, spectra))
    folders = {folder, *(Path(path).parent for path in taken if not path.lower().endswith("fid"))}
    taken.update(map(str, known))
    return [
        Path(entry.path)
        for here in (sorted(folders) if folder.is_dir() else [])
        for entry in _listing(here)
        if entry.path not in taken and entry.is_file() and not entry.name.endswith((".yaml", ".yml"))
    ]
