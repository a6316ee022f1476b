"""The figures of the page on deamidation in LC-MS/MS runs."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT, DEAMIDATION
from paleopep.formats.common.numbers import number_or_nan
from paleopep.lcms.deamidation.estimates import COUNTS, ENVELOPE, INTENSITIES, INTERVAL, Fields
from paleopep.lcms.deamidation.places import CONTAMINANTS, OWN
from paleopep.lcms.deamidation.shifts import MASS, PRECURSOR, STEPS, TIME
from paleopep.lcms.deamidation.sites import VERDICTS
from paleopep.lcms.deamidation.study import LcmsSample
from paleopep.lcms.deamidation.summaries import RESIDUES
from paleopep.report.blocks import COLOURS, Block, Trace, choice, figure, text
from paleopep.report.lcms.grouping import natural
from paleopep.stats import weighted_quantile

RESIDUE_NAMES = {"N": "Asparagine (N)", "Q": "Glutamine (Q)"}
BASIS_NAMES = {
    ENVELOPE: "from survey scans",
    INTENSITIES: "from the search engine's intensities (unvalidated)",
    COUNTS: "from spectral counts (unvalidated)",
}
_AXIS = {"yaxis": {"rangemode": "tozero"}, "showlegend": True}
_VERDICT_COLOURS = dict(zip(VERDICTS, (COLOURS[0], COLOURS[1], COLOURS[7]), strict=True))
# A histogram has about this many bars, but no more than the counts' own steps allow.
_N_BARS = 80
_MIN_SPANS = {TIME: 200.0, MASS: 1.0, PRECURSOR: 0.1}


def _points(
    rows: Sequence[Fields], places: Sequence[Any], labels: Sequence[str], series: tuple[str, str]
) -> Trace:
    """Fractions with their intervals. `series` is a residue and a group. Unvalidated points are hollow."""
    residue, group = series
    value, low, high = ([100 * row[name] for row in rows] for name in INTERVAL)
    shape = "circle" if group == OWN else "diamond"
    return {
        "type": "scatter",
        "mode": "markers",
        "name": RESIDUE_NAMES[residue] + ("" if group == OWN else f", {group}"),
        "x": list(places),
        "y": value,
        "text": list(labels),
        "hovertemplate": "%{text}: %{y:.1f}%<extra></extra>",
        "marker": {
            "size": 9,
            "color": COLOURS[RESIDUES.index(residue) + (0 if group == OWN else 2)],
            "symbol": [shape if row["is_validated"] else f"{shape}-open" for row in rows],
        },
        "error_y": {
            "array": [top - middle for top, middle in zip(high, value, strict=True)],
            "arrayminus": [middle - bottom for middle, bottom in zip(value, low, strict=True)],
            "thickness": 1,
            "width": 0,
        },
    }


def _against(shown: Sequence[Fields], labels: Mapping[str, str], column: str, groups: Sequence[str]) -> Block:
    """Samples along a column of the sheet, or along their own names. Numbers get a numeric axis."""
    values = sorted({labels[row["sample"]] for row in shown}, key=natural)
    is_numeric = bool(column) and all(math.isfinite(number_or_nan(value)) for value in values)
    traces = []
    for series in ((residue, group) for group in groups for residue in RESIDUES):
        if own := [row for row in shown if (row["residue"], row["group"]) == series]:
            places = [(number_or_nan if is_numeric else str)(labels[row["sample"]]) for row in own]
            traces.append(_points(own, places, [row["sample"] for row in own], series))
    ticks = [value if len(value) < 24 else f"{value[:8]}…{value[-14:]}" for value in values]
    axis = {"type": "category", "categoryarray": values, "tickvals": values, "ticktext": ticks}
    categories = {"xaxis": axis, "scattermode": "group"}
    return figure(
        f"Deamidation by {column or 'sample'}, {BASIS_NAMES[shown[0]['basis']]}",
        traces,
        column,
        "Deamidated (%)",
        "Bars are 95% intervals.",
        _AXIS | ({} if is_numeric else categories | {"scattergap": 0.7}),
    )


def _by_basis(
    rows: Sequence[Fields], labels: Mapping[str, str], column: str, groups: Sequence[str]
) -> list[Block]:
    """A figure for each way of measuring, since their figures cannot be set side by side."""
    shown = [
        row for row in rows if row["group"] in groups and labels.get(row["sample"], "") not in ("", "NA")
    ]
    parts = ([row for row in shown if row.get("basis") == basis] for basis in BASIS_NAMES)
    return [_against(part, labels, column, groups) for part in parts if part]


def sample_plots(rows: Sequence[Fields], samples: Sequence[LcmsSample]) -> list[Block]:
    """The rows of the table by sample, along the samples' names and along each column of the sheet."""
    names = {sample.name: sample.name + " (blank)" * (sample.role == "blank") for sample in samples}
    plots = {}
    for column in dict.fromkeys(column for sample in samples for column in sample.metadata):
        labels = {own.name: own.metadata.get(column, "") for own in samples if own.role != "blank"}
        if len(set(labels.values()) - {""}) > 1:
            plots[column] = _by_basis(rows, labels, column, (OWN,))
    return [*_by_basis(rows, names, "", (OWN, CONTAMINANTS)), choice("Plot against", plots)]


