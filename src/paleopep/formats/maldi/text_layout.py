"""Working out from its first lines how a text holds its spectra: delimiter, header and columns."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice, pairwise

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.limits import check_count
from paleopep.formats.common.numbers import DecimalMark
from paleopep.formats.common.text import decode_head
from paleopep.formats.maldi.columns import UNITS, named_columns, names_another_axis
from paleopep.formats.maldi.source import HEAD_BYTES
from paleopep.formats.maldi.table_shapes import (
    MAX_PROFILE_STEP_DA,
    TableShape,
    column_values,
    find_shape,
    repeats_mz,
)

_DIGITS = r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?"
NUMBER_CELL = re.compile(_DIGITS, re.ASCII)
_SPACED = r"(?<![\d.,])\d{{1,3}}(?:[{}'’\xa0\u202f]\d{{3}})+(?!\d)"
_SPACED_THOUSANDS = {True: re.compile(_SPACED.format("")), False: re.compile(_SPACED.format(" "))}
_NO_VALUE = re.compile(r"(?i)|n/?a|nan|-?inf|#n/a|#.*[!?]")
_BEFORE_MZ = re.compile(r"(?i)(index|no|nr|n|id|(peak|point|spectrum|sample|spot|file|scan|rep)\w*)?\.?")
_PROSE_WORD = re.compile(r"(?i)of|vs\.?|versus|against|and|for|from|with|in|by|spectr(um|a)|list|export\w*")
COMMENT_MARKS = ("#", "//", "%", "!")
# A header may follow many lines of notes, and a table of a whole plate has very long lines.
_HEADER_WITHIN_BYTES, LAYOUT_WITHIN_BYTES = 8 * HEAD_BYTES, 128 * HEAD_BYTES
_MAX_HEADER_LINES, _ROWS_LOOKED_AT = 200, 30
_MAX_LINE_LENGTH = 100_000


@dataclass(frozen=True)
class TextLayout:
    """How a text holds a spectrum. `first_line` counts from 0; the delimiter " " is any run of blanks.

    `columns` are those of m/z and intensity, and `is_named` says that a header names both. `shape` is set
    for a table that may hold several spectra.
    """

    first_line: int
    delimiter: str
    decimal_mark: DecimalMark
    n_cells: int
    columns: tuple[int, int]
    is_named: bool
    shape: TableShape | None = None


def split_cells(line: str, delimiter: str) -> list[str]:
    """The cells, with a number such as 1 105,5 closed up."""
    line = (
        _SPACED_THOUSANDS[delimiter == " "].sub(lambda m: re.sub(r"\D", "", m[0]), line).replace("\xa0", " ")
    )
    if '"' in line:
        line = " ".join(line.split()) if delimiter == " " else line
        cells = next(csv.reader([line[:_MAX_LINE_LENGTH]], delimiter=delimiter, skipinitialspace=True), [])
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def _delimiter(line: str) -> str | None:
    """The delimiter that makes this a row of data: two numbers or more, and not mostly words."""
    for delimiter in "\t;| ,":
        cells = [cell for cell in split_cells(line, delimiter) if cell]
        # In "1105.5, 200" the comma parts the columns, and in "1105,5 200" it does not.
        n_numbers = sum(bool(NUMBER_CELL.fullmatch(cell)) and cell[-1] != "," for cell in cells)
        if delimiter == " " and any(cell[-1] == "," for cell in cells):
            continue
        if (
            n_numbers >= 2
            and 2 * n_numbers >= len(cells)
            and (delimiter != " " or NUMBER_CELL.fullmatch(cells[0]))
        ):
            return delimiter
    return None


def _is_plain(line: str) -> bool:
    """Whether a line is just two numbers."""
    return sum(map(bool, split_cells(line, _delimiter(line) or " "))) == 2


def _first_data_line(lines: list[str]) -> tuple[int, str] | None:
    """A row of data that is followed by another, or by nothing; a title may look like one by itself."""
    filled = (
        (i, line[:_MAX_LINE_LENGTH])
        for i, line in enumerate(lines)
        if line.strip(' \t,;"') and not line.lstrip().startswith(COMMENT_MARKS)
    )
    for (number, line), (_, following) in pairwise(chain(filled, [(0, "")])):
        if delimiter := _delimiter(line):
            has_words = re.search(r"[^\W\deE]", line)
            if not following or not (has_words or re.search(r"[^\W\d]", following)):
                return number, delimiter
            is_title = has_words and _is_plain(following) and not _is_plain(line)
            if _delimiter(following) and not is_title:
                return number, delimiter
    return None


def _header_cells(line: str, delimiter: str) -> list[str]:
    line = line.lstrip("#%! ")[:_MAX_LINE_LENGTH]
    mark = next((mark for mark in delimiter.strip() + "\t;," if mark in line), " ")
    if mark == " ":
        line = re.sub(r"(?i)\b(rel\.?|r\.|abs\.?|peak|centroid|quality|bk\.) ", r"\1", UNITS.sub("", line))
    return split_cells(line, mark)


def _is_prose(words: list[str], mz: int | None, intensity: int | None) -> bool:
    """Whether words parted by spaces are a title. Only a row's number or name may come before m/z."""
    before = words[: min((place for place in (mz, intensity) if place is not None), default=0)]
    return not all(map(_BEFORE_MZ.fullmatch, before)) or any(map(_PROSE_WORD.fullmatch, words[1:]))


