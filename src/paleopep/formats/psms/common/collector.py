"""Collecting hits one at a time, for the formats that are not tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from paleopep.formats.common.limits import check_count
from paleopep.formats.psms.common.columns import all_proteins_match
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide, to_proforma
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.formats.psms.common.scores import NamedScores, Ranking
from paleopep.formats.psms.common.table_text import MAX_HITS
from paleopep.lcms.psms.hits import HIT_SCHEMA, hit_table, with_columns

_BATCH_ROWS = 50_000


class HitCollector:
    """Turns hits into an Arrow table in batches, so that few are held as Python objects."""

    def __init__(self, source: ResultsFile) -> None:
        self._source, self.count, self._place = source, 0, ""
        self._tables = [HIT_SCHEMA.empty_table()]
        self._waiting: list[tuple[str, ParsedPeptide, dict[str, Any]]] = []
        self._faulty: list[int] = []

    @contextmanager
    def reading(self, place: str) -> Iterator[None]:
        """Read one hit or spectrum. If that fails, it is counted as unreadable under the name `place`."""
        self._place = place
        try:
            yield
        except KeyError as error:
            self._source.unreadable.add(place, f"it lacks {error}")
        except (ValueError, IndexError, ArithmeticError) as error:
            self._source.unreadable.add(place, str(error))
        if len(self._waiting) >= _BATCH_ROWS:
            self._flush()

    def add(self, parsed: ParsedPeptide, **fields: Any) -> int:
        """Add a hit, within `reading`. Returns its row."""
        self._waiting.append((self._place, parsed, fields))
        self.count += 1
        return self.count - 1

    def _flush(self) -> None:
        check_count(self.count, MAX_HITS, "hits", self._source.path)
        rows = [fields for _, _, fields in self._waiting]
        columns = {name: [row.get(name) for row in rows] for name in {name for row in rows for name in row}}
        masses = np.array([row.get("engine_mass") for row in rows], dtype=float)
        peptides, causes = to_proforma([parsed for _, parsed, _ in self._waiting], masses)
        for row, cause in causes.items():
            self._source.unreadable.add(self._waiting[row][0], cause)
            self._faulty.append(self.count - len(rows) + row)
        self._tables.append(hit_table(**peptides, **columns))
        self._waiting = []

    def table(self, **columns: Any) -> pa.Table:
        """The hits that could be read. Each of the further `columns` has a value for every hit added."""
        self._flush()
        table = with_columns(pa.concat_tables(self._tables).combine_chunks(), **columns)
        return table.filter(~np.isin(np.arange(self.count), self._faulty)) if self._faulty else table

    def ranked_table(self, scores: NamedScores, **columns: Any) -> tuple[pa.Table, Ranking]:
        """As `table`, with the best of the hits' named `scores` as their score."""
        self._flush()
        hits = pa.concat_tables(self._tables)
        is_tagged = all_proteins_match(hits["proteins"], self._source.tags.matches)
        ranking = scores.choose(np.asarray(hits["is_decoy"], dtype=bool) | is_tagged)
        return self.table(score=ranking.score, engine_q=ranking.engine_q, **columns), ranking
