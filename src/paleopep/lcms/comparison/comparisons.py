"""Which searches may be compared: the values of one factor, on the runs that all of them searched."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from paleopep.lcms.comparison.overlap import agreement, spectrum_overlap
from paleopep.lcms.comparison.results import (
    Result,
    ResultCounts,
    Searched,
    SearchedRun,
    by_run,
    factor_columns,
)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Several values of one column of the searches sheet. It grows as `add_run` is given each run.

    Attributes:
        column: The factor: `search`, `engine`, or one of the user's.
        entries: For each value, one result for each of `runs`. Of several searches with that value it is
            the one that identified most, as pooling them would raise the FDR.
        runs: Those on which every value was searched.
        n_searches: For each value, the most searches that it had on one run.
        spectra: The identified spectra, by the values that found them. The consensus is left out.
        distances: For each two values, the spectra that both identified, by the peptides' edit distance.
    """

    column: str
    entries: dict[str, list[ResultCounts]]
    runs: list[str] = field(default_factory=list)
    n_searches: dict[str, int] = field(default_factory=dict)
    spectra: Counter[tuple[str, ...]] = field(default_factory=Counter)
    distances: dict[tuple[str, str], Counter[int]] = field(default_factory=dict)

    def caveat(self, value: str) -> str:
        return next((result.caveat for result in self.entries[value] if result.caveat), "")

    def is_consensus(self, value: str) -> bool:
        return self.entries[value][0].is_consensus

    def without_consensus(self) -> dict[str, list[ResultCounts]]:
        return {value: results for value, results in self.entries.items() if not self.is_consensus(value)}


def _by_value(results: Sequence[Searched], column: str) -> dict[str, list[Searched]]:
    """One run's searches by their value in a column. The consensus has only a name."""
    options = defaultdict(list)
    for result in results:
        if result.label(column) and not result.de_novo and (column == "search" or not result.is_consensus):
            options[result.label(column)].append(result)
    return options


def plan_comparisons(searched: Sequence[SearchedRun]) -> list[Comparison]:
    """An empty comparison for each factor and each set of its values that met on a run."""
    runs = by_run(searched).values()
    return [
        Comparison(column, {value: [] for value in values})
        for column in factor_columns(result for result in searched if not result.de_novo)
        for values in sorted({tuple(sorted(_by_value(results, column))) for results in runs})
        if len(values) > 1
    ]


def add_run(comparisons: Sequence[Comparison], results: Sequence[Result]) -> None:
    """Enter the searches of one run in each comparison whose values are all among them."""
    by_column = {column: _by_value(results, column) for column in {one.column for one in comparisons}}
    for comparison in comparisons:
        options = by_column[comparison.column]
        if not comparison.entries.keys() <= options.keys():
            continue
        comparison.runs.append(results[0].run)
        searches = {}
        for value, entries in comparison.entries.items():
            best = max(options[value], key=lambda result: (not result.caveat, len(result.identified)))
            entries.append(best.counts)
            comparison.n_searches[value] = max(comparison.n_searches.get(value, 0), len(options[value]))
            if not best.is_consensus:
                searches[value] = best
        comparison.spectra.update(spectrum_overlap(searches))
        for pair, counts in agreement(searches).items():
            comparison.distances.setdefault(pair, Counter()).update(counts)


def largest_first(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """Factor by factor, those on most runs first, and then those of most values."""
    columns = list(dict.fromkeys(comparison.column for comparison in comparisons))
    return sorted(comparisons, key=lambda c: (columns.index(c.column), -len(c.runs), -len(c.entries), c.runs))
