"""Spectra and peak lists as columns of text."""

import io
import re
from array import array
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_POINTS, check_count
from paleopep.formats.common.numbers import DecimalMark, parse_number
from paleopep.formats.common.text import decode, decode_head, text_encoding
from paleopep.formats.maldi.even_text import parse_quickly
from paleopep.formats.maldi.many_spectra import split_spectra
from paleopep.formats.maldi.mz_axis import check_is_one_spectrum, order_columns
from paleopep.formats.maldi.source import HEAD_BYTES, InputFile, Points, pick
from paleopep.formats.maldi.text_layout import (
    COMMENT_MARKS,
    LAYOUT_WITHIN_BYTES,
    NUMBER_CELL,
    TextLayout,
    bad_line,
    find_layout,
    has_rows_of_numbers,
    split_cells,
)

_MAX_FOOTER_LINES = 20
_BREAK = re.compile(rb"(?m)^\d.*\n\d.*\n(?:\r?\n|[#%!].*\n)+\d")
# A header of at most two names, if any, and then rows of two numbers.
_TWO_COLUMNS = re.compile(
    rb"(?:[^\t,;|\n]*+[\t,;]?[^\t,;|\n]*+[\t,;]?\r?\n)?(?:\d+\.\d+[\t ,;][\d.]+,?\r?\n){2}"
)


def _parse_lines(text: str, layout: TextLayout, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Parse line by line: slowly, but passing over comments and a footer, and naming a bad line."""
    mz, intensity = array("d"), array("d")
    (mz_column, intensity_column), is_plain = layout.columns, layout.decimal_mark == "."
    footer, number = None, 0
    for number, match in enumerate(re.finditer(r"[^\n]+\n?|\n", text), 1):
        line = match[0]
        if number <= layout.first_line or not line.strip(' \t\n,;"\xa0'):
            continue
        cells = split_cells(line.rstrip("\n"), layout.delimiter)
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
            if any(cells[layout.n_cells :]) and layout.n_cells == 2 and NUMBER_CELL.fullmatch(cells[2]):
                raise ValueError
        except (ValueError, IndexError):
            if line.lstrip().startswith(COMMENT_MARKS):
                continue
            if not NUMBER_CELL.match(line.lstrip(' \t"')):
                footer = footer or (number, line)
                continue
            if match.end() == len(text):
                raise UserError(f"{name} is truncated: its last line, {number:,}, is incomplete.") from None
            footer, values = footer or (number, line), (0.0, 0.0)
        if footer:
            raise bad_line(*footer, name)
        mz.append(values[0])
        intensity.append(values[1])
    if footer and number - footer[0] >= min(_MAX_FOOTER_LINES, len(mz)):
        raise bad_line(*footer, name)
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


def has_two_columns(head: bytes) -> bool:
    """A quick test for the usual file, which is plainly one spectrum."""
    return _TWO_COLUMNS.match(head) is not None


def recognises(head: bytes) -> bool:
    text = decode_head(head)
    return "\0" not in text[:1000] and has_rows_of_numbers(text)


def _parse_cell(decimal_mark: DecimalMark, cell: str) -> float:
    """Python's own parser is many times as quick, and serves most cells."""
    try:
        return float(cell) if decimal_mark == "." else parse_number(cell, decimal_mark)
    except ValueError:
        return parse_number(cell, decimal_mark)


def _rows(text: str, layout: TextLayout, name: str) -> Iterator[tuple[int, list[str]]]:
    """The rows of data with their line numbers, without comments or the header where it comes again."""
    header, last_cells = "", list[str]()
    for number, line in enumerate(io.StringIO(text), 1):
        if not line.strip(' \t\n,;"\xa0') or line == header or line.startswith(("# ", "##", "//")):
            continue
        if number <= layout.first_line:
            header = line
            continue
        is_simple = layout.delimiter != " " and '"' not in line
        last_cells = (
            line.rstrip("\n").split(layout.delimiter)
            if is_simple
            else split_cells(line.rstrip("\n"), layout.delimiter)
        )
        if layout.delimiter == " " and len(last_cells) != layout.n_cells:
            raise UserError(
                f"{name}, line {number:,}: spaces do not show which cells are empty; save it as CSV."
            )
        yield number, last_cells
    if (
        len(last_cells) < layout.n_cells
        and not text.endswith("\n")
        and layout.shape
        and len(layout.shape.spectra) == 1
    ):
        raise UserError(f"{name} is truncated: its last line is incomplete.")


@lru_cache(maxsize=2)
def _many_spectra(source: InputFile, layout: TextLayout) -> dict[str, Points]:
    assert layout.shape
    rows = _rows(decode(source.read(), source.name), layout, source.name)
    return split_spectra(layout.shape, rows, partial(_parse_cell, layout.decimal_mark), source.name)


def labels(source: InputFile) -> list[str]:
    # Planning asks this of every file of a study, so the usual answer is read off the top.
    if has_two_columns(source.head()):
        return [""]
    with source.open() as stream:
        layout = find_layout(stream.read(LAYOUT_WITHIN_BYTES + 1), source.name)
    return list(_many_spectra(source, layout)) if layout.shape else [""]


def _one_spectrum(data: bytes, layout: TextLayout, name: str) -> Points:
    if text_encoding(data) != "utf-8-sig":
        data = decode(data, name).encode()
    if len(data) > 4 * MAX_POINTS:
        check_count(max(data.count(b"\n"), data.count(b"\r")), MAX_POINTS, "points", name)
    mz, intensity = parse_quickly(data, layout) or _parse_lines(decode(data, name), layout, name)
    _check_ending(data, mz, name)
    # A header that puts m/z first is borne out by custom. One that does not may be a title.
    if not layout.is_named or layout.columns[0] > layout.columns[1]:
        mz, intensity = order_columns(mz, intensity, layout.is_named, name)
    return Points(mz, intensity)


def _has_breaks(head: bytes) -> bool:
    """Whether comments or empty lines part the rows of a short file into blocks."""
    return len(head) < HEAD_BYTES and _BREAK.search(head) is not None


def read(source: InputFile, label: str) -> Points:
    data, name = source.read(), source.name
    layout = find_layout(data, name)
    spectra = _many_spectra(source, layout) if layout.shape else {"": _one_spectrum(data, layout, name)}
    points = list(spectra.values())[pick(list(spectra), label, name)]
    check_is_one_spectrum(points.mz, points.intensity, name, _has_breaks(data[:HEAD_BYTES]))
    return points
