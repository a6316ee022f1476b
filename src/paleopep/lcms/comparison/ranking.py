"""Which search identified most spectra at one FDR, and whether by more than chance."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.comparisons import Comparison
from paleopep.lcms.comparison.results import FDR_GRID, Result, ResultCounts, factor_columns, labelled
from paleopep.lcms.fdr import accepted

# With 200, the standard deviation of a difference is known to 5%.
N_RESAMPLES = 200


def fdr_curves(results: Sequence[ResultCounts]) -> pd.DataFrame:
    """The spectra that each search identified in each run, at every level of `FDR_GRID`."""
    rows = []
    for result in results:
        if result.has_q_values:
            counts = np.array(result.identified_by_fdr)
            values = {
                "fdr": FDR_GRID,
                "n_psms": counts,
                "fraction_identified": counts / (result.n_ms2 or np.nan),
            }
            rows.append((result, values | {"q_source": result.q_source}))
    return labelled(rows)


def _weighted_counts(result: Result, weights: np.ndarray, peptide: np.ndarray, plus_one: bool) -> np.ndarray:
    """Spectra identified in each resample, with the score threshold found anew in each."""
    psms = result.psms
    if result.q_source != "target-decoy":
        return weights[:, peptide[accepted(psms, result.fdr)]].sum(axis=1)
    score = np.nan_to_num(psms["score"].to_numpy(float), nan=-np.inf)
    order = np.argsort(-score, kind="stable")
    is_decoy = psms["is_decoy"].to_numpy()[order]
    # No resample reaches the FDR far down the list (the margin is by judgement).
    hopeless = is_decoy.cumsum() > 20 + 5 * result.fdr * np.count_nonzero(~is_decoy)
    ends_tie = np.r_[score[order][1:] != score[order][:-1], True][~hopeless]
    drawn, is_decoy = weights[:, peptide[order[~hopeless]]], is_decoy[~hopeless]
    decoys = (drawn * is_decoy).cumsum(axis=1, dtype=np.int32)
    targets = drawn.cumsum(axis=1, dtype=np.int32) - decoys
    passes = (decoys + plus_one <= result.fdr * targets) & ends_tie
    return (targets * passes).max(axis=1, initial=0)


def resampled_counts(results: Sequence[Result], plus_one: bool = False) -> dict[ResultCounts, np.ndarray]:
    """A Poisson bootstrap of one run's peptides, with the same draws for all its searches.

    Peptides are drawn, not spectra, because repeated spectra of one peptide stand or fall together.
    """
    searches = [result for result in results if len(result.psms) and not result.caveat]
    if len(searches) < 2:
        return {}
    codes, peptides = pd.factorize(pd.concat([result.psms["sequence"] for result in searches]), sort=True)
    random = np.random.default_rng(zlib.crc32(searches[0].run.encode()))
    weights = np.array([random.poisson(1, len(peptides)).astype(np.uint8) for _ in range(N_RESAMPLES)])
    parts = np.split(codes, np.cumsum([len(result.psms) for result in searches])[:-1])
    return {
        result.counts: _weighted_counts(result, weights, peptide, plus_one)
        for result, peptide in zip(searches, parts, strict=True)
    }


@dataclass(frozen=True)
class Rank:
    """One value of a comparison. `difference` is its spectra less the best's, with a 95% interval.

    `rank` is None for the consensus, and for a count that is not at our FDR, which `caveat` explains.
    """

    value: str
    rank: int | None
    n_psms: int
    n_peptides: int
    fraction_identified: float | None
    difference: int | None
    difference_low: float | None
    difference_high: float | None
    beyond_noise: bool | None
    seconds: float | None
    n_searches: int
    also_differs_in: tuple[str, ...]
    caveat: str
    fdr_bound: float | None


def _confounded(comparison: Comparison, value: str, best: str) -> tuple[str, ...]:
    """The other columns in which the two values' searches differ, any of which may be the cause."""
    if comparison.column == "search":
        return ()
    pairs = list(zip(comparison.entries[value], comparison.entries[best], strict=True))
    return tuple(
        column
        for column in factor_columns(result for pair in pairs for result in pair)
        if column not in ("search", comparison.column)
        and any(ours.label(column) != theirs.label(column) for ours, theirs in pairs)
    )


def _multiplier(results: Sequence[ResultCounts]) -> float:
    """About Student's t for 95%. The spread is known only from the few decoys near the thresholds.

    This short series, and not `stats.t_95`, is what benchmarks/accuracy_consensus.py was measured with.
    """
    df = 4 + sum(result.n_passing_decoys for result in results)
    return 1.96 + 2.4 / df + 3 / df**2


def fdr_bound(results: Sequence[ResultCounts]) -> float | None:
    """The FDR that the decoys can vouch for, with one more for each threshold (Levitsky et al. 2017).

    None if a search has no decoys, or if nothing was identified.
    """
    found = [result for result in results if result.n_identified]
    if not found or not all(result.n_decoys or result.q_source == "target-decoy" for result in found):
        return None
    return min(1.0, sum(r.n_passing_decoys + 1 for r in found) / sum(r.n_identified for r in found))


def _total(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if len(known) == len(values) else None


def rank_values(
    comparison: Comparison, resampled: Mapping[ResultCounts, np.ndarray], n_peptides: Mapping[str, int]
) -> list[Rank]:
    """The ranked values first, best to worst.

    `resampled` joins the `resampled_counts` of all runs, and `n_peptides` gives each value's sequences.
    """
    n_psms = {value: sum(r.n_identified for r in results) for value, results in comparison.entries.items()}
    ranked = [value for value in comparison.without_consensus() if not comparison.caveat(value)]
    best = max(ranked, key=lambda value: n_psms[value], default=None)

    def draws(value: str) -> np.ndarray:
        drawn = (resampled[result] for result in comparison.entries[value] if result in resampled)
        return sum(drawn, np.zeros(N_RESAMPLES))

    rows = []
    for value, results in comparison.entries.items():
        difference = low = high = beyond_noise = None
        if best is not None and value != best and not comparison.caveat(value):
            difference = n_psms[value] - n_psms[best]
            spread = float(np.std(draws(value) - draws(best), ddof=1))
            margin = _multiplier([*results, *comparison.entries[best]]) * spread
            low, high, beyond_noise = difference - margin, difference + margin, abs(difference) > margin
        n_ms2 = _total([result.n_ms2 for result in results])
        rows.append(
            Rank(
                value=value,
                rank=1 + sum(n_psms[other] > n_psms[value] for other in ranked) if value in ranked else None,
                n_psms=n_psms[value],
                n_peptides=n_peptides[value],
                fraction_identified=n_psms[value] / n_ms2 if n_ms2 else None,
                difference=difference,
                difference_low=low,
                difference_high=high,
                beyond_noise=beyond_noise,
                seconds=_total([result.seconds for result in results]),
                n_searches=comparison.n_searches[value],
                also_differs_in=_confounded(comparison, value, best) if best is not None else (),
                caveat=comparison.caveat(value),
                fdr_bound=fdr_bound(results),
            )
        )
    return sorted(rows, key=lambda row: (row.rank is None, bool(row.caveat), -row.n_psms))
