"""Spectra and peak lists as columns of text."""

import csv
import re
from array import array
from itertools import chain, pairwise

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_POINTS, check_count
from paleopep.formats.common.numbers import DecimalMark, parse_number
from paleopep.formats.common.text import decode, decode_head, text_encoding
from paleopep.formats.maldi.columns import named_columns, names_another_axis
from paleopep.formats.maldi.even_text import TextLayout, parse_quickly
from paleopep.formats.maldi.source import HEAD_BYTES, Points, Source

_DIGITS = r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(_DIGITS, re.ASCII)
_SPACED = r"(?<![\d.,])\d{{1,3}}(?:[{}'’\xa0\u202f]\d{{3}})+(?!\d)"
_SPACED_THOUSANDS = {True: re.compile(_SPACED.format("")), False: re.compile(_SPACED.format(" "))}
_NO_VALUE = re.compile(r"(?i)|n/?a|nan|-?inf|#n/a|#.*[!?]")
_COMMENT_MARKS = ("#", "//", "%", "!")
_HEADER_WITHIN_BYTES = 8 * HEAD_BYTES
_MAX_FOOTER_LINES = 20
_MAX_LINE_LENGTH = 10_000


def _split(line: str, delimiter: str) -> list[str]:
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
        cells = [cell for cell in _split(line, delimiter) if cell]
        # In "1105.5, 200" the comma parts the columns, and in "1105,5 200" it does not.
        n_numbers = sum(bool(_NUMBER.fullmatch(cell)) and cell[-1] != "," for cell in cells)
        if delimiter == " " and any(cell[-1] == "," for cell in cells):
            continue
        if (
            n_numbers >= 2
            and 2 * n_numbers >= len(cells)
            and (delimiter != " " or _NUMBER.fullmatch(cells[0]))
        ):
            return delimiter
    return None


def _first_data_line(lines: list[str]) -> tuple[int, str] | None:
    """A row of data that is followed by another, or by nothing; a title may look like one by itself."""
    filled = (
        (i, line[:_MAX_LINE_LENGTH])
        for i, line in enumerate(lines)
        if line.strip(' \t,;"') and not line.lstrip().startswith(_COMMENT_MARKS)
    )
    for (number, line), (_, following) in pairwise(chain(filled, [(0, "")])):
        if delimiter := _delimiter(line):
            has_words = re.search(r"[^\W\deE]", line) or re.search(r"[^\W\d]", following)
            if not following or _delimiter(following) or not has_words:
                return number, delimiter
    return None


def _header(lines: list[str], delimiter: str) -> list[str]:
    """The nearest line above the data that names a column, which may be a comment or sit above the units."""
    for line in [line for line in reversed(lines) if line.strip(' \t,;"')][:3]:
        line = re.sub(r" ?[(\[][^)\]]*[)\]]", "", line.lstrip("#%! ")[:_MAX_LINE_LENGTH])
        if delimiter == " ":
            line = re.sub(r"(?i)\b(rel\.?|r\.|abs\.?|peak|centroid|quality|bk\.) ", r"\1", line)
        cells = _split(line, next((mark for mark in delimiter.strip() + "\t;," if mark in line), " "))
        if len(cells) > 1 and (named_columns(cells) != (None, None) or names_another_axis(cells)):
            return cells
    return []


def _columns(header: list[str], rows: list[list[str]], name: str) -> tuple[tuple[int, int], bool]:
    """Where m/z and intensity are, and whether the header says so."""
    numeric = [i for i, cell in enumerate(rows[0]) if _NUMBER.fullmatch(cell)]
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
    first, second = numeric[is_counted:][:2]
    if len(numeric) - is_counted > 2 and len(header) > 2 and intensity is None:
        raise UserError(f"{name} has no intensity column, only: {', '.join(header)}; export it with one.")
    is_swapped = intensity == first or mz == second
    return ((second, first) if is_swapped else (first, second)), is_swapped or mz == first


def _is_spoilt_row(above: list[str], delimiter: str, n_cells: int) -> bool:
    """Whether the last line above the data is a row with a value missing, rather than a title."""
    cells = _split(above[-1][:_MAX_LINE_LENGTH], delimiter) if above else []
    others = [cell for cell in cells if not _NUMBER.fullmatch(cell)]
    if len(cells) != n_cells or len(others) == n_cells:
        return False
    if cells[0].startswith(_COMMENT_MARKS) and not _NO_VALUE.fullmatch(cells[0]):
        return False
    is_under_header = len(above) > 1 and None not in named_columns(
        _split(above[-2][:_MAX_LINE_LENGTH], delimiter)
    )
    return is_under_header or (n_cells == 2 and all(map(_NO_VALUE.fullmatch, others)) and cells[1] != "0")


def _is_another_table(above: list[str], row: list[str], delimiter: str) -> bool:
    """For data that no header calls m/z or intensity: whether they have words first, or many other names."""
    names = _split(above[-1][:_MAX_LINE_LENGTH], delimiter) if above and delimiter != " " else []
    n_names = sum(bool(name) and not _NUMBER.fullmatch(name) for name in names)
    has_names = len(names) == len(row) and n_names > 2 and not names[0].startswith(_COMMENT_MARKS)
    return has_names or not all(map(_NUMBER.fullmatch, list(filter(None, row))[:2]))


