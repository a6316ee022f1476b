"""Which search identified most spectra at one FDR, and whether by more than chance."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.results import Contest, Result, by_run, facet_columns, labelled
from paleopep.lcms.fdr import accepted

N_RESAMPLES = 200
FDR_GRID = np.r_[np.outer([1, 10, 100], [1, 2, 3, 5, 7]).ravel(), 1000:5001:500] / 100_000
_N_SCORE_BINS = 40


def identified_by_fdr(result: Result) -> np.ndarray:
    """The number of spectra identified at each of `FDR_GRID`."""
    q_value = np.sort(result.psms["q_value"][~result.psms["is_decoy"]].to_numpy(float))
    return np.searchsorted(q_value, FDR_GRID, side="right")


def has_q_values(result: Result) -> bool:
    return result.q_source in ("target-decoy", "engine")


def fdr_curves(results: Sequence[Result]) -> pd.DataFrame:
    rows = []
    for result in filter(has_q_values, results):
        counts = identified_by_fdr(result)
        fraction = counts / (result.n_ms2 or np.nan)
        values = {"fdr": FDR_GRID, "n_psms": counts, "fraction_identified": fraction}
        rows.append((result, values | {"q_source": result.q_source}))
    return labelled(rows, ["fdr", "n_psms", "fraction_identified", "q_source"])


def score_distributions(results: Sequence[Result]) -> pd.DataFrame:
    """Histograms of targets and decoys. A search has the same bins in all its runs."""
    groups: dict[tuple[str, str], list[Result]] = {}
    for result in results:
        groups.setdefault((result.search, result.score_name), []).append(result)
    rows = []
    for group in groups.values():
        scores = [result.psms["score"].to_numpy(float) for result in group]
        known = np.concatenate([values[np.isfinite(values)] for values in scores])
        if not len(known):
            continue
        # An e-value of 0 scores hundreds, so the last bin takes all that lies far above the rest.
        low, high = np.percentile(known, [5, 95])
        edges = np.histogram_bin_edges(np.minimum(known, high + 2 * (high - low)), _N_SCORE_BINS)
        edges[-1] = max(edges[-1], known.max())
        for result, values in zip(group, scores, strict=True):
            is_decoy = result.psms["is_decoy"].to_numpy()
            bins = {"score_name": result.score_name, "score_from": edges[:-1], "score_to": edges[1:]}
            bins["n_targets"] = np.histogram(values[~is_decoy], edges)[0]
            bins["n_decoys"] = np.histogram(values[is_decoy], edges)[0]
            rows.append((result, bins))
    return labelled(rows, ["score_name", "score_from", "score_to", "n_targets", "n_decoys"])


def _weighted_counts(result: Result, weights: np.ndarray, peptide: np.ndarray, plus_one: bool) -> np.ndarray:
    """Spectra identified in each resample, with the score threshold found anew in each."""
    psms = result.psms
    if result.q_source != "target-decoy":
        return weights[:, peptide[accepted(psms, result.fdr)]].sum(axis=1)
    score = np.nan_to_num(psms["score"].to_numpy(float), nan=-np.inf)
    order = np.argsort(-score, kind="stable")
    is_decoy = psms["is_decoy"].to_numpy()[order]
    # No resample reaches the FDR far down the list.
    hopeless = is_decoy.cumsum() > 20 + 5 * result.fdr * np.count_nonzero(~is_decoy)
    ends_tie = np.r_[score[order][1:] != score[order][:-1], True][~hopeless]
    drawn, is_decoy = weights[:, peptide[order[~hopeless]]], is_decoy[~hopeless]
    decoys = (drawn * is_decoy).cumsum(axis=1, dtype=np.int32)
    targets = drawn.cumsum(axis=1, dtype=np.int32) - decoys
    passes = (decoys + plus_one <= result.fdr * targets) & ends_tie
    return (targets * passes).max(axis=1, initial=0)


def resampled_counts(results: Sequence[Result], plus_one: bool = False) -> dict[Result, np.ndarray]:
    """A Poisson bootstrap of each run's peptides, with the same draws for all its searches.

    Peptides are drawn, not spectra, because repeated spectra of one peptide stand or fall together.
    """
    counts = {}
    for run, searches in by_run(r for r in results if len(r.psms) and not r.caveat).items():
        if len(searches) < 2:
            continue
        codes, peptides = pd.factorize(pd.concat([r.psms["sequence"] for r in searches]), sort=True)
        random = np.random.default_rng(zlib.crc32(run.encode()))
        weights = np.array([random.poisson(1, len(peptides)).astype(np.uint8) for _ in range(N_RESAMPLES)])
        parts = np.split(codes, np.cumsum([len(result.psms) for result in searches])[:-1])
        for result, peptide in zip(searches, parts, strict=True):
            counts[result] = _weighted_counts(result, weights, peptide, plus_one)
    return counts


@dataclass(frozen=True)
class Standing:
    """One value of a contest. `difference` is its spectra less the best's, with a 95% interval.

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


