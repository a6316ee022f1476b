"""The collated PSM table, read back as one result for each search and run."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from paleopep.formats.common.storage import open_parquet, read_json
from paleopep.lcms.comparison.results import Result, SearchedRun, as_leucine, by_run

_ALWAYS = ("scan", "peptide", "score", "is_decoy", "q_value", "q_source")


def _frame(table: pa.Table) -> pd.DataFrame:
    """Lists stay in arrow's form, which is far smaller than Python's."""
    frame = table.to_pandas(types_mapper=lambda kind: pd.ArrowDtype(kind) if pa.types.is_list(kind) else None)
    return frame.assign(sequence=as_leucine(frame["peptide"]))


def _searched_run(entry: dict[str, Any]) -> SearchedRun:
    return SearchedRun(
        search=entry["search"],
        run=entry["run"],
        engine=entry["engine"],
        q_source=entry["q_source"],
        score_name=entry["score_name"],
        n_ms2=entry["n_ms2"],
        seconds=entry["seconds"],
        open_search=bool(entry["open_search"]),
        de_novo=entry["de_novo"],
        is_consensus=entry.get("is_consensus", False),
        is_blank=entry.get("role") == "blank",
        factors={
            "engine" if name.casefold() == "engine" else name: v for name, v in entry["factors"].items()
        },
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
        self._parts: dict[str, list[tuple[SearchedRun, pq.ParquetFile, list[int]]]] = defaultdict(list)
        for psms, searches in tables:
            file, groups = open_parquet(psms), defaultdict(list)
            for number in range(file.num_row_groups):
                for row in file.read_row_group(number, ["search", "run"]).slice(0, 1).to_pylist():
                    groups[row["search"], row["run"]].append(number)
            for entry in sorted(read_json(searches), key=lambda entry: entry["search"]):
                self._parts[entry["run"]].append(
                    (_searched_run(entry), file, groups[entry["search"], entry["run"]])
                )
        self.runs = sorted(self._parts)
        self.searched = [searched for run in self.runs for searched, _, _ in self._parts[run]]

    def read(self, run: str, columns: Sequence[str] = ()) -> list[Result]:
        """The searches of one run, table by table and then by name, with these columns beside the usual."""
        wanted = list(dict.fromkeys([*_ALWAYS, *columns]))
        return [
            Result(
                **vars(searched),
                psms=_frame(file.read_row_groups(groups, wanted, use_threads=False)),
                fdr=self._fdr,
            )
            for searched, file, groups in self._parts[run]
        ]

    def searched_runs_by_sample(self) -> dict[str, list[str]]:
        """The runs that were searched against a database, by sample in order of name."""
        samples = defaultdict(list)
        for run, searches in by_run(one for one in self.searched if not one.de_novo).items():
            samples[searches[0].metadata["sample"]].append(run)
        return dict(sorted(samples.items()))