def _find_layout(head: str, name: str) -> TextLayout | None:
    lines = re.split(r"\r\n|\r|\n", head)
    if (found := _first_data_line(lines)) is None:
        return None
    start, delimiter = found
    rows = [_split(line[:_MAX_LINE_LENGTH], delimiter) for line in lines[start : start + 30]]
    rows = [row for row in rows if len(row) == len(rows[0]) and any(row)]
    if _is_spoilt_row(lines[:start], delimiter, len(rows[0])):
        raise _bad_line(start, lines[start - 1], name)
    header = _header(lines[:start], delimiter)
    if not header and _is_another_table(lines[:start], rows[0], delimiter):
        raise UserError(f"{name} is a table with no columns named m/z and intensity, so not a spectrum.")
    columns, is_named = _columns(header, rows, name)
    marks = [re.findall("[.,]", row[column]) for column in columns for row in rows]
    decimal_mark: DecimalMark = "," if next((found[-1] for found in marks if found), "") == "," else "."
    is_split_up = delimiter == "," and columns == (0, 1) and any(any(row[2:]) for row in rows)
    if is_split_up and len(list(filter(None, header))) <= 2 and not any(marks):
        raise UserError(
            f"{name} seems to use commas both in numbers and between them; export it with decimal points."
        )
    return TextLayout(start, delimiter, decimal_mark, len(rows[0]), columns, is_named)


def _bad_line(number: int, line: str, name: str) -> UserError:
    return UserError(f"{name}, line {number:,}: {line.strip()[:40]!r} is not an m/z and an intensity.")


def _parse_lines(text: str, layout: TextLayout, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Parse line by line: slowly, but passing over comments and a footer, and naming a bad line."""
    mz, intensity = array("d"), array("d")
    (mz_column, intensity_column), is_plain = layout.columns, layout.decimal_mark == "."
    footer, number = None, 0
    for number, match in enumerate(re.finditer(r"[^\n]+\n?|\n", text), 1):
        line = match[0]
        if number <= layout.first_line or not line.strip(' \t\n,;"\xa0'):
            continue
        cells = _split(line.rstrip("\n"), layout.delimiter)
        try:
            pair = cells[mz_column], cells[intensity_column]
            try:
                values = (float(pair[0]), float(pair[1])) if is_plain else None
            except ValueError:
                values = None
            values = values or (
                parse_number(pair[0], layout.decimal_mark),
                parse_number(pair[1], layout.decimal_mark),
            )
            if any(cells[layout.n_cells :]) and layout.n_cells == 2 and _NUMBER.fullmatch(cells[2]):
                raise ValueError
        except (ValueError, IndexError):
            if line.lstrip().startswith(_COMMENT_MARKS):
                continue
            if not _NUMBER.match(line.lstrip(' \t"')):
                footer = footer or (number, line)
                continue
            if match.end() == len(text):
                raise UserError(f"{name} is truncated: its last line, {number:,}, is incomplete.") from None
            footer, values = footer or (number, line), (0.0, 0.0)
        if footer:
            raise _bad_line(*footer, name)
        mz.append(values[0])
        intensity.append(values[1])
    if footer and number - footer[0] >= min(_MAX_FOOTER_LINES, len(mz)):
        raise _bad_line(*footer, name)
    return np.array(mz), np.array(intensity)


def _check_ending(data: bytes, mz: np.ndarray, name: str) -> None:
    """A cut within the last number leaves a valid row, but no line end, and a profile that stops short."""
    if len(mz) <= 20_000 or not data[-1:].isdigit() or mz[0] > mz[-1]:
        return
    # A range that was chosen ends at a round mass, and an interrupted copy at a whole block of the disk.
    if (mz[-1] < 3000 and 1 < mz[-1] % 50 < 49) or not len(data) % 4096:
        raise UserError(
            f"{name} seems truncated: it stops at m/z {mz[-1]:.0f} with no line end; if it is whole, add one."
        )


def recognises(head: bytes) -> bool:
    text = decode_head(head)
    return "\0" not in text[:1000] and _first_data_line(re.split(r"\r\n|\r|\n", text)) is not None


def read(source: Source, label: str) -> Points:
    data, name = source.read(), source.name
    if text_encoding(data) != "utf-8-sig":
        data = decode(data, name).encode()
    layout = _find_layout(decode_head(data[:HEAD_BYTES]), name) or _find_layout(
        decode_head(data[:_HEADER_WITHIN_BYTES]), name
    )
    if layout is None:
        raise UserError(f"{name} does not hold two columns of numbers, m/z and intensity.")
    if len(data) > 4 * MAX_POINTS:
        check_count(max(data.count(b"\n"), data.count(b"\r")), MAX_POINTS, "points", name)
    mz, intensity = parse_quickly(data, layout) or _parse_lines(decode(data, name), layout, name)
    _check_ending(data, mz, name)
    if not layout.is_named and len(mz) >= 20 and np.all(intensity[1:] > intensity[:-1]):
        if layout.n_cells > 2 and np.all(mz[1:] > mz[:-1]):
            raise UserError(f"{name} does not say which of its columns is the intensity; add a header row.")
        if len(np.unique(mz)) < len(mz) or (len(mz) > 5000 and np.any(mz[1:] < mz[:-1])):
            mz, intensity = intensity, mz
    return Points(mz, intensity)
