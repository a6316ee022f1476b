"""Excel workbooks with one spectrum a sheet, as flexAnalysis exports its mass lists."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.excel import SheetRows, read_workbook
from paleopep.formats.common.limits import MAX_TABLE_BYTES, MB
from paleopep.formats.common.numbers import parse_ungrouped
from paleopep.formats.common.tables import column_key
from paleopep.formats.maldi.archives import archive_files
from paleopep.formats.maldi.columns import named_columns
from paleopep.formats.maldi.source import Points, Source, pick, unique_labels
from paleopep.formats.maldi.spots import bruker_name_in


@dataclass(frozen=True)
class _MassList:
    label: str
    lines: SheetRows
    header_line: int
    columns: tuple[int, int]


def holds_mass_lists(source: Source) -> bool:
    """A quick look at a workbook's text, to tell it from a sample sheet without loading it."""
    text = b""
    for name, part in archive_files(source).items():
        if re.fullmatch(r"xl/(sharedStrings|worksheets/sheet[12])\.xml", name):
            with part.open() as stream:
                text += stream.read(MB // 4)
    words = re.findall(r"<(?:\w+:)?t\b[^>]*>([^<]{1,30})<", text.decode(errors="replace"))[:200]
    return None not in named_columns(words) and {"sample", "taxon"}.isdisjoint(map(column_key, words))


def _mass_list(title: str, lines: SheetRows) -> _MassList | None:
    label = title
    for number, cells in islice(lines.items(), 50):
        mz, intensity = named_columns(cells)
        if mz is not None and intensity is not None:
            return _MassList(label, lines, number, (mz, intensity))
        if cells[0].startswith("Spectrum:"):
            label = bruker_name_in(cells[0].removeprefix("Spectrum:")) or title
            # flexAnalysis writes no header for a spot in which it found no peak.
            if len(lines) == 1:
                return _MassList(label, lines, number, (0, 1))
    return None


@lru_cache(maxsize=4)
def _load(source: Source) -> tuple[list[str], list[_MassList]]:
    sheets = read_workbook(source.read(MAX_TABLE_BYTES), source.name)
    found = [mass_list for title, lines in sheets.items() if (mass_list := _mass_list(title, lines))]
    if not found:
        raise UserError(f"{source.name} has no sheet with the columns m/z and intensity.")
    return unique_labels([mass_list.label for mass_list in found]), found


def labels(source: Source) -> list[str]:
    return _load(source)[0]


def read(source: Source, label: str) -> Points:
    known, found = _load(source)
    sheet, points = found[pick(known, label, source.name)], []
    for number, cells in sheet.lines.items():
        pair = ["".join(cells[column : column + 1]) for column in sheet.columns]
        if number > sheet.header_line and any(pair):
            try:
                points.append([parse_ungrouped(cell) for cell in pair])
            except ValueError:
                raise UserError(
                    f"{source.name}, sheet {sheet.label}, row {number}: "
                    f"{pair[0]!r} and {pair[1]!r} are not both plain numbers."
                ) from None
    mz, intensity = np.array(points).reshape(-1, 2).T
    return Points(mz, intensity)
