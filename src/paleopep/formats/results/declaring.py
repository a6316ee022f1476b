"""How a result file and its columns are declared."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import pyarrow as pa

Kind = Literal["text", "integer", "number", "boolean", "list"]
_ARROW_TYPES = {
    "text": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "boolean": pa.bool_(),
    "list": pa.list_(pa.string()),
}


@dataclass(frozen=True)
class Column:
    """`meaning` is Markdown. If it is empty, the column shares the meaning of the one before, and its row."""

    name: str
    kind: Kind
    meaning: str = ""


@dataclass(frozen=True)
class ResultFile:
    """`paths` are inside the results folder and may hold a `*`; several have the same columns.

    `about` says in Markdown what a row is. A file that is no table has no `columns`. One that
    `has_more_columns` ends in columns that depend on the study, such as a sheet's, as `about` says.
    """

    paths: tuple[str, ...]
    about: str
    columns: tuple[Column, ...] = ()
    has_more_columns: bool = False

    @property
    def names(self) -> list[str]:
        return names(self.columns)


def names(columns: Iterable[Column]) -> list[str]:
    return [column.name for column in columns]


def arrow_fields(columns: Iterable[Column]) -> dict[str, pa.DataType]:
    return {column.name: _ARROW_TYPES[column.kind] for column in columns}
