"""Values of the mixed model's variances that a study's data allow, over which PQI's error is averaged."""

from statistics import NormalDist

import numpy as np

# Judgement. benchmarks/accuracy_deamidation.py measures how often the intervals hold the truth.
_N_DRAWS = 40
_SAMPLE_COLUMN, _MU_COLUMN = 0, 2


def _normal_errors(shares: np.ndarray, lowest: float) -> np.ndarray:
    """Quantiles of the true value less its estimate, in standard errors, if it is at least `lowest`."""
    normal = NormalDist()
    cut = normal.cdf(lowest)
    return np.array([normal.inv_cdf(cut + (1 - cut) * share) for share in shares])


def _skewed_errors(shares: np.ndarray, lowest: float, dof: int) -> np.ndarray:
    """The same for a variance from few degrees of freedom, which is likelier too small than too large.

    The truth goes as the inverse of a chi-square, here by Wilson and Hilferty's cube root.
    """
    scale, spread = np.sqrt(dof / 2), np.sqrt(2 / (9 * dof))
    lowest_z = (1 - spread**2 - max(1 + lowest / scale, 1e-6) ** (-1 / 3)) / spread
    return np.asarray(scale * ((1 - spread**2 - spread * _normal_errors(shares, lowest_z)) ** -3 - 1))


def plausible_variances(estimates: np.ndarray, covariance: np.ndarray, dof: int) -> np.ndarray:
    """Rows of values that the study's data allow, in the order of `Estimates.variance_covariance`.

    They follow the estimates' errors, cut off at zero. A small study often estimates a variance as
    zero, which taken at its word would claim that PQI is known exactly. `dof` is the degrees of
    freedom of the variance between samples.
    """
    se = np.sqrt(np.maximum(np.diag(covariance), 0))
    free = np.flatnonzero(se)
    if not len(free):
        return estimates[None]
    sizes, axes = np.linalg.eigh(covariance[np.ix_(free, free)] / np.outer(se[free], se[free]))
    noise = np.random.default_rng(0).standard_normal((_N_DRAWS, len(free)))
    # Only the ranks of the correlated noise are used, so that each value runs evenly over its quantiles.
    ranks = (noise @ (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T).argsort(axis=0).argsort(axis=0)
    draws = np.tile(estimates, (_N_DRAWS, 1))
    for column, shares in zip(free, (ranks.T + 0.5) / _N_DRAWS, strict=True):
        lowest = -np.inf if column == _MU_COLUMN else -estimates[column] / se[column]
        errors = (
            _skewed_errors(shares, lowest, dof)
            if column == _SAMPLE_COLUMN
            else _normal_errors(shares, lowest)
        )
        draws[:, column] += se[column] * errors
    mu = estimates[_MU_COLUMN]
    draws[:, _MU_COLUMN] = np.clip(draws[:, _MU_COLUMN], mu - 1, mu + 1)
    return draws
