"""Recalibrating a spectrum on the collagen peptides that most of the candidate animals share."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from paleopep.maldi.preprocess.quality import CLEAR_SNR
from paleopep.maldi.spectrum import Peaks

# All of these are judgement. A quadratic has three terms, so a fourth calibrant is the first to check it.
MIN_CALIBRANTS = 4
# The errors searched: at m/z 1500, and their change for each 1000 Da.
_OFFSET_STEP_DA = 0.025
_MAX_OFFSET_DA = 0.7
_MAX_SLOPE_DA = 0.45
_SLOPE_STEP_DA = 0.03
_MAX_ERROR_DA = 1.5
# How many times further a second search looks. Deamidation mimics an error of 1 Da, so it is not the first.
GROSS_REACH = 2
# Ridge weights of the square, linear and constant terms, in calibrants: a bend needs evidence.
_RIDGE = np.diag([0.15, 0.002, 0.0])
# The scale of the residuals in the robust fit: at first, at least, and the most that a round may shrink it.
_FIRST_SCALE_PPM, _MIN_SCALE_PPM, _SCALE_SHRINK = 25.0, 8.0, 0.62
# A spectrum with more peaks than this is taken to include its chemical background.
_MAX_LISTED_PEAKS = 400


@dataclass(frozen=True)
class MassCalibration:
    """A spectrum's fitted mass error.

    `coefficients` give the error in Da as a polynomial in (m/z - 2000) / 1000, and are empty if no fit.
    The errors are medians of the absolute error; that after the fit leaves each calibrant out in turn.
    """

    coefficients: tuple[float, ...] = ()
    n_calibrants: int = 0
    error_before_ppm: float = np.nan
    error_after_ppm: float = np.nan

    @property
    def drift_ppm(self) -> float:
        """Measured less true mass, at m/z 2000."""
        return self.coefficients[-1] / 2000 * 1e6 if self.coefficients else np.nan


def _kilodaltons(mz: np.ndarray) -> np.ndarray:
    """The polynomial's variable, held constant far from the calibrants so that a bend cannot run away."""
    return (np.minimum(np.maximum(mz, 600), 3500) - 2000) / 1000


def corrected_mz(mz: np.ndarray, coefficients: Sequence[float]) -> np.ndarray:
    """Take the fitted error off measured masses."""
    if not len(coefficients):
        return mz
    (square, linear, constant), kilodaltons = coefficients, _kilodaltons(mz)
    return mz - ((square * kilodaltons + linear) * kilodaltons + constant)


def _pairs(peaks: Peaks, calibrants: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each calibrant (by index) with the m/z and S/N of each nearby peak that starts an envelope."""
    snr = peaks.snr
    # A profile has a peak of chemical background at every dalton; a list has only what stood out.
    clear = snr >= (min(CLEAR_SNR, np.median(snr) * 3) if len(snr) > _MAX_LISTED_PEAKS else 0)
    mz, snr = peaks.mz[clear], snr[clear]
    before = np.minimum(np.searchsorted(mz, mz - 1.12), len(mz) - 1)
    is_later_isotope = (np.abs(mz - mz[before] - 1) < 0.12) & (snr[before] > 0.15 * snr)
    mz, snr = mz[~is_later_isotope], snr[~is_later_isotope]
    low, high = (np.searchsorted(mz, calibrants + side * reach * _MAX_ERROR_DA) for side in (-1, 1))
    which = np.repeat(np.arange(len(calibrants)), high - low)
    peak = np.arange(len(which)) + (high - np.cumsum(high - low))[which]
    return which, mz[peak], snr[peak]


def _best_line(mz: np.ndarray, errors: np.ndarray, votes: np.ndarray, reach: int) -> np.ndarray:
    """The errors on the straight line that most pairs lie near (a Hough transform)."""
    n_offsets, n_slopes = (
        round(reach * steps) for steps in (_MAX_OFFSET_DA / _OFFSET_STEP_DA, _MAX_SLOPE_DA / _SLOPE_STEP_DA)
    )
    slopes, n_bins = np.arange(-n_slopes, n_slopes + 1) * _SLOPE_STEP_DA, 2 * n_offsets + 1
    kilodaltons = (mz - 1500) / 1000
    bins = np.rint((errors - slopes[:, None] * kilodaltons) / _OFFSET_STEP_DA).astype(int) + n_offsets
    is_inside = (bins >= 0) & (bins < n_bins)
    cells = (np.arange(len(slopes))[:, None] * n_bins + bins) * is_inside
    tallies = np.bincount(cells.ravel(), (votes * is_inside).ravel(), len(slopes) * n_bins)
    counts = np.convolve(tallies, [0.3, 0.8, 1, 0.8, 0.3], "same").reshape(-1, n_bins)
    slope, offset = divmod(int((counts * (1 - 0.3 * np.abs(slopes) / reach)[:, None]).argmax()), n_bins)
    return (offset - n_offsets) * _OFFSET_STEP_DA + slopes[slope] * kilodaltons


def calibrate(peaks: Peaks, calibrants: np.ndarray, chances: np.ndarray, reach: int = 1) -> MassCalibration:
    """Fit the mass error: a straight line by vote, then a quadratic with Tukey's weights.

    `calibrants` are true m/z values, and `chances` how likely each is to be in the spectrum. `reach`
    multiplies the range of errors searched. The result has no coefficients if too few calibrants match.
    """
    if len(peaks) < MIN_CALIBRANTS:
        return MassCalibration()
    which, mz, snr = _pairs(peaks, calibrants, reach)
    if len(set(which.tolist())) < MIN_CALIBRANTS:
        return MassCalibration()
    errors, design = mz - calibrants[which], np.vander(_kilodaltons(mz), 3)
    votes = chances[which] * np.minimum(np.log(1 + snr / 2), 3) / 3
    residuals = errors - _best_line(mz, errors, votes, reach)
    # The error grows with mass, but less than in proportion.
    spread, scale = (mz + 1000) / 3000 * 2e-3, _FIRST_SCALE_PPM
    for _ in range(4):
        tukey = np.maximum(1 - (residuals / (4 * scale * spread)) ** 2, 0) ** 2
        used = tukey > 0.1
        if len(set(which[used].tolist())) < MIN_CALIBRANTS:
            return MassCalibration()
        weights = votes * tukey * (2e-3 / spread) ** 2
        solver = np.linalg.solve(design.T * weights @ design + _RIDGE, design.T * weights)
        coefficients = solver @ errors
        residuals = errors - design @ coefficients
        scale = max(
            1.5 * median(np.abs(residuals / spread)[used].tolist()), _MIN_SCALE_PPM, scale * _SCALE_SHRINK
        )
    left_out = residuals / np.maximum(1 - np.sum(design * solver.T, axis=1), 0.05)
    before, after = (median(np.abs(values / mz)[used].tolist()) * 1e6 for values in (errors, left_out))
    return MassCalibration(tuple(coefficients.tolist()), len(set(which[used].tolist())), before, after)
