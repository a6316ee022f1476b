"""Sample sheets and plate maps: lists by file or by spot, and the grid that mirrors a plate."""

import contextlib
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.tables import CellLayout, Table, TableRow, column_key, find_table, read_layouts
from paleopep.formats.maldi.bare_grids import ROW_LETTERS, is_bare_grid
from paleopep.formats.maldi.selection import split_suffix
from paleopep.formats.maldi.spots import parse_spot
from paleopep.formats.samples.records import Assignment

_ALIASES = {
    "sample": ("sample name", "sample id", "samples"),
    "file": ("file name", "files", "spectrum", "spectrum file", "path"),
    "replicate": ("rep",),
    "plate": ("plate name", "plate id"),
}
_SPOT_ALIASES = {"spot": ("well", "position", "spot id", "plate position"), "row": (), "column": ("col",)}
_ROLES = {"": "", "sample": "sample", "blank": "blank", "matrix": "matrix"}
_ROLES |= {"extractionblank": "blank", "labblank": "blank", "matrixblank": "matrix", "matrixonly": "matrix"}
_SMALL_NUMBER = re.compile(r"[0-9]{1,2}(\.0)?")
_UNUSED = {"", "-", "–", "—", "empty"}


@dataclass(frozen=True)
class ListedSample:
    """A row of a sheet or a filled cell of a grid. `plate_hints` are titles that may be the plate's name.

    `is_placed` is false for a cell of a grid with no letters or numbers, whose spot was counted from A1.
    """

    file: str
    assignment: Assignment
    plate_hints: tuple[str, ...] = ()
    is_placed: bool = True


def parse_role(text: str, origin: str) -> str:
    if column_key(text) not in _ROLES:
        raise UserError(f"{origin}: role '{text}' should be sample, blank or matrix.")
    return _ROLES[column_key(text)]


def _plain(cell: str) -> str:
    """Names that look alike are to be alike, whichever way their accents and spaces are stored."""
    return re.sub(r"[\t\n\xa0]", " ", unicodedata.normalize("NFC", cell))


def _column_numbers(cells: list[str]) -> dict[int, int]:
    """Which plate column each cell stands over, if this row is a grid's 1, 2, 3..."""
    numbers = {i: int(float(cell)) for i, cell in enumerate(cells) if _SMALL_NUMBER.fullmatch(cell)}
    first = min(numbers, default=0)
    is_run = len(numbers) > 1 and all(n == numbers[first] + i - first for i, n in numbers.items())
    if not is_run or numbers[first] == 0 or sum(map(bool, cells[:first])) > 1:
        return {}
    # A number that is missing from the run does not take its column's samples with it.
    return {i: numbers[first] + i - first for i in range(first, max(numbers) + 1)}


def _row_letter(cells: list[str], columns: dict[int, int]) -> str:
    """The letter stands just left of the first column, or in it if the header has no corner cell."""
    letter = "".join(cells[max(min(columns) - 1, 0) :][:1]).upper()
    return letter if parse_spot(f"{letter}1") == f"{letter}1" else ""


def _grids(layout: CellLayout) -> list[ListedSample]:
    """The filled cells of every grid in a layout. Several plates may stand one below the other."""
    lines = list(layout.lines())
    listed, title, letters = [], "", set[str]()
    columns: dict[int, int] = {}
    hints: tuple[str, ...] = ()
    for (number, cells), (_, following) in zip(lines, [*lines[1:], (0, [])], strict=False):
        origin = f"{layout.path}, {f'sheet {layout.title}, ' if layout.title else ''}row {number}"
        if columns and (letter := _row_letter(cells, columns)):
            if letter in letters:
                raise UserError(
                    f"{origin}: row {letter} comes twice; give each plate its own 1, 2, 3... row."
                )
            letters.add(letter)
            shift = int(min(columns) == 0)
            for place, column in columns.items():
                sample = _plain("".join(cells[place + shift :][:1]))
                if sample.lower() not in _UNUSED:
                    assignment = Assignment(sample, spot=f"{letter}{column}", origin=origin)
                    listed.append(ListedSample("", assignment, hints))
        elif (numbers := _column_numbers(cells)) and _row_letter(following, numbers):
            corner = "".join(cells[: min(numbers)])
            names = (corner, title, layout.title, split_suffix(layout.path.name)[0], origin)
            columns, hints, title, letters = numbers, tuple(filter(None, names)), "", set()
        else:
            title = " ".join(dict.fromkeys(filter(None, cells))).lstrip("# ")
    return listed


