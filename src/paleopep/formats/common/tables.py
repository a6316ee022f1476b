"""Tables as people save them: CSV, TSV or Excel, with every cell kept as text."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.excel import OLD_EXCEL_MAGIC, ZIP_MAGIC, SheetRows, read_workbook
from paleopep.formats.common.limits import MAX_TABLE_BYTES, MAX_TABLE_CELLS, MAX_TABLE_ROWS, check_count
from paleopep.formats.common.numbers import AmbiguousNumberError, is_grouped, is_missing, parse_number
from paleopep.formats.common.storage import spreadsheet_text
from paleopep.formats.common.text import decode_names, read_bytes

_DELIMITERS = "\t,;|"
_HEADER_WITHIN_ROWS = 200
_BLANKS = " \t\n\xa0\u200b\u202f\u3000"


@dataclass(frozen=True)
class TableRow:
    """A row of a table. `row[column]` is a cell's trimmed text, or empty if there is no such column."""

    path: Path
    line: int
    cells: dict[str, str]
    decimal_comma: bool = False

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def error(self, cause: str) -> UserError:
        return UserError(f"{self.path}, row {self.line}: {cause}")

    def text(self, column: str) -> str:
        """A cell that must be filled in."""
        if not self[column]:
            raise self.error(f"'{column}' is empty.")
        return self[column]

    def is_missing(self, column: str) -> bool:
        """Whether a cell meant for a number is empty or says NA."""
        return is_missing(self[column])

    def number(self, column: str) -> float:
        """A finite number, written with a decimal point or comma."""
        text = self.text(column)
        try:
            if self.decimal_comma and "," not in text and is_grouped(text, "."):
                raise AmbiguousNumberError
            return parse_number(text, "," if self.decimal_comma and "." not in text else None)
        except AmbiguousNumberError:
            raise self.error(
                f"{column} '{text}' could be thousands or a decimal; "
                "write numbers with one kind of decimal mark and no thousands separator."
            ) from None
        except ValueError:
            raise self.error(f"{column} '{text}' is not a number.") from None

    def integer(self, column: str) -> int:
        """A whole number, which may be written 1,234 in a table with decimal points."""
        if not self.decimal_comma and "." not in self[column] and is_grouped(self[column], ","):
            return int(parse_number(self[column], "."))
        value = self.number(column)
        if value % 1:
            raise self.error(f"{column} '{self[column]}' is not a whole number.")
        return int(value)


@dataclass(frozen=True)
class Table:
    """The rows under a header. Wanted columns have the caller's names, and `other_columns` the file's."""

    path: Path
    columns: tuple[str, ...]
    other_columns: tuple[str, ...]
    rows: tuple[TableRow, ...]

    def __iter__(self) -> Iterator[TableRow]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True)
class CellLayout:
    """One way to see a file as cells: a sheet of a workbook, or a text split at one delimiter."""

    path: Path
    title: str = ""
    sheet: SheetRows | None = None
    text: str = ""
    delimiter: str = ""

    def lines(self) -> Iterator[tuple[int, list[str]]]:
        """The rows that hold anything, each with its number from 1."""
        if self.sheet is not None:
            yield from self.sheet.items()
            return
        # Tab-separated files are often written with no quoting, so that 5" may be a whole cell.
        is_quoted = self.delimiter != "\t" or all(
            re.fullmatch(r'"([^"]|"")*" *', cell)
            for cell in re.findall(r'(?<![^\t\n])"(?:[^"]|"")*+[^\t\n]*', self.text)
        )
        text = io.StringIO(self.text + "\n\0")
        reader = csv.reader(
            text,
            delimiter=self.delimiter,
            skipinitialspace=True,
            quoting=csv.QUOTE_MINIMAL if is_quoted else csv.QUOTE_NONE,
        )
        number = 1
        try:
            for cells in reader:
                if cells == ["\0"]:
                    return
                if cells and cells[-1].endswith("\0"):
                    break
                if any(cells := [_clean(cell) for cell in cells]):
                    yield number, cells
                number = reader.line_num + 1
        except csv.Error:
            pass
        raise UserError(f'{self.path}, row {number}: a quote (") is not closed, or a cell is far too long.')


def _clean(cell: str) -> str:
    """Trim a cell, and undo the two ways of keeping it as text in a spreadsheet: '=a and ="007"."""
    cell = cell.strip(_BLANKS)
    if cell[:1] == "'" and spreadsheet_text(cell[1:]) == cell:
        return cell[1:]
    return cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' and cell.count('"') == 2 else cell


def read_layouts(path: Path) -> list[CellLayout]:
    """Each sheet of a workbook, or a text split at each delimiter that it holds."""
    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith((ZIP_MAGIC, OLD_EXCEL_MAGIC)):
        return [CellLayout(path, title, lines) for title, lines in read_workbook(data, path).items()]
    text = decode_names(data, path)
    if not text.strip():
        raise UserError(f"{path} is empty.")
    check_count(text.count("\n"), MAX_TABLE_ROWS, "rows", path)
    counts = {delimiter: text.count(delimiter) for delimiter in _DELIMITERS}
    check_count(max(counts.values()), MAX_TABLE_CELLS, "cells", path)
    delimiters = [delimiter for delimiter, count in counts.items() if count] or [","]
    # Columns lined up with spaces are the last resort.
    return [CellLayout(path, text=text, delimiter=delimiter) for delimiter in [*delimiters, " "]]


