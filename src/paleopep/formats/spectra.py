"""Reading a MALDI spectrum from any supported file, whose format is told by its content.

A file may hold many spectra, its members. A member is named by its path within an archive, by `::` and its
label within a file of many spots, or by both: `plate.mzML::B21`. A lone spectrum is the member "".
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.excel import OLD_EXCEL_MAGIC
from paleopep.formats.common.limits import MAX_POINTS, check_count
from paleopep.formats.common.text import decode_head
from paleopep.formats.common.xml import check_prolog, root_name
from paleopep.formats.maldi import bruker, dataanalysis, delimited, mass_lists, mmass, mzml, mzxml
from paleopep.formats.maldi.archives import archive_files, is_archive
from paleopep.formats.maldi.mz_axis import check_axis
from paleopep.formats.maldi.selection import holds_a_sheet, is_junk, is_meant_as_spectrum
from paleopep.formats.maldi.source import InputFile, Points, file_source, pick
from paleopep.formats.runs.vendors import conversion_advice
from paleopep.maldi.axis import make_spectrum, sort_and_merge
from paleopep.maldi.spectrum import Profile, Spectrum

LABEL_MARK = "::"
_MAX_VALUE = 1e30


@dataclass(frozen=True)
class Format:
    """A MALDI file format: how to tell it from a file's first bytes, read a spectrum and list them."""

    title: str
    recognises: Callable[[InputFile, bytes], bool]
    read: Callable[[InputFile, str], Points]
    labels: Callable[[InputFile], list[str]] = lambda source: [""]


def _is_workbook(source: InputFile, head: bytes) -> bool:
    return head.startswith(OLD_EXCEL_MAGIC) or (
        is_archive(head) and "xl/workbook.xml" in archive_files(source) and not holds_a_sheet(source)
    )


def _is_text(source: InputFile, head: bytes) -> bool:
    text = decode_head(head[:1000])
    return "\0" not in text and not root_name(text) and "BEGIN IONS" not in text and not holds_a_sheet(source)


# A fid is bare numbers, so it alone goes by its name.
FORMATS = (
    Format("Bruker flex (fid)", lambda source, _: source.file_name.lower() == "fid", bruker.read),
    Format("mzML", lambda _, head: mzml.recognises(head), mzml.read, mzml.labels),
    Format("mzXML", lambda _, head: mzxml.recognises(head), mzxml.read, mzxml.labels),
    Format("mMass (.msd)", lambda _, head: mmass.recognises(head), mmass.read),
    Format("flexAnalysis mass lists (.xlsx)", _is_workbook, mass_lists.read, mass_lists.labels),
    Format(
        "DataAnalysis ASCII",
        lambda _, head: dataanalysis.recognises(head),
        dataanalysis.read,
        dataanalysis.labels,
    ),
    Format("columns of text or CSV", _is_text, delimited.read, delimited.labels),
)


@lru_cache(maxsize=16)
def _format(source: InputFile) -> Format | None:
    """None for an archive."""
    head = source.head()
    if found := next((known for known in FORMATS if head and known.recognises(source, head)), None):
        return found
    if head and holds_a_sheet(source):
        raise UserError(f"{source.name} is a sheet, a plate map or a table of peptides, not a spectrum.")
    if is_archive(head):
        return None
    if not head or root_name(decode_head(head)) == "!DOCTYPE":
        check_prolog(decode_head(head), source.name)
    if advice := conversion_advice(Path(source.name)):
        raise UserError(advice)
    raise UserError(
        f"{source.name} is not a spectrum in a known format; the formats are "
        f"{', '.join(known.title for known in FORMATS)}, each also in gzip, zip or tar."
    )


def _labelled(source: InputFile) -> list[str]:
    try:
        found = _format(source)
        return [label and LABEL_MARK + label for label in found.labels(source)] if found else [""]
    except UserError:
        return [""]


def _archive_members(archive: InputFile) -> list[str]:
    files = archive_files(archive)
    paths = [
        path for path in map(PurePosixPath, sorted(files)) if not any(map(is_junk, set(path.parts) - {".."}))
    ]
    acquisitions = {path.parent for path in paths if path.name.lower() == "fid"}
    members = []
    for path in paths:
        source = files[str(path)]
        if path.name.lower() == "fid":
            members.append(str(path))
        elif acquisitions.isdisjoint(path.parents) and is_meant_as_spectrum(
            path.name, partial(files.__getitem__, str(path))
        ):
            members += [f"{path}{label}" for label in _labelled(source)]
    if not members:
        raise UserError(f"{archive.name} holds no spectra.")
    return members


