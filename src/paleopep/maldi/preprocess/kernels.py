"""The compiled loops of preprocessing. `filters` has the readable functions around them.

Loops run over slices from zero: without negative indices to check for, the compiler vectorises them.
"""

from typing import Any

import numpy as np
from numba import njit

_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}


@njit("void(f8[::1], f8[::1], f8[::1])", **_OPTIONS)
def convolve(values: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    """out[i] += sum over k of weights[k] * values[i + k], in blocks that stay in the cache."""
    for start in range(0, len(out), 2048):
        block = out[start : start + 2048]
        for k in range(len(weights)):
            shifted, weight = values[start + k :], weights[k]
            for i in range(len(block)):
                block[i] += weight * shifted[i]


@njit("void(f8[::1], i8[::1], f8[::1])", **_OPTIONS)
def clip_peaks(values: np.ndarray, windows: np.ndarray, out: np.ndarray) -> None:
    """For each window w in turn, lower each value to the mean of those w points either side.

    Blocks stay in the cache through all the turns. Each takes a margin as wide as a value can reach.
    """
    margin = windows.sum()
    size = max(2048, 8 * margin)
    memory = np.empty((2, min(size + 2 * margin, len(values))))
    for start in range(0, len(values), size):
        low, high = max(start - margin, 0), min(start + size + margin, len(values))
        old, new, source = memory[0, : high - low], memory[1, : high - low], values[low:high]
        for i in range(len(source)):
            old[i] = source[i]
        for window in windows:
            middle, right, lowered = old[window:], old[2 * window :], new[window:]
            for i in range(min(window, len(old))):
                new[i], new[len(old) - 1 - i] = old[i], old[len(old) - 1 - i]
            for i in range(len(right)):
                mean = (old[i] + right[i]) / 2
                lowered[i] = mean if mean < middle[i] else middle[i]
            old, new = new, old
        kept, block = old[start - low :], out[start : start + size]
        for i in range(len(block)):
            block[i] = kept[i]


@njit("i8(f8[::1], i8, i8[::1])", **_OPTIONS)
def find_maxima(values: np.ndarray, half_window: int, found: np.ndarray) -> int:
    """Fill `found` with the positive points that top their window (of equals, the first); return how many."""
    count = 0
    i = 0
    while i < len(values):
        top = values[i]
        end = min(i + half_window + 1, len(values))
        right = i + 1
        while right < end and values[right] <= top:
            right += 1
        if right == end and top > 0:
            first = max(i - half_window, 0)
            left = i - 1
            while left >= first and values[left] < top:
                left -= 1
            if left < first:
                found[count] = i
                count += 1
        # The points passed on the way are no higher than this one, and within its window.
        i = right
    return count


@njit("void(f8[::1], i8, f8[::1], f8[::1])", **_OPTIONS)
def window_moments(x: np.ndarray, width: int, mean: np.ndarray, inverse_spread: np.ndarray) -> None:
    """The mean of x, and 1 / sum of squares about it, in each window of `width` points."""
    total = squares = 0.0
    for i in range(width - 1):
        total += x[i]
        squares += x[i] * x[i]
    entering = x[width - 1 :]
    for i in range(len(entering)):
        total += entering[i]
        squares += entering[i] * entering[i]
        mean[i] = total * (1 / width)
        inverse_spread[i] = 1 / (squares - total * mean[i])
        total -= x[i]
        squares -= x[i] * x[i]


@njit("void(f8[::1], f8[::1], f8[::1], f8[::1], f8[::1])", **_OPTIONS)
def running_line(
    x: np.ndarray, y: np.ndarray, mean: np.ndarray, inverse_spread: np.ndarray, out: np.ndarray
) -> None:
    """At each point, the least-squares line through its window. At the ends, windows stop moving."""
    width = len(x) - len(mean) + 1
    half = width // 2
    total = products = 0.0
    for i in range(width):
        total += y[i]
        products += x[i] * y[i]
    slope = (products - total * mean[0]) * inverse_spread[0]
    for i in range(half + 1):
        out[i] = total / width + slope * (x[i] - mean[0])
    new_x, new_y, middle_x, middle = x[width:], y[width:], x[half + 1 :], out[half + 1 :]
    means, inverses = mean[1:], inverse_spread[1:]
    for i in range(len(new_x)):
        total += new_y[i] - y[i]
        products += new_x[i] * new_y[i] - x[i] * y[i]
        slope = (products - total * means[i]) * inverses[i]
        middle[i] = total * (1 / width) + slope * (middle_x[i] - means[i])
    for i in range(len(new_x), len(middle)):
        middle[i] = total / width + slope * (middle_x[i] - mean[len(mean) - 1])


@njit("void(f8[::1], f8[::1], f8[::1], f8[::1], f8[::1], f8[::1])", **_OPTIONS)
def left_out_error(
    x: np.ndarray,
    y: np.ndarray,
    fit: np.ndarray,
    mean: np.ndarray,
    inverse_spread: np.ndarray,
    out: np.ndarray,
) -> None:
    """|y - fit| / (1 - leverage): how far the running line would miss each point if fitted without it."""
    width = len(x) - len(mean) + 1
    half = width // 2
    for i in range(half):
        out[i] = (x[i] - mean[0]) ** 2 * inverse_spread[0]
        out[-1 - i] = (x[-1 - i] - mean[-1]) ** 2 * inverse_spread[-1]
    middle_x, middle = x[half:], out[half:]
    for i in range(len(mean)):
        middle[i] = (middle_x[i] - mean[i]) ** 2 * inverse_spread[i]
    for i in range(len(x)):
        rest = 1 - 1 / width - out[i]
        out[i] = abs(y[i] - fit[i]) / (rest if rest > 1e-12 else 1e-12)


@njit("void(f8[:, ::1], f8[::1], f8[::1])", **_OPTIONS)
def best_span(errors: np.ndarray, spans: np.ndarray, out: np.ndarray) -> None:
    """At each point, the one of three spans with the least error."""
    small, medium, large = errors[0], errors[1], errors[2]
    first, second, third = spans[0], spans[1], spans[2]
    for i in range(len(out)):
        span = second if medium[i] < small[i] else first
        out[i] = third if large[i] < medium[i] and large[i] < small[i] else span


@njit("void(f8[:, ::1], f8[::1], f8[::1], f8[::1])", **_OPTIONS)
def blend_fits(fits: np.ndarray, spans: np.ndarray, wanted: np.ndarray, out: np.ndarray) -> None:
    """At each point, interpolate between the two fits whose spans enclose the wanted one."""
    small, medium, large = fits[0], fits[1], fits[2]
    middle, up, down = spans[1], 1 / (spans[2] - spans[1]), 1 / (spans[1] - spans[0])
    for i in range(len(out)):
        above = min(max((wanted[i] - middle) * up, 0.0), 1.0)
        below = min(max((middle - wanted[i]) * down, 0.0), 1.0)
        out[i] = medium[i] + above * (large[i] - medium[i]) + below * (small[i] - medium[i])
