"""Two tables: the hits of a search as any engine reports them, and the PSMs that they are collated into."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

HIT_SCHEMA = pa.schema(
    [
        ("run", pa.string()),
        ("scan", pa.int64()),
        ("spectrum_index", pa.int64()),  # from 0, in the file that was searched
        ("spectrum_id", pa.string()),  # the native id or the title
        ("query", pa.int64()),  # the engine's own count of spectra, which means nothing outside it
        ("rank", pa.int32()),
        ("peptide", pa.string()),
        ("peptidoform", pa.string()),
        ("charge", pa.int32()),
        ("rt_seconds", pa.float64()),
        ("precursor_mz", pa.float64()),
        ("proteins", pa.list_(pa.string())),
        ("start", pa.int32()),
        ("end", pa.int32()),
        ("is_decoy", pa.bool_()),
        ("is_contaminant", pa.bool_()),
        ("score", pa.float64()),  # higher is better
        ("engine_q", pa.float64()),
        ("engine_mass", pa.float64()),  # neutral, as the engine calculated it
        ("delta_mass", pa.float64()),  # observed less calculated
        ("intensity", pa.float64()),
        ("residue_scores", pa.list_(pa.float32())),  # from 0 to 1
    ]
)
PSM_SCHEMA = pa.schema(
    [
        ("search", pa.string()),
        *map(HIT_SCHEMA.field, ("run", "scan", "rank", "peptide", "peptidoform", "charge", "rt_seconds")),
        *map(HIT_SCHEMA.field, ("proteins", "start", "end", "is_decoy", "score")),
        ("q_value", pa.float64()),
        ("calc_mass", pa.float64()),
        ("delta_mass", pa.float64()),
        ("engine", pa.string()),
        ("protein", pa.string()),
        ("precursor_mz", pa.float64()),
        ("peptide_q_value", pa.float64()),
        ("q_source", pa.string()),
        ("intensity", pa.float64()),
        ("is_contaminant", pa.bool_()),
        ("is_de_novo", pa.bool_()),
        HIT_SCHEMA.field("residue_scores"),
        ("is_open_search", pa.bool_()),
        ("mass_agrees", pa.bool_()),
        ("engine_scan", pa.int64()),
        ("native_id", pa.string()),  # as the run's file names the spectrum, such as "scan=7" or "index=6"
    ]
)


@dataclass(frozen=True)
class SearchInfo:
    """What a results file says of its search.

    `open_search` is None when only the mass shifts can tell. `exact_numbering` says that the scans are
    those of the converted run. `n_unreadable` counts the rows that were left out. `samples` leads from
    the file's name for a run to its sample, where the file says.
    """

    format: str
    engine: str
    score_name: str
    version: str = ""
    de_novo: bool = False
    open_search: bool | None = None
    seconds: float | None = None
    enzyme: str = ""
    fixed_modifications: tuple[str, ...] = ()
    variable_modifications: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    exact_numbering: bool = False
    n_unreadable: int = 0
    samples: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Hits:
    """Every hit of every rank, in `HIT_SCHEMA`."""

    table: pa.Table
    info: SearchInfo


@dataclass(frozen=True)
class Search:
    """One results file under the user's name for it. With no `hits`, `reason` says why."""

    search: str
    file: str
    run: str
    factors: dict[str, str]
    hits: Hits | None
    reason: str = ""


def _column(values: Any, kind: pa.DataType, length: int) -> pa.Array | pa.ChunkedArray:
    if values is None or isinstance(values, str | int | float):
        return pa.repeat(pa.scalar(values, kind, from_pandas=True), length)
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        values = pa.array(values, kind if isinstance(values, list | tuple) else None, from_pandas=True)
    return values.cast(kind)


def fill_table(schema: pa.Schema, length: int, columns: dict[str, Any]) -> pa.Table:
    """Columns that are left out are null, and a single value is repeated. NaN becomes null."""
    arrays = [_column(columns.get(column.name), column.type, length) for column in schema]
    return pa.Table.from_arrays(arrays, schema=schema)


def hit_table(**columns: Any) -> pa.Table:
    """A table in `HIT_SCHEMA` from lists or arrays. Only `peptide` must be given."""
    if unknown := columns.keys() - set(HIT_SCHEMA.names):
        raise TypeError(f"unknown columns {sorted(unknown)}")
    defaults = {"run": "", "rank": 1, "is_decoy": False, "is_contaminant": False}
    return fill_table(HIT_SCHEMA, len(columns["peptide"]), defaults | columns)


def with_columns(table: pa.Table, **columns: Any) -> pa.Table:
    """The table with some of its columns replaced."""
    return fill_table(table.schema, len(table), {name: table[name] for name in table.column_names} | columns)


def numbers(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """As floats, with NaN for null."""
    return np.asarray(column.cast(pa.float64(), safe=False))


def distinct(column: pa.Array | pa.ChunkedArray) -> tuple[list[Any], np.ndarray]:
    """The different values in order of appearance, and which of them each row holds."""
    whole = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    encoded = whole.dictionary_encode(null_encoding="encode")
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def map_distinct(
    column: pa.Array | pa.ChunkedArray, convert: Callable[[Any], Any], kind: pa.DataType | None = None
) -> pa.Array:
    """Call `convert` once for each different value. It gives the column's own type unless told `kind`."""
    values, codes = distinct(column)
    return pa.array([convert(value) for value in values], kind or column.type).take(codes)