def _is_header(line: str, cells: list[str], row: list[str]) -> bool:
    """Whether a line names the columns of this row, and is not a title that has such words in it."""
    mz, intensity = named_columns(cells)
    n_names, n_values = (
        max((i + 1 for i, cell in enumerate(each) if cell), default=0) for each in (cells, row)
    )
    is_delimited = re.search(r"[\t;,|]", line) is not None
    if not is_delimited and n_names > 2 and _is_prose(cells, mz, intensity):
        return False
    if mz is not None and intensity is not None:
        is_too_long = not is_delimited and n_names > n_values == 2
        return max(mz, intensity) < len(row) and n_values <= n_names + 1 and not is_too_long
    if n_names < 2 or not n_values - (n_values > 2) <= n_names <= len(row):
        return False
    if (intensity is not None and names_another_axis(cells)) or (n_names > 3 and repeats_mz(cells)):
        return True
    # One telling word is not enough in prose, in a comment, or beside a value as in "Mass,12 mg".
    if n_names == 2 and (not is_delimited or line.startswith(COMMENT_MARKS) or re.search(r"\d", cells[1])):
        return False
    return mz == 0 or (is_delimited and ((mz, intensity) != (None, None) or names_another_axis(cells)))


def _header(lines: list[str], delimiter: str, row: list[str]) -> tuple[list[str], list[str]]:
    """The cells of the header, which may be a comment or sit above the units, and of the line over it.

    With no header, the second is the line over the data.
    """
    filled = [line for line in reversed(lines) if line.strip(' \t,;"')]
    for line, above in islice(pairwise([*filled, ""]), 3):
        if _is_header(line, cells := _header_cells(line, delimiter), row):
            return cells, _titles(above, delimiter)
    return [], _titles("".join(filled[:1]), delimiter)


def _titles(line: str, delimiter: str) -> list[str]:
    return [] if delimiter == " " else split_cells(line[:_MAX_LINE_LENGTH], delimiter)


def _under_a_header(lines: list[str]) -> tuple[int, str] | None:
    """The first row under a header of three names or more. Such a row may be mostly words or gaps."""
    for number, (line, following) in enumerate(pairwise(lines[:_MAX_HEADER_LINES]), 1):
        delimiter = next((mark for mark in "\t;|," if mark in line), " ")
        names, row = (split_cells(each[:_MAX_LINE_LENGTH], delimiter) for each in (line, following))
        mz, intensity = named_columns(names) if len(names) == len(row) > 2 else (None, None)
        if mz is not None and NUMBER_CELL.fullmatch(row[mz]) and (delimiter != " " or intensity is not None):
            return number, delimiter
    return None


