"""The cells of a table of hits, turned column by column into numbers and peptides."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.errors import UserError
from paleopep.formats.common.numbers import GROUPED_PATTERNS, MISSING_WORDS, NUMBER_PATTERN
from paleopep.formats.common.tables import column_key
from paleopep.formats.psms.common.modified_sequences import NO_PEPTIDE, ParsedPeptide, to_proforma
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.formats.psms.common.table_text import read_columns
from paleopep.lcms.psms.hits import distinct, hit_table, numbers

# A column's name here -> its name in the file, or its names in several versions, the preferred first.
Names = Mapping[str, str | Sequence[str]]

_MISSING = pa.array(sorted(MISSING_WORDS))
_NUMBER = f"^({NUMBER_PATTERN}|[+-]?inf(inity)?)$"
_GROUPED = {separator: f"^{pattern}$" for separator, pattern in GROUPED_PATTERNS.items()}
_DECIMAL = {".": r"^[+-]?[\d,]*\.\d+([eE][+-]?\d+)?$", ",": r"^[+-]?[\d.]*,\d+([eE][+-]?\d+)?$"}
_SPACE_IN_THOUSANDS = "[ '’\xa0\u202f](\\d{3})"
# The rows from which a table's decimal mark is told.
_SAMPLE_ROWS = 1000
_SEPARATOR = "\x1f"


def _count(text: pa.Array, pattern: str) -> int:
    return pc.sum(pc.match_substring_regex(text, pattern)).as_py() or 0


def _decimal_mark(text: pa.Array, otherwise: str) -> str:
    """The mark that most of these numbers show to be the decimal one. 1,500 and 1.500 do not show it."""
    counts = {
        mark: _count(text.filter(pc.invert(pc.match_substring_regex(text, _GROUPED[mark]))), pattern)
        for mark, pattern in _DECIMAL.items()
    }
    return otherwise if counts["."] == counts[","] else max(counts, key=counts.__getitem__)


def _with_decimal_point(text: pa.Array, usual_mark: str) -> pa.Array:
    """A column's numbers with no thousands separators, and with a point for its decimal mark."""
    text = pc.replace_substring_regex(text, _SPACE_IN_THOUSANDS, r"\1")
    mark = _decimal_mark(text, usual_mark)
    separator = "," if mark == "." else "."
    is_grouped = pc.match_substring_regex(text, _GROUPED[separator])
    return pc.replace_substring(
        pc.if_else(is_grouped, pc.replace_substring(text, separator, ""), text), ",", "."
    )


