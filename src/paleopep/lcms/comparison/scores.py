"""The searches' scores: of targets and decoys, of confirmed and lone PSMs, and of one engine against another.

Each class is given one run at a time, and keeps at most one number for each PSM.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.overlap import edit_distances
from paleopep.lcms.comparison.results import Result, ResultCounts, SearchedRun, by_run, labelled

_N_SCORE_BINS = 40
BOX_PERCENTILES = (5, 25, 50, 75, 95)
# What a page can show of one engine's scores against another's.
_MAX_PAIRS, _MAX_POINTS = 12, 2000


def _finite(scores: np.ndarray) -> np.ndarray:
    return scores[np.isfinite(scores)]


class ScoreDistributions:
    """Histograms of targets and decoys. A search has the same bins in all its runs."""

    def __init__(self) -> None:
        self._groups: dict[tuple[str, str], list[tuple[ResultCounts, np.ndarray, np.ndarray]]] = {}

    def add(self, result: Result) -> None:
        score, is_decoy = result.psms["score"].to_numpy(float), result.psms["is_decoy"].to_numpy(bool)
        group = self._groups.setdefault((result.search, result.score_name), [])
        group.append((result.counts, _finite(score[~is_decoy]), _finite(score[is_decoy])))

    def table(self) -> pd.DataFrame:
        rows = []
        for group in sorted(self._groups.values(), key=lambda group: group[0][0].is_consensus):
            known = np.concatenate([scores for _, *both in group for scores in both])
            if not len(known):
                continue
            # An e-value of 0 scores hundreds, so the last bin takes all that lies far above the rest.
            low, high = np.percentile(known, [5, 95], overwrite_input=True)
            ends = np.minimum([known.min(), known.max()], high + 2 * (high - low))
            edges = np.histogram_bin_edges(ends, _N_SCORE_BINS)
            edges[-1] = max(edges[-1], known.max())
            for result, targets, decoys in group:
                bins = {"score_name": result.score_name, "score_from": edges[:-1], "score_to": edges[1:]}
                bins["n_targets"] = np.histogram(targets, edges)[0]
                bins["n_decoys"] = np.histogram(decoys, edges)[0]
                rows.append((result, bins))
        return labelled(rows)


@dataclass(frozen=True)
class Confirmation:
    """A search's scores for the PSMs that others found too, and for those that it alone found.

    `confirmed` and `alone` are the scores at `BOX_PERCENTILES`, or empty. `effect` is the chance that a
    confirmed PSM outscores a lone one, and 0.5 means no difference.
    """

    search: str
    score_name: str
    compared_with: str
    n_confirmed: int
    n_alone: int
    confirmed: list[float]
    alone: list[float]
    effect: float
    p_value: float


class Confirmations:
    """Wilcoxon rank-sum tests, two-sided, for each search over the runs that others searched too."""

    def __init__(self) -> None:
        self._pooled: dict[tuple[str, str, str], list[list[np.ndarray]]] = defaultdict(list)

    def add(self, searches: Sequence[Result]) -> None:
        """Enter one run. Another search by the same engine confirms only if there is no other engine."""
        if len(searches) < 2:
            return
        column = "engine" if len({result.label("engine") for result in searches}) > 1 else "search"
        others = "other engines" if column == "engine" else "other searches by the same engine"
        hits = pd.concat([r.placed[["scan", "sequence"]].assign(source=r.label(column)) for r in searches])
        is_confirmed = hits.groupby(["scan", "sequence"])["source"].transform("nunique").to_numpy() > 1
        parts = np.split(is_confirmed, np.cumsum([len(result.placed) for result in searches])[:-1])
        for result, part in zip(searches, parts, strict=True):
            score = result.placed["score"].to_numpy(float)
            self._pooled[result.search, result.score_name, others].append([score[part], score[~part]])

    def tests(self) -> list[Confirmation]:
        found = []
        for key in sorted(self._pooled):
            confirmed, alone = (
                _finite(np.concatenate(runs)) for runs in zip(*self._pooled[key], strict=True)
            )
            effect = p_value = np.nan
            if len(confirmed) and len(alone):
                from scipy.stats import mannwhitneyu

                test = mannwhitneyu(confirmed, alone)
                effect, p_value = float(test.statistic) / len(confirmed) / len(alone), float(test.pvalue)
            boxes: list[list[float]] = [
                np.percentile(s, BOX_PERCENTILES).tolist() if len(s) else [] for s in (confirmed, alone)
            ]
            found.append(Confirmation(*key, len(confirmed), len(alone), boxes[0], boxes[1], effect, p_value))
        return found


@dataclass
class ScorePair:
    """Two searches' scores for spectra that both identified (Rodriguez Palomo et al. 2024, Figure 6).

    `points` holds the first score, the second, and the edit distance between the two peptides, for an even
    sample of the `n_spectra` that there are in `n_runs`.
    """

    first: str
    second: str
    n_runs: int
    score_names: tuple[str, str] = ("", "")
    n_spectra: int = 0
    points: list[tuple[float, float, int]] = field(default_factory=list)

    def add(self, searches: Sequence[Result]) -> None:
        """Enter one run, if both searches are among its own, with the scores that they had so far."""
        by_name = {result.search: result for result in searches}
        if self.first not in by_name or self.second not in by_name:
            return
        first, second = by_name[self.first], by_name[self.second]
        if self.points and self.score_names != (first.score_name, second.score_name):
            return
        self.score_names = first.score_name, second.score_name
        columns = ["scan", "score", "sequence"]
        both = first.placed[columns].merge(second.placed[columns], on="scan").dropna()
        self.n_spectra += len(both)
        n_shown = min(len(both), math.ceil(_MAX_POINTS / self.n_runs))
        both = both.iloc[((np.arange(n_shown) + 0.5) * len(both) / max(n_shown, 1)).astype(int)]
        distances = edit_distances(both["sequence_x"].to_numpy(object), both["sequence_y"].to_numpy(object))
        self.points += zip(
            both["score_x"].tolist(), both["score_y"].tolist(), distances.tolist(), strict=True
        )


def plan_score_pairs(searched: Sequence[SearchedRun]) -> list[ScorePair]:
    """Empty pairs: those of different engines first, and then those that share most runs."""
    n_runs: Counter[tuple[str, str]] = Counter()
    is_one_engine = {}
    for results in by_run(r for r in searched if not r.de_novo and not r.is_consensus).values():
        for first, second in combinations(sorted(results, key=lambda result: result.search), 2):
            n_runs[first.search, second.search] += 1
            is_one_engine[first.search, second.search] = first.label("engine") == second.label("engine")
    chosen = sorted(n_runs, key=lambda pair: (is_one_engine[pair], -n_runs[pair], pair))[:_MAX_PAIRS]
    return [ScorePair(*pair, n_runs[pair]) for pair in chosen]
