"""The share of a peptide that is not deamidated, by the weighted fit of Nair et al. (2022, equations 1-6)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.chem.isotopes import deamidation_design, peptide_envelope
from paleopep.maldi.peptides import FitPeptide
from paleopep.maldi.spectrum import Peaks

# From the paper: the isotope peaks looked for, the least that make an envelope, and their relative tolerance.
N_PEAKS = 6
_MIN_PEAKS = 4
_TOLERANCE = 1.5e-4
_MAX_JOINT_STEPS = 500


@dataclass(frozen=True, eq=False)
class PickedEnvelope:
    """The unbroken run of isotope peaks that starts at the monoisotopic one."""

    intensity: np.ndarray
    noise: np.ndarray


@dataclass(frozen=True, eq=False)
class PublishedFit:
    """`fractions` are the shares with 0, 1, ... deamidations; `fitted` has the heights of each envelope."""

    fractions: np.ndarray
    reliability: float
    fitted: list[np.ndarray]

    @property
    def q(self) -> float:
        return float(self.fractions[0])


def nearest_peaks(peaks: Peaks, mz: np.ndarray) -> np.ndarray:
    """The index of the peak nearest each mass. There must be a peak."""
    return np.searchsorted((peaks.mz[1:] + peaks.mz[:-1]) / 2, mz)


def find_envelopes(peaks: Peaks, peptides: Sequence[FitPeptide]) -> list[PickedEnvelope | None]:
    """Each peptide's envelope, or None where it has fewer than four peaks."""
    if not len(peaks):
        return [None] * len(peptides)
    wanted = np.array([peptide.mz for peptide in peptides])[:, None] + np.arange(N_PEAKS)
    nearest = nearest_peaks(peaks, wanted)
    lengths = np.cumprod(np.abs(peaks.mz[nearest] - wanted) <= _TOLERANCE * wanted, axis=1).sum(axis=1)
    return [
        PickedEnvelope(heights[:length], noise[:length]) if length >= _MIN_PEAKS else None
        for heights, noise, length in zip(
            peaks.intensity[nearest], peaks.noise[nearest], lengths, strict=True
        )
    ]


def fit_published(
    envelopes: Sequence[PickedEnvelope], peptide: FitPeptide, n_sites: int = 1
) -> PublishedFit | None:
    """Fit one envelope, or those of several replicates with a scale each. Weights are 1 / noise.

    As in the paper, the fractions are not held between 0 and 1. None if there are no more peaks than forms.
    """
    lengths = [len(envelope.intensity) for envelope in envelopes]
    if max(lengths, default=0) <= n_sites + 1:
        return None
    design = deamidation_design(peptide_envelope(peptide.sequence, peptide.n_hyp, N_PEAKS), n_sites)
    weighted = [design[:n].T / envelope.noise for n, envelope in zip(lengths, envelopes, strict=True)]
    normal = np.array([w @ design[:n] for n, w in zip(lengths, weighted, strict=True)])
    target = np.array([w @ envelope.intensity for w, envelope in zip(weighted, envelopes, strict=True)])
    scales = np.ones(len(envelopes))
    gamma = np.linalg.solve(normal.sum(axis=0), target.sum(axis=0))
    for _ in range(_MAX_JOINT_STEPS if len(envelopes) > 1 else 0):
        scales = target @ gamma / (normal @ gamma @ gamma)
        scales /= scales.sum()
        before, gamma = gamma, np.linalg.solve(normal.T @ scales**2, scales @ target)
        if np.abs(gamma - before).max() <= 1e-10 * np.abs(gamma).max():
            break
    fitted = [scale * design[:n] @ gamma for n, scale in zip(lengths, scales, strict=True)]
    misfit = sum(((e.intensity - f) ** 2 / e.noise).sum() for e, f in zip(envelopes, fitted, strict=True))
    return PublishedFit(gamma / gamma.sum(), float(misfit), fitted) if gamma.sum() else None