def _read_grids(layouts: list[CellLayout]) -> list[ListedSample]:
    """A workbook may have a plate on each sheet; a text is split at whichever delimiter makes a grid."""
    found: list[ListedSample] = []
    for layout in layouts:
        if layout.delimiter != " " and (layout.sheet is not None or not found):
            try:
                found += _grids(layout)
            except UserError as error:
                if "comes twice" in str(error):
                    raise
    return found


def _bare_grid(layout: CellLayout) -> list[ListedSample]:
    """A grid with no letters or numbers around it, whose first cell is A1."""
    filled = dict(layout.lines())
    if layout.sheet is not None:
        width = max(map(len, filled.values()), default=0)
        numbers = list(range(1, min(max(filled, default=0), len(ROW_LETTERS) + 1) + 1))
    else:
        width = len(next(iter(filled.values()), []))
        # As in TIMSCONVERT, a line of bare delimiters is an unused row, and an empty line is no row.
        numbers = [number for number, line in enumerate(layout.text.split("\n"), 1) if line.strip(" ")]
    rows = [filled.get(number, [""] * width) for number in numbers if number <= max(filled, default=0)]
    if layout.sheet is not None:
        rows = [row + [""] * (width - len(row)) for row in rows]
    if not is_bare_grid(rows):
        return []
    hints = tuple(filter(None, (layout.title, split_suffix(layout.path.name)[0], str(layout.path))))
    return [
        ListedSample(
            "", Assignment(_plain(cell), spot=f"{letter}{column}", origin=origin), hints, is_placed=False
        )
        for letter, number, row in zip(ROW_LETTERS, numbers, rows, strict=False)
        for origin in [f"{layout.path}, row {number}"]
        for column, cell in enumerate(row, 1)
        if cell.lower() not in _UNUSED
    ]


def _read_bare_grid(layouts: list[CellLayout]) -> list[ListedSample]:
    for layout in layouts:
        with contextlib.suppress(UserError):
            if layout.delimiter != " " and (listed := _bare_grid(layout)):
                return listed
    return []


def _spot(row: TableRow) -> str:
    typed = row["spot"] or row["row"] + row["column"]
    if typed and not parse_spot(typed):
        raise row.error(f"'{typed}' is not a spot such as B21.")
    return parse_spot(typed)


def _listed(
    row: TableRow, table: Table, by_spot: bool, has_spots: bool, hints: tuple[str, ...]
) -> ListedSample:
    origin = f"{row.path}, row {row.line}"
    spot = _spot(row) if has_spots else ""
    if (by_spot or "file" in table.columns) and not (row["file"] or spot):
        raise row.error(f"'{'spot' if by_spot else 'file'}' is empty.")
    others = table.other_columns + ("spot",) * ("spot" in table.columns and not has_spots)
    role = parse_role(row["role"], origin) or ("sample" if "role" in table.columns else "")
    metadata = {column: _plain(row[column]) for column in others}
    sample = _plain(row.text("sample"))
    # A data frame with gaps writes its whole numbers as 1.0, and the gaps as NA.
    replicate = "" if row.is_missing("replicate") else re.sub(r"^(\d+)\.0$", r"\1", row["replicate"])
    return ListedSample(
        row["file"], Assignment(sample, replicate, role, row["plate"], spot, metadata, origin), hints
    )


def _read_list(layouts: list[CellLayout]) -> list[ListedSample]:
    optional = ["file", "replicate", "role", "plate", "spot"]
    table = find_table(layouts, ["sample"], optional, _ALIASES)
    if "file" not in table.columns and "spot" not in table.columns:
        wider = find_table(layouts, ["sample"], [*optional, "row", "column"], _ALIASES | _SPOT_ALIASES)
        table = wider if "spot" in wider.columns or {"row", "column"} <= set(wider.columns) else table
    by_spot = "file" not in table.columns and not {"spot", "row"}.isdisjoint(
        set(table.columns) - set(table.other_columns)
    )
    # Beside file names, `spot` may be where on the object the sample was taken.
    has_spots = by_spot or all(parse_spot(row["spot"]) for row in table if row["spot"])
    hints = (split_suffix(table.path.name)[0], str(table.path))
    rows = [row for row in table if not by_spot or row["sample"].lower() not in _UNUSED]
    return [_listed(row, table, by_spot, has_spots, hints) for row in rows]


def read_sheet(path: Path) -> list[ListedSample]:
    """A sample sheet or a plate map, as a list or as a grid."""
    layouts = read_layouts(path)
    try:
        listed = _read_list(layouts)
    except UserError:
        if not (listed := _read_grids(layouts) or _read_bare_grid(layouts)):
            raise
    # A grid's cell may well read "sample", which makes its row look like a header.
    if not any(item.file or item.assignment.spot for item in listed):
        listed = _read_grids(layouts) or listed
    if not listed:
        raise UserError(f"{path} lists no samples.")
    return listed
