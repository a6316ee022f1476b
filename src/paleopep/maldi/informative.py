"""Which per-sample values say enough to be summarised or compared."""

import numpy as np

# An interval that covers more than this of the range from 0 to 1 covers most of it.
MAX_WIDTH = 0.5


def is_too_uncertain(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Whether each interval spans most of 0 to 1. One that is missing does not."""
    return np.asarray(np.minimum(high, 1) - low > MAX_WIDTH)


def informative(value: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The values, with NaN in place of those that are too uncertain."""
    return np.where(is_too_uncertain(low, high), np.nan, value)
