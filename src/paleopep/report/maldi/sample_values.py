"""One measure of deamidation over a study's samples: its figure, its words, and the flags on it."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from paleopep.maldi.informative import informative, is_too_uncertain
from paleopep.report.blocks import Block, Trace, figure, note
from paleopep.report.maldi.pqi_flags import FLAGS
from paleopep.wording import counted

_MAX_NAMED = 60
GUIDE: Trace = {
    "mode": "lines",
    "line": {"color": "#999999", "dash": "dash", "width": 1},
    "hoverinfo": "skip",
}


def values_figure(
    measure: str, samples: Sequence[str], value: np.ndarray, low: np.ndarray, high: np.ndarray
) -> list[Block]:
    """Each sample with its interval, or for many a histogram. Values that are too uncertain are left out."""
    value = informative(value, low, high)
    order = np.argsort(value, kind="stable")[: np.isfinite(value).sum()]
    if not len(order):
        return []
    if len(order) > _MAX_NAMED:
        counts, edges = np.histogram(value[order], 40)
        bars = {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2, "y": counts}
        return [figure(measure, [bars], measure, "Samples", "Each bar counts the samples with that value.")]
    points = {
        "y": [samples[i] for i in order],
        "x": value[order],
        "error_x": {"array": (high - value)[order], "arrayminus": (value - low)[order], "thickness": 1},
        "mode": "markers",
        "hovertemplate": "%{x:.3f}<extra></extra>",
    }
    at_one = {"type": "line", "x0": 1, "x1": 1, "yref": "paper", "y0": 0, "y1": 1, "line": GUIDE["line"]}
    layout = {
        "height": 130 + 18 * len(order),
        "xaxis": {"range": [0, 1.05 * max(1.0, high[order].max())]},
        "yaxis": {"type": "category", "dtick": 1, "range": [-1, len(order)]},
        "shapes": [at_one],
    }
    caption = "Each point is a sample, with its 95% interval. Samples further left are more deamidated."
    return [figure(measure, [points], measure, "", caption, layout)]


def describe_values(measure: str, value: np.ndarray, low: np.ndarray, high: np.ndarray) -> str:
    """Sentences on the values, of which there must be one. Those that are too uncertain are only counted."""
    known, n_uncertain = np.isfinite(informative(value, low, high)), int(is_too_uncertain(low, high).sum())
    if not known.any():
        return (
            f"{measure} is too uncertain to report, because every 95% interval covers most of the range "
            "from 0 to 1."
        )
    if known.sum() == 1:
        words = f"is {value[known][0]:.2f} (95% interval {low[known][0]:.2f} to {high[known][0]:.2f})"
    else:
        lowest, median, highest = np.percentile(value[known], [0, 50, 100])
        words = (
            f"ranges from {lowest:.2f} to {highest:.2f} in {known.sum():,} samples, and its median is "
            f"{median:.2f}"
        )
    left_out = (
        f" This leaves out {counted(n_uncertain, 'sample')} whose 95% interval covers most of the range "
        "from 0 to 1."
    )
    return f"{measure} {words}.{left_out if n_uncertain else ''}"


def flag_notes(flags: Iterable[str], n_flagged: Counter[str]) -> list[Block]:
    return [
        note(
            f"{counted(n_flagged[flag], 'sample')} {'has' if n_flagged[flag] == 1 else 'have'} the flag "
            f"{flag}. {FLAGS[flag]}"
        )
        for flag in flags
        if n_flagged[flag]
    ]
