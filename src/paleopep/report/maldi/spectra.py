"""The picture of a whole spectrum."""

import numpy as np

from paleopep.maldi.preprocess.outline import Outline, best_of_each, scaled_height
from paleopep.report.blocks import COLOURS, Block, Trace, figure, packed

_LABEL_EVERY_DA = 150


def spectrum_figure(outline: Outline) -> Block:
    line: Trace = {"y": packed(outline.heights, "u1"), "hoverinfo": "skip"}
    if outline.mz is None:
        line |= {"x0": outline.first_mz + outline.step_da / 2, "dx": outline.step_da}
        line |= {"mode": "lines", "line": {"width": 1}}
    else:
        line |= {"type": "bar", "x": packed(outline.mz), "width": 0.2}
        line["marker"] = {"line": {"width": 1, "color": COLOURS[0]}}
    mz = outline.marked_mz
    labelled = set(best_of_each(mz // _LABEL_EVERY_DA, outline.marked_heights).tolist())
    marks = {
        "x": packed(mz),
        "y": packed(outline.marked_heights, "u1"),
        "text": [f"{value:.1f}" if i in labelled else "" for i, value in enumerate(mz.tolist())],
        "mode": "markers+text",
        "textposition": "top center",
        "textfont": {"size": 9},
        "marker": {"size": 3},
        "hovertemplate": "m/z %{x:.2f}<extra></extra>",
    }
    shares = np.array([0, 0.05, 0.25, 0.5, 1])
    axis = {
        "tickvals": scaled_height(shares, 1),
        "ticktext": [f"{share:.0%}" for share in shares],
        "range": [0, 290],
    }
    layout = {"height": 220, "showlegend": False, "yaxis": axis}
    return figure("", [line, marks], "m/z", "Intensity", layout=layout)
