"""A search's hits as parquet, a row group for each run, with what is known of the search as metadata."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from paleopep.formats.common.storage import open_parquet, parquet_writer
from paleopep.lcms.psms.hits import HIT_SCHEMA, Hits, Search, SearchInfo, distinct

_KEY = b"search"


def write_hits(path: Path, search: Search) -> None:
    described = {name: value for name, value in vars(search).items() if name != "hits"}
    table = search.hits.table if search.hits else HIT_SCHEMA.empty_table()
    runs, run_of = distinct(table["run"])
    described |= {"info": search.hits and asdict(search.hits.info), "runs": runs}
    with parquet_writer(
        path, HIT_SCHEMA.with_metadata({_KEY: json.dumps(described)}), compression="zstd"
    ) as writer:
        order = np.argsort(run_of, kind="stable")
        for rows in np.split(order, np.bincount(run_of).cumsum())[:-1]:
            writer.write_table(table.take(rows), row_group_size=len(rows))


def load_hits(path: Path, columns: Sequence[str] | None = None, runs: Sequence[str] | None = None) -> Search:
    """All hits, or those of some `runs`, as the results file names them."""
    with open_parquet(path) as file:
        described = json.loads(file.schema_arrow.metadata[_KEY])
        groups = [group for group, run in enumerate(described.pop("runs")) if runs is None or run in runs]
        table = file.read_row_groups(groups, columns, use_threads=False).replace_schema_metadata()
    info = described.pop("info")
    if info is None:
        return Search(**described, hits=None)
    info = {name: tuple(value) if isinstance(value, list) else value for name, value in info.items()}
    return Search(**described, hits=Hits(table, SearchInfo(**info)))
