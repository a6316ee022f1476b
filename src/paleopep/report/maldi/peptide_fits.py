"""The report on the peptides behind a study's deamidation: their q, their raw envelopes, and the detector."""

from collections.abc import Mapping, Sequence

import numpy as np

from paleopep.maldi.deamidation.calibrated_fit import FITTED, REASONS
from paleopep.maldi.deamidation.peptide_summaries import PeptideSummary
from paleopep.maldi.deamidation.plate_calibration import MIN_CONTROLS, ResponseEstimate
from paleopep.maldi.peptides import FitPeptide
from paleopep.maldi.preprocess.excerpts import EXCERPT_PEPTIDES
from paleopep.maldi.spectrum import Excerpt
from paleopep.report.blocks import (
    COLOURS,
    Block,
    Section,
    Trace,
    choice,
    figure,
    grid,
    heading,
    packed,
    table,
    text,
)

_MAX_DRAWN = 25
_BOX_POINTS = ("lowerfence", "q1", "median", "q3", "upperfence")


def _boxes(name: str, points: Mapping[str, list[float]]) -> Trace:
    known = {label: own for label, own in points.items() if own}
    numbers = {key: [own[i] for own in known.values()] for i, key in enumerate(_BOX_POINTS)}
    return {
        "type": "box",
        "name": name,
        "orientation": "h",
        "y": list(known),
        "line": {"width": 1},
        **numbers,
    }


def _q_figure(peptides: Sequence[PeptideSummary]) -> list[Block]:
    """Those with a published fit, and then the most often fitted."""
    fitted = [own for own in peptides if own.published or own.calibrated]
    chosen = sorted(fitted, key=lambda own: (not own.published, -own.n_by_reason[FITTED]))[:_MAX_DRAWN]
    # One name can stand for the peptides of two animals; the more often fitted is drawn.
    drawn = {own.peptide.name: own for own in reversed(chosen)}
    if not drawn:
        return []
    traces = [
        _boxes("Published q", {name: own.published for name, own in drawn.items()}),
        _boxes("Calibrated q", {name: own.calibrated for name, own in drawn.items()}),
    ]
    order = sorted(drawn, key=lambda name: -drawn[name].peptide.mz)
    layout = {
        "height": 150 + 30 * len(drawn),
        "boxmode": "group",
        "yaxis": {"type": "category", "dtick": 1, "categoryorder": "array", "categoryarray": order},
    }
    caption = (
        "The value q is the share of a peptide that has not deamidated. Each box runs from the lower to the "
        "upper quartile of the spectra, with a line at the median. The whiskers reach the 5th and 95th "
        "percentiles."
    )
    return [figure("q by peptide", traces, "q", "", caption, layout)]


def _quartiles(points: list[float]) -> list[float | str | None]:
    return [points[2], f"{points[1]:.2f}–{points[3]:.2f}"] if points else [None, None]


def _peptide_table(peptides: Sequence[PeptideSummary]) -> Block:
    rows = [
        [
            own.peptide.name,
            own.peptide.sequence,
            round(own.peptide.mz, 2),
            *_quartiles(own.published),
            *_quartiles(own.calibrated),
            own.median_se,
            own.n_by_reason[FITTED],
            "; ".join(f"{why}: {n}" for why, n in zip(REASONS, own.n_by_reason, strict=True) if why and n),
        ]
        for own in peptides
    ]
    columns = ["Peptide", "Sequence", "m/z", "Published q", "Quartiles", "Calibrated q", "Quartiles"]
    return table(
        [*columns, "Its error", "Spectra fitted", "Not fitted"],
        rows,
        "Each value is a median over the spectra that contain collagen.",
    )


def _excerpt_figure(peptide: FitPeptide, excerpt: Excerpt) -> Block:
    mz, raw, corrected, baseline = excerpt.curves
    smoothed = corrected + baseline
    lines = {"Raw": (raw, "#bbbbbb"), "Smoothed": (smoothed, COLOURS[0]), "Baseline": (baseline, COLOURS[2])}
    traces: list[Trace] = [
        {
            "name": name,
            "x": packed(mz),
            "y": packed(y),
            "mode": "lines",
            "line": {"width": 1, "color": colour},
        }
        for name, (y, colour) in lines.items()
    ]
    tops = {"x": packed(excerpt.peaks_mz), "y": packed(np.interp(excerpt.peaks_mz, mz, smoothed))}
    traces.append({"name": "Picked", **tops, "mode": "markers", "marker": {"color": COLOURS[1]}})
    return figure(
        f"{peptide.name} ({peptide.mz:.1f})", traces, "m/z", "Intensity", layout={"showlegend": False}
    )


def _excerpt_blocks(excerpts: Mapping[str, Sequence[Excerpt]]) -> list[Block]:
    caption = (
        "The raw spectrum is grey, the smoothed one is blue, and the baseline is green. The orange dots are "
        "the picked peaks, whose heights above the baseline give the published q. Masses are not "
        "recalibrated here. If a peptide is absent, the peaks in its place are chemical background."
    )
    options = {}
    for file, own in excerpts.items():
        pairs = zip(EXCERPT_PEPTIDES, own, strict=True)
        if figures := [
            _excerpt_figure(peptide, excerpt) for peptide, excerpt in pairs if excerpt.curves.size
        ]:
            options[file] = [grid(figures, caption)]
    words = (
        "These examples of the peak picking run from the sample with the lowest PQI to the one with the "
        "highest."
    )
    return (
        [heading("Envelopes on the raw profile"), text(words), choice("Spectrum", options)] if options else []
    )


def _plate_table(plates: Mapping[str, ResponseEstimate]) -> Block:
    rows = []
    for name, response in plates.items():
        power = [round(1 + float(response.mean[0]), 2), round(float(response.covariance[0, 0]) ** 0.5, 2)]
        shown = power if response.n_controls >= MIN_CONTROLS else [None, None]
        rows.append([name or "(not named)", response.n_controls, *shown])
    caption = (
        "The power describes how the height of a peak grows with its number of ions. It is 1 for an ideal "
        "detector. If it is higher, small peaks are recorded too small, and the published q is biased."
    )
    return table(["Plate", "Control envelopes", "Power", "Its error"], rows, caption)


def peptides_section(
    peptides: Sequence[PeptideSummary],
    excerpts: Mapping[str, Sequence[Excerpt]],
    plates: Mapping[str, ResponseEstimate],
) -> Section:
    blocks = [*_q_figure(peptides), _peptide_table(peptides), *_excerpt_blocks(excerpts)]
    blocks += [heading("The detector"), _plate_table(plates)]
    return Section("Deamidation", "The peptides", blocks)
