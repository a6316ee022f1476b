"""A search's hits as parquet, each row group of one run, with what is known of the search as metadata."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from paleopep.formats.common.storage import open_parquet, parquet_writer
from paleopep.lcms.psms.collation import count_hits
from paleopep.lcms.psms.hits import HIT_SCHEMA, Hits, Search, SearchInfo, distinct

_KEY = b"search"
# Judgement: parts are gathered to this size before they are sorted by run, which keeps row groups few.
_GATHERED_BYTES = 200 * 2**20


def _by_run(tables: list[pa.Table]) -> Iterator[tuple[str, pa.Table]]:
    table = pa.concat_tables(tables).combine_chunks()
    tables.clear()
    runs, run_of = distinct(table["run"])
    rows = np.split(np.argsort(run_of, kind="stable"), np.bincount(run_of).cumsum())
    return ((run, table.take(own)) for run, own in zip(runs, rows, strict=False))


def write_hits(path: Path, search: Search, parts: Iterable[Hits] = ()) -> None:
    """`parts` are hits to follow the search's own, if it has any. The last one's `info` is kept."""
    runs, waiting, info, counts = list[str](), list[pa.Table](), None, Counter[str]()
    with parquet_writer(path, HIT_SCHEMA, compression="zstd") as writer:
        for hits in chain([search.hits] if search.hits else [], parts, [None]):
            if hits:
                waiting.append(hits.table)
                counts += count_hits(hits.table)
                info = asdict(hits.info)
            if waiting and (not hits or sum(table.nbytes for table in waiting) > _GATHERED_BYTES):
                for run, table in _by_run(waiting):
                    writer.write_table(table, row_group_size=len(table))
                    runs.append(run)
        described = {name: value for name, value in vars(search).items() if name != "hits"}
        described |= {"info": info, "runs": runs, "counts": counts}
        writer.add_key_value_metadata({_KEY: json.dumps(described)})


def _search_info(stored: dict[str, Any]) -> SearchInfo:
    """JSON has lists where the record has tuples."""
    stored.update({name: tuple(value) for name, value in stored.items() if isinstance(value, list)})
    return SearchInfo(**stored)


class StoredHits:
    """A stored search, from which one run at a time can be loaded.

    `search` has no hits, and `info` is None if its file could not be read. `runs` have that file's names.
    `counts` are those of `count_hits`.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        with open_parquet(path) as file:
            described = json.loads(file.metadata.metadata[_KEY])
            # Parsing this again for each of a study's runs would take a time that grows with their square.
            self._metadata = file.metadata if file.num_row_groups > 1 else None
        self._groups = defaultdict(list)
        for group, run in enumerate(described.pop("runs")):
            self._groups[run].append(group)
        self.runs, info = list(self._groups), described.pop("info")
        self.info = _search_info(info) if info else None
        self.counts = Counter[str](described.pop("counts"))
        self.search = Search(**described, hits=None)

    def load(self, columns: Sequence[str] | None = None, runs: Sequence[str] | None = None) -> pa.Table:
        """All hits, or those of some `runs`."""
        groups = sorted(
            chain.from_iterable(self._groups[run] for run in (self.runs if runs is None else runs))
        )
        with pq.ParquetFile(self.path, metadata=self._metadata) as file:
            return file.read_row_groups(groups, columns, use_threads=False).replace_schema_metadata()


def load_hits(path: Path, columns: Sequence[str] | None = None, runs: Sequence[str] | None = None) -> Search:
    """A stored search with all its hits, or those of some `runs`."""
    stored = StoredHits(path)
    return replace(stored.search, hits=Hits(stored.load(columns, runs), stored.info) if stored.info else None)