@dataclass(frozen=True)
class Cells:
    """Chosen columns as trimmed text. One that the file lacks reads as empty.

    `rows` numbers the rows from 0 as the file has them. A cell that cannot be converted reads as empty too:
    its row goes into `faults` with the cause, and `hit_table` leaves that row out.
    """

    source: ResultsFile
    table: pa.Table
    titles: Mapping[str, str]
    rows: np.ndarray
    decimal_mark: str
    notes: tuple[str, ...] = ()
    faults: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, column: str) -> bool:
        return column in self.titles

    def where(self, keep: np.ndarray) -> "Cells":
        return self if keep.all() else replace(self, table=self.table.filter(keep), rows=self.rows[keep])

    def text(self, column: str) -> pa.Array:
        return self.table[column].combine_chunks() if column in self else pa.repeat("", len(self))

    def filled(self, column: str) -> np.ndarray:
        return np.asarray(pc.not_equal(self.text(column), ""))

    def flag(self, column: str, *words: str) -> np.ndarray:
        """Whether each cell is one of these lower-case words."""
        return np.asarray(pc.is_in(pc.utf8_lower(self.text(column)), pa.array(words)))

    def _reject(self, is_odd: np.ndarray, column: str, cause: str) -> None:
        if not is_odd.any():
            return
        values = self.text(column).filter(is_odd).to_pylist()
        for row, value in zip(self.rows[is_odd].tolist(), values, strict=True):
            self.faults.setdefault(row, f"{self.titles[column]} '{value[:80]}' {cause}")

    def number(self, column: str, text: pa.Array | None = None) -> np.ndarray:
        """NaN where empty. `text` stands in for the cells, if they hold more than the number."""
        if column not in self:
            return np.full(len(self), np.nan)
        text = self.text(column) if text is None else text
        if self.decimal_mark == ".":
            with suppress(pa.ArrowInvalid):
                return numbers(pc.if_else(pc.equal(text, ""), None, text))
        text = pc.replace_substring(pc.utf8_lower(text), "−", "-")
        text = _with_decimal_point(pc.if_else(pc.is_in(text, _MISSING), None, text), self.decimal_mark)
        is_number = pc.match_substring_regex(text, _NUMBER).fill_null(True)
        self._reject(~np.asarray(is_number), column, "is not a number")
        return numbers(pc.if_else(is_number, text, None))

    def integer(self, column: str, text: pa.Array | None = None) -> np.ndarray:
        """As `number`, for whole numbers."""
        values = self.number(column, text)
        if column == "scan":
            cells = self.text(column) if text is None else text
            is_ambiguous = np.asarray(pc.match_substring_regex(cells, _GROUPED[self.decimal_mark]))
            self._reject(is_ambiguous, column, "could be thousands or a decimal")
        is_odd = (np.abs(values) >= 2**31) | (np.abs(values - np.round(values.clip(-1e18, 1e18))) > 0)
        self._reject(is_odd, column, "is not a whole number of a likely size")
        return np.where(is_odd, np.nan, values)

    def peptides(
        self, parse: Callable[..., ParsedPeptide], columns: Sequence[pa.Array], engine_mass: np.ndarray
    ) -> dict[str, pa.Array]:
        """The columns `peptide` and `peptidoform`. `parse` gets the cells of each different row."""
        texts, codes = distinct(pc.binary_join_element_wise(*columns, _SEPARATOR))
        masses = np.empty(len(texts))
        masses[codes] = engine_mass
        parsed, causes = [], {}
        for code, text in enumerate(texts):
            try:
                parsed.append(parse(*text.split(_SEPARATOR)))
            except ValueError as error:
                parsed.append(NO_PEPTIDE)
                causes[code] = str(error)
        written, unwritten = to_proforma(parsed, masses)
        causes = unwritten | causes
        for place in np.flatnonzero(np.isin(codes, list(causes))):
            self.faults.setdefault(int(self.rows[place]), causes[codes[place]])
        return {name: column.take(codes) for name, column in written.items()}

    def is_faulty(self) -> np.ndarray:
        """Whether a cell of each row has failed to convert so far."""
        return np.isin(self.rows, list(self.faults))

    def hit_table(self, **columns: Any) -> pa.Table:
        """The hits of the rows that could be read. The others are counted as the file's unreadable rows."""
        is_faulty = self.is_faulty()
        for row in self.rows[is_faulty].tolist():
            self.source.unreadable.add(f"hit {row + 1}", self.faults[row])
        table = hit_table(**columns)
        return table.filter(~is_faulty) if is_faulty.any() else table


def read_cells(
    source: ResultsFile, required: Names, optional: Names, ragged: bool = False, row_mark: str = ""
) -> Cells:
    """Names match whatever their case and punctuation. Blank rows and repeats of the header are dropped.

    `ragged` and `row_mark` are those of `read_columns`.
    """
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
    n_needed = 1 + max(places[column] for column in required)
    table, is_ended = read_columns(source, places, n_needed, ragged, row_mark)
    table = pa.table({column: pc.utf8_trim_whitespace(table[column]) for column in places})
    notes = () if is_ended else ("The last line has no line end: check that the file was copied whole.",)
    titles = {column: source.names[place] for column, place in places.items()}
    sample = pa.concat_arrays([column.combine_chunks() for column in table[:_SAMPLE_ROWS].columns])
    mark = _decimal_mark(sample, "," if source.delimiter == ";" else ".")
    cells = Cells(source, table, titles, source.rows_before + np.arange(len(table)), mark, notes)
    first = next(iter(required))
    is_header = np.asarray(pc.equal(cells.text(first), cells.titles[first]))
    return cells.where(np.any([cells.filled(column) for column in required], axis=0) & ~is_header)
