"""The picture of a whole spectrum, small enough to keep one for each of thousands."""

import numpy as np

from paleopep.maldi.spectrum import Processed
from paleopep.report.blocks import COLOURS, Trace, deflate, figure, packed

_MOST_BINS = 5000
_N_MARKED = 60
_LABEL_EVERY_DA = 150


def _height(intensity: np.ndarray, top: float) -> np.ndarray:
    """One byte a point, on a square-root scale, which also shows the weak markers at high mass."""
    return np.rint(255 * np.sqrt(np.clip(intensity / top, 0, 1)))


def _best_of_each(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    order = np.argsort(-values, kind="stable")
    return np.sort(order[np.unique(groups[order], return_index=True)[1]])


def outline(processed: Processed) -> bytes:
    """A figure of the highest point in each dalton, or of a list's peaks, with the clearest ones marked."""
    peaks, profile = processed.peaks, processed.trace
    top = float((profile or peaks).intensity.max(initial=0)) or 1.0
    line: Trace
    if profile is None:
        heights = packed(_height(peaks.intensity, top), "u1")
        line = {"type": "bar", "x": packed(peaks.mz), "y": heights, "width": 0.2}
        line["marker"] = {"line": {"width": 1, "color": COLOURS[0]}}
    else:
        step = max(1.0, float(profile.mz[-1] - profile.mz[0]) / _MOST_BINS)
        starts = np.searchsorted(profile.mz, np.arange(profile.mz[0], profile.mz[-1] + 1e-9, step))
        highest = np.maximum.reduceat(profile.intensity, np.minimum(starts, len(profile.mz) - 1))
        line = {"x0": profile.mz[0] + step / 2, "dx": step, "y": packed(_height(highest, top), "u1")}
        line |= {"mode": "lines", "line": {"width": 1}}
    marked = _best_of_each(peaks.mz // 6, peaks.snr)
    marked = np.sort(marked[np.argsort(-peaks.snr[marked], kind="stable")[:_N_MARKED]])
    mz, height = peaks.mz[marked], peaks.intensity[marked]
    if profile is not None:
        height = np.interp(mz, profile.mz, profile.intensity)
    labelled = set(_best_of_each(mz // _LABEL_EVERY_DA, height).tolist())
    marks = {
        "x": packed(mz),
        "y": packed(_height(height, top), "u1"),
        "text": [f"{value:.1f}" if i in labelled else "" for i, value in enumerate(mz.tolist())],
        "mode": "markers+text",
        "textposition": "top center",
        "textfont": {"size": 9},
        "marker": {"size": 3},
        "hovertemplate": "m/z %{x:.2f}<extra></extra>",
    }
    shares = np.array([0, 0.05, 0.25, 0.5, 1])
    axis = {
        "tickvals": _height(shares, 1),
        "ticktext": [f"{share:.0%}" for share in shares],
        "range": [0, 290],
    }
    layout = {"height": 220, "showlegend": False, "yaxis": axis}
    return deflate([figure("", [{**line, "hoverinfo": "skip"}, marks], "m/z", "Intensity", layout=layout)])
