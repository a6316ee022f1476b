"""Which spectra the rows of a sheet and the cells of a plate map mean."""

import difflib
import os
import re
import unicodedata
from collections import defaultdict
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.maldi.finding import find_spectra
from paleopep.formats.maldi.selection import split_suffix
from paleopep.formats.samples.records import Assignment, FoundSpectrum, describe
from paleopep.formats.samples.sheets import ListedSample
from paleopep.formats.spectra import LABEL_MARK, list_members
from paleopep.wording import counted, listed

# A key leads to the things that it may mean, a file or a folder, and each of those to its spectra.
_Index = dict[str, dict[str, list[FoundSpectrum]]]


def _key(name: str) -> str:
    """macOS stores an accent apart from its letter, and Windows writes backslashes."""
    name = unicodedata.normalize("NFC", name).replace("\xa0", " ")
    return name.replace("\\", "/").removeprefix("./").rstrip("/")


def _loose_keys(found: FoundSpectrum) -> list[tuple[str, str]]:
    """Each shorter way to name a spectrum or a folder above it, with the full name of what it means."""
    keys = [(found.stem, found.file if not found.is_bruker else "/".join(found.parts[:-3]))]
    for end in range(1, len(found.parts) + 1):
        meant = "/".join(found.parts[:end])
        for start in range(end):
            tail = "/".join(found.parts[start:end])
            keys += [(tail, meant), (split_suffix(tail)[0], meant), (tail.removesuffix(".gz"), meant)]
    if found.label:
        keys += [(found.label, found.file), (f"{found.parts[-1]}{LABEL_MARK}{found.label}", found.file)]
    return keys


class _Files:
    """Looks up a sheet's file: as a path under the folder, then beside the sheet, then by a shorter name."""

    def __init__(self, folder: Path, spectra: list[FoundSpectrum]) -> None:
        self._folder, self._spectra = folder, spectra
        self._exact = {_key(found.file): found for found in spectra}
        self._by_path: dict[Path, list[FoundSpectrum]] = defaultdict(list)
        for found in spectra:
            self._by_path[found.path].append(found)
        self._loose: _Index = {}

    def _on_disk(self, name: str, sheet: Path) -> list[FoundSpectrum]:
        for base in (self._folder, sheet.parent):
            path = Path(os.path.normpath(base / name))
            if os.path.isfile(path) or (base != self._folder and os.path.isdir(path)):  # noqa: PTH112, PTH113
                paths = find_spectra(path)
                for file in (file for file in paths if file not in self._by_path):
                    self._by_path[file] = self._by_path.get(file.resolve()) or [
                        describe(self._folder, file, member) for member in list_members(file)
                    ]
                return [found for file in paths for found in self._by_path[file]]
        return []

    def _loosely(self, name: str) -> dict[str, list[FoundSpectrum]]:
        if not self._loose:
            for found in self._spectra:
                for key, meant in {(_key(key).casefold(), meant) for key, meant in _loose_keys(found)}:
                    self._loose.setdefault(key, {}).setdefault(meant, []).append(found)
        # A path from another computer is matched by its longest tail that is known here.
        parts = name.casefold().split("/")
        n_tails = (
            len(parts) if re.match(r"/|\w:|\.\./", name) else 1 + (parts[0] == self._folder.name.casefold())
        )
        return next(filter(None, (self._loose.get("/".join(parts[i:])) for i in range(n_tails))), {})

    def find(self, item: ListedSample, sheet: Path) -> list[FoundSpectrum]:
        name, origin = _key(item.file), item.assignment.origin
        if name in self._exact:
            return [self._exact[name]]
        meanings = self._loosely(name)
        exact = [found for meant, found in meanings.items() if _key(meant) == name]
        if exact:
            return exact[0]
        # A bare name beside the sheet may be a stray copy, so one under the folder comes first.
        if (len(meanings) != 1 or "/" in name) and (found := self._on_disk(name, sheet)):
            return found
        if len({tuple(found) for found in meanings.values()}) > 1:
            raise UserError(
                f"{origin}: '{item.file}' could be any of {listed(sorted(meanings))}; give its full path."
            )
        if not meanings:
            nearest = difflib.get_close_matches(name, self._exact, n=1, cutoff=0.8)
            advice = f"; did you mean '{nearest[0]}'?" if nearest else "."
            raise UserError(f"{origin}: the file '{item.file}' is not in {self._folder}{advice}")
        return next(iter(meanings.values()))


