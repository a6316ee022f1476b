"""The monoisotopic peaks of a spectrum, and how often such a peak occurs by chance.

Peptides of one nominal mass lie within a few tenths of a dalton, so a calibrated spectrum is a row of bins.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.collagen.markers import COLLAGEN_DALTON
from paleopep.maldi.species.calibration import MassCalibration, corrected_mz
from paleopep.maldi.spectrum import Processed

N_BINS = 3620
BIN_MZ = np.arange(N_BINS) * COLLAGEN_DALTON
_HALF_BIN_DA = 0.3
# The second isotope peak over the first, for collagen's composition.
_ISOTOPE_RATIO = BIN_MZ / 1870
# In S/N, where a profile's chemical background stands at 2 and a list's weakest peaks at 3.
_PROFILE_BACKGROUND, _PROFILE_LIMIT, _LIST_LIMIT = 2.0, 3.6, 1.5
# The rest is judgement. The mass error assumed of a spectrum that could not be calibrated:
_UNCALIBRATED_PPM = 90.0
# Each isotope peak's ratio to the one before is at most this share of the last such ratio.
_ISOTOPE_DECAY = 0.9
# How far an isotope peak's height may stray from what is expected, as a share of it.
_ISOTOPE_TOLERANCE = 0.35
# The chance that an isotope peak passes for a monoisotopic one: the second of an envelope, and a later one.
_FALSE_SECOND, _FALSE_LATER = 0.45, 0.12


@dataclass(frozen=True, eq=False)
class Binned:
    """The S/N and calibrated m/z of the tallest peak in each bin. Peaks under `limit` are not told from
    none; it is infinite where nothing was recorded."""

    snr: np.ndarray
    mz: np.ndarray
    limit: np.ndarray
    background: float
    error_ppm: float


@dataclass(frozen=True, eq=False)
class MonoisotopicPeaks:
    """The monoisotopic peak of each bin, where one is `found`.

    `height` is its log S/N or, if there is none, the most that it could have had unseen. `chance` is the
    density of such a peak if no marker lies there, and `ceiling` the log S/N of the tallest peak nearby.
    """

    found: np.ndarray
    height: np.ndarray
    mz: np.ndarray
    error_da: np.ndarray
    chance: np.ndarray
    ceiling: np.ndarray


def bin_of(mz: np.ndarray) -> np.ndarray:
    return np.clip(np.rint(mz / COLLAGEN_DALTON), 0, N_BINS - 2).astype(int)


def bin_peaks(processed: Processed, calibration: MassCalibration) -> Binned:
    peaks, is_profile = processed.peaks, processed.trace is not None
    mz = corrected_mz(peaks.mz, calibration.coefficients)
    bins = bin_of(mz)
    near = np.flatnonzero(np.abs(mz - BIN_MZ[bins]) < _HALF_BIN_DA)
    near = near[np.argsort(peaks.snr[near], kind="stable")]
    snr, centres = np.zeros(N_BINS), BIN_MZ.copy()
    snr[bins[near]], centres[bins[near]] = peaks.snr[near], mz[near]
    limit = np.full(N_BINS, np.inf)
    if len(mz):
        limit[bins.min() : bins.max() + 1] = _PROFILE_LIMIT if is_profile else _LIST_LIMIT
    error_ppm = 1.5 * calibration.error_after_ppm if calibration.coefficients else _UNCALIBRATED_PPM
    return Binned(snr, centres, limit, _PROFILE_BACKGROUND if is_profile else 0.0, error_ppm)


def pool(spectra: Sequence[Binned], weights: Sequence[float]) -> Binned:
    """The weighted mean of replicates. They share their chemical background, so pooling lowers no limit."""
    shares = np.array(weights)[:, None] * np.isfinite([each.limit for each in spectra])
    shares /= np.maximum(shares.sum(axis=0), 1e-9)
    heights = shares * [each.snr for each in spectra]
    snr = heights.sum(axis=0)
    offsets = np.sum(heights * [each.mz - BIN_MZ for each in spectra], axis=0) / np.maximum(snr, 1e-9)
    limit = np.min([each.limit for each in spectra], axis=0)
    background, error_ppm = np.average(
        [(s.background, s.error_ppm) for s in spectra], axis=0, weights=weights
    )
    return Binned(snr, BIN_MZ + offsets, limit, float(background), float(error_ppm))


def _shifted(values: np.ndarray, steps: int) -> np.ndarray:
    """The value `steps` bins lighter. The ends of the row are empty, so wrapping round is harmless."""
    return np.concatenate([values[-steps:], values[:-steps]])


def _local_sum(values: np.ndarray, half_width: int = 200) -> np.ndarray:
    sums = np.cumsum(np.concatenate([np.zeros(half_width + 1), values, np.zeros(half_width)]))
    return sums[2 * half_width + 1 :] - sums[:N_BINS]


def _ceiling(snr: np.ndarray) -> np.ndarray:
    blocks = snr.reshape(-1, 20).max(axis=1)
    padded = np.concatenate([np.zeros(9), blocks, np.zeros(9)])
    return np.repeat(np.log(padded[np.arange(19)[:, None] + np.arange(len(blocks))].max(axis=0) + 1), 20)


def logistic_density(distance: np.ndarray, scale: float) -> np.ndarray:
    tail = np.exp(-np.abs(distance) / scale)
    return tail / (scale * (1 + tail) ** 2)


def _deisotope(binned: Binned, signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each bin's S/N less the isotopes of lighter peaks, and the S/N that a peak needs to be told there."""
    last = _shifted(signal, 1)
    tail = last * np.minimum(_ISOTOPE_RATIO, _ISOTOPE_DECAY * last / np.maximum(_shifted(signal, 2), 1e-9))
    return binned.snr - tail, np.maximum(binned.limit, _ISOTOPE_TOLERANCE * tail)