def column_key(name: str) -> str:
    """What is left of a column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def _is_comment(cells: list[str], n_columns: int) -> bool:
    """'# note' is a comment, but '#12' with other cells beside it is a name."""
    return cells[0][:1] == "#" and (cells[0][1:2] in (" ", "#") or (n_columns > 1 and not any(cells[1:])))


def _name_columns(cells: list[str], wanted: Mapping[str, Sequence[str]]) -> list[str]:
    """The header with each wanted column under its own name. A column's own name beats an alias."""
    keys, names = [column_key(cell) for cell in cells], list(cells)
    for column, spellings in wanted.items():
        found = next((key for key in map(column_key, spellings) if key in keys), None)
        # Of `Q` and `q`, only the one spelt exactly is meant.
        names = [
            column if key == found and (cell == column or column not in cells) else name
            for key, cell, name in zip(keys, cells, names, strict=True)
        ]
    return names


def _find_header(
    layouts: list[CellLayout], required: Sequence[str], wanted: Mapping[str, Sequence[str]]
) -> tuple[CellLayout, int, list[str]]:
    """The first row, under any layout, that names the most of the columns."""
    best, best_rank, failure = None, (-1, False, False, 0, False), None
    for layout in layouts:
        try:
            for number, cells in islice(layout.lines(), _HEADER_WITHIN_ROWS):
                names = _name_columns(cells, wanted)
                known = set(names) & set(wanted)
                is_plain = not cells[0].startswith("#")
                is_delimited = layout.delimiter != " "
                if not is_delimited and not (
                    is_plain and 2 * len(known) >= len(names) > 1 and len(known) > 1
                ):
                    continue
                rank = (len(known & set(required)), bool(known), is_plain, len(known), len(set(names)) > 1)
                if rank > best_rank:
                    best, best_rank = (layout, number, names), rank
        except UserError as error:
            failure = failure or error
    if best is None:
        raise failure or UserError(f"{layouts[0].path if layouts else 'The workbook'} is empty.")
    return best


def _uses_decimal_comma(layout: CellLayout) -> bool:
    """Whether 1,234 is a decimal: so it is beside numbers like 0,5, or between semicolons with no 0.5."""
    if layout.sheet is not None:
        return False
    edge = re.escape(layout.delimiter) + '"\n '

    def holds(mark: str) -> bool:
        decimal = rf"(0{mark}\d+|\d{{4,}}{mark}\d+|\d+{mark}(\d\d?|\d{{4,}}))"
        pattern = rf'"-?{decimal}"' if mark == layout.delimiter else rf"[{edge}]-?{decimal}(?![^{edge}])"
        return re.search(pattern, layout.text) is not None

    return (layout.delimiter == ";" or holds(",")) and not holds(r"\.")


def _read_rows(layout: CellLayout, header_line: int, names: list[str]) -> tuple[TableRow, ...]:
    rows, header, decimal_comma = [], None, _uses_decimal_comma(layout)
    for number, cells in layout.lines():
        if number == header_line:
            header = cells
        if header is None or cells == header or _is_comment(cells, len(names)):
            continue
        padded = cells + [""] * (len(names) - len(cells))
        row = TableRow(
            layout.path, number, {n: c for n, c in zip(names, padded, strict=False) if n}, decimal_comma
        )
        if layout.sheet is None and any(cells[len(names) :]):
            raise row.error(
                f"there are {len(cells)} cells under {len(names)} column names; "
                f'put "quotes" around a value that holds {layout.delimiter!r}.'
            )
        if any(row.cells.values()):
            rows.append(row)
            check_count(len(rows) * len(names), MAX_TABLE_CELLS, "cells", layout.path)
    return tuple(rows)


def find_table(
    layouts: list[CellLayout],
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> Table:
    """As `read_table`, for a file that is already open."""
    wanted = {column: [column, *(aliases or {}).get(column, ())] for column in [*required, *optional]}
    layout, header_line, names = _find_header(layouts, required, wanted)
    columns = tuple(name for name in names if name)
    if missing := [column for column in required if column not in columns]:
        raise UserError(
            f"{layout.path} has no column {' or '.join(map(repr, missing))}; "
            f"row {header_line} reads: {', '.join(columns)[:200]}."
        )
    if len(set(columns)) < len(columns):
        twice = next(name for name in columns if columns.count(name) > 1)
        raise UserError(f"{layout.path}, row {header_line}: two columns are named '{twice}'; rename one.")
    others = tuple(name for name in columns if name not in wanted)
    return Table(layout.path, columns, others, _read_rows(layout, header_line, names))


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> Table:
    """Read the table that has the `required` columns, whatever their case, spacing and order.

    Titles and comments above the header, blank rows and columns with no name are passed over.
    `aliases` gives other accepted names for a column. A table may have no rows.
    """
    return find_table(read_layouts(path), required, optional, aliases)
