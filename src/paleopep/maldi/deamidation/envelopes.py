"""The heights around each peptide in one spectrum, and what a lighter neighbour adds to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from paleopep.chem.isotopes import deamidation_design, peptide_envelope
from paleopep.maldi.deamidation.published_fit import N_PEAKS, nearest_peaks
from paleopep.maldi.peptides import FitPeptide
from paleopep.maldi.spectrum import Peaks

# The constants here were chosen on the 40 bones of docs/accuracy.md, by judgement.
N_BEFORE = 4
MAX_SITES = 3
# In units of the noise: the usual peak of chemical background, and one too low to have been picked.
BACKGROUND = 2.0
_UNPICKED = 1.5
_MIN_SNR = 8.0
# From this S/N on, a profile shows two isotope peaks after the tallest.
_STRONG_SNR = 60.0
SPACING_DA = 1.0025
# How far any peak may lie from its place; and the tallest, once masses are recalibrated.
_REACH_DA = 0.35
_TOLERANCE_DA, _RELATIVE_TOLERANCE = 0.1, 3e-5
# The middle of the usual peptides' range, and where a spectrum's usual noise is read.
_MIDDLE_MZ = 1800.0
_NOISE_MZ = np.arange(1200.0, 2300.0, 100.0)


@dataclass(frozen=True, eq=False)
class Envelopes:
    """Isotope envelopes, one row a peptide, in units of the tallest peak that the peptide could make.

    `forms` (peptide, peak, deamidations) has the theoretical envelopes, with a tallest peak of 1.
    `level` is the log of that tallest peak over the spectrum's usual noise, and `log_mz` is log(m/z / 1800).
    """

    heights: np.ndarray
    before: np.ndarray
    noise: np.ndarray
    level: np.ndarray
    log_mz: np.ndarray
    forms: np.ndarray
    is_present: np.ndarray
    has_isotopes: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Envelopes":
        return Envelopes(*(array[rows] for array in vars(self).values()))


@lru_cache(maxsize=256)
def _theory(peptides: tuple[FitPeptide, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Masses, sites, and forms. Those beyond a peptide's sites are zero, but every peptide gets one
    deamidated form, so that one with no site can be fitted as a test."""
    forms = np.zeros((len(peptides), N_PEAKS, MAX_SITES + 1))
    for own, peptide in zip(forms, peptides, strict=True):
        isotopes = peptide_envelope(peptide.sequence, peptide.n_hyp, N_PEAKS)
        n_sites = min(max(peptide.n_sites, 1), MAX_SITES)
        own[:, : n_sites + 1] = deamidation_design(isotopes / isotopes.max(), n_sites)
    return np.array([p.mz for p in peptides]), np.array([p.n_sites for p in peptides], int), forms


def measure_envelopes(peaks: Peaks, peptides: Sequence[FitPeptide], is_recalibrated: bool) -> Envelopes:
    """The heights of the peaks at, and just before, each peptide's isotope peaks.

    A peptide is present if one of its forms starts with a clear peak, and its tallest has the right mass.
    """
    mz, n_sites, forms = _theory(tuple(peptides))
    if not len(peaks):
        peaks = Peaks(np.zeros(1), np.ones(1), np.ones(1))
    wanted = mz[:, None] + SPACING_DA * np.arange(-N_BEFORE, N_PEAKS)
    nearest = nearest_peaks(peaks, wanted)
    error_da = np.abs(peaks.mz[nearest] - wanted)
    noise = peaks.noise[nearest[:, N_BEFORE], None]
    heights = np.maximum(np.where(error_da < _REACH_DA, peaks.intensity[nearest], 0), _UNPICKED * noise)
    own, places = heights[:, N_BEFORE:], np.arange(N_PEAKS)
    could_make = own * (places <= (forms[:, :, 0].argmax(axis=1) + n_sites)[:, None])
    top = could_make.max(axis=1, keepdims=True)
    tolerance_da = _TOLERANCE_DA + _RELATIVE_TOLERANCE * mz if is_recalibrated else _REACH_DA
    rows, tallest = np.arange(len(mz)), N_BEFORE + np.minimum(could_make.argmax(axis=1), N_PEAKS - 3)
    is_placed = error_da[rows, N_BEFORE + could_make.argmax(axis=1)] < tolerance_da
    # A list that has been deisotoped, or cut off at some height, lacks peaks that a profile would show.
    is_picked = error_da < _REACH_DA
    has_isotopes = is_picked[rows, tallest + 1] & (
        is_picked[rows, tallest + 2] | (top < _STRONG_SNR * noise)[:, 0]
    )
    is_clear = ((own >= _MIN_SNR * noise) & (places <= n_sites[:, None])).any(axis=1)
    usual_noise = np.interp(_NOISE_MZ, peaks.mz, peaks.noise).mean()
    return Envelopes(
        own / top,
        heights[:, :N_BEFORE] / top,
        noise / top,
        np.log(top / usual_noise),
        np.log(mz / _MIDDLE_MZ)[:, None],
        forms,
        is_clear & is_placed,
        has_isotopes,
    )


def lighter_tail(envelopes: Envelopes, exponent: np.ndarray) -> np.ndarray:
    """The ions that envelopes starting up to four daltons earlier put under each peak.

    Each peak before the peptide that is higher than background and earlier tails explain starts an envelope
    of the peptide's own shape. `exponent` is that of the detector's response, which is undone first.
    """
    shape = envelopes.forms[:, :, 0] / envelopes.forms[:, :1, 0]
    before = np.maximum(envelopes.before - BACKGROUND * envelopes.noise, 0) ** (1 / exponent)
    is_clear = envelopes.before > 2 * BACKGROUND * envelopes.noise
    tail = np.zeros((len(shape), N_BEFORE + N_PEAKS))
    for place in range(N_BEFORE):
        excess = np.maximum(before[:, place] - tail[:, place], 0) * is_clear[:, place]
        tail[:, place : place + N_PEAKS] += excess[:, None] * shape
    return tail[:, N_BEFORE:]
