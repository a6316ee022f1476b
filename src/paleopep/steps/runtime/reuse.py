"""Batch files whose rows are kept from run to run, for as long as what they were made from is unchanged."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

import pyarrow as pa
import pyarrow.parquet as pq

from paleopep.formats.common.storage import open_parquet, parquet_writer
from paleopep.steps.runtime.job import Job

Cells = dict[str, Any]
Fields = Sequence[tuple[str, pa.DataType]]

_ROWS_IN_GROUP = 24
logger = logging.getLogger(__name__)


class Rows:
    """A batch file's rows by one of its columns, holding one row group in memory."""

    def __init__(self, path: Path, by: str, columns: Sequence[str] | None = None) -> None:
        self._file = open_parquet(path)
        self._columns = columns
        names = iter(self._file.read([by], use_threads=False)[by].to_pylist())
        self._places = {
            next(names): (group, row)
            for group in range(self._file.num_row_groups)
            for row in range(self._file.metadata.row_group(group).num_rows)
        }
        self._held: tuple[int, pa.Table] = (-1, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def slice(self, name: str) -> pa.Table:
        group, row = self._places[name]
        if self._held[0] != group:
            self._held = (group, self._file.read_row_group(group, self._columns, use_threads=False))
        return self._held[1].slice(row, 1)

    def __getitem__(self, name: str) -> Cells:
        return cells_of(self.slice(name))


def cells_of(row: pa.Table, columns: Sequence[str] | None = None) -> Cells:
    return dict((row if columns is None else row.select(columns)).to_pylist()[0])


class RowStore:
    """A batch file being written again. A row's key must cover its input's content, settings and code."""

    def __init__(self, writer: pq.ParquetWriter, schema: pa.Schema, earlier: Rows | None) -> None:
        self._writer, self._schema, self._earlier = writer, schema, earlier
        self._pending: list[pa.Table] = []
        self._written: set[str] = set()
        self.n_computed = self.n_reused = 0

    def row(self, key: str, compute: Callable[[], Cells]) -> pa.Table:
        """The earlier row with this key, or else a new one. Either way it goes into the file, once."""
        is_kept = self._earlier is not None and key in self._earlier
        if self._earlier is not None and is_kept:
            row = self._earlier.slice(key)
        else:
            row = pa.Table.from_pylist([{"key": key, **compute()}], self._schema)
        if key not in self._written:
            self._written.add(key)
            self._pending.append(row)
            self.n_reused, self.n_computed = self.n_reused + is_kept, self.n_computed + (not is_kept)
        if len(self._pending) == _ROWS_IN_GROUP:
            self.flush()
        return row

    def flush(self) -> None:
        if self._pending:
            self._writer.write_table(pa.concat_tables(self._pending))
            self._pending = []


@contextmanager
def row_store(job: Job, path: Path, fields: Fields, what: str) -> Iterator[RowStore]:
    """Rows of the file at `path` are reused only if it is just as this job last left it."""
    schema = pa.schema([("key", pa.string()), *fields])
    options = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    # The earlier file is closed before the new one replaces it, as Windows demands.
    with parquet_writer(path, schema, **options) as writer, ExitStack() as stack:
        store = RowStore(
            writer, schema, stack.enter_context(Rows(path, "key")) if job.wrote_before(path) else None
        )
        yield store
        store.flush()
    logger.info("%s, %s: %d processed, %d reused", what, path.stem, store.n_computed, store.n_reused)
