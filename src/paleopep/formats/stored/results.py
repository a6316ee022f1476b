"""The collated PSM table, read back as one result for each search and run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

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
        is_blank=entry.get("role") == "blank",
        facets={"engine" if name.casefold() == "engine" else name: v for name, v in entry["facets"].items()},
        metadata={"sample": entry["sample"], **entry["metadata"]},
    )


class ResultStore:
    """PSM tables from which any one run can be read by itself.

    Args:
        tables: For each table its parquet file, and the JSON file that describes its searches of each run.
        fdr: The level at which a spectrum counts as identified.
    """

    def __init__(self, tables: Sequence[tuple[Path, Path]], fdr: float) -> None:
        self._fdr = fdr
        self._parts: dict[str, list[tuple[dict[str, Any], pq.ParquetFile, list[int]]]] = defaultdict(list)
        for psms, searches in tables:
            file, groups = open_parquet(psms), defaultdict(list)
            for number in range(file.num_row_groups):
                for row in file.read_row_group(number, ["search", "run"]).slice(0, 1).to_pylist():
                    groups[row["search"], row["run"]].append(number)
            for entry in sorted(read_json(searches), key=lambda entry: entry["search"]):
                self._parts[entry["run"]].append((entry, file, groups[entry["search"], entry["run"]]))
        self.runs = sorted(self._parts)

    def read(self, run: str, columns: Sequence[str] = ()) -> list[Result]:
        """The searches of one run, table by table and then by name, with these columns beside the usual."""
        wanted = list(dict.fromkeys([*_ALWAYS, *columns]))
        return [
            _result(entry, _frame(file.read_row_groups(groups, wanted, use_threads=False)), self._fdr)
            for entry, file, groups in self._parts[run]
        ]

    def runs_by_sample(self) -> dict[str, list[str]]:
        """Samples in order of name."""
        samples = defaultdict(list)
        for run in self.runs:
            samples[self._parts[run][0][0]["sample"]].append(run)
        return dict(sorted(samples.items()))


def iter_runs(psms: Path, searches: Path, fdr: float, columns: Sequence[str] = ()) -> Iterator[list[Result]]:
    """The results of one run at a time, by name. `searches` is the JSON file that describes them."""
    store = ResultStore([(psms, searches)], fdr)
    return (store.read(run, columns) for run in store.runs)


def load_results(psms: Path, searches: Path, fdr: float, columns: Sequence[str] = ()) -> list[Result]:
    return [result for results in iter_runs(psms, searches, fdr, columns) for result in results]
