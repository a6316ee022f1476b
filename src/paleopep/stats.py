"""Small statistics that both branches use.

They need only numpy. Importing scipy.stats would cost every job about a second.
"""

import math

import numpy as np

# The 97.5% point of the standard normal distribution.
Z_95 = 1.959964
# A normal distribution's standard deviation over its median absolute deviation.
MAD_TO_SD = 1.4826


def robust_sd(values: np.ndarray) -> float:
    """A standard deviation that outliers do not move: the scaled median absolute deviation."""
    return MAD_TO_SD * float(np.median(np.abs(values - np.median(values))))


def weighted_quantile(values: np.ndarray, weights: np.ndarray, quantile: float = 0.5) -> float:
    """A quantile of `values`, by default the median. NaN if the weights add up to nothing.

    It is the least value at which the cumulative weight reaches that share of the total. Where it reaches
    the share exactly, the result lies midway to the next value, as the median of an even number does.
    """
    values, weights = values[weights > 0], weights[weights > 0]
    if not len(values):
        return math.nan
    order = np.argsort(values, kind="stable")
    cumulative = np.cumsum(weights[order])
    target = quantile * cumulative[-1]
    ends = [np.searchsorted(cumulative, target, "left"), np.searchsorted(cumulative, target, "right")]
    return float(values[order[np.minimum(ends, len(values) - 1)]].mean())


def t_95(df: np.ndarray) -> np.ndarray:
    """The 97.5% point of Student's t by its series in 1 / df, which is within 1.5% from df = 2."""
    return Z_95 + 2.3723 / df + 2.8225 / df**2 + 2.5558 / df**3 + 1.5895 / df**4


def wilson_interval(fraction: float, n: float) -> tuple[float, float]:
    """Wilson's 95% interval for a fraction seen in `n` trials. `n` need not be whole."""
    pull = Z_95**2 / n
    margin = math.sqrt(max(pull * fraction * (1 - fraction), 0) + pull**2 / 4)
    low, high = ((fraction + pull / 2 + sign * margin) / (1 + pull) for sign in (-1, 1))
    return min(max(low, 0.0), fraction), max(min(high, 1.0), fraction)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down adjustment for multiple tests. NaN stays NaN and does not count as a test."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)))
    return adjusted
