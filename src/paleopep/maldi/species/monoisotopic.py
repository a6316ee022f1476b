"""The monoisotopic peaks of a spectrum, and how often such a peak occurs by chance."""

from dataclasses import dataclass

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT, DEAMIDATION
from paleopep.maldi.species.calibrated_peaks import BIN_MZ, N_BINS, CalibratedPeaks, bin_of

# The second isotope peak over the first, for collagen's composition.
_ISOTOPE_RATIO = BIN_MZ / 1870
# The rest is judgement. Each isotope peak's ratio to the one before is at most this share of the last ratio.
_ISOTOPE_DECAY = 0.9
# How far an isotope peak's height may stray from what is expected, as a share of it.
_ISOTOPE_TOLERANCE = 0.35
# The chance that an isotope peak passes for a monoisotopic one: the second of an envelope, and a later one.
_FALSE_SECOND, _FALSE_LATER = 0.45, 0.12
# A reflector TOF's mass error: at least so many ppm, a constant, and more for weak peaks (this over S/N).
_MIN_ERROR_PPM, _CONSTANT_ERROR_DA, _WEAK_ERROR_DA = 10.0, 0.012, 0.15
# How far chance peaks lie from the middle of their bin.
_MASS_DEFECT_SPREAD_DA = 0.05
# The chance that a reflector TOF's peak is pulled off its mass, as by an overlap.
_BAD_MASS_CHANCE = 0.1
# Bins on each side over which the rate of chance peaks is measured, and those that set the ceiling.
_RATE_HALF_WIDTH = 200
_CEILING_BLOCK, _CEILING_BLOCKS = 20, 9


@dataclass(frozen=True, eq=False)
class MonoisotopicPeaks:
    """The monoisotopic peak in each slot, where one is `found`.

    Slot n holds the tallest peak of bin n. If the data resolve two peptides of one nominal mass, slot
    N_BINS + n holds the second. `height` is the log S/N or, if there is no peak, the most that one could
    have had unseen. `chance` is the density of such a peak if no marker lies there, and `ceiling` the log
    S/N of the tallest peak nearby, by bin.
    """

    found: np.ndarray
    height: np.ndarray
    mz: np.ndarray
    error_da: np.ndarray
    chance: np.ndarray
    ceiling: np.ndarray
    bad_mass_chance: float

    def slots(self, bins: np.ndarray, mz: np.ndarray) -> np.ndarray:
        """In each of these bins, the slot whose peak is nearest to that m/z."""
        if len(self.found) == N_BINS:
            return bins
        second = bins + N_BINS
        is_nearer = self.found[second] & (np.abs(self.mz[second] - mz) < np.abs(self.mz[bins] - mz))
        return np.where(is_nearer, second, bins)

    def mass_odds(self, slots: np.ndarray, mz: np.ndarray) -> np.ndarray:
        """How much likelier each slot's m/z is for a peptide of that mass than for a chance peak."""
        error = self.error_da[slots]
        # Student's t with five degrees of freedom.
        spread = 1 + ((self.mz[slots] - mz) / error) ** 2 / 6
        on_mass = np.sqrt(1 + (_MASS_DEFECT_SPREAD_DA / error) ** 2) / (spread * spread * spread)
        return self.bad_mass_chance + (1 - self.bad_mass_chance) * on_mass


def logistic_density(distance: np.ndarray, scale: float) -> np.ndarray:
    tail = np.exp(-np.abs(distance) / scale)
    return tail / (scale * (1 + tail) ** 2)


def _in_slots(peaks: CalibratedPeaks) -> tuple[np.ndarray, np.ndarray]:
    """The S/N and m/z of each bin's tallest peak and, in a second row for sharp data, of the next."""
    n_rows = 2 if peaks.blur < 1 else 1
    snr, mz = np.zeros((n_rows, N_BINS)), np.tile(BIN_MZ, (n_rows, 1))
    left = np.argsort(peaks.snr, kind="stable")
    for row in range(n_rows):
        bins = bin_of(peaks.mz[left])
        snr[row, bins], mz[row, bins] = peaks.snr[left], peaks.mz[left]
        left = left[mz[row, bins] != peaks.mz[left]]
    return snr, mz


def _shifted(values: np.ndarray, steps: int) -> np.ndarray:
    """The value `steps` bins lighter. The ends of the row are empty, so wrapping round is harmless."""
    return np.concatenate([values[-steps:], values[:-steps]])


def _local_sum(values: np.ndarray) -> np.ndarray:
    margin = np.zeros(_RATE_HALF_WIDTH)
    sums = np.cumsum(np.concatenate([[0], margin, values, margin]))
    return sums[2 * _RATE_HALF_WIDTH + 1 :] - sums[:N_BINS]


