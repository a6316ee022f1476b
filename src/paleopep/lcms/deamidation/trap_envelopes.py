"""An ion trap's envelope, fitted as a profile of Gaussians.

Centroids are first spread back into a profile. Where isotope peaks have merged, that is done so widely
that little but their area and mean mass is left.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermeval

from paleopep.chem.isotopes import averagine_envelope
from paleopep.chem.masses import DEAMIDATION
from paleopep.lcms.deamidation.ions import Ion
from paleopep.lcms.deamidation.mixture import System
from paleopep.lcms.deamidation.response import WIDTH, AnalyserResponse, ControlBias, seen_isotopes

# The constants here are judgement. Points are binned finely, and then smoothed into channels.
_FINE_STEP_MZ = 0.05
_CHANNEL_STEP_MZ = 0.25
# The share of an envelope's variance in m/z that is lost when its peaks merge into fewer centroids, and
# the doubt in that share. Peaks 0.5 apart merge only in part; closer ones become one.
_MERGED = {2: (0.4, 0.7)}
_MERGED_BEYOND = (0.9, 0.4)
# The doubt in whether a centroider cut an envelope in two, as a share of the envelope.
_CUT_SD = 0.7
# Another ion passes for a form if the forms leave less than this share of its profile unexplained.
_ALIKE = 0.15
_MARGIN_CHANNELS = 5


def _gaussians(distance: np.ndarray, sigma: float) -> np.ndarray:
    return np.asarray(
        np.exp(-0.5 * (distance / sigma) ** 2) * (_CHANNEL_STEP_MZ / sigma / math.sqrt(2 * math.pi))
    )


@lru_cache(maxsize=64)
def _smoothers(n_channels: int, smoothing: float) -> list[np.ndarray]:
    """From fine bins, which reach a margin beyond the channels, to the profile and its first derivatives."""
    n_fine = (n_channels - 1 + 2 * _MARGIN_CHANNELS) * round(_CHANNEL_STEP_MZ / _FINE_STEP_MZ)
    fine = (np.arange(n_fine) + 0.5) * _FINE_STEP_MZ - _MARGIN_CHANNELS * _CHANNEL_STEP_MZ
    distance = np.arange(n_channels) * _CHANNEL_STEP_MZ - fine[:, None]
    kernel = _gaussians(distance, smoothing)
    return [kernel * hermeval(distance / smoothing, np.eye(5)[n]) / (-smoothing) ** n for n in range(5)]


def _drawn_in(shares: np.ndarray, offsets: np.ndarray, charge: int, is_merged: bool) -> np.ndarray:
    """The isotope peaks' places in m/z, moved towards their mean as far as centroiding merges them."""
    middle = np.average(offsets, weights=shares)
    merged = _MERGED.get(charge, _MERGED_BEYOND)[0] * is_merged
    return np.asarray(middle + (offsets - middle) * math.sqrt(1 - merged)) / charge


def _cut_in_two(shares: np.ndarray, offsets: np.ndarray, cut: int) -> np.ndarray:
    means = [np.average(offsets[part], weights=shares[part]) for part in (slice(cut), slice(cut, None))]
    return np.repeat(means, [cut, len(offsets) - cut])


