"""The report on how deamidation differs between groups of samples."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from paleopep.maldi.deamidation.group_comparison import MIN_IN_GROUP, Factor, Regression
from paleopep.report.blocks import Block, Section, Trace, choice, figure, note, packed, table, text

_MAX_POINTS = 600
_MAX_SERIES = 8
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star", "triangle-down")
_METHODS = (
    "Log PQI and intact glutamine were each regressed on {columns} by least squares in statsmodels, with "
    f"heteroscedasticity-consistent (HC3) errors, leaving out groups of fewer than {MIN_IN_GROUP} samples, "
    "and values whose interval spanned most of 0 to 1. "
    "A column's p is the larger of the robust and the ordinary F test's, not adjusted for multiple testing."
)


def _series(factor: Factor | None, n_samples: int) -> dict[str, np.ndarray]:
    """The samples of each of the largest groups of the second column, or of each third of its numbers."""
    if factor is None:
        return {"": np.ones(n_samples, bool)}
    if factor.levels:
        groups = {level: factor.values == code for code, level in enumerate(factor.levels)}
        largest = sorted(groups, key=lambda level: -groups[level].sum())[:_MAX_SERIES]
        return {level: rows for level, rows in groups.items() if level in largest}
    low, high = np.nanpercentile(factor.values, [100 / 3, 200 / 3])
    return {
        f"up to {low:.3g}": factor.values <= low,
        f"{low:.3g} to {high:.3g}": (factor.values > low) & (factor.values <= high),
        f"over {high:.3g}": factor.values > high,
    }


def _boxes(first: Factor, rows: np.ndarray, y: np.ndarray) -> Trace:
    """Few samples are all drawn. For many, only the boxes' numbers go in the page."""
    codes = first.values[rows].astype(int)
    if len(y) <= _MAX_POINTS:
        points = {"boxpoints": "all", "pointpos": 0, "jitter": 0.5}
        return {"type": "box", "x": [first.levels[code] for code in codes], "y": packed(y[rows]), **points}
    present = np.unique(codes)
    numbers = np.array([np.percentile(y[rows][codes == code], [0, 25, 50, 75, 100]) for code in present]).T
    names = ("lowerfence", "q1", "median", "q3", "upperfence")
    return {
        "type": "box",
        "x": [first.levels[code] for code in present],
        **dict(zip(names, numbers, strict=True)),
    }


def _picture(measure: str, y: np.ndarray, factors: Sequence[Factor]) -> Block:
    first, second = factors[0], factors[1] if len(factors) > 1 else None
    traces = []
    for symbol, (name, chosen) in zip(_SYMBOLS, _series(second, len(y)).items(), strict=False):
        rows = np.flatnonzero(chosen & np.isfinite(y + first.values))
        if not len(rows):
            continue
        thinned = rows[:: 1 + len(y) // (3 * _MAX_POINTS)]
        dots = {"x": first.values[thinned], "y": packed(y[thinned]), "mode": "markers"}
        trace = _boxes(first, rows, y) if first.levels else dots
        traces.append({**trace, "name": name, "marker": {"symbol": symbol, "size": 5}})
    layout = {"boxmode": "group", "showlegend": bool(second), "legend": {"title": {"text": factors[-1].name}}}
    caption = "Each point is a sample."
    if first.levels:
        layout["xaxis"] = {"type": "category", "categoryorder": "array", "categoryarray": first.levels}
        caption = "A box holds the middle half of its samples, and its line is their median."
    title = f"{measure} by {' and '.join(factor.name for factor in factors)}"
    return figure(title, traces, first.name, measure, caption, layout)


def comparison_blocks(
    measure: str, y: np.ndarray, factors: Sequence[Factor], fit: Regression | str, is_ratio: bool
) -> list[Block]:
    if not np.isfinite(y + sum(factor.values for factor in factors)).any():
        return [
            note(
                f"{measure} is not compared, because no sample has both a value and an entry in these "
                "columns.",
                "info",
            )
        ]
    picture = _picture(measure, y, factors)
    if isinstance(fit, str):
        return [picture, note(f"{measure} was not tested, because {fit}.", "info")]
    rows = [
        [
            e.column,
            e.term,
            *(float(f"{v:.4g}") for v in (e.estimate, e.low, e.high)),
            f"{e.p:.2g}",
            f"{e.column_p:.2g}",
        ]
        for e in fit.effects
    ]
    columns = [
        "Column",
        "Comparison",
        "Ratio" if is_ratio else "Difference",
        "95% from",
        "to",
        "p",
        "p of column",
    ]
    caption = (
        f"{measure} was compared in {fit.n_samples:,} samples. If an interval includes "
        f"{1 if is_ratio else 0}, there is no evidence of a difference."
    )
    if len(factors) > 1:
        caption += " The effect of each column is adjusted for the other."
    if fit.interaction_p is not None:
        caption += (
            " The test of whether the effect of one column depends on the other gives p = "
            f"{fit.interaction_p:.2g}."
        )
    return [picture, table(columns, rows, caption)]


def groups_section(comparisons: Mapping[str, Sequence[Block]]) -> Section:
    title = "Deamidation by group"
    if not comparisons:
        return Section("Deamidation", title, [])
    caution = text(
        "The tests assume that the samples are independent. Leaves of one book or pieces of one bone are "
        "not, and they make differences look more certain than they are. Values whose interval covers most "
        "of the range from 0 to 1 are left out."
    )
    methods = _METHODS.format(columns="; ".join(comparisons))
    return Section("Deamidation", title, [caution, choice("Compare by", comparisons)], [], methods)


def sections(comparisons: Mapping[str, Sequence[tuple[Any, ...]]]) -> list[Section]:
    """For each way of grouping: each measure's name, then the other arguments of `comparison_blocks`."""
    labels = {"pqi": "PQI", "intact_glutamine": "Intact glutamine"}
    drawn = {
        by: [block for measure, *fitted in fits for block in comparison_blocks(labels[measure], *fitted)]
        for by, fits in comparisons.items()
    }
    return [groups_section(drawn)]