def _ceiling(snr: np.ndarray) -> np.ndarray:
    blocks, margin = snr.reshape(-1, _CEILING_BLOCK).max(axis=1), np.zeros(_CEILING_BLOCKS)
    windows = np.arange(2 * _CEILING_BLOCKS + 1)[:, None] + np.arange(len(blocks))
    return np.repeat(
        np.log(np.concatenate([margin, blocks, margin])[windows].max(axis=0) + 1), _CEILING_BLOCK
    )


def _mass_error_da(peaks: CalibratedPeaks, snr: np.ndarray) -> np.ndarray:
    """The calibration's error, with a floor, and more for weak peaks."""
    proportional = max(peaks.error_ppm / peaks.blur, _MIN_ERROR_PPM) * 1e-6 * BIN_MZ
    return peaks.blur * np.sqrt(proportional**2 + _CONSTANT_ERROR_DA**2 + (_WEAK_ERROR_DA / (snr + 1)) ** 2)


def _follows(mz: np.ndarray, error_da: np.ndarray) -> np.ndarray | bool:
    """Whether each peak lies where the isotope or the deamidated form of the last bin's tallest would."""
    if len(mz) == 1:
        return True
    beyond = np.abs(mz - _shifted(mz[0], 1) - (CARBON_13_SHIFT + DEAMIDATION) / 2)
    return beyond < (CARBON_13_SHIFT - DEAMIDATION) / 2 + 3 * error_da


def _isotope_heights(signal: np.ndarray) -> np.ndarray:
    """The most that the isotopes of lighter peaks could add to each bin."""
    last = _shifted(signal, 1)
    return last * np.minimum(_ISOTOPE_RATIO, _ISOTOPE_DECAY * last / np.maximum(_shifted(signal, 2), 1e-9))


def _lone_peaks(peaks: CalibratedPeaks, snr: np.ndarray, excess: np.ndarray) -> tuple[np.ndarray, bool]:
    """The strong peaks that lack a second isotope peak, and whether most do, as in a deisotoped list."""
    min_next = _ISOTOPE_TOLERANCE * _ISOTOPE_RATIO * (excess - peaks.background)
    is_strong = min_next > peaks.limit
    is_lone = is_strong & (_shifted(snr[0], -1) < min_next)
    return is_lone, bool(is_lone.sum() >= 0.5 * is_strong.sum())


def _chance_density(limit: np.ndarray, found: np.ndarray, height: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The density, in log S/N, of a chance peak as tall as each: exponential, at the local rate of peaks.

    `last` is the signal of the lighter peak that each could be an isotope of.
    """
    is_open = found & (last < limit)
    above = np.where(found, height - np.log(np.minimum(limit, 1e9)), 0)
    # The added counts are a weak prior: a peak in one bin of ten, e times as tall as the limit.
    n_open = _local_sum(is_open.sum(axis=0)) + 4
    rate = n_open / (_local_sum(np.isfinite(limit)) + 40)
    mean_above = (_local_sum((above * is_open).sum(axis=0)) + 4) / n_open
    # Deamidation makes the second peak of an envelope too tall, which looks like a monoisotopic peak.
    false_rate = np.where(_shifted(found[0], 1), _FALSE_SECOND, _FALSE_LATER) * (last > 1)
    false_density = false_rate * logistic_density(height - np.log(last + 1) + 0.2, 0.55)
    return rate / mean_above * np.exp(-above / mean_above) + false_density


def find_monoisotopic(peaks: CalibratedPeaks) -> MonoisotopicPeaks:
    """Find the peaks that are taller than the isotopes of lighter peaks account for.

    In sharp data, a peak that lies clear of where the isotope would be loses nothing to it.
    """
    snr, mz = _in_slots(peaks)
    signal, error_da = np.maximum(snr[0] - peaks.background, 0), _mass_error_da(peaks, snr)
    follows = _follows(mz, error_da)
    isotopes = _isotope_heights(signal) * follows
    is_lone, is_deisotoped = _lone_peaks(peaks, snr, snr - isotopes)
    if is_deisotoped and peaks.is_list:
        isotopes = np.zeros(N_BINS)
    excess, limit = snr - isotopes, np.maximum(peaks.limit, _ISOTOPE_TOLERANCE * isotopes)
    # Among envelopes, a lone peak is an electrical spike.
    found = (excess > limit) & (is_deisotoped | ~is_lone)
    height = np.log(np.where(found, excess, np.minimum(limit, 1e9)))
    chance = _chance_density(peaks.limit, found, height, _shifted(signal, 1) * follows)
    return MonoisotopicPeaks(
        found.ravel(),
        height.ravel(),
        mz.ravel(),
        error_da.ravel(),
        chance.ravel(),
        _ceiling(snr[0]),
        _BAD_MASS_CHANCE * peaks.blur**2,
    )
