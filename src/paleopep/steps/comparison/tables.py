"""What the steps of this package share: the PSM tables that they read, and writing a declared table."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from paleopep.formats.common.storage import atomic, print_tsv
from paleopep.formats.results.declaring import ResultFile
from paleopep.formats.stored.results import ResultStore
from paleopep.steps.runtime.job import Job


def open_results(job: Job, fdr: float) -> ResultStore:
    """The job's searches, with their consensus if the rule gives it."""
    tables = [(job.input("psms"), job.input("searches"))]
    tables += zip(job.inputs("consensus"), job.inputs("consensus_runs"), strict=True)
    return ResultStore(tables, fdr)


def write_table(path: Path, declared: ResultFile, parts: pd.DataFrame | Iterable[pd.DataFrame]) -> None:
    """Write the declared columns, and then any more that the file may have. One part is held at a time."""
    frames = iter([parts] if isinstance(parts, pd.DataFrame) else parts)
    first = next(frames, pd.DataFrame())
    columns = declared.names
    columns += [name for name in first.columns if declared.has_more_columns and name not in columns]

    def rows() -> Iterator[tuple[Any, ...]]:
        for frame in chain([first], frames):
            if len(frame):
                yield from zip(*(frame[name].tolist() for name in columns), strict=True)

    write_cells(path, columns, rows())


def write_cells(path: Path, columns: list[str], rows: Iterable[Iterable[Any]]) -> None:
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        print_tsv(stream, columns, map(tuple, rows))
