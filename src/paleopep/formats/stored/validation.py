"""One run's measured ions and deamidated PSMs, as its job leaves them for the summaries."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import pyarrow as pa

from paleopep.formats.common.storage import read_parquet


def _cells(array: pa.Array) -> list[Any]:
    """As `to_pylist`, but a list of floats becomes a slice of one array: a run has millions of them."""
    if pa.types.is_struct(array.type):
        names = [field.name for field in array.type]
        return [dict(zip(names, row, strict=True)) for row in zip(*map(_cells, array.flatten()), strict=True)]
    if not pa.types.is_list(array.type):
        return list(array.to_pylist())
    values = array.values
    flat = values.to_numpy(zero_copy_only=False) if pa.types.is_floating(values.type) else _cells(values)
    return [flat[start:stop] for start, stop in pairwise(array.offsets.to_pylist())]


def read_rows(path: Path, run: str) -> list[dict[str, Any]]:
    """The rows of a table of ions or of PSMs, each with its `run`."""
    batches = read_parquet(path).to_batches()
    return [row | {"run": run} for batch in batches for row in _cells(batch.to_struct_array())]