def site_plots(proteins: Sequence[Sequence[Fields]]) -> Block:
    """For each protein of a sample, its rows of the table by site."""
    plots = {}
    for rows in proteins:
        traces = [
            _points(
                own, [row["position"] for row in own], [row["protein_site"] for row in own], (residue, OWN)
            )
            for residue in RESIDUES
            if (own := [row for row in rows if row["residue"] == residue])
        ]
        name = f"{rows[0]['protein']} in {rows[0]['sample']}"
        caption = (
            "Each N and Q is measured over all the peptides that cover it, "
            f"{BASIS_NAMES[rows[0]['basis']]}. The full table is lcms/deamidation_sites.tsv."
        )
        plots[name] = [figure(name, traces, "Position in the protein", "Deamidated (%)", caption, _AXIS)]
    return choice("Sites of", plots)


def _histogram(shifts: Mapping[tuple[str, str, int], int], kind: str) -> list[Trace]:
    """Bars by verdict. Their width follows the middle 98% of the shifts."""
    counts = {(verdict, step): n for (own, verdict, step), n in shifts.items() if own == kind}
    if not counts:
        return []
    steps, weights = np.array([step for _, step in counts]), np.array(list(counts.values()))
    span = weighted_quantile(steps, weights, 0.99) - weighted_quantile(steps, weights, 0.01)
    width = math.ceil(max(span, _MIN_SPANS[kind] / STEPS[kind]) / _N_BARS)
    bars: dict[str, Counter[float]] = defaultdict(Counter)
    for (verdict, step), n in counts.items():
        bars[verdict][(step // width * width + (width - 1) / 2) * STEPS[kind]] += n
    style = {"type": "bar", "width": width * STEPS[kind]}
    return [
        style | {"name": verdict, "x": list(own), "y": list(own.values()), "marker": {"color": colour}}
        for verdict, colour in _VERDICT_COLOURS.items()
        if (own := bars[verdict])
    ]


def shift_plots(shifts: Mapping[tuple[str, str, int], int]) -> list[Block]:
    """The study's histograms of time shift and mass shift, from `count_shifts`."""
    line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1}
    marks = [
        line | {"x0": mass, "x1": mass, "line": {"width": 1, "dash": dash}}
        for mass, dash in ((DEAMIDATION, "dash"), (CARBON_13_SHIFT, "dot"))
    ]
    lines = "The dashed line is a deamidation (0.984 Da), and the dotted line a 13C atom (1.003 Da)."
    plots = [
        (
            TIME,
            "Time shift",
            "Later than the unmodified peak by (s)",
            "A deamidated peptide usually elutes later than the unmodified one. A 13C peak that was "
            "mistaken for a deamidation lies at zero. A PSM is not shown if its peptide has no unmodified "
            "peak.",
        ),
        (
            MASS,
            "Mass shift, from the survey scans",
            "Heavier than the unmodified peptide by (Da)",
            "This shows where the isotope envelope starts. If a 13C peak was mistaken for a deamidation, "
            f"the shift is zero. {lines}",
        ),
        (
            PRECURSOR,
            "Mass shift, from the precursor",
            "Heavier than the unmodified peptide by (Da)",
            "This is the precursor mass that the search used, which often cannot tell a true deamidation "
            f"from a false one. {lines}",
        ),
    ]
    figures = []
    for kind, title, axis, caption in plots:
        if traces := _histogram(shifts, kind):
            layout: dict[str, Any] = {
                "barmode": "stack",
                "showlegend": True,
                "height": 300,
                "shapes": marks * (kind != TIME),
            }
            layout["xaxis"] = {"rangemode": "normal" if kind == PRECURSOR else "tozero"}
            figures.append(figure(title, traces, axis, "PSMs", caption, layout))
    opening = text(
        "The plots show every PSM in the study that has one deamidation and was checked against survey scans."
    )
    return [opening, *figures] if figures else []