def _without_spikes(binned: Binned, found: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """Drop strong peaks that lack a second isotope peak, unless most do, as in a deisotoped list."""
    min_next = _ISOTOPE_TOLERANCE * _ISOTOPE_RATIO * (excess - binned.background)
    is_strong = found & (min_next > binned.limit)
    is_lone = is_strong & (_shifted(binned.snr, -1) < min_next)
    return found & ~is_lone if is_lone.sum() < 0.5 * is_strong.sum() else found


def _chance_density(binned: Binned, signal: np.ndarray, found: np.ndarray, height: np.ndarray) -> np.ndarray:
    """The density, in log S/N, of a chance peak as tall as each: exponential, at the local rate of peaks."""
    last = _shifted(signal, 1)
    is_open = found & (last < binned.limit)
    above = np.where(found, height - np.log(np.minimum(binned.limit, 1e9)), 0)
    n_open = _local_sum(is_open)
    rate = (n_open + 4) / (_local_sum(np.isfinite(binned.limit)) + 40)
    mean_above = (_local_sum(above * is_open) + 4) / (n_open + 4)
    # Deamidation makes the second peak of an envelope too tall, which looks like a monoisotopic peak.
    false_rate = np.where(_shifted(found, 1), _FALSE_SECOND, _FALSE_LATER) * (last > 1)
    false_density = false_rate * logistic_density(height - np.log(last + 1) + 0.2, 0.55)
    return rate / mean_above * np.exp(-above / mean_above) + false_density


def _mass_error_da(binned: Binned) -> np.ndarray:
    """The calibration's error, with a floor, and more for weak peaks."""
    return np.sqrt(
        (max(binned.error_ppm, 10) * 1e-6 * BIN_MZ) ** 2 + 0.012**2 + (0.15 / (binned.snr + 1)) ** 2
    )


def find_monoisotopic(binned: Binned) -> MonoisotopicPeaks:
    """Find the peaks that are taller than the isotopes of lighter peaks account for."""
    signal = np.maximum(binned.snr - binned.background, 0)
    excess, limit = _deisotope(binned, signal)
    found = _without_spikes(binned, excess > limit, excess)
    height = np.log(np.where(found, excess, np.minimum(limit, 1e9)))
    chance = _chance_density(binned, signal, found, height)
    return MonoisotopicPeaks(found, height, binned.mz, _mass_error_da(binned), chance, _ceiling(binned.snr))