@lru_cache(maxsize=1024)
def _foreign_profiles(
    mz: float, n_channels: int, sigma: float, apart_charge: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Average peptides of charge 1 to 3 along the channels; the mean place and the charge of each."""
    axis = np.arange(n_channels) * _CHANNEL_STEP_MZ
    starts, profiles, middles = np.arange(-1.5, axis[-1] + 0.5, 0.1), [], []
    for charge in (1, 2, 3):
        shares = averagine_envelope(mz * charge)
        peaks = _drawn_in(shares, np.arange(len(shares)), charge, charge > apart_charge)
        profiles.append(_gaussians(axis[:, None, None] - starts[:, None] - peaks, sigma) @ shares)
        middles.append(starts + np.average(peaks, weights=shares))
    return np.hstack(profiles), np.concatenate(middles), np.repeat([1, 2, 3], len(starts))


class ProfileEnvelope:
    """The envelope model for an ion trap. Its channels are points of the smoothed profile."""

    def __init__(self, ion: Ion, response: AnalyserResponse, n_forms: int) -> None:
        bias = response.biases.get(ion.charge, ControlBias())
        spreads = ("mass_sd", "tilt_sd", "height_cv")
        response = replace(response, **{name: getattr(response, name) * bias.scatter for name in spreads})
        self.response, self.charge = response, ion.charge
        shares, offsets, n_peaks = seen_isotopes(ion, response)
        below = 0.75 + 1 / ion.charge
        self._axis = np.arange(-below, (n_forms + n_peaks - 1) / ion.charge + 0.5, _CHANNEL_STEP_MZ)
        self.mz = ion.mz + self._axis
        starts = np.arange(n_forms) * DEAMIDATION / ion.charge
        (smoothing, self._sigma), is_merged = response.widths(ion.charge), response.is_merged(ion.charge)
        peaks = _drawn_in(shares, offsets, ion.charge, is_merged)
        self.templates = _gaussians(self._axis[:, None, None] - starts[:, None] - peaks, self._sigma) @ shares
        # A centroider may also cut the envelope in two, after its first or second peak.
        self._cuts = [
            _gaussians(self._axis[:, None, None] - starts[:, None] - places, self._sigma) @ shares
            - self.templates
            for cut in ((1, 2) if is_merged and ion.charge == 2 else ())
            for places in [_cut_in_two(shares, offsets, cut) / ion.charge]
        ]
        # Each form reads as the run's controls do: as if a share of it were the next.
        heavier = self.profile_of(ion, ion.mz_of(n_forms))
        self.templates += bias.share * np.diff(self.templates, axis=1, append=heavier[:, None])
        self._variance = float(shares @ (offsets - shares @ offsets) ** 2) / ion.charge**2
        self._smoothers = _smoothers(len(self._axis), smoothing)
        lowest = ion.mz + response.mass_error - below - _MARGIN_CHANNELS * _CHANNEL_STEP_MZ
        self.mz_range = (lowest, lowest + len(self._smoothers[0]) * _FINE_STEP_MZ)
        self.mass_sd_da = response.mass_sd * ion.charge
        self.monoisotopic = np.rint((starts + below) / _CHANNEL_STEP_MZ).astype(int)
        profiles, middles, charges = _foreign_profiles(
            round(ion.mz, -2), len(self._axis), round(self._sigma, 2), response.apart_charge or 3
        )
        # A foreign ion that looks just like a form cannot be told from it. Merged peaks hide the charge too.
        gaps = middles[:, None] - below - starts - shares @ peaks
        is_alike = (charges == ion.charge) | (charges > 1) & is_merged
        is_between = (gaps[:, 0] > 0) & (gaps[:, -1] < 0) & (ion.charge > 1)
        self._foreign = profiles[
            :, ~is_alike | (np.abs(gaps).min(1) > 3 * response.mass_sd + 0.05) & ~is_between
        ]

    def profile_of(self, other: Ion, mz: float) -> np.ndarray:
        """What another ion puts in the channels, if its envelope starts at `mz`."""
        shares, offsets, _ = seen_isotopes(other, self.response)
        peaks = _drawn_in(shares, offsets, other.charge, self.response.is_merged(other.charge))
        return np.asarray(_gaussians(self.mz[:, None] - mz - peaks, self._sigma) @ shares)

    def could_be_a_form(self, profile: np.ndarray) -> bool:
        """Whether the forms and an error in calibration explain nearly all of a profile."""
        basis = np.column_stack([self.templates, np.gradient(self.templates[:, 0])])
        left = profile - basis @ np.linalg.lstsq(basis, profile)[0]
        return bool(np.linalg.norm(left) < _ALIKE * np.linalg.norm(profile))

    def accumulate(self, bins: np.ndarray, mz: np.ndarray, area: np.ndarray, n_bins: int) -> np.ndarray:
        n_fine = len(self._smoothers[0])
        fine = ((mz - self.mz_range[0]) / _FINE_STEP_MZ).astype(int).clip(0, n_fine - 1)
        return np.bincount(bins * n_fine + fine, area, n_bins * n_fine).reshape(n_bins, n_fine).astype(float)

    def heights(self, sums: np.ndarray) -> np.ndarray:
        return np.asarray(sums @ self._smoothers[0])

    def floor(self, noise: float, limit: np.ndarray, n_bins: np.ndarray, n_scans: np.ndarray) -> np.ndarray:
        """The noise of a sum. It is stated high, as smoothing ties neighbouring channels together."""
        return np.asarray(
            np.maximum(noise * (1.3 * np.sqrt(n_bins) + 0.1 * n_bins), 0.3 * limit * np.sqrt(n_scans))
        )

    def system(self, sums: np.ndarray, floor: np.ndarray) -> System:
        response, floor = self.response, floor[:, None]
        profile, slope, curvature, *higher = (sums @ smoother for smoother in self._smoothers)
        signal = np.maximum(profile, 0)
        middle = (signal @ self._axis / np.maximum(signal.sum(1), 1e-30))[:, None]
        across = np.linspace(-1, 1, len(self._axis))
        corrections = [
            -slope * response.mass_sd,
            signal * (self._axis - middle) * self.charge * response.tilt_sd,
            curvature * self._sigma * response.sigma_sd,
            *(floor * across**power for power in range(3)),
        ]
        if response.is_merged(self.charge):
            # The second to fourth moments change with the merging, and so do these terms of their series.
            spread = _MERGED.get(self.charge, _MERGED_BEYOND)[1] * self._variance
            corrections[WIDTH] = curvature * spread / 2
            corrections += [higher[0] * spread**1.5 / 3, higher[1] * spread**2 / 8]
            amounts = np.eye(self.templates.shape[1])[(signal @ self.templates).argmax(1)]
            amounts *= signal.sum(1, keepdims=True)
            corrections += [_CUT_SD * amounts @ cut.T for cut in self._cuts]
        # Real peaks are not Gaussian, which matters most on their flanks.
        misshapen = response.height_cv * np.hypot(signal, 0.25 * signal.max(1, keepdims=True))
        return System(
            observed=profile,
            sd=np.hypot(floor, misshapen),
            forms=self.templates[None],
            corrections=np.stack(corrections, axis=2),
            interferers=lambda rows: self._foreign[None],
        )
