"""A results file that is being read: where its table starts, and the rows that could not be read."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.tables import column_key
from paleopep.lcms.peptides.decoy_tags import DecoyTags

_HEADER_WITHIN_LINES = 500
_MAX_CELL_CHARACTERS = 2**24
_MAX_NAMED_ROWS = 3
# Judgement. Past both limits the fault is the whole file's, and the rest would be a biased part of it.
_MAX_UNREADABLE_ROWS = 10
_MAX_UNREADABLE_SHARE = 0.2


@dataclass
class UnreadableRows:
    """Counts the rows of a file that are left out, and keeps the place and cause of the first few."""

    count: int = 0
    first: list[str] = field(default_factory=list)

    def add(self, place: str, cause: str) -> None:
        self.count += 1
        if len(self.first) < _MAX_NAMED_ROWS:
            self.first.append(f"{place}: {cause}")

    def notes(self, path: Path, n_read: int) -> tuple[str, ...]:
        """A sentence on the rows, if there are any. UserError if they are too many to use the rest."""
        if not self.count:
            return ()
        total = self.count + n_read
        named = "; ".join(self.first) + "; ..." * (self.count > len(self.first))
        summary = f"{self.count:,} of its {total:,} rows could not be read"
        if not n_read or self.count > max(_MAX_UNREADABLE_ROWS, _MAX_UNREADABLE_SHARE * total):
            raise UserError(f"{path} cannot be used: {summary} ({named}).")
        return (f"{summary} and {'was' if self.count == 1 else 'were'} left out ({named}).",)


@dataclass(frozen=True)
class ResultsFile:
    """A results file, and for a table its header.

    `names` are those of the columns, on line `header_line` (from 1). `preamble` holds the lines above that
    which describe the search, and `below` the next line. A parquet file has `names` and no `delimiter`.
    `tags` are those that its decoys are known by.

    A large table is read a `part` at a time: some of its lines, or some of parquet's row groups.
    """

    path: Path
    names: tuple[str, ...] = ()
    delimiter: str = ""
    header_line: int = 0
    preamble: tuple[str, ...] = ()
    below: str = ""
    part: bytes | range | None = None
    rows_before: int = 0
    tags: DecoyTags = field(default_factory=DecoyTags)
    unreadable: UnreadableRows = field(default_factory=UnreadableRows)

    def has(self, *names: str) -> bool:
        return set(map(column_key, names)) <= set(map(column_key, self.names))


def split_line(line: str, delimiter: str) -> list[str]:
    csv.field_size_limit(_MAX_CELL_CHARACTERS)
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def likely_delimiter(line: str) -> str:
    return "\t" if line.count("\t") > 2 else max(",;|", key=line.count)


def possible_headers(path: Path, head: str) -> Iterator[ResultsFile]:
    """The file as it would be read with each line of its start as the header."""
    lines = re.split(r"\r\n|\r|\n", head, maxsplit=_HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES]
    for number, line in enumerate(lines):
        delimiter = likely_delimiter(line)
        if line.count(delimiter) > 2:
            names, below = tuple(split_line(line, delimiter)), "".join(lines[number + 1 : number + 2])
            yield ResultsFile(path, names, delimiter, number + 1, tuple(lines[:number]), below)
