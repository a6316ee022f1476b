"""The odds that a match is right, learnt from where a search's decoys fall in its ranking.

A wrong match is a decoy half of the time, so P(decoy) = (1 - P(right)) / 2. The log odds of being right are
taken to be linear in the log of the match's rank. With only two parameters, a match's own label has almost
no say in its odds; and as only ranks count, any scale of scores will do.
"""

import numpy as np

# Weak normal priors on intercept and slope, for searches whose decoys all lie below their right matches.
_PRIOR = np.array([0.0, 5.0])
_PRECISION = np.diag([2.0**-2, 4.0**-2])
# Keeps the order of a search whose decoys say that its scores mean nothing. All three are by judgement.
_MIN_SLOPE = 0.1


def _fit(features: np.ndarray, is_decoy: np.ndarray) -> np.ndarray:
    """The likeliest weights, by Fisher scoring with step halving."""

    def wrong(weights: np.ndarray) -> np.ndarray:
        return 1 / (1 + np.exp(np.clip(features @ weights, -30, 30)))

    def loss(weights: np.ndarray) -> float:
        decoy, offset = wrong(weights) / 2, weights - _PRIOR
        return float(offset @ _PRECISION @ offset / 2 - np.log(np.where(is_decoy, decoy, 1 - decoy)).sum())

    weights, current = _PRIOR, loss(_PRIOR)
    for _ in range(50):
        chance = wrong(weights)
        ratio = (1 - chance) / (1 - chance / 2)
        gradient = features.T @ ((chance / 2 - is_decoy) * ratio) - _PRECISION @ (weights - _PRIOR)
        information = (features.T * (ratio * chance * (1 - chance) / 2)) @ features + _PRECISION
        step = np.linalg.solve(information, gradient)
        while (proposed := loss(weights + step)) > current and np.abs(step).max() > 1e-6:
            step /= 2
        weights, gain, current = weights + step, current - proposed, proposed
        if gain < 1e-3:
            break
    return weights


def score_log_odds(scores: np.ndarray, is_decoy: np.ndarray) -> np.ndarray:
    """For one search's best hits. Higher scores are better, and a missing one is the worst."""
    _, level, counts = np.unique(np.nan_to_num(-scores, nan=np.inf), return_inverse=True, return_counts=True)
    rank = (counts.cumsum() - counts / 2)[level]
    n_right = max(len(scores) - 2 * np.count_nonzero(is_decoy), 1)
    height = np.log(n_right / rank)
    intercept, slope = _fit(np.column_stack([np.ones(len(scores)), height]), is_decoy)
    return intercept + max(slope, _MIN_SLOPE) * height
