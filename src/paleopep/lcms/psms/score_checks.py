"""Checks of a file's scores against its decoys, which catch a misreading whatever its cause.

Wrong matches fall on targets and decoys alike, and right ones only on targets. So the best scores hold
fewer decoys than the rest, and never more.
"""

import numpy as np
import pyarrow as pa

from paleopep.lcms.psms.hits import distinct, numbers

# Judgement: the best hits count as cleared of a kind when it is this much rarer among them than overall.
_MAX_SHARE_RATIO = 0.25
# Judgement: the separation, in nats, that chance does not reach. It gives about 1 in 20,000 at one threshold.
MIN_CERTAIN_SEPARATION = 10.0
# Judgement: a run of so many hits has both targets and decoys, unless they were filed apart.
_MIN_HITS_OF_BOTH_KINDS = 30


def separation(scores: np.ndarray, is_marked: np.ndarray) -> float:
    """How surely the highest scores are clear of the marked hits, in nats; 0 if they are not.

    Among the k best hits a share s is marked, and among all a share p. This is the greatest k * KL(s, p) over
    the thresholds at which s is far below p, which by Chernoff's bound is -ln of the chance of so few.
    """
    is_scored = ~np.isnan(scores)
    level = np.unique(-scores[is_scored], return_inverse=True)[1]
    n_best, n_marked = np.bincount(level).cumsum(), np.bincount(level, is_marked[is_scored]).cumsum()
    if not len(level) or n_marked[-1] in (0, n_best[-1]):
        return 0.0
    overall = n_marked[-1] / n_best[-1]
    is_clear = n_marked <= _MAX_SHARE_RATIO * overall * n_best
    n_best, share = n_best[is_clear], n_marked[is_clear] / n_best[is_clear]
    divergence = share * np.log(np.maximum(share, 1e-300) / overall)
    divergence += (1 - share) * np.log((1 - share) / (1 - overall))
    return float((n_best * divergence).max(initial=0))


def independent_rows(hits: pa.Table) -> np.ndarray:
    """One hit of the first rank for each peptide, so that an abundant one does not count many times."""
    rows = np.flatnonzero(~(numbers(hits["rank"]) > 1))
    return rows[np.unique(distinct(hits["peptide"])[1][rows], return_index=True)[1]]


def decoys_outscore_targets(hits: pa.Table) -> bool:
    """Whether the scores run backwards, or what is marked as a decoy is the real protein."""
    rows = independent_rows(hits)
    scores, is_decoy = numbers(hits["score"])[rows], np.asarray(hits["is_decoy"], dtype=bool)[rows]
    against = max(separation(-scores, is_decoy), separation(scores, ~is_decoy))
    return against > max(MIN_CERTAIN_SEPARATION, 2 * separation(scores, is_decoy))


def decoys_stand_apart(hits: pa.Table) -> bool:
    """Whether some runs hold only decoys and the others none, so that the two never compete."""
    runs = distinct(hits["run"])[1]
    n_hits, n_decoys = np.bincount(runs), np.bincount(runs, np.asarray(hits["is_decoy"], dtype=bool))
    is_pure = (n_decoys == 0) | (n_decoys == n_hits)
    return bool(is_pure.all() and n_decoys.max(initial=0) >= _MIN_HITS_OF_BOTH_KINDS and 0 in n_decoys)
