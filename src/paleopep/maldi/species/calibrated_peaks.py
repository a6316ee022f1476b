"""A spectrum's peaks on the true mass scale, and the mean of replicates.

Peptides of one nominal mass lie within a few tenths of a dalton, so the scale is also a row of bins.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.collagen.markers import COLLAGEN_DALTON
from paleopep.maldi.species.calibration import MassCalibration, corrected_mz
from paleopep.maldi.spectrum import Processed

N_BINS = 3620
BIN_MZ = np.arange(N_BINS) * COLLAGEN_DALTON
# All that follow are judgement. A peak further than this from the middle of its bin is no peptide's.
_HALF_BIN_DA = 0.3
# In S/N, where a profile's chemical background stands at 2 and a list's weakest peaks at 3.
_PROFILE_BACKGROUND, _PROFILE_LIMIT, _LIST_LIMIT = 2.0, 3.6, 1.5
# The mass error assumed of a spectrum that could not be calibrated.
_UNCALIBRATED_PPM = 90.0
# Below this resolution, a profile's chemical background pulls weak peaks off their mass.
_MIN_SHARP_RESOLUTION = 25_000.0
# The error of a good reflector TOF's calibrants, and the least share of it that a better one is trusted to.
_TOF_ERROR_PPM, _MIN_BLUR = 6.0, 0.15
# In a TOF's replicates, peaks further apart than this are of different peptides.
_SAME_PEAK_DA = 0.3
_SAME_SHARP_PEAK_PPM = 40.0


@dataclass(frozen=True, eq=False)
class CalibratedPeaks:
    """The calibrated m/z and the S/N of the peaks that could be peptides.

    `limit` is, for each bin, the S/N under which a peak is not told from none; it is infinite where nothing
    was recorded. `background` is the S/N of the chemical background, which a list lacks. `error_ppm` is the
    calibration's error. `blur` scales every tolerance of mass: 1 for a reflector TOF, less for better data.
    """

    mz: np.ndarray
    snr: np.ndarray
    limit: np.ndarray
    background: float
    error_ppm: float
    blur: float

    @property
    def is_list(self) -> bool:
        return not self.background


def bin_of(mz: np.ndarray) -> np.ndarray:
    """The nominal mass, short of the last bins so that a deamidated form has one too."""
    return np.minimum(np.maximum(np.rint(mz / COLLAGEN_DALTON), 0), N_BINS - 3).astype(int)


def calibrated_peaks(processed: Processed, calibration: MassCalibration) -> CalibratedPeaks:
    """Apply a calibration, and take from its residuals how far the masses can be trusted."""
    peaks, is_profile = processed.peaks, processed.trace is not None
    mz = corrected_mz(peaks.mz, calibration.coefficients)
    bins = bin_of(mz)
    near = np.abs(mz - BIN_MZ[bins]) < _HALF_BIN_DA
    limit = np.full(N_BINS, np.inf)
    if len(mz):
        limit[bins.min() : bins.max() + 1] = _PROFILE_LIMIT if is_profile else _LIST_LIMIT
    # A median absolute error is two thirds of a standard deviation.
    error_ppm = 1.5 * calibration.error_after_ppm if calibration.coefficients else _UNCALIBRATED_PPM
    is_sharp = not is_profile or processed.resolution > _MIN_SHARP_RESOLUTION
    blur = min(max(error_ppm / _TOF_ERROR_PPM, _MIN_BLUR), 1.0) if is_sharp else 1.0
    background = _PROFILE_BACKGROUND if is_profile else 0.0
    return CalibratedPeaks(mz[near], peaks.snr[near], limit, background, error_ppm, blur)


def pool(spectra: Sequence[CalibratedPeaks], weights: Sequence[float]) -> CalibratedPeaks:
    """The weighted mean of replicates. They share their chemical background, so pooling lowers no limit."""
    background, error_ppm = np.average([(s.background, s.error_ppm) for s in spectra], 0, weights)
    blur = max(each.blur for each in spectra)
    shares = np.array(weights, float)[:, None] * np.isfinite([each.limit for each in spectra])
    shares /= np.maximum(shares.sum(axis=0), 1e-9)
    mz = np.concatenate([each.mz for each in spectra])
    snr = np.concatenate([each.snr * own[bin_of(each.mz)] for each, own in zip(spectra, shares, strict=True)])
    order = np.argsort(mz, kind="stable")
    mz, snr = mz[order], snr[order]
    gap_da = _SAME_PEAK_DA if blur == 1 else blur * _SAME_SHARP_PEAK_PPM * 1e-6 * mz
    peak = np.cumsum(np.diff(mz, prepend=-np.inf) > gap_da) - 1
    total = np.bincount(peak, snr)
    limit = np.min([each.limit for each in spectra], axis=0)
    return CalibratedPeaks(
        np.bincount(peak, snr * mz) / total, total, limit, float(background), float(error_ppm), blur
    )
