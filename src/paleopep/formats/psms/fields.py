"""What the readers share in turning cells into hits: scores, masses, protein lists and names of runs."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.chem.masses import PROTON
from paleopep.formats.common.limits import check_count
from paleopep.formats.psms.cells import MAX_HITS
from paleopep.formats.psms.spelling import Parsed, spell
from paleopep.lcms.psms.hits import HIT_SCHEMA, hit_table, map_distinct
from paleopep.lcms.psms.run_names import run_name

_BATCH_ROWS = 50_000


def from_e_value(values: np.ndarray) -> np.ndarray:
    """-log10, so that higher is better. An e-value that was rounded to zero scores 300."""
    return -np.log10(np.maximum(values, 1e-300)) + 0.0


def mz_of(neutral_mass: np.ndarray, charge: np.ndarray) -> np.ndarray:
    return neutral_mass / np.where(charge == 0, np.nan, np.abs(charge)) + np.sign(charge) * PROTON


def mass_of_ion(mz: np.ndarray, charge: np.ndarray) -> np.ndarray:
    return mz * np.where(charge == 0, np.nan, np.abs(charge)) - charge * PROTON


def run_names(files: pa.Array) -> pa.Array:
    return map_distinct(files, run_name)


def protein_lists(text: pa.Array, separator: str) -> pa.Array:
    """The first word of each part of each cell."""
    parts = pc.split_pattern(text, separator)
    words = pc.list_element(pc.split_pattern(pc.utf8_trim_whitespace(parts.flatten()), " ", max_splits=1), 0)
    keep = np.asarray(pc.not_equal(words, ""))
    offsets = np.concatenate([[0], keep.cumsum()])[parts.offsets.to_numpy()]
    return pa.ListArray.from_arrays(offsets.astype(np.int32), words.filter(keep))


def extract(text: pa.Array, pattern: str) -> pa.Array:
    """What the pattern's one named group matches in each cell; empty where it does not."""
    return pc.struct_field(pc.extract_regex(text, pattern), 0).fill_null("")


def score_lists(text: pa.Array, separator: str, scale: float = 100.0) -> pa.Array:
    """Scores for each residue, from 0 to 1."""
    parts = protein_lists(text, separator)
    return pa.ListArray.from_arrays(parts.offsets, pc.divide(parts.flatten().cast(pa.float64()), scale))


class Rows:
    """Collects hits one at a time, for formats that are not tables."""

    def __init__(self, path: Path) -> None:
        self._path, self.count = path, 0
        self._tables = [HIT_SCHEMA.empty_table()]
        self._parsed: list[Parsed] = []
        self._waiting: list[dict[str, Any]] = []

    def add(self, parsed: Parsed, **fields: Any) -> None:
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
        self._tables.append(hit_table(**spell(self._parsed, masses), **columns))
        self._parsed, self._waiting = [], []

    def table(self) -> pa.Table:
        self._flush()
        return pa.concat_tables(self._tables).combine_chunks()
