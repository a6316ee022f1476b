"""A sample's evidence for deamidation: each envelope beside its fits."""

import math
from functools import cache

import numpy as np

from paleopep.maldi.deamidation.calibrated_fit import FITTED, REASONS
from paleopep.maldi.deamidation.evidence import EnvelopeEvidence
from paleopep.maldi.deamidation.published_fit import N_PEAKS
from paleopep.report.blocks import Block, Trace, figure, grid, heading, packed, text

_LAYOUT = {"showlegend": False, "hovermode": False, "xaxis": {"dtick": 1}}


@cache
def _places(n_replicates: int, n_observed: int) -> tuple[Trace, Trace]:
    """The bars and dots without their heights. Replicates stand side by side at each isotope peak."""
    step = 0.8 / n_replicates
    offsets = step * (np.arange(n_replicates)[:, None] - (n_replicates - 1) / 2)
    x = np.arange(N_PEAKS - n_observed, N_PEAKS) + offsets
    return {"type": "bar", "x": packed(x), "width": 0.85 * step}, {
        "x": packed(x[:, -N_PEAKS:]),
        "mode": "markers",
    }


def _pictures(fits: EnvelopeEvidence, heights: np.ndarray, labels: list[list[str]]) -> dict[int, Block]:
    """A figure for each peptide that has any heights, by its index."""
    bars, dots = _places(heights.shape[1], heights.shape[2] - N_PEAKS)
    return {
        i: figure(
            f"{fits.names[i]} ({fits.mz[i]:.1f})",
            [bars | {"y": packed(heights[i, :, :-N_PEAKS])}, dots | {"y": packed(heights[i, :, -N_PEAKS:])}],
            "Isotope peak",
            "Height, %",
            "; ".join(labels[i]),
            _LAYOUT,
        )
        for i in np.flatnonzero(np.isfinite(heights).any(axis=(1, 2))).tolist()
    }


def envelope_blocks(fits: EnvelopeEvidence) -> list[Block]:
    shares = [["no envelope" if math.isnan(q) else f"q = {q:.2f}" for q in own] for own in fits.q.tolist()]
    outcomes = [
        [f"{n} peaks used" if reason == FITTED else REASONS[reason] for reason, n in zip(*own, strict=True)]
        for own in zip(fits.reason.tolist(), fits.n_peaks.tolist(), strict=True)
    ]
    published, calibrated = (
        _pictures(fits, fits.published, shares),
        _pictures(fits, fits.calibrated, outcomes),
    )
    blocks = [heading("Deamidation of each peptide")]
    if published:
        caption = (
            "This is the published method, from which the PQI comes. Bars are the measured isotope peaks of "
            "each replicate, and dots are the fitted heights. Deamidation moves signal from peak 0 to peak "
            "1, and q is the share that has not moved."
        )
        blocks.append(grid(list(published.values()), caption))
    if calibrated:
        caption = (
            "This fit is corrected for the detector's response, and intact glutamine comes from it. Its "
            "values are in maldi/deamidation.tsv. Bars to the left of peak 0 belong to lighter peptides. A "
            "later bar with no dot was left out because another peptide overlaps it."
        )
        blocks.append(grid(list(calibrated.values()), caption))
    if absent := [name for i, name in enumerate(fits.names) if i not in calibrated]:
        blocks.append(
            text(f"These peptides have no clear isotope peaks in any replicate: {', '.join(absent)}.")
        )
    return blocks
