"""Telling a plate map with no row letters or column numbers, as TIMSCONVERT takes it, from other tables."""

import re
from collections.abc import Sequence
from string import ascii_uppercase

from paleopep.formats.maldi.spots import parse_spot

ROW_LETTERS = (*ascii_uppercase, *(f"A{letter}" for letter in "ABCDEF"))
_MAX_COLUMNS = 48
_NO_SAMPLE = re.compile(r"(?i).*\.(txt|csv|tsv|mzx?ml|msd|gz|raw|mgf)|.*[/\\]fid|-?\d+[.,]\d+(e[+-]?\d+)?")
_COLUMN_NAME = re.compile(r"(?i)(file|sample|spot|well|plate|row|col(umn)?|position|role)[ _]?(name|id)?")
_CONTROL = re.compile(r"(?i)blank|matrix|cal|standard|control|empty|[-–—]$")


def is_bare_grid(rows: Sequence[Sequence[str]]) -> bool:
    """Whether these rows, all of one length, can only be samples by plate position, the first being A1."""
    if not 0 < len(rows) <= len(ROW_LETTERS) or len({len(row) for row in rows}) > 1:
        return False
    cells, width = [cell for row in rows for cell in row if cell], len(rows[0])
    if not cells or not 2 <= width <= _MAX_COLUMNS or any(map(_NO_SAMPLE.fullmatch, cells)):
        return False
    first = [cell for cell in next(row for row in rows if any(row)) if cell]
    # Half a frame of letters or numbers, or a column of spots, gives the cells other places than their own.
    is_numbered = any(
        row[:2] in (["1", "2"], ["", "1"]) and row[-1] in (str(width), str(width - 1)) for row in rows
    )
    is_lettered = all(row[0].upper() in ROW_LETTERS for row in rows[len(rows) > 1 :] if any(row))
    has_spots = any(
        len(set(spots)) == len(spots) > 1
        and all(spots)
        and spots[-1] != f"{ROW_LETTERS[len(rows) - 1]}{number}"
        for number, column in enumerate(zip(*rows, strict=True), 1)
        for spots in [[parse_spot(cell) for cell in column]]
    )
    if is_numbered or is_lettered or (has_spots and width < 4) or any(map(_COLUMN_NAME.fullmatch, first)):
        return False
    has_replicates = len(set(first)) < len(first)
    if all(cell.isdecimal() for cell in cells):
        return has_replicates and width > 2
    # A header's names are words, and each comes once. A title stands alone.
    are_samples = all(re.search(r"\d", cell) or _CONTROL.match(cell) for cell in first)
    return has_replicates or (are_samples and (len(first) > 1 or cells.count(first[0]) > 1))
