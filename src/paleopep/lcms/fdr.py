"""False discovery rates by target-decoy competition (Elias and Gygi 2007; Käll et al. 2008)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def q_values(scores: ArrayLike, is_decoy: ArrayLike, plus_one: bool = False) -> np.ndarray:
    """The q-value of each hit: the lowest false discovery rate at which it is accepted.

    q(s) = the least, over thresholds t <= s, of (decoys >= t, + 1 if asked) / (targets >= t); at most 1.

    Args:
        scores: One score a hit, in any unit. Higher is better, and NaN is the worst.
        is_decoy: Whether each hit is to a decoy.
        plus_one: Count one more decoy at every threshold, which keeps small sets from looking too good.

    Returns:
        Fractions from 0 to 1, in the order of `scores`. Equal scores share a value.
    """
    score = np.asarray(scores, dtype=float)
    levels, level = np.unique(np.where(np.isnan(score), np.inf, -score), return_inverse=True)
    decoy = np.asarray(is_decoy, dtype=bool)
    decoys = np.bincount(level[decoy], minlength=len(levels)).cumsum() + plus_one
    targets = np.bincount(level[~decoy], minlength=len(levels)).cumsum()
    rate = np.where(targets > 0, decoys / np.maximum(targets, 1), 1.0)
    return np.minimum(np.minimum.accumulate(rate[::-1])[::-1], 1.0)[level]


def group_q_values(
    groups: np.ndarray, scores: np.ndarray, is_decoy: np.ndarray, plus_one: bool = False
) -> np.ndarray:
    """For each hit the q-value of its group (its peptide, say), which competes with its best score."""
    labels, member = np.unique(groups.astype(np.int64) * 2 + is_decoy, return_inverse=True)
    best = np.full(len(labels), -np.inf)
    np.fmax.at(best, member, scores)
    return q_values(best, labels % 2 == 1, plus_one)[member]


def accepted(psms: Any, fdr: float) -> np.ndarray:
    """Which rows of a PSM table (arrow or pandas) count as identified.

    Those are the targets with q <= `fdr`, and all of a file that came filtered. De novo hits never count.
    """
    q_value = np.asarray(psms["q_value"], dtype=float)
    filtered = np.asarray(psms["q_source"], dtype=object) == "filtered"
    return ((q_value <= fdr) | filtered) & ~np.asarray(psms["is_decoy"], dtype=bool)
