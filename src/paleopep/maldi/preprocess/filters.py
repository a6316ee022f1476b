"""Smoothing, baseline, noise and maxima of a profile, each from its published algorithm."""

import threading
from collections.abc import Iterable
from functools import cache

import numpy as np

from paleopep.maldi.preprocess import kernels

# Friedman's (1984) three spans, as shares of all the points.
_SPANS = np.array([0.05, 0.2, 0.5])
_kept = threading.local()


def _workspace(n_rows: int, n_points: int) -> np.ndarray:
    """Scratch memory that is kept between spectra: fresh pages would cost more than the arithmetic."""
    if len(getattr(_kept, "memory", ())) < n_rows * n_points:
        _kept.memory = np.empty(n_rows * n_points)
    return _kept.memory[: n_rows * n_points].reshape(n_rows, n_points)


def _floats(values: np.ndarray) -> np.ndarray:
    """The values as the kernels take them: contiguous, writable doubles."""
    return np.require(values, np.float64, ["C", "W"])


@cache
def _cubic_fits(half_window: int) -> np.ndarray:
    """Row i gives the value at point i of the cubic fitted to the whole window."""
    powers = np.vander(np.linspace(-1, 1, 2 * half_window + 1), 4)
    return powers @ np.linalg.pinv(powers)


def smooth(intensity: np.ndarray, half_window: int) -> np.ndarray:
    """Cubic Savitzky-Golay filter (1964), with negative results set to zero."""
    width = 2 * half_window + 1
    if half_window < 2 or len(intensity) < width:
        return np.maximum(intensity, 0.0, dtype=np.float64)
    fits = _cubic_fits(half_window)
    result = np.zeros(len(intensity))
    kernels.convolve(_floats(intensity), fits[half_window], result[half_window:-half_window])
    result[:half_window] = fits[:half_window] @ intensity[:width]
    result[-half_window:] = fits[half_window + 1 :] @ intensity[-width:]
    return np.maximum(result, 0, out=result)


def snip_baseline(intensity: np.ndarray, windows: Iterable[int]) -> np.ndarray:
    """Iterative peak clipping (Ryan et al. 1988), with the given half-windows in turn."""
    baseline = np.empty(len(intensity))
    kernels.clip_peaks(_floats(intensity), np.fromiter(windows, np.int64), baseline)
    return baseline


def local_maxima(intensity: np.ndarray, half_window: int) -> np.ndarray:
    """Indices of the positive points that are highest within `half_window` points either side."""
    found = np.empty(len(intensity) // (half_window + 1) + 1, np.int64)
    return found[: kernels.find_maxima(_floats(intensity), half_window, found)]


def supersmooth(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Friedman's (1984) variable-span smoother, with the span chosen by cross-validation. x must rise.

    Running lines are fitted at three spans. Their leave-one-out errors, smoothed, choose a span at each
    point; the choice is smoothed, the fits are interpolated to it, and the result is smoothed once more.
    """
    n = len(x)
    if n < 5:
        return np.full(n, y.mean() if n else 0.0)
    x, y = _floats(x - x[n // 2]), _floats(y)
    work = _workspace(14, n)
    fits, errors, first, second = work[:3], work[3:6], work[6], work[7]
    moments = []
    for span, pair in zip(_SPANS, work[8:].reshape(3, 2, n), strict=True):
        width = 2 * max(int(0.5 * span * n + 0.5), 2) + 1
        moments.append((pair[0, : n - width + 1], pair[1, : n - width + 1]))
        kernels.window_moments(x, width, *moments[-1])
    for fit, error, window in zip(fits, errors, moments, strict=True):
        kernels.running_line(x, y, *window, fit)
        kernels.left_out_error(x, y, fit, *window, first)
        kernels.running_line(x, first, *moments[1], error)
    kernels.best_span(errors, _SPANS, first)
    kernels.running_line(x, first, *moments[1], second)
    kernels.blend_fits(fits, _SPANS, second, first)
    result = np.empty(n)
    kernels.running_line(x, first, *moments[0], result)
    return result
