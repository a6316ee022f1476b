"""Collecting hits one at a time, for the formats that are not tables."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from paleopep.formats.common.limits import check_count
from paleopep.formats.psms.common.cells import MAX_HITS
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide, to_proforma
from paleopep.lcms.psms.hits import HIT_SCHEMA, hit_table

_BATCH_ROWS = 50_000


class HitCollector:
    """Turns hits into an Arrow table in batches, so that few are held as Python objects."""

    def __init__(self, path: Path) -> None:
        self._path, self.count = path, 0
        self._tables = [HIT_SCHEMA.empty_table()]
        self._parsed: list[ParsedPeptide] = []
        self._waiting: list[dict[str, Any]] = []

    def add(self, parsed: ParsedPeptide, **fields: Any) -> None:
        self._parsed.append(parsed)
        self._waiting.append(fields)
        self.count += 1
        if len(self._waiting) == _BATCH_ROWS:
            self._flush()

    def _flush(self) -> None:
        check_count(self.count, MAX_HITS, "hits", self._path)
        names = {name for row in self._waiting for name in row}
        columns = {name: [row.get(name) for row in self._waiting] for name in names}
        masses = np.array([row.get("engine_mass") for row in self._waiting], dtype=float)
        self._tables.append(hit_table(**to_proforma(self._parsed, masses), **columns))
        self._parsed, self._waiting = [], []

    def table(self) -> pa.Table:
        self._flush()
        return pa.concat_tables(self._tables).combine_chunks()