def _confounded(contest: Contest, value: str, best: str) -> tuple[str, ...]:
    """The other columns in which the two values' searches differ, any of which may be the cause."""
    if contest.column == "search":
        return ()
    pairs = list(zip(contest.entries[value], contest.entries[best], strict=True))
    return tuple(
        column
        for column in facet_columns(result for pair in pairs for result in pair)
        if column not in ("search", contest.column)
        and any(ours.label(column) != theirs.label(column) for ours, theirs in pairs)
    )


def _multiplier(results: Sequence[Result]) -> float:
    """About Student's t for 95%. The spread is known only from the few decoys near the thresholds."""
    n_decoys = sum(int((r.psms["is_decoy"] & (r.psms["q_value"] <= r.fdr)).sum()) for r in results)
    return 1.96 + 2.4 / (n_decoys + 4) + 3 / (n_decoys + 4) ** 2


def _total(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if len(known) == len(values) else None


def standings(contest: Contest, resampled: dict[Result, np.ndarray]) -> list[Standing]:
    """The ranked values first, best to worst."""
    n_psms = {value: sum(len(r.identified) for r in results) for value, results in contest.entries.items()}
    ranked = [value for value in contest.without_consensus() if not contest.caveat(value)]
    best = max(ranked, key=lambda value: n_psms[value], default=None)

    def draws(value: str) -> np.ndarray:
        drawn = (resampled[result] for result in contest.entries[value] if result in resampled)
        return sum(drawn, np.zeros(N_RESAMPLES))

    rows = []
    for value, results in contest.entries.items():
        difference = low = high = beyond_noise = None
        if best is not None and value != best and not contest.caveat(value):
            difference = n_psms[value] - n_psms[best]
            spread = float(np.std(draws(value) - draws(best), ddof=1))
            margin = _multiplier([*results, *contest.entries[best]]) * spread
            low, high, beyond_noise = difference - margin, difference + margin, abs(difference) > margin
        n_ms2 = _total([result.n_ms2 for result in results])
        rows.append(
            Standing(
                value=value,
                rank=1 + sum(n_psms[other] > n_psms[value] for other in ranked) if value in ranked else None,
                n_psms=n_psms[value],
                n_peptides=pd.concat([result.identified["sequence"] for result in results]).nunique(),
                fraction_identified=n_psms[value] / n_ms2 if n_ms2 else None,
                difference=difference,
                difference_low=low,
                difference_high=high,
                beyond_noise=beyond_noise,
                seconds=_total([result.seconds for result in results]),
                n_searches=contest.n_searches[value],
                also_differs_in=_confounded(contest, value, best) if best is not None else (),
                caveat=contest.caveat(value),
            )
        )
    return sorted(rows, key=lambda row: (row.rank is None, bool(row.caveat), -row.n_psms))
