"""A sample's evidence for deamidation: each envelope beside its fits."""

from collections.abc import Sequence

import numpy as np

from paleopep.maldi.deamidation.calibrated_fit import ABSENT, FITTED, NO_ISOTOPES, REASONS, CalibratedFits
from paleopep.maldi.deamidation.envelopes import N_BEFORE
from paleopep.maldi.deamidation.published_fit import N_PEAKS
from paleopep.maldi.deamidation.sample_fits import SampleFits
from paleopep.maldi.peptides import FitPeptide
from paleopep.report.blocks import Block, figure, grid, heading, packed, text

_FIRST_SHOWN = -2


def _picture(peptide: FitPeptide, observed: np.ndarray, fitted: np.ndarray, labels: Sequence[str]) -> Block:
    """Rows are replicates, drawn side by side. Columns end at the last isotope peak."""
    n, n_places = observed.shape
    step = 0.8 / n
    x = np.arange(N_PEAKS - n_places, N_PEAKS) + step * (np.arange(n)[:, None] - (n - 1) / 2)
    bars = {"type": "bar", "x": packed(x), "y": packed(np.rint(100 * observed)), "width": 0.85 * step}
    marks = {"x": packed(x[:, -N_PEAKS:]), "y": packed(np.rint(100 * fitted)), "mode": "markers"}
    layout = {"showlegend": False, "hovermode": False, "xaxis": {"dtick": 1}}
    title = f"{peptide.name} ({peptide.mz:.1f})"
    return figure(title, [bars, marks], "Isotope peak", "Height, %", "; ".join(labels), layout)


def _published_picture(fits: SampleFits, index: int) -> Block | None:
    observed, fitted = np.full((2, len(fits.published), N_PEAKS), np.nan)
    labels = []
    for row, of_replicate in enumerate(fits.published):
        found = of_replicate[index]
        labels.append(f"q = {found.q:.2f}" if found else "no envelope")
        if found:
            n, top = len(found.observed), found.observed.max()
            observed[row, :n], fitted[row, :n] = found.observed / top, found.fitted / top
    return None if np.isnan(observed).all() else _picture(fits.peptides[index], observed, fitted, labels)


def _calibrated_picture(
    peptide: FitPeptide, replicates: Sequence[CalibratedFits], index: int
) -> Block | None:
    observed = np.full((len(replicates), N_PEAKS - _FIRST_SHOWN), np.nan)
    fitted, labels = np.full((len(replicates), N_PEAKS), np.nan), []
    for row, fits in enumerate(replicates):
        reason, n = fits.reason[index], fits.n_peaks[index]
        labels.append(f"{n} peaks used" if reason == FITTED else REASONS[reason])
        if reason not in (ABSENT, NO_ISOTOPES):
            observed[row] = fits.observed[index, N_BEFORE + _FIRST_SHOWN :]
            fitted[row, :n] = fits.fitted[index, :n]
    return None if np.isnan(observed).all() else _picture(peptide, observed, fitted, labels)


def envelope_blocks(fits: SampleFits) -> list[Block]:
    published = [p for i in range(fits.n_listed) if (p := _published_picture(fits, i))]
    pictures = [_calibrated_picture(peptide, fits.calibrated, i) for i, peptide in enumerate(fits.peptides)]
    blocks = [heading("Deamidation of each peptide")]
    if published:
        caption = (
            "The published fit, from which PQI comes. Bars are the measured peaks, one a replicate, and dots "
            "the fit. Deamidation moves signal from peak 0 to peak 1; q is the share that has not moved."
        )
        blocks.append(grid(published, caption))
    if any(pictures):
        caption = (
            "The fit that allows for the detector, from which intact glutamine comes; its values are in "
            "maldi/deamidation.tsv. Bars left of peak 0 belong to lighter peptides. Later ones without a dot "
            "were left out as overlapped."
        )
        blocks.append(grid([picture for picture in pictures if picture], caption))
    if absent := [p.name for p, picture in zip(fits.peptides, pictures, strict=True) if not picture]:
        blocks.append(text(f"No clear envelope in any replicate: {', '.join(absent)}."))
    return blocks
