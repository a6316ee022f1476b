"""A spectrum as its names describe it, and the sample that it is given to."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from paleopep.formats.maldi.selection import split_suffix
from paleopep.formats.maldi.spots import bruker_name, place_in_name
from paleopep.formats.spectra import LABEL_MARK

_CONTROL = re.compile(
    r"(?i)(?:(?:extraction|lab|buffer)[ _-]?)?(blank|matrix)(?:[ _-]?(?:only|blank))?[ _-]?\d*"
)


@dataclass(frozen=True)
class FoundSpectrum:
    """A spectrum found under the spectra folder, with what its path says of it.

    `parts` is that path, through any archive. `file` is `parts` joined, and then the `label` of a spot in a
    file of many. `stem` is the name that it gets as a sample. An unknown `plate` or `spot` is empty.
    """

    path: Path
    member: str
    file: str
    parts: tuple[str, ...]
    label: str
    stem: str
    plate: str
    spot: str

    @property
    def is_bruker(self) -> bool:
        return self.parts[-1].lower() == "fid"

    @property
    def folders(self) -> tuple[str, ...]:
        """The folders above it, without a Bruker spot's own."""
        return self.parts[: -4 if self.is_bruker else -1]


@dataclass(frozen=True)
class Assignment:
    """What a sheet's row, a plate map's cell or a name says. `origin` is the file and row, for messages."""

    sample: str
    replicate: str = ""
    role: str = ""
    plate: str = ""
    spot: str = ""
    metadata: dict[str, str] = field(default_factory=dict)
    origin: str = ""


def _printable(name: str) -> str:
    """A name from an old Windows share may not be UTF-8, and could then not be written to a table."""
    try:
        name.encode()
    except UnicodeEncodeError:
        return os.fsencode(name).decode("cp1252", "replace")
    return name


def describe(folder: Path, path: Path, member: str) -> FoundSpectrum:
    """Work out a spectrum's names. `folder` is the spectra folder, or the one file given in its place."""
    is_inside = path.parts[: len(folder.parts)] == folder.parts
    outer = (path.parts[len(folder.parts) :] or (path.name,)) if is_inside else path.parts[-2:]
    inner, _, label = member.partition(LABEL_MARK)
    inner_parts = tuple(inner.split("/")) if inner else ()
    # The members of an archive given in place of a folder go by their own paths.
    parts = tuple(map(_printable, inner_parts if inner and path == folder else outer + inner_parts))
    whole = [*map(_printable, path.parts[-6:-1]), split_suffix(_printable(path.name))[0], *inner_parts]
    stem = split_suffix(parts[-1])[0]
    if stem.lower() == "fid":
        # Without a spot's folder, the name is that of the folder above Bruker's own 1/1SRef.
        above = re.sub(r"(/\d+)?/1S?(Ref|Lin)$", "", "/".join(whole[:-1])).rpartition("/")[2]
        stem = bruker_name(whole) or above or stem
    plate, spot = place_in_name(label or stem)
    if spot and not plate:
        plate = stem if label else whole[-2] if len(whole) > 1 else ""
    if label:
        stem = label if label.startswith(f"{plate}_") and plate else f"{stem}_{label}"
    file = "/".join(parts) + (label and LABEL_MARK + label)
    return FoundSpectrum(path, member, file, parts, label, stem, plate, spot)


def role_in_name(sample: str) -> str:
    """blank or matrix for a name that says just that, such as 'Blank 2'; otherwise sample."""
    match = _CONTROL.fullmatch(sample)
    return match[1].lower() if match else "sample"
