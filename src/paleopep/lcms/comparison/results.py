"""The unit that is compared, one search of one run: its labels, its PSMs, and their counts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from paleopep.chem.sequences import IL_PATTERN
from paleopep.lcms.fdr import accepted

# The levels of the curves, from 0.001% to 5%.
FDR_GRID = np.r_[np.outer([1, 10, 100], [1, 2, 3, 5, 7]).ravel(), 1000:5001:500] / 100_000
_RESULTS_PER_PART = 20


def as_leucine(peptides: pd.Series) -> pd.Series:
    """Isoleucine written as leucine, since engines cannot tell them apart."""
    return peptides.str.replace(IL_PATTERN, "L", regex=True)


@dataclass(frozen=True, eq=False)
class SearchedRun:
    """What is known of one search of one run without reading its PSMs.

    `factors` are the columns of the searches sheet, and `metadata` those of the runs sheet.
    """

    search: str
    run: str
    engine: str
    q_source: str
    _: KW_ONLY
    score_name: str = ""
    n_ms2: int | None = None
    seconds: float | None = None
    open_search: bool = False
    de_novo: bool = False
    is_consensus: bool = False
    is_blank: bool = False
    factors: dict[str, str] = field(default_factory=dict)
    metadata: dict[str, str] = field(default_factory=dict)

    @property
    def has_q_values(self) -> bool:
        return self.q_source in ("target-decoy", "engine")

    def label(self, column: str) -> str:
        """The value in a column of either sheet. A sheet's own `engine` column overrules the file."""
        own = {"search": self.search, "run": self.run, "engine": self.engine}
        return self.factors.get(column) or own.get(column) or self.metadata.get(column, "")


@dataclass(frozen=True, eq=False)
class ResultCounts(SearchedRun):
    """What is kept of a `Result` once its run has been compared.

    Attributes:
        n_identified: The spectra that pass the FDR.
        n_decoys: The spectra whose best hit is a decoy.
        n_passing_decoys: Those of them that score as well as the identified ones.
        n_unplaced: The identified spectra whose scan is unknown.
        identified_by_fdr: The spectra identified at each of `FDR_GRID`.
        caveat: As that of a `Result`.
    """

    n_identified: int
    n_decoys: int
    n_passing_decoys: int
    n_unplaced: int
    identified_by_fdr: list[int]
    caveat: str


@dataclass(frozen=True, eq=False)
class Result(SearchedRun):
    """`psms` holds each spectrum's best hit, decoys included, with `sequence` = `as_leucine(peptide)`."""

    psms: pd.DataFrame
    fdr: float

    @cached_property
    def identified(self) -> pd.DataFrame:
        return self.psms[accepted(self.psms, self.fdr)]

    @cached_property
    def placed(self) -> pd.DataFrame:
        """The identified PSMs whose scan is known. The others would all look like this search's own finds."""
        return self.identified[self.identified["scan"] >= 0]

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

    @cached_property
    def counts(self) -> ResultCounts:
        q_value, is_decoy = self.psms["q_value"].to_numpy(float), self.psms["is_decoy"].to_numpy(bool)
        return ResultCounts(
            **{label.name: getattr(self, label.name) for label in fields(SearchedRun)},
            n_identified=len(self.identified),
            n_decoys=self.n_decoys,
            n_passing_decoys=int(np.count_nonzero(q_value[is_decoy] <= self.fdr)),
            n_unplaced=int((self.identified["scan"] < 0).sum()),
            identified_by_fdr=np.searchsorted(np.sort(q_value[~is_decoy]), FDR_GRID, side="right").tolist(),
            caveat=self.caveat,
        )


Searched = TypeVar("Searched", bound=SearchedRun)


def by_run(results: Iterable[Searched]) -> dict[str, list[Searched]]:
    runs = defaultdict(list)
    for result in results:
        runs[result.run].append(result)
    return dict(runs)


def factor_columns(results: Iterable[SearchedRun]) -> list[str]:
    """The search's name, the engine, and the other columns of the searches sheet."""
    return list(dict.fromkeys(["search", "engine", *(name for result in results for name in result.factors)]))


def sheet_columns(results: Sequence[SearchedRun]) -> list[str]:
    """The engine, and the further columns of the searches sheet and of the runs sheet."""
    names = [*factor_columns(results)[1:], *(name for result in results for name in result.metadata)]
    return list(dict.fromkeys(names))


def labelled(rows: Sequence[tuple[SearchedRun, dict[str, Any]]], extra: Sequence[str] = ()) -> pd.DataFrame:
    """A table of values (scalars or arrays) between each result's search and run, and its sheets' columns.

    A table that is made in parts gives each of them the `sheet_columns` of the whole as `extra`.
    """
    results = [result for result, _ in rows]
    sizes = [max((np.size(v) for v in values.values() if np.ndim(v)), default=1) for _, values in rows]

    def repeated(column: str) -> np.ndarray:
        return np.repeat(np.array([result.label(column) for result in results], object), np.array(sizes, int))

    table = {"search": repeated("search"), "run": repeated("run")}
    for name in rows[0][1] if rows else ():
        parts = [np.broadcast_to(values[name], size) for (_, values), size in zip(rows, sizes, strict=True)]
        table[name] = np.concatenate(parts)
    labels = {f"sheet_{n}" if n in table else n: repeated(n) for n in extra or sheet_columns(results)}
    return pd.DataFrame(table | labels)


def labelled_parts(rows: Sequence[tuple[SearchedRun, dict[str, Any]]]) -> Iterator[pd.DataFrame]:
    """The `labelled` table in one or more parts, for one that is too long to hold."""
    extra = sheet_columns([result for result, _ in rows])
    for first in range(0, max(len(rows), 1), _RESULTS_PER_PART):
        yield labelled(rows[first : first + _RESULTS_PER_PART], extra)