def spectrum_labels(path: Path) -> list[str]:
    """The labels in a file that is no archive. Unlike `list_members`, this fails on a bad file."""
    source = file_source(path)
    found = _format(source)
    return found.labels(source) if found else [""]


def list_members(path: Path) -> list[str]:
    """List the spectra in a file.

    Args:
        path: A MALDI file of any format, or a zip or tar archive of them.

    Returns:
        The `member` to give `read_spectrum` for each. It is [""] for a lone spectrum, and for a file that
        cannot be read, so that reading it gives the cause.
    """
    try:
        source = file_source(path)
        return _labelled(source) if _format(source) else _archive_members(source)
    except UserError:
        return [""]


def _only_fid(folder: Path) -> Path:
    depths = ("", "*/", "*/*/", "*/*/*/")
    found = [fid for depth in depths for fid in folder.glob(f"{depth}[fF][iI][dD]") if fid.is_file()]
    if not found and (advice := conversion_advice(folder)):
        raise UserError(advice)
    if len(found) != 1:
        raise UserError(
            f"{folder} is a folder with {len(found)} Bruker acquisitions (fid); give one spectrum."
        )
    return found[0]


def _listed_points(source: InputFile, member: str) -> tuple[Points, str]:
    if not (found := _format(source)):
        files = archive_files(source)
        if not member:
            members = _archive_members(source)
            member = members[0] if len(members) == 1 else members[pick(members, "", source.name)]
        inner = member if member in files else member.partition(LABEL_MARK)[0]
        if inner not in files:
            raise UserError(f"{source.name} holds no file '{inner}'.")
        source, member = files[inner], member.removeprefix(inner)
        if not (found := _format(source)):
            raise UserError(f"{source.name} is an archive within an archive; unpack the outer one.")
    return found.read(source, member.removeprefix(LABEL_MARK)), source.name + member


def read_points(path: Path, member: str = "") -> Points:
    """The points that the file holds, sorted by m/z. A Bruker spot is given by its `fid` or by its folder."""
    if path.name.lower() in bruker.PARAMETER_FILES:
        path = path.parent
    points, name = _listed_points(file_source(_only_fid(path) if path.is_dir() else path), member)
    check_count(len(points.mz), MAX_POINTS, "points", name)
    with np.errstate(invalid="ignore"):
        mz, intensity = np.ascontiguousarray(points.mz, float), np.ascontiguousarray(points.intensity, float)
    if not len(mz):
        raise UserError(f"{name} is empty: it holds no points or peaks.")
    lowest_mz, highest = mz.min(), intensity.max()
    if not all(abs(value) < _MAX_VALUE for value in (lowest_mz, mz.max(), intensity.min(), highest)):
        raise UserError(f"{name} is damaged: some of its values are not finite numbers.")
    if lowest_mz <= 0:
        mz, intensity = mz[mz > 0], intensity[mz > 0]
        highest = intensity.max(initial=0)
    if highest <= 0:
        raise UserError(f"{name} holds no signal: all its intensities are zero.")
    merged = Points(*sort_and_merge(mz, intensity), points.centroided, points.is_complete)
    check_axis(points.mz, merged.mz, name)
    return merged


def read_spectrum(path: Path, member: str = "") -> Spectrum:
    """Read one MALDI spectrum.

    Args:
        path: A file of any format in `FORMATS`, an archive, or a Bruker spot's folder or `fid`.
        member: Which spectrum of a file of many, from `list_members`.

    Returns:
        A profile or a peak list, as the spacing of the points shows, with rising `mz` and `intensity` in
        the file's units. Zeros that an export dropped from a profile are put back.

    Raises:
        UserError: The file is damaged, empty, an MS/MS spectrum or of no known format.
    """
    points = read_points(path, member)
    if points.is_complete:
        return Profile(points.mz, points.intensity)
    return make_spectrum(points.mz, points.intensity, points.centroided, MAX_POINTS)
