"""Is the consensus's FDR true, and does the ranking mistake noise for a difference? By simulation."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from measuring import show

from paleopep.lcms.comparison.comparisons import add_run, plan_comparisons
from paleopep.lcms.comparison.consensus import combine
from paleopep.lcms.comparison.ranking import rank_values, resampled_counts
from paleopep.lcms.fdr import accepted
from paleopep.simulate.search_scores import simulate_searches

FDR = 0.01
CASES = {
    "two engines, same decoys": {"noise": (0.8, 0.8)},
    "three noisy engines, same decoys": {"noise": (1.3, 1.3, 1.3)},
    "a good and a poor engine": {"noise": (0.5, 1.5)},
    "three engines, different decoys": {"noise": (0.8, 0.8, 0.8), "same_decoys": False},
}


def false_share(identified: pd.DataFrame) -> float:
    return (~identified["sequence"].str.startswith("right")).sum() / max(len(identified), 1)


def check_consensus(name: str, n_spectra: int, n_runs: int, **settings: Any) -> None:
    rows = []
    for seed in range(n_runs):
        searches = simulate_searches(n_spectra, seed=seed, **settings)
        psms = combine(searches).psms
        found = psms[accepted(psms, FDR)]
        best = max(len(search.identified) for search in searches)
        rows.append((false_share(found), false_share(searches[0].identified), len(found) / best - 1))
    (ours, single, gain), error = 100 * np.mean(rows, axis=0), 100 * np.std(rows, axis=0)[0] / n_runs**0.5
    # Decoys / targets with no +1 runs a little high in any search, the more so in a small one.
    bound = round(max(100 * FDR, single) + 3 * error, 2)
    show(f"{name}, {n_spectra} spectra: % wrong at 1% FDR (one engine: {single:.2f})", ours, at_most=bound)
    show("    % more spectra than the best engine", gain)


def called_different(n_spectra: int, noise: tuple[float, float], n_runs: int = 200) -> float:
    calls = []
    for seed in range(n_runs):
        searches = simulate_searches(n_spectra, noise, seed)
        comparisons = plan_comparisons(searches)[:1]
        add_run(comparisons, searches)
        calls.append(rank_values(comparisons[0], resampled_counts(searches), Counter())[1].beyond_noise)
    return 100 * float(np.mean(calls))


if __name__ == "__main__":
    for name, settings in CASES.items():
        check_consensus(name, 10_000, 30, **settings)
        check_consensus(name, 600, 150, **settings)
    for n_spectra in (300, 3000):
        show(
            f"equal engines, {n_spectra} spectra: % called different",
            called_different(n_spectra, (0.8, 0.8)),
            at_most=8,
        )
        show(
            f"unequal engines, {n_spectra} spectra: % called different",
            called_different(n_spectra, (0.5, 1.2)),
        )
