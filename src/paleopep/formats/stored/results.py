"""The collated PSM table, read back as one result for each search and run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from paleopep.formats.common.storage import open_parquet, read_json
from paleopep.lcms.comparison.results import Result, as_leucine

_ALWAYS = ("scan", "peptide", "score", "is_decoy", "q_value", "q_source")


def _frame(table: pa.Table) -> pd.DataFrame:
    """Lists stay in arrow's form, which is far smaller than Python's."""
    frame = table.to_pandas(types_mapper=lambda kind: pd.ArrowDtype(kind) if pa.types.is_list(kind) else None)
    return frame.assign(sequence=as_leucine(frame["peptide"]))


def _result(entry: dict[str, Any], psms: pd.DataFrame, fdr: float) -> Result:
    return Result(
        search=entry["search"],
        run=entry["run"],
        engine=entry["engine"],
        q_source=entry["q_source"],
        psms=psms,
        fdr=fdr,
        score_name=entry["score_name"],
        n_ms2=entry["n_ms2"],
        seconds=entry["seconds"],
        open_search=bool(entry["open_search"]),
        de_novo=entry["de_novo"],
        is_consensus=entry.get("is_consensus", False),
        facets={"engine" if name.casefold() == "engine" else name: v for name, v in entry["facets"].items()},
        metadata={"sample": entry["sample"], **entry["metadata"]},
    )


def iter_runs(psms: Path, searches: Path, fdr: float, columns: Sequence[str] = ()) -> Iterator[list[Result]]:
    """The results of one run at a time, by name. `searches` is the JSON file that describes them."""
    entries = defaultdict(list)
    for entry in sorted(read_json(searches), key=lambda entry: (entry["run"], entry["search"])):
        entries[entry["run"]].append(entry)
    wanted = list(dict.fromkeys([*_ALWAYS, *columns]))
    with open_parquet(psms) as file:
        groups = defaultdict(list)
        for number in range(file.num_row_groups):
            for row in file.read_row_group(number, ["search", "run"]).slice(0, 1).to_pylist():
                groups[row["search"], row["run"]].append(number)
        for run, described in entries.items():
            tables = (file.read_row_groups(groups[entry["search"], run], wanted) for entry in described)
            yield [_result(entry, _frame(table), fdr) for entry, table in zip(described, tables, strict=True)]


def load_results(psms: Path, searches: Path, fdr: float, columns: Sequence[str] = ()) -> list[Result]:
    return [result for results in iter_runs(psms, searches, fdr, columns) for result in results]