def _assign_once(
    assigned: dict[FoundSpectrum, Assignment], found: FoundSpectrum, assignment: Assignment
) -> None:
    if found in assigned:
        earlier = assigned[found].origin
        place = earlier.rpartition(", ")[2] if earlier.rpartition(", ")[0] in assignment.origin else earlier
        raise UserError(f"{assignment.origin}: '{found.file}' is listed twice, here and in {place}.")
    assigned[found] = assignment


def match_files(
    folder: Path, spectra: list[FoundSpectrum], rows: list[ListedSample], sheet: Path
) -> dict[FoundSpectrum, Assignment]:
    """A row that names a folder or a file of many spots means all in it, or the one at its `spot`."""
    files, assigned = _Files(folder, spectra), dict[FoundSpectrum, Assignment]()
    for item in rows:
        meant, spot = files.find(item, sheet), item.assignment.spot
        if spot and len(meant) > 1 and not (meant := [found for found in meant if found.spot == spot]):
            raise UserError(f"{item.assignment.origin}: '{item.file}' has no spectrum of spot {spot}.")
        for found in meant:
            _assign_once(assigned, found, item.assignment)
    return assigned


def _words(name: str) -> str:
    """'Plate 01' and 'plate_1' alike become ' plate 1 ', so that plate 1 is not found within plate 12."""
    words = re.findall(r"\d+|[^\W\d_]+", _key(name).casefold())
    return f" {' '.join(word.lstrip('0') or '0' for word in words)} "


def _plates_named(names: tuple[str, ...], plates: dict[str, set[str]], is_title: bool) -> list[str]:
    """The plates that fit best: by their own name, by a folder's, or with one name part of the other."""
    tests = (
        lambda name, plate, folders: name == plate,
        lambda name, plate, folders: name == f"{plate}0 ",
        lambda name, plate, folders: name in folders,
        lambda name, plate, folders: f" plate{name}" in plate,
        lambda name, plate, folders: name in plate and re.search(r"[^\W\d]|\d{4}", name),
        lambda name, plate, folders: is_title and plate in name and re.search(r"[^\W\d]", plate),
    )
    for test in tests:
        for name in map(_words, names):
            if fitting := [plate for plate, folders in plates.items() if test(name, _words(plate), folders)]:
                return fitting
    return []


def match_spots(
    spectra: list[FoundSpectrum], cells: list[ListedSample], notes: list[str]
) -> dict[FoundSpectrum, Assignment]:
    """Give each spectrum the sample that the plate maps list for its plate and spot."""
    at: dict[tuple[str, str], list[FoundSpectrum]] = defaultdict(list)
    plates: dict[str, set[str]] = defaultdict(set)
    for found in filter(lambda found: found.spot, spectra):
        at[found.plate, found.spot].append(found)
        plates[found.plate].update(map(_words, found.folders))
    maps: dict[tuple[str, ...], list[Assignment]] = defaultdict(list)
    for cell in cells:
        maps[(cell.assignment.plate,) if cell.assignment.plate else cell.plate_hints].append(cell.assignment)
    if not plates:
        raise UserError(
            f"{cells[0].assignment.origin} gives a spot, but no spectrum's name ends in one such as _B21; "
            "list the files, or set maldi.name_pattern with {spot} in it."
        )
    assigned: dict[FoundSpectrum, Assignment] = {}
    for names, given in maps.items():
        fitting = _plates_named(names, plates, not given[0].plate)
        if not fitting and len(maps) == len(plates) == 1:
            fitting = list(plates)
            if given[0].plate:
                notes.append(f"Plate '{names[0]}' was taken to be the only plate found, '{fitting[0]}'.")
        if len(fitting) != 1:
            raise UserError(
                f"{given[0].origin}: plate '{names[0]}' {'could be any' if fitting else 'is none'} of those "
                f"found ({listed(fitting or plates)}); name it in a `plate` column or a grid's corner."
            )
        for assignment in given:
            for found in at.get((fitting[0], assignment.spot), []):
                _assign_once(assigned, found, assignment)
        if absent := [item.spot for item in given if (fitting[0], item.spot) not in at]:
            spots = counted(len(absent), "listed spot")
            notes.append(f"No spectrum was found for {spots} of plate {fitting[0]}: {listed(absent)}.")
    if not assigned:
        raise UserError(
            f"{cells[0].assignment.origin}: no listed spot has a spectrum; those found are "
            f"{listed(spot for _, spot in at)}."
        )
    for (plate, _), group in at.items():
        holders = {found.parts if found.label else found.folders for found in group}
        if group[0] in assigned and len(holders) > 1:
            raise UserError(
                f"Two folders or files hold a plate named '{plate}' ({group[0].file}, {group[-1].file}); "
                "rename one, or list the samples by file."
            )
    return assigned
