"""A study's PSM table, from which a few runs can be read without the rest."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import pyarrow as pa

from paleopep.formats.common.storage import open_parquet


class PsmRuns:
    """Relies on no row group of the table mixing runs. `runs` are those that have any PSM."""

    def __init__(self, path: Path) -> None:
        self._file = open_parquet(path)
        self._groups: dict[str, list[int]] = defaultdict(list)
        for group in range(self._file.num_row_groups):
            for run in self._file.read_row_group(group, ["run"])["run"][:1].to_pylist():
                self._groups[run].append(group)
        self.runs = sorted(self._groups)

    def read(self, runs: Iterable[str], columns: Sequence[str]) -> pa.Table:
        """In the order of the table."""
        groups = sorted(group for run in runs for group in self._groups.get(run, ()))
        return self._file.read_row_groups(groups, list(columns), use_threads=False)
