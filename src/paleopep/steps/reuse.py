"""Batch files whose rows are kept from run to run, for as long as what they were made from is unchanged."""

import logging
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import Any, Self

import pyarrow as pa

from paleopep.errors import UserError
from paleopep.formats.common.storage import open_parquet, parquet_writer
from paleopep.steps.arrow_alone import keep_pandas_out

Row = dict[str, Any]
Fields = Sequence[tuple[str, pa.DataType]]

_ROWS_IN_GROUP = 24
_PROGRESS_SECONDS = 15
logger = logging.getLogger(__name__)


class Rows:
    """A batch file's rows by one of its columns, holding one row group in memory."""

    def __init__(self, path: Path, by: str, columns: Sequence[str] | None = None) -> None:
        self._file = open_parquet(path)
        self._columns = columns
        self._places = {
            name: (group, row)
            for group in range(self._file.num_row_groups)
            for row, name in enumerate(self._read(group, [by])[by].to_pylist())
        }
        self._held: tuple[int, pa.Table] = (-1, None)

    def _read(self, group: int, columns: Sequence[str] | None) -> pa.Table:
        return self._file.read_row_group(group, columns, use_threads=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def slice(self, name: str) -> pa.Table:
        group, row = self._places[name]
        if self._held[0] != group:
            self._held = (group, self._read(group, self._columns))
        return self._held[1].slice(row, 1)

    def __getitem__(self, name: str) -> Row:
        return dict(self.slice(name).to_pylist()[0])


def _earlier_rows(path: Path, stack: ExitStack) -> Rows | None:
    try:
        return stack.enter_context(Rows(path, "key"))
    except (OSError, KeyError, pa.ArrowException, UserError):
        return None


def update_rows(
    path: Path, fields: Fields, tasks: Mapping[str, Callable[[], Row]], what: str, spent: Collection[str] = ()
) -> None:
    """Write one row a task, computing only those whose key is not in the file already.

    A key must cover all that its row depends on: input content, settings and code.
    A `spent` key was computed in an earlier run, and gets no row if the file has lost it.
    """
    keep_pandas_out()
    schema = pa.schema([("key", pa.string()), *fields])
    done = reused = 0
    last_report = time.monotonic()
    options = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    # The earlier file is closed before the new one replaces it, as Windows demands.
    with parquet_writer(path, schema, **options) as writer, ExitStack() as stack:
        earlier = _earlier_rows(path, stack)
        pending = iter(tasks.items())
        while group := list(islice(pending, _ROWS_IN_GROUP)):
            parts = []
            for key, compute in group:
                if earlier is not None and key in earlier:
                    parts.append(earlier.slice(key))
                    reused += 1
                elif key in spent:
                    reused += 1
                else:
                    parts.append(pa.Table.from_pylist([{**compute(), "key": key}], schema))
            if parts:
                writer.write_table(pa.concat_tables(parts))
            done += len(group)
            if time.monotonic() - last_report > _PROGRESS_SECONDS:
                last_report = time.monotonic()
                logger.info("%s, %s: %d of %d", what, path.stem, done, len(tasks))
    logger.info("%s, %s: %d processed, %d reused", what, path.stem, done - reused, reused)
