"""The cells of an Excel workbook, as the text that its user sees."""

import datetime
import html
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.limits import (
    MAX_TABLE_BYTES,
    MAX_TABLE_CELLS,
    MAX_TABLE_ROWS,
    check_count,
    check_packing,
    check_size,
)

ZIP_MAGIC = b"PK\x03\x04"
OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"
# The rows that hold anything, by their number from 1.
SheetRows = dict[int, list[str]]
# Formatting a whole column can leave empty rows down to Excel's last, 1,048,576.
_SPARE_ROWS = 2**20 - MAX_TABLE_ROWS
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NEVER_CALCULATED = re.compile(rb'<c r="([A-Z]+\d+)"(?: s="\d+")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        # A cell that holds 7 with the format 000 shows 007.
        is_padded = value % 1 == 0 and re.fullmatch("0+", cell.number_format or "")
        return f"{int(value):0{len(cell.number_format)}d}" if is_padded else f"{value:.15g}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value).strip()


def _fill_formulas(lines: SheetRows, sheet_xml: bytes) -> None:
    """A program that writes the name =1+1 stores it as a formula with no value. It is read as typed."""
    from openpyxl.utils import coordinate_to_tuple

    for place, formula in _NEVER_CALCULATED.findall(sheet_xml):
        number, column = coordinate_to_tuple(place.decode())
        if cells := lines.get(number):
            cells += [""] * (column - len(cells))
            cells[column - 1] = "=" + html.unescape(formula.decode())


def _fill_merged(lines: SheetRows, sheet_xml: bytes) -> None:
    """A name merged over its replicates' cells belongs to each of them."""
    from openpyxl.utils import range_boundaries

    for area in _MERGED.findall(sheet_xml):
        left, top, right, bottom = range_boundaries(area.decode())
        value = "".join(lines.get(top, [])[left - 1 : left])
        for number in range(top, min(bottom, top + len(lines)) + 1):
            if value and number in lines:
                cells = lines[number]
                cells += [""] * (left - 1 - len(cells))
                cells[left - 1 : right] = [value] * (right - left + 1)


def _check_parts(archive: zipfile.ZipFile, name: str | Path, packed_bytes: int) -> None:
    if "xl/workbook.xml" not in archive.namelist():
        raise UserError(f"{name} is not an Excel workbook; save it as .xlsx or CSV.")
    unpacked_bytes = sum(part.file_size for part in archive.infolist())
    check_packing(unpacked_bytes, packed_bytes, name)
    check_size(unpacked_bytes, MAX_TABLE_BYTES, f"{name}, unpacked,")
    for part in archive.namelist():
        xml = archive.read(part).replace(b"\0", b"") if part.endswith((".xml", ".rels")) else b""
        if b"<!ENTITY" in xml:
            raise UserError(f"{name} declares XML entities, which no workbook needs; the limit is none.")
        # Counted here too, as openpyxl would take many seconds to reach the limit.
        check_count(xml.count(b"</c></row>"), MAX_TABLE_ROWS, "rows", name)


def _read_sheets(data: bytes, name: str | Path) -> dict[str, SheetRows]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    _check_parts(archive, name, len(data))
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets, n_cells = {}, 0
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        # The size that a sheet declares is often wrong.
        sheet.reset_dimensions()
        lines: SheetRows = {}
        for number, row in enumerate(sheet.iter_rows(), 1):
            n_cells += len(row)
            check_count(n_cells, MAX_TABLE_CELLS, "cells", name)
            check_count(number if row else number - _SPARE_ROWS, MAX_TABLE_ROWS, "rows", name)
            if any(cells := [_text(cell) for cell in row]):
                lines[number] = cells
        sheet_xml = archive.read(sheet._worksheet_path)
        _fill_formulas(lines, sheet_xml)
        _fill_merged(lines, sheet_xml)
        sheets[sheet.title] = lines
    return sheets


def read_workbook(data: bytes, name: str | Path) -> dict[str, SheetRows]:
    """The visible sheets by title. A formula gives the value that Excel last saved for it."""
    if data.startswith(OLD_EXCEL_MAGIC):
        raise UserError(f"{name} is an old (.xls) or password-protected workbook; save it as .xlsx or CSV.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return _read_sheets(data, name)
    except (UserError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise UserError(f"{name} is a damaged or truncated workbook ({error}); save it again.") from None
