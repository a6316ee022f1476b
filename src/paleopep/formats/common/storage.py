"""Writing our own files whole or not at all, and reading them back."""

from __future__ import annotations

import csv
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from paleopep.errors import UserError

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq

PARQUET_FORMAT_VERSION = 1
_VERSION_KEY = b"paleopep_format_version"
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{os.getpid()}-{path.name}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def update_json(path: Path, value: Any) -> None:
    """Write only if the content differs, so that the rules that read this file rerun only then."""
    text = json.dumps(value, allow_nan=False)
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text)


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


@contextmanager
def parquet_writer(path: Path, schema: pa.Schema, **options: Any) -> Iterator[pq.ParquetWriter]:
    """Stream row groups into a parquet file that carries our format version."""
    import pyarrow.parquet as pq

    metadata = {**(schema.metadata or {}), _VERSION_KEY: str(PARQUET_FORMAT_VERSION).encode()}
    with (
        atomic(path) as scratch,
        pq.ParquetWriter(scratch, schema.with_metadata(metadata), **options) as writer,
    ):
        yield writer


def write_parquet(path: Path, table: pa.Table | pd.DataFrame) -> None:
    import pyarrow as pa

    if not isinstance(table, pa.Table):
        table = pa.Table.from_pandas(table, preserve_index=False)
    with parquet_writer(path, table.schema, compression="zstd") as writer:
        writer.write_table(table)


def open_parquet(path: Path) -> pq.ParquetFile:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(path)
    if int((file.schema_arrow.metadata or {}).get(_VERSION_KEY, 0)) > PARQUET_FORMAT_VERSION:
        raise UserError(f"{path} was written by a newer paleopep; upgrade to read it.")
    return file


def read_parquet(path: Path, columns: Sequence[str] | None = None) -> pa.Table:
    with open_parquet(path) as file:
        return file.read(columns=columns)


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = text.lstrip()[:1] in ("=", "+", "-", "@") and not _NUMBER.fullmatch(text)
    return "'" + text if is_formula else text


def _cell(value: Any, digits: int) -> str:
    if type(value) is float:
        return f"{value:.{digits}g}" if value == value else ""
    if isinstance(value, str):
        return spreadsheet_text(value)
    if type(value) is int:
        return str(value)
    if hasattr(value, "tolist"):
        return _cell(value.tolist(), digits)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list | tuple):
        return spreadsheet_text("; ".join(str(item) for item in value))
    # pandas' missing value is known by name, so that jobs without data frames need not import pandas.
    return "" if value is None or type(value).__name__ == "NAType" else spreadsheet_text(str(value))


def _printer(
    stream: IO[str], columns: Sequence[str], digits: int
) -> Callable[[Iterable[Iterable[Any]]], None]:
    """Print the heading, and return a function that prints rows."""
    writer = csv.writer(stream, delimiter="\t", lineterminator="\n")
    writer.writerow([spreadsheet_text(str(name)) for name in columns])
    return lambda rows: writer.writerows([_cell(value, digits) for value in row] for row in rows)


def print_tsv(
    stream: IO[str], columns: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 9
) -> None:
    _printer(stream, columns, digits)(rows)


@contextmanager
def _new_text(path: Path) -> Iterator[IO[str]]:
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        yield stream


@contextmanager
def rows_writer(
    path: Path, columns: Sequence[str]
) -> Iterator[Callable[[Iterable[Mapping[str, Any]]], None]]:
    """As `write_rows`, for rows that come in parts: yields a function that adds some."""
    with _new_text(path) as stream:
        add = _printer(stream, columns, 9)
        yield lambda rows: add([row.get(name) for name in columns] for row in rows)


def write_tsv(path: Path, table: pd.DataFrame) -> None:
    """UTF-8 and safe in a spreadsheet. Missing is empty, booleans are true/false, lists join with '; '."""
    with _new_text(path) as stream:
        print_tsv(stream, list(table.columns), table.itertuples(index=False, name=None))


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """As `write_tsv`, for rows that are not in a data frame."""
    with rows_writer(path, columns) as add:
        add(rows)
