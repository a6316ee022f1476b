"""The comparison of a whole study's searches, made one run at a time.

A run's PSMs are dropped once it has been entered. What stays is a few numbers for each PSM, so that medians,
peaks and distinct peptides are those of the whole study.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.comparisons import Comparison, add_run, largest_first, plan_comparisons
from paleopep.lcms.comparison.mass_shifts import MassShifts
from paleopep.lcms.comparison.overlap import set_overlap, spectrum_matches
from paleopep.lcms.comparison.peptide_properties import PeptideProperties
from paleopep.lcms.comparison.ranking import Rank, rank_values, resampled_counts
from paleopep.lcms.comparison.results import Result, ResultCounts, SearchedRun
from paleopep.lcms.comparison.scores import (
    Confirmation,
    Confirmations,
    ScoreDistributions,
    ScorePair,
    plan_score_pairs,
)
from paleopep.lcms.sequence_keys import hashed

# The columns of the PSM table that are needed, beside those that every result has.
PSM_COLUMNS = ("rt_seconds", "peptidoform", "protein", "delta_mass")
_MAX_DISPUTED_ROWS = 500


@dataclass(frozen=True)
class Outcome:
    """A finished comparison: its values in order, and its peptides by the values that found them."""

    comparison: Comparison
    ranks: list[Rank]
    peptides: Counter[tuple[str, ...]]


@dataclass(frozen=True)
class Findings:
    """All that the comparison found. Its size follows the number of runs, not that of PSMs.

    Attributes:
        results: The database searches of every run, and then the runs' consensuses.
        n_disputed: The spectra that searches identified as different peptides.
        disputed: The first of them, as run, scan, peptide and the searches that gave it.
    """

    results: list[ResultCounts]
    outcomes: list[Outcome]
    confirmations: list[Confirmation]
    score_pairs: list[ScorePair]
    n_disputed: int
    disputed: list[tuple[str, int, str, list[str]]]
    score_distributions: pd.DataFrame
    peptide_properties: pd.DataFrame
    mass_shifts: pd.DataFrame


class StudyComparison:
    """Give each run to `add_run`, in order of name, and then call `finish`.

    Args:
        searched: Every search of every run, consensuses included.
        proteins: Sequences by accession, by which the peptides' ends are judged.
        tolerance_da: Half the width of a peak of mass shifts.
        plus_one: Whether the q-values were made with one more decoy.
    """

    def __init__(
        self,
        searched: Sequence[SearchedRun],
        proteins: Mapping[str, str],
        tolerance_da: float,
        plus_one: bool = False,
    ) -> None:
        self._plus_one = plus_one
        self._comparisons, self._score_pairs = plan_comparisons(searched), plan_score_pairs(searched)
        self._distributions, self._confirmations = ScoreDistributions(), Confirmations()
        self._properties, self._shifts = PeptideProperties(proteins), MassShifts(tolerance_da)
        self._peptides: dict[ResultCounts, np.ndarray] = {}
        self._resampled: dict[ResultCounts, np.ndarray] = {}
        self._disputed: list[tuple[str, int, str, list[str]]] = []
        self._n_disputed = 0

    def add_run(self, results: Sequence[Result]) -> pd.DataFrame:
        """Enter a run's searches, with `PSM_COLUMNS`. Returns their `spectrum_matches`, if several."""
        for result in results:
            self._distributions.add(result)
        results = [result for result in results if not result.de_novo]
        searches = [result for result in results if not result.is_consensus]
        add_run(self._comparisons, results)
        self._resampled |= resampled_counts(results, self._plus_one)
        self._confirmations.add(searches)
        for result in results:
            self._peptides[result.counts] = pd.unique(hashed(result.identified["sequence"]))
        for result in searches:
            self._properties.add(result)
            self._shifts.add(result)
        for pair in self._score_pairs:
            pair.add(searches)
        if len(searches) < 2:
            return pd.DataFrame()
        matches = spectrum_matches(searches)
        disputed = matches.loc[matches["is_disputed"], ["run", "scan", "peptide", "searches"]]
        self._n_disputed += disputed["scan"].nunique()
        self._disputed += disputed.head(_MAX_DISPUTED_ROWS - len(self._disputed)).itertuples(False, None)
        return matches

    def _outcome(self, comparison: Comparison) -> Outcome:
        found = {
            value: pd.unique(np.concatenate([self._peptides[result] for result in results]))
            for value, results in comparison.entries.items()
        }
        ranks = rank_values(comparison, self._resampled, {value: len(own) for value, own in found.items()})
        return Outcome(comparison, ranks, set_overlap({v: found[v] for v in comparison.without_consensus()}))

    def finish(self) -> Findings:
        return Findings(
            results=sorted(self._peptides, key=lambda result: result.is_consensus),
            outcomes=[self._outcome(comparison) for comparison in largest_first(self._comparisons)],
            confirmations=self._confirmations.tests(),
            score_pairs=[pair for pair in self._score_pairs if pair.points],
            n_disputed=self._n_disputed,
            disputed=self._disputed,
            score_distributions=self._distributions.table(),
            peptide_properties=self._properties.table(),
            mass_shifts=self._shifts.table(),
        )