def _may_be_more_spectra(rows: list[list[str]], mz_column: int, further_columns: list[int]) -> bool:
    """Whether a table with no header could hold more spectra: beside a profile, or one a row."""
    steps = np.abs(np.diff(column_values(rows, mz_column)))
    is_profile = len(steps) > 10 and np.median(steps) < MAX_PROFILE_STEP_DA
    varies = any(len({row[column] for row in rows}) > 1 for column in further_columns)
    return bool(is_profile and varies) or _is_transposed(rows, further_columns)


def _is_transposed(rows: list[list[str]], further_columns: list[int]) -> bool:
    """Whether m/z runs along the first row."""
    along = column_values([[cell] for cell in rows[0]], 0)
    return len(further_columns) > 1 and bool((np.diff(along) > 0).all())


def _columns(header: list[str], rows: list[list[str]], name: str) -> tuple[tuple[int, int], bool]:
    """Where m/z and intensity are, and whether the header says so."""
    numeric = [i for i, cell in enumerate(rows[0]) if NUMBER_CELL.fullmatch(cell)]
    labels = [row[0] for row in rows]
    counts = ([str(i + start) for i in range(len(rows))] for start in (0, 1))
    is_counted = len(numeric) > 2 and labels in counts
    mz, intensity = named_columns(header)
    if mz is not None and intensity is not None and max(mz, intensity) < len(rows[0]):
        # R leaves its column of row names out of the header.
        shift = int(
            is_counted and len(rows[0]) == len(header) + 1 and bool(rows[0][-1]) and 0 in (mz, intensity)
        )
        if shift or len([cell for cell in rows[0] if cell]) <= len(header):
            return (mz + shift, intensity + shift), True
    if mz is None and names_another_axis(header):
        raise UserError(f"{name} has no m/z column, only: {', '.join(header)}; export it with masses.")
    if len(numeric) - is_counted < 2 or (
        len(numeric) - is_counted > 2 and len(header) > 2 and intensity is None
    ):
        raise UserError(
            f"{name} has no intensity column, only: {', '.join(header)}; "
            "put 'intensity' in the name of each that is one."
        )
    first, second, *others = numeric[is_counted:]
    if not header and _may_be_more_spectra(rows, first, others):
        raise UserError(f"{name} does not say which of its columns is the intensity; add a header row.")
    return ((second, first) if mz == second else (first, second)), False


def _is_spoilt_row(above: list[str], delimiter: str, n_cells: int) -> bool:
    """Whether the last line above the data is a row with a value missing, rather than a title."""
    cells = split_cells(above[-1][:_MAX_LINE_LENGTH], delimiter) if above else []
    others = [cell for cell in cells if not NUMBER_CELL.fullmatch(cell)]
    if len(cells) != n_cells or len(others) == n_cells:
        return False
    if cells[0].startswith(COMMENT_MARKS) and not _NO_VALUE.fullmatch(cells[0]):
        return False
    is_under_header = len(above) > 1 and None not in named_columns(
        split_cells(above[-2][:_MAX_LINE_LENGTH], delimiter)
    )
    is_spoilt = all(_NO_VALUE.fullmatch(cell) or re.search(r"\d{3}[.,．]\d", cell) for cell in others)
    return is_under_header or (n_cells == 2 and is_spoilt and cells[1] != "0")


