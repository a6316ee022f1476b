"""What the report draws of one sample's fits, in a few small arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.maldi.deamidation.calibrated_fit import ABSENT, NO_ISOTOPES, CalibratedFits
from paleopep.maldi.deamidation.envelopes import N_BEFORE
from paleopep.maldi.deamidation.published_fit import N_PEAKS
from paleopep.maldi.deamidation.sample_fits import ReplicateFit
from paleopep.maldi.peptides import FitPeptide

N_SHOWN_BEFORE = 2


@dataclass(frozen=True, eq=False)
class EnvelopeEvidence:
    """Arrays run over peptides, then replicates. Only the first peptides, those of `q`, have a published fit.

    `published` and `calibrated` end in the observed heights and then the N_PEAKS fitted ones, in percent of
    the tallest, with NaN for none. The calibrated fit's observed heights start N_SHOWN_BEFORE peaks early.
    """

    names: list[str]
    mz: list[float]
    q: np.ndarray
    published: np.ndarray
    calibrated: np.ndarray
    reason: np.ndarray
    n_peaks: np.ndarray


def envelope_evidence(
    peptides: Sequence[FitPeptide],
    published: Sequence[Sequence[ReplicateFit | None]],
    calibrated: Sequence[CalibratedFits],
) -> EnvelopeEvidence:
    """From the fits of at least one replicate."""
    q = np.full((len(published[0]), len(published)), np.nan)
    heights = np.full((*q.shape, 2, N_PEAKS), np.nan)
    for replicate, fits in enumerate(published):
        for index, fit in enumerate(fits):
            if fit:
                q[index, replicate] = fit.q
                heights[index, replicate, :, : len(fit.observed)] = fit.observed, fit.fitted
    heights /= np.fmax.reduce(heights[:, :, :1], axis=3, keepdims=True)
    reason, n_peaks, observed, fitted = (
        np.array([getattr(fits, name) for fits in calibrated]).swapaxes(0, 1)
        for name in ("reason", "n_peaks", "observed", "fitted")
    )
    fitted[np.arange(N_PEAKS) >= n_peaks[..., None]] = np.nan
    both = np.concatenate([observed[..., N_BEFORE - N_SHOWN_BEFORE :], fitted], axis=2)
    both[(reason == ABSENT) | (reason == NO_ISOTOPES)] = np.nan
    return EnvelopeEvidence(
        [peptide.name for peptide in peptides],
        [peptide.mz for peptide in peptides],
        q,
        np.rint(100 * heights.reshape(*q.shape, -1)).astype(np.float32),
        np.rint(100 * both).astype(np.float32),
        reason.astype(np.int8),
        n_peaks.astype(np.int8),
    )
