"""Our TSV tables as one Excel workbook, written by XlsxWriter a row at a time.

Each table is read twice: once to see which columns hold only numbers, and once to write it.
"""

import csv
import math
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import xlsxwriter

from paleopep.formats.common.storage import atomic, spreadsheet_text

# Users' own words, which stay text even where all of them look like numbers.
_NAME_COLUMNS = {"sample", "file", "replicate", "plate", "spot", "run", "search", "fraction", "protein"}
_NAME_COLUMNS |= {"proteins", "peptide", "marker", "group", "level", "taxon", "accession", "name"}
# A number just as our tables write one, which 007, 1e5 and 1.10 are not. Excel keeps 15 digits.
_NUMBER = r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*[1-9]|\.0)?(?:e[+-][0-9]{2,3})?"
_NUMBERS = re.compile(rf"(?:(?:{_NUMBER}|-?inf|)\x00)*+")
# Excel's limits: the rows under a header, and the characters of a cell and of a sheet's title.
_MAX_ROWS, _MAX_TEXT_LENGTH, _MAX_TITLE_LENGTH = 2**20 - 1, 32_767, 31
# Excel shows #### for longer text in the number format "text".
_MAX_FORMATTED_LENGTH = 255
_MIN_WIDTH, _MAX_WIDTH = 7, 50
_ROWS_AT_ONCE = 500
_MASS_COLUMN = re.compile(r"(^|_)(mz|mass|da)(_|$)")
# A fixed date, so that the bytes depend on the tables alone.
_CREATED = datetime(1980, 1, 1, tzinfo=UTC)


class _SheetColumn(NamedTuple):
    name: str
    is_number: bool
    width: int
    decimals: int


def _rows(table: Path) -> Iterator[list[str]]:
    """The header, and then the other rows."""
    csv.field_size_limit(2**31 - 1)
    with table.open(encoding="utf-8", newline="") as stream:
        reader = csv.reader(stream, delimiter="\t")
        yield next(reader, []) or [""]
        yield from filter(None, reader)


def _decimals(name: str, cells: list[str]) -> int:
    """How many to show of a numeric column that starts with these cells. The cells keep every digit."""
    if not any("." in cell or "e-" in cell for cell in cells):
        return 0
    if _MASS_COLUMN.search(name):
        return 4
    return 1 if max(abs(float(cell)) for cell in cells if cell) >= 100 else 3


def _columns(table: Path, text_columns: Collection[str]) -> list[_SheetColumn]:
    """A column's type follows from all its cells, and its width and decimals from the first ones."""
    rows = _rows(table)
    header = next(rows)
    are_numbers = [name not in text_columns for name in header]
    block = list(islice(rows, _ROWS_AT_ONCE))
    first = block
    lengths = [max([len(name) + 4, *(len(row[i]) for row in block)]) for i, name in enumerate(header)]
    while block:
        are_numbers = [
            is_number and _NUMBERS.fullmatch("\0".join(values) + "\0") is not None
            for is_number, values in zip(are_numbers, zip(*block, strict=True), strict=True)
        ]
        block = list(islice(rows, _ROWS_AT_ONCE))
    widths = [min(_MAX_WIDTH, max(_MIN_WIDTH, length + 1)) for length in lengths]
    decimals = [
        _decimals(name, [row[i] for row in first]) if are_numbers[i] else 0 for i, name in enumerate(header)
    ]
    return list(map(_SheetColumn, header, are_numbers, widths, decimals))


def _cell_text(text: str) -> str:
    """A text cell needs no apostrophe to keep it from being a formula."""
    if text[:1] == "'" and spreadsheet_text(text[1:]) == text:
        text = text[1:]
    if len(text) > _MAX_TEXT_LENGTH:
        text = text[: _MAX_TEXT_LENGTH // 2] + "… (cut short; the TSV file has it all)"
    return text


def _free_title(title: str, taken: list[str]) -> str:
    title = re.sub(r"[\[\]:*?/\\]", "-", title).strip("'") or "Sheet"
    endings = ("" if count == 1 else f" ({count})" for count in range(1, len(taken) + 2))
    titles = (title[: _MAX_TITLE_LENGTH - len(ending)].rstrip("'") + ending for ending in endings)
    return next(free for free in titles if free.lower() not in map(str.lower, taken))


def _add_sheet(
    book: xlsxwriter.Workbook, title: str, columns: list[_SheetColumn], rows: Iterable[list[str]]
) -> None:
    sheet = book.add_worksheet(_free_title(title, list(book.sheetnames)))
    # With the number format "text", a name that is edited stays a name.
    as_text, as_header = (book.add_format({"num_format": "@", "bold": is_bold}) for is_bold in (False, True))
    rounded = {
        n: book.add_format({"num_format": "0." + "0" * n}) for n in sorted({c.decimals for c in columns}) if n
    }
    for i, column in enumerate(columns):
        sheet.set_column(i, i, column.width)
        sheet.write_string(0, i, _cell_text(column.name), as_header)
    n_rows = 0
    for n_rows, row in enumerate(rows, 1):
        for i, value in enumerate(row):
            if not value:
                continue
            if columns[i].is_number and math.isfinite(number := float(value)):
                # A small number, such as a p value, must not look like 0.
                is_small = 0 < abs(number) < 10.0 ** -columns[i].decimals
                sheet.write_number(n_rows, i, number, None if is_small else rounded.get(columns[i].decimals))
            else:
                text = _cell_text(value)
                sheet.write_string(n_rows, i, text, as_text if len(text) <= _MAX_FORMATTED_LENGTH else None)
    area = (0, 0, n_rows, len(columns) - 1)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(*area)
    sheet.ignore_errors({"number_stored_as_text": xlsxwriter.utility.xl_range(*area)})


def write_workbook(path: Path, sheets: Mapping[str, Path], text_columns: Collection[str] = ()) -> None:
    """One sheet for each title and TSV file. The same tables always give the same bytes.

    A column is numeric if all its cells are numbers, unless it holds names or is among `text_columns`.
    A table too long for one sheet goes on in the next.
    """
    with atomic(path) as scratch, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as parts:
        book = xlsxwriter.Workbook(scratch, {"constant_memory": True, "tmpdir": parts, "use_zip64": True})
        book.set_properties({"created": _CREATED})
        for title, table in sheets.items():
            columns = _columns(table, {*_NAME_COLUMNS, *text_columns})
            rows = islice(_rows(table), 1, None)
            _add_sheet(book, title, columns, islice(rows, _MAX_ROWS))
            for first in rows:
                _add_sheet(book, title, columns, chain([first], islice(rows, _MAX_ROWS - 1)))
        book.close()
