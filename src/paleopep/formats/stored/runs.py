"""Our own copy of an LC-MS/MS run: a parquet file of scans, written and read a few megabytes at a time."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from paleopep.formats.common.storage import open_parquet, parquet_writer, read_parquet
from paleopep.lcms.scans import Scan

_HEADER = pa.schema(
    [
        ("index", pa.int64()),
        ("native_id", pa.string()),
        ("scan", pa.int64()),
        ("ms_level", pa.int8()),
        ("rt_seconds", pa.float64()),
        ("precursor_mz", pa.float64()),
        ("precursor_charge", pa.int16()),
        ("is_profile", pa.bool_()),
        ("analyser", pa.string()),
        ("activation", pa.string()),
    ]
)
_TOTALS = pa.schema([("n_points", pa.int64()), ("total_intensity", pa.float64())])
# The arrays are stored as bytes, uncompressed: lists of floats cost parquet several times the CPU,
# and the mantissas that make up most of a spectrum hardly compress.
_ARRAYS: dict[str, np.dtype] = {"mz": np.dtype("<f8"), "intensity": np.dtype("<f4")}
_SCHEMA = pa.schema([*_HEADER, *_TOTALS, *((name, pa.binary()) for name in _ARRAYS)])
_GROUP_POINTS = 500_000
_GROUP_SCANS = 5_000


def _binary(arrays: Sequence[np.ndarray], dtype: np.dtype) -> pa.Array:
    offsets = np.cumsum([0, *(len(array) * dtype.itemsize for array in arrays)], dtype=np.int32)
    values = np.concatenate(arrays, dtype=dtype, casting="same_kind")
    return pa.Array.from_buffers(
        pa.binary(), len(arrays), [None, pa.py_buffer(offsets), pa.py_buffer(values)]
    )


def _row_group(scans: Sequence[Scan]) -> pa.Table:
    columns = [[getattr(scan, name) for scan in scans] for name in _HEADER.names]
    columns += [[len(scan.mz) for scan in scans], [float(scan.intensity.sum()) for scan in scans]]
    columns += [_binary([getattr(scan, name) for scan in scans], dtype) for name, dtype in _ARRAYS.items()]
    return pa.Table.from_arrays(columns, schema=_SCHEMA)


def write_run(path: Path, scans: Iterable[Scan]) -> None:
    """Each row group holds one MS level, so that a reader of one level never touches the others."""
    waiting: dict[int, list[Scan]] = {}
    points: dict[int, int] = {}
    options = {"compression": "none", "use_dictionary": False, "write_statistics": ["ms_level"]}
    with parquet_writer(path, _SCHEMA, **options) as writer:
        for scan in scans:
            level = scan.ms_level
            waiting.setdefault(level, []).append(scan)
            points[level] = points.get(level, 0) + len(scan.mz)
            if points[level] >= _GROUP_POINTS or len(waiting[level]) >= _GROUP_SCANS:
                writer.write_table(_row_group(waiting.pop(level)))
                del points[level]
        for level in sorted(waiting):
            writer.write_table(_row_group(waiting[level]))


def read_scans(path: Path, ms_level: int | None = None) -> Iterator[Scan]:
    """The scans of one MS level in file order, or of each level in turn. The arrays are read-only."""
    with open_parquet(path) as file:
        column = _SCHEMA.get_field_index("ms_level")
        levels = [
            file.metadata.row_group(i).column(column).statistics.min for i in range(file.num_row_groups)
        ]
        for level, group in sorted((level, group) for group, level in enumerate(levels)):
            if ms_level not in (None, level):
                continue
            table = file.read_row_group(group, use_threads=False)
            arrays = zip(table["mz"], table["intensity"], strict=True)
            for header, (mz, intensity) in zip(table.select(_HEADER.names).to_pylist(), arrays, strict=True):
                yield Scan(
                    mz=np.frombuffer(mz.as_py(), _ARRAYS["mz"]),
                    intensity=np.frombuffer(intensity.as_py(), _ARRAYS["intensity"]),
                    **header,
                )


def read_index_table(path: Path) -> pa.Table:
    """Every field of `Scan` but the arrays, with `n_points` and `total_intensity`, in file order."""
    table = read_parquet(path, _HEADER.names + _TOTALS.names)
    return table.take(np.argsort(table["index"].to_numpy()))
