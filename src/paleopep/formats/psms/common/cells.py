"""Large delimited tables, read by column: quickly as engines write them, and also as people save them."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from paleopep.errors import UserError
from paleopep.formats.common.limits import check_count
from paleopep.formats.common.numbers import MISSING_WORDS, NUMBER_PATTERN
from paleopep.formats.common.tables import column_key
from paleopep.formats.common.text import open_binary, open_text, text_encoding
from paleopep.lcms.psms.hits import numbers

# A column's name here -> its name in the file, or its names in several versions, the preferred first.
Names = Mapping[str, str | Sequence[str]]

MAX_HITS = 50_000_000
_HEADER_WITHIN_LINES = 500
_BATCH_ROWS = 50_000
_MAX_CELL_CHARACTERS = 2**24
_MISSING = pa.array(sorted(MISSING_WORDS))
_NUMBER = f"^({NUMBER_PATTERN}|[+-]?inf(inity)?)$"
_GROUPED = {",": r"^[+-]?\d{1,3}(,\d{3})+\.\d+$", ".": r"^[+-]?\d{1,3}(\.\d{3})+,\d+$"}


@dataclass(frozen=True)
class ResultsFile:
    """A results file, and for a table its header: `preamble` is the lines above it, `below` the next one."""

    path: Path
    preamble: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    delimiter: str = ""
    below: str = ""

    def has(self, *names: str) -> bool:
        return set(map(column_key, names)) <= set(map(column_key, self.names))


def split_line(line: str, delimiter: str) -> list[str]:
    csv.field_size_limit(_MAX_CELL_CHARACTERS)
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def possible_headers(path: Path, head: str) -> Iterator[ResultsFile]:
    lines = re.split(r"\r\n|\r|\n", head, maxsplit=_HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES]
    for number, line in enumerate(lines):
        delimiter = "\t" if line.count("\t") > 2 else max(",;|", key=line.count)
        if line.count(delimiter) > 2:
            below = "".join(lines[number + 1 : number + 2])
            yield ResultsFile(
                path, tuple(lines[:number]), tuple(split_line(line, delimiter)), delimiter, below
            )


@dataclass(frozen=True)
class Cells:
    """Chosen columns as trimmed text. One that the file lacks reads as empty."""

    path: Path
    table: pa.Table
    titles: Mapping[str, str]
    notes: tuple[str, ...] = field(default=())

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, column: str) -> bool:
        return column in self.titles

    def where(self, keep: np.ndarray) -> "Cells":
        return self if keep.all() else Cells(self.path, self.table.filter(keep), self.titles, self.notes)

    def text(self, column: str) -> pa.Array:
        return self.table[column].combine_chunks() if column in self else pa.repeat("", len(self))

    def filled(self, column: str) -> np.ndarray:
        return np.asarray(pc.not_equal(self.text(column), ""))

    def flag(self, column: str, *words: str) -> np.ndarray:
        """Whether each cell is one of these lower-case words."""
        return np.asarray(pc.is_in(pc.utf8_lower(self.text(column)), pa.array(words)))

    def error(self, row: int, column: str, cause: str) -> UserError:
        value = self.text(column)[row].as_py()
        return UserError(f"{self.path}, hit {row + 1}: {self.titles[column]} '{value[:80]}' {cause}.")

    def number(self, column: str, text: pa.Array | None = None) -> np.ndarray:
        """NaN where empty. `text` stands in for the cells, if they hold more than the number."""
        if column not in self:
            return np.full(len(self), np.nan)
        text = self.text(column) if text is None else text
        try:
            return numbers(pc.if_else(pc.equal(text, ""), None, text))
        except pa.ArrowInvalid:
            text = pc.replace_substring(pc.utf8_lower(text), "−", "-")
        text = pc.if_else(pc.is_in(text, _MISSING), None, text)
        for mark, pattern in _GROUPED.items():
            if pc.any(pc.match_substring_regex(text, pattern)).as_py():
                text = pc.replace_substring(text, mark, "")
        # Beside decimal points, a comma may part thousands.
        if not pc.any(pc.match_substring(text, ".")).as_py():
            text = pc.replace_substring(text, ",", ".")
        if (row := pc.index(pc.match_substring_regex(text, _NUMBER), False).as_py()) >= 0:
            raise self.error(row, column, "is not a number")
        return numbers(text)

    def integer(self, column: str, text: pa.Array | None = None) -> np.ndarray:
        """As `number`, for whole numbers."""
        values = self.number(column, text)
        odd = np.flatnonzero(
            (np.abs(values) >= 2**31) | (np.abs(values - np.round(values.clip(-1e18, 1e18))) > 0)
        )
        if len(odd):
            raise self.error(int(odd[0]), column, "is not a whole number of a likely size")
        return values


def _read_regular(source: ResultsFile, places: Mapping[str, int]) -> tuple[pa.Table, bool] | None:
    """The columns, and whether the last line is ended; None unless it is UTF-8 with rows of one length."""
    # Comet ends every row, but not its header, with a tab.
    width = max(len(source.names), len(split_line(source.below, source.delimiter)))
    used = [str(place) for place in sorted(set(places.values()))]
    with open_binary(source.path) as stream:
        if text_encoding(stream.read(200)) != "utf-8-sig" or source.below.startswith("#"):
            return None
        stream.seek(0)
        try:
            table = arrow_csv.open_csv(
                stream,
                arrow_csv.ReadOptions(
                    use_threads=False,
                    skip_rows=len(source.preamble) + 1,
                    column_names=[*map(str, range(width))],
                ),
                arrow_csv.ParseOptions(delimiter=source.delimiter),
                arrow_csv.ConvertOptions(include_columns=used, column_types=dict.fromkeys(used, pa.string())),
            ).read_all()
        except pa.ArrowInvalid:
            return None
        stream.seek(-1, io.SEEK_CUR)
        is_ended = stream.read(1) in b"\r\n"
    return pa.table({column: table[str(place)] for column, place in places.items()}), is_ended


def _read_irregular(
    source: ResultsFile, places: Mapping[str, int], n_needed: int, ragged: bool
) -> tuple[pa.Table, bool]:
    """Lines may lack their last, empty cells. With `ragged`, the last column takes all that is left over."""
    width, last_line = len(source.names), "\n"
    while not source.names[width - 1]:
        width -= 1

    def rows() -> Iterator[list[str]]:
        nonlocal last_line
        min_filled = width
        for number, line in enumerate(stream, 1):
            if number <= len(source.preamble) + 1 or line.lstrip()[:1] in "#\x1a":
                continue
            last_line, place = line, f"{source.path}, line {number}"
            cells = split_line(line, source.delimiter) if '"' in line else line.split(source.delimiter)
            if "\0" in line:
                raise UserError(f"{place} is damaged: it holds zero bytes.")
            if len(cells) < width:
                if not line.endswith("\n") and len(cells) < min_filled:
                    raise UserError(f"{source.path} is truncated: its last line, {number}, ends early.")
                if len(cells) < n_needed and not line.startswith("DefaultDirection"):
                    raise UserError(f"{place} has {len(cells)} cells where the header has {width}.")
                cells += [""] * (width - len(cells))
            elif ragged:
                cells[width - 1] = "\t".join(cells[width - 1 :])
            elif "".join(cells[len(source.names) :]).strip():
                raise UserError(f"{place} has {len(cells)} cells where the header has {width}.")
            while min_filled > n_needed and not "".join(cells[min_filled - 1 :]).strip() and cells[0].strip():
                min_filled -= 1
            yield cells

    tables = [pa.table({column: pa.array([], pa.string()) for column in places})]
    with open_text(source.path) as stream:
        remaining = rows()
        while batch := [[row[place] for place in places.values()] for row in islice(remaining, _BATCH_ROWS)]:
            tables.append(pa.table(dict(zip(places, zip(*batch, strict=True), strict=True))))
            check_count(sum(map(len, tables)), MAX_HITS, "hits", source.path)
    return pa.concat_tables(tables), last_line.endswith("\n")


def read_cells(source: ResultsFile, required: Names, optional: Names, ragged: bool = False) -> Cells:
    """Names match whatever their case and punctuation. Blank rows and repeats of the header are dropped."""
    keys, places = [column_key(name) for name in source.names], {}
    for column, names in {**required, **optional}.items():
        spellings = [names] if isinstance(names, str) else names
        found = [keys.index(key) for key in map(column_key, spellings) if key in keys]
        if found:
            places[column] = found[0]
        elif column in required:
            raise UserError(
                f"{source.path} has no column '{spellings[0]}'; export it again with that column."
            )
    regular = None if ragged else _read_regular(source, places)
    n_needed = 1 + max(places[column] for column in required)
    table, is_ended = regular or _read_irregular(source, places, n_needed, ragged)
    check_count(len(table), MAX_HITS, "hits", source.path)
    table = pa.table({column: pc.utf8_trim_whitespace(table[column]) for column in places})
    notes = () if is_ended else ("The last line has no line end: check that the file was copied whole.",)
    cells = Cells(
        source.path, table, {column: source.names[place] for column, place in places.items()}, notes
    )
    first = next(iter(required))
    is_header = np.asarray(pc.equal(cells.text(first), cells.titles[first]))
    return cells.where(np.any([cells.filled(column) for column in required], axis=0) & ~is_header)