def _is_another_table(above: list[str], row: list[str], delimiter: str) -> bool:
    """For data that no header calls m/z or intensity: whether they have words first, or many other names."""
    names = split_cells(above[-1][:_MAX_LINE_LENGTH], delimiter) if above and delimiter != " " else []
    n_names = sum(bool(name) and not NUMBER_CELL.fullmatch(name) for name in names)
    has_names = len(names) == len(row) and n_names > 2 and not names[0].startswith(COMMENT_MARKS)
    return has_names or not all(map(NUMBER_CELL.fullmatch, list(filter(None, row))[:2]))


def _decimal_mark(rows: list[list[str]], columns: Iterable[int]) -> DecimalMark:
    marks = (re.findall("[.,]", row[column]) for column in columns for row in rows if column < len(row))
    return "," if next((found[-1] for found in marks if found), "") == "," else "."


def _is_split_at_decimals(header: list[str], rows: list[list[str]]) -> bool:
    """Whether rows have more cells than names, and all of them whole numbers."""
    has_marks = any(re.search("[.,]", "".join(row)) for row in rows)
    return sum(map(bool, header)) <= 2 and any(any(row[2:]) for row in rows) and not has_marks


def _layout_in(lines: list[str], name: str) -> TextLayout | None:
    found = _first_data_line(lines)
    if not (found := _under_a_header(lines[: found[0] + 1] if found else lines) or found):
        return None
    start, delimiter = found
    rows = [
        split_cells(line[:_MAX_LINE_LENGTH], delimiter) for line in lines[start : start + _ROWS_LOOKED_AT]
    ]
    rows = [row for row in rows if len(row) == len(rows[0]) and any(row)]
    if _is_spoilt_row(lines[:start], delimiter, len(rows[0])):
        raise bad_line(start, lines[start - 1], name)
    header, above = _header(lines[:start], delimiter, rows[0])
    # R leaves its column of row names out of the header.
    has_row_names = (
        bool(header) and len(rows[0]) == len(header) + 1 and [row[0] for row in rows[:2]] == ["1", "2"]
    )
    is_another_table = not header and _is_another_table(lines[:start], rows[0], delimiter)
    if delimiter == "," and not (has_row_names or is_another_table) and _is_split_at_decimals(header, rows):
        raise UserError(
            f"{name} seems to use commas both in numbers and between them; export it with decimal points."
        )
    if shape := find_shape([""] * has_row_names + header, above, rows, name):
        columns = shape.spectra[0].mz, shape.spectra[0].intensity
        return TextLayout(start, delimiter, _decimal_mark(rows, columns), len(rows[0]), columns, True, shape)
    if is_another_table:
        raise UserError(f"{name} is a table with no columns named m/z and intensity, so not a spectrum.")
    columns, is_named = _columns(header, rows, name)
    return TextLayout(start, delimiter, _decimal_mark(rows, columns), len(rows[0]), columns, is_named)


def find_layout(data: bytes, name: str) -> TextLayout:
    """The layout of a text that starts with these bytes. Raises UserError if it holds no spectrum."""
    for n_bytes in (HEAD_BYTES, _HEADER_WITHIN_BYTES, LAYOUT_WITHIN_BYTES):
        lines = re.split(r"\r\n|\r|\n", decode_head(data[:n_bytes]))
        is_cut = len(data) > n_bytes
        if is_cut and len(lines) < _ROWS_LOOKED_AT and n_bytes < LAYOUT_WITHIN_BYTES:
            continue
        if layout := _layout_in(lines[: -1 if is_cut else None], name):
            check_count(max(map(len, lines)), _MAX_LINE_LENGTH, "characters in a line", name)
            return layout
        if n_bytes > HEAD_BYTES:
            break
    raise UserError(f"{name} does not hold two columns of numbers, m/z and intensity.")


def has_rows_of_numbers(head: str) -> bool:
    return _first_data_line(re.split(r"\r\n|\r|\n", head)) is not None


def bad_line(number: int, line: str, name: str) -> UserError:
    return UserError(f"{name}, line {number:,}: {line.strip()[:40]!r} is not an m/z and an intensity.")
