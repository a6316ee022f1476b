"""Excel workbooks of spectra: one a sheet, as flexAnalysis exports its mass lists, or several in a table."""

import re
from functools import lru_cache
from itertools import islice

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.excel import SheetRows, read_workbook
from paleopep.formats.common.limits import MAX_TABLE_BYTES, MB
from paleopep.formats.common.numbers import parse_ungrouped
from paleopep.formats.common.tables import column_key
from paleopep.formats.maldi.archives import archive_files
from paleopep.formats.maldi.columns import named_columns, names_a_spectrum
from paleopep.formats.maldi.many_spectra import split_spectra
from paleopep.formats.maldi.mz_axis import check_is_one_spectrum
from paleopep.formats.maldi.source import InputFile, Points, pick, unique_labels
from paleopep.formats.maldi.spots import bruker_name_in
from paleopep.formats.maldi.table_shapes import SpectrumColumns, TableShape, find_shape

_MAX_TITLE_ROWS = 50


def holds_mass_lists(source: InputFile) -> bool:
    """A quick look at a workbook's text, to tell it from a sample sheet without loading it."""
    text = b""
    for name, part in archive_files(source).items():
        if re.fullmatch(r"xl/(sharedStrings|worksheets/sheet[12])\.xml", name):
            with part.open() as stream:
                text += stream.read(MB // 4)
    words = re.findall(r"<(?:\w+:)?t\b[^>]*>([^<]{1,30})<", text.decode(errors="replace"))[:200]
    keys = set(map(column_key, words))
    if not keys.isdisjoint({"taxon", "marker"}):
        return False
    if "sample" in keys:
        return names_a_spectrum(words)
    return None not in named_columns(words) or column_key("".join(words[:1])) == "mz"


def _sheet_spectra(title: str, lines: SheetRows, name: str) -> dict[str, Points | UserError]:
    """The spectra of one worksheet by label. A sheet that cannot be read fails alone."""
    label, above = title, list[str]()
    for number, cells in islice(lines.items(), _MAX_TITLE_ROWS):
        mz, intensity = named_columns(cells)
        rows = [(below, row) for below, row in lines.items() if below > number] if mz is not None else []
        first_rows = [row + [""] * (len(cells) - len(row)) for _, row in rows[:30]]
        shape = find_shape(cells, above, first_rows, name) if rows else None
        if mz is not None and intensity is not None:
            shape = shape or TableShape((SpectrumColumns("", mz, intensity),))
        if shape:
            try:
                spectra = split_spectra(shape, rows, parse_ungrouped, f"{name}, sheet {label}")
            except UserError as error:
                return {label: error}
            return {own or label: points for own, points in spectra.items()}
        if cells[0].startswith("Spectrum:"):
            label = bruker_name_in(cells[0].removeprefix("Spectrum:")) or title
            # flexAnalysis writes no header for a spot in which it found no peak.
            if len(lines) == 1:
                return {label: Points(np.empty(0), np.empty(0))}
        above = cells
    return {}


@lru_cache(maxsize=4)
def _load(source: InputFile) -> tuple[list[str], list[Points | UserError]]:
    sheets = read_workbook(source.read(MAX_TABLE_BYTES), source.name)
    found = [
        item for title, lines in sheets.items() for item in _sheet_spectra(title, lines, source.name).items()
    ]
    if not found:
        raise UserError(f"{source.name} has no sheet with the columns m/z and intensity.")
    return unique_labels([label for label, _ in found]), [points for _, points in found]


def labels(source: InputFile) -> list[str]:
    return _load(source)[0]


def read(source: InputFile, label: str) -> Points:
    known, found = _load(source)
    points = found[pick(known, label, source.name)]
    if isinstance(points, UserError):
        raise points
    check_is_one_spectrum(points.mz, points.intensity, source.name)
    return points
