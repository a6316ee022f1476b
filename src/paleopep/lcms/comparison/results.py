"""The unit that is compared, one search of one run, and the rule for which of them may be compared."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from paleopep.chem.sequences import IL_PATTERN
from paleopep.lcms.fdr import accepted


def as_leucine(peptides: pd.Series) -> pd.Series:
    """Isoleucine written as leucine, since engines cannot tell them apart."""
    return peptides.str.replace(IL_PATTERN, "L", regex=True)


@dataclass(frozen=True, eq=False)
class Result:
    """`psms` holds the best hit of each spectrum, decoys included, with `sequence` = `as_leucine(peptide)`.

    `facets` are the columns of the searches sheet, and `metadata` those of the runs sheet.
    """

    search: str
    run: str
    engine: str
    q_source: str
    psms: pd.DataFrame
    fdr: float
    score_name: str = ""
    n_ms2: int | None = None
    seconds: float | None = None
    open_search: bool = False
    de_novo: bool = False
    is_consensus: bool = False
    is_blank: bool = False
    facets: dict[str, str] = field(default_factory=dict)
    metadata: dict[str, str] = field(default_factory=dict)

    @cached_property
    def identified(self) -> pd.DataFrame:
        return self.psms[accepted(self.psms, self.fdr)]

    @cached_property
    def n_decoys(self) -> int:
        return int(self.psms["is_decoy"].sum())

    @cached_property
    def caveat(self) -> str:
        """Why the number of identifications is not a count at our FDR; empty if it is."""
        if self.de_novo:
            return "de novo, so no FDR"
        if not len(self.psms):
            return ""
        if self.q_source == "filtered":
            return "no decoys, so taken as filtered at an unknown FDR"
        if self.q_source == "engine" and not self.n_decoys:
            return "no decoys, so the FDR is the engine's own"
        if self.n_decoys and self.psms["q_value"].max() <= self.fdr:
            return "filtered before it came here, so the count may be too low"
        return ""

    def label(self, column: str) -> str:
        """The value in a column of either sheet. A sheet's own `engine` column overrules the file."""
        own = {"search": self.search, "run": self.run, "engine": self.engine}
        return self.facets.get(column) or own.get(column) or self.metadata.get(column, "")


def by_run(results: Iterable[Result]) -> dict[str, list[Result]]:
    runs = defaultdict(list)
    for result in results:
        runs[result.run].append(result)
    return dict(runs)


def facet_columns(results: Iterable[Result]) -> list[str]:
    """The search's name, the engine, and the other columns of the searches sheet."""
    return list(dict.fromkeys(["search", "engine", *(name for result in results for name in result.facets)]))


def labelled(rows: Sequence[tuple[Result, dict[str, Any]]], columns: Sequence[str]) -> pd.DataFrame:
    """A table of values (scalars or arrays) between each result's search and run, and its sheets' columns."""
    names = ["search", "run", *columns]
    results = [result for result, _ in rows]
    extra = [*facet_columns(results)[1:], *(name for result in results for name in result.metadata)]
    sizes = [max((np.size(v) for v in values.values() if np.ndim(v)), default=1) for _, values in rows]

    def repeated(column: str) -> np.ndarray:
        return np.repeat(np.array([result.label(column) for result in results], object), sizes)

    if not rows:
        return pd.DataFrame(columns=[*names, *extra])
    table = {"search": repeated("search"), "run": repeated("run")}
    for name in columns:
        parts = [np.broadcast_to(values[name], size) for (_, values), size in zip(rows, sizes, strict=True)]
        table[name] = np.concatenate(parts)
    table |= {f"sheet_{name}" if name in names else name: repeated(name) for name in extra}
    return pd.DataFrame(table)


@dataclass(frozen=True, eq=False)
class Contest:
    """The values of one column, on runs that all of them searched.

    `entries[value]` has one result for each of `runs`: of several searches with that value, the one that
    identified most. Pooling them instead would raise the FDR.
    """

    column: str
    runs: list[str]
    entries: dict[str, list[Result]]
    n_searches: dict[str, int]

    def caveat(self, value: str) -> str:
        return next((result.caveat for result in self.entries[value] if result.caveat), "")

    def is_consensus(self, value: str) -> bool:
        return self.entries[value][0].is_consensus

    def without_consensus(self) -> dict[str, list[Result]]:
        return {value: results for value, results in self.entries.items() if not self.is_consensus(value)}


def _contests_by(column: str, runs: dict[str, list[Result]]) -> list[Contest]:
    options: dict[str, dict[str, list[Result]]] = {run: defaultdict(list) for run in runs}
    for run, results in runs.items():
        for result in results:
            if result.label(column) and (column == "search" or not result.is_consensus):
                options[run][result.label(column)].append(result)
    runs_of = defaultdict(set)
    for run, values in options.items():
        for value in values:
            runs_of[value].add(run)
    found = []
    for line_up in sorted({tuple(sorted(values)) for values in options.values() if len(values) > 1}):
        shared = sorted(set.intersection(*(runs_of[value] for value in line_up)))
        entries = {
            value: [
                max(options[run][value], key=lambda result: (not result.caveat, len(result.identified)))
                for run in shared
            ]
            for value in line_up
        }
        n_searches = {value: max(len(options[run][value]) for run in shared) for value in line_up}
        found.append(Contest(column, shared, entries, n_searches))
    return sorted(found, key=lambda contest: (-len(contest.runs), -len(contest.entries), contest.runs))


def contests(results: Sequence[Result]) -> list[Contest]:
    """For each column, each set of its values that met on a run, with all the runs where they did."""
    searches = [result for result in results if not result.de_novo]
    runs = by_run(searches)
    return [contest for column in facet_columns(searches) for contest in _contests_by(column, runs)]
