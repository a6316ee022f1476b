"""From a profile to its peaks: once as published, and once with windows scaled to the peak width."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from paleopep.maldi.preprocess.excerpts import excerpt_curves, excerpts
from paleopep.maldi.preprocess.filters import local_maxima, smooth, snip_baseline, supersmooth
from paleopep.maldi.spectrum import Excerpt, PeakList, Peaks, Processed, Profile, Spectrum

# Just above the heaviest peptide of Nair et al. (2022). The other constants are judgement.
_HEAVIEST_PQI_MZ = 3120.0
# The published peak window suits a spectrum if its half-width, in daltons, lies between these.
_MIN_WINDOW_DA, _MAX_WINDOW_DA = 0.15, 0.9
# Otherwise windows are scaled to span as many daltons as they do at this step, that of the real parchment.
_PUBLISHED_STEP_DA = 0.036
# With fewer than four points from one isotope peak to the next, no window gives their heights.
_MAX_SCALED_STEP_DA = 0.25
_MAX_WINDOW_SCALE = 50.0
# The resolution is measured on the tallest peak between each two of these masses, or else assumed.
_RESOLUTION_EDGES_MZ = np.arange(950.0, 3400.0, 150.0)
_USUAL_RESOLUTION = 10_000.0
# Such a peak stands this many times the scatter above its base, and has an isotope peak of this share.
_MIN_OVER_SCATTER, _MIN_ISOTOPE_SHARE = 8.0, 0.3
# Scaled windows are set anew at each of these masses.
_STRETCH_EDGES_MZ = (1100.0, 1500.0, 2000.0, 2600.0, 3300.0)
# Half-windows, in peak widths and at least so many daltons. The baseline's shrinks in each of four passes.
_SMOOTHING_WIDTHS, _MAX_SMOOTHING_POINTS = 0.8, 100
_BASELINE_WIDTHS, _MIN_BASELINE_DA, _BASELINE_SHRINK = 4.0, 1.5, 0.65
_MIN_PEAK_WINDOW_DA = 0.45
_NOISE_BLOCK_DA, _NOISE_BLOCK_PEAKS = 60.0, 25
_MIN_SCALED_SNR = 1.5
# In a peak list, this quantile of the heights in each block is taken to have this S/N.
_LISTED_QUANTILE, _LISTED_BLOCK_DA, _LISTED_SNR = 0.1, 200.0, 3.0


@dataclass(frozen=True)
class Preprocessing:
    """Settings of the published peak picking. The defaults are those of Nair et al. (2022)."""

    smoothing_half_window_points: int = 8
    baseline_iterations: int = 20
    peak_half_window_points: int = 20
    min_snr: float = 1.5


PUBLISHED = Preprocessing()


def _scaled(points: int, window_scale: float) -> int:
    return max(int(points * window_scale + 0.5), min(points, 1))


def published_peaks(
    profile: Profile, settings: Preprocessing = PUBLISHED, window_scale: float = 1.0
) -> tuple[Peaks, tuple[Excerpt, ...]]:
    """Savitzky-Golay, SNIP with a shrinking window, SuperSmoother noise, and the maxima above it."""
    smoothed = smooth(profile.intensity, _scaled(settings.smoothing_half_window_points, window_scale))
    windows = {_scaled(points, window_scale) for points in range(1, settings.baseline_iterations + 1)}
    baseline = snip_baseline(smoothed, sorted(windows, reverse=True))
    # In place, and the baseline is let go early, as fresh memory costs more than the arithmetic.
    corrected = np.subtract(smoothed, baseline, out=smoothed)
    curves = excerpt_curves(profile, corrected, baseline)
    del baseline
    tops = local_maxima(corrected, _scaled(settings.peak_half_window_points, window_scale))
    # Running lines can dip below zero beside a long flat stretch.
    floor = 1e-3 * corrected.mean() if len(tops) else 0.0
    noise = np.maximum(supersmooth(profile.mz, corrected)[tops], floor)
    keep = corrected[tops] > settings.min_snr * noise
    peaks = Peaks(profile.mz[tops[keep]], corrected[tops[keep]], noise[keep])
    return peaks, excerpts(curves, peaks)


def _step_da(mz: np.ndarray, at_mz: float) -> float:
    """The distance between points near a mass."""
    middle = int(np.searchsorted(mz, at_mz))
    near = mz[max(middle - 50, 0) : middle + 50]
    return float(near[-1] - near[0]) / (len(near) - 1)


def _width_da(profile: Profile, top: int) -> float | None:
    """The full width at half height of the peak at this point, if it stands well clear of the noise."""
    low, high = np.searchsorted(profile.mz, profile.mz[top] + np.array([-8.0, 8.0]))
    mz, near, top = profile.mz[low:high], profile.intensity[low:high], top - int(low)
    ranked = np.sort(near)
    base, spread = ranked[len(near) // 4], ranked[len(near) // 2] - ranked[len(near) // 10]
    half = (near[top] + base) / 2
    below = np.flatnonzero(near < half)
    after = int(np.searchsorted(below, top))
    # An electrical spike is tall too, but has no isotope peak beside it.
    beside = near[np.abs(np.abs(mz - mz[top]) - 1) < 0.1].max(initial=base)
    if (
        near[top] - base <= _MIN_OVER_SCATTER * spread
        or beside - base < _MIN_ISOTOPE_SHARE * (near[top] - base)
        or after in (0, len(below))
    ):
        return None
    left, right = below[after - 1], below[after]
    start = np.interp(half, near[[left, left + 1]], mz[[left, left + 1]])
    return float(np.interp(half, near[[right, right - 1]], mz[[right, right - 1]]) - start)


def measure_resolution(profile: Profile) -> float:
    """The median of m/z over peak width, for the tallest peak of each 150 Da. NaN if none stands clear."""
    edges = np.searchsorted(profile.mz, _RESOLUTION_EDGES_MZ)
    tops = [low + int(profile.intensity[low:high].argmax()) for low, high in pairwise(edges) if high > low]
    values = [profile.mz[top] / width for top in tops if (width := _width_da(profile, top))]
    return float(np.median(values)) if values else np.nan


def _local_quantile(mz: np.ndarray, heights: np.ndarray, quantile: float, block_da: float) -> np.ndarray:
    """A quantile of the heights in blocks of at least `block_da` and about 25 peaks, interpolated."""
    n_blocks = max(1, min(int((mz[-1] - mz[0]) / block_da), len(mz) // _NOISE_BLOCK_PEAKS))
    size = len(mz) // n_blocks
    blocks = np.linspace(0, len(mz) - size, n_blocks).astype(int)[:, None] + np.arange(size)
    levels = np.sort(heights[blocks], axis=1)[:, int(quantile * (size - 1))]
    return np.interp(mz, mz[blocks[:, size // 2]], levels)


def _stretch_peaks(profile: Profile, low: int, high: int, resolution: float) -> tuple[np.ndarray, np.ndarray]:
    """Centres and heights of the maxima between two indices, with windows that suit that stretch."""
    middle_mz = profile.mz[(low + high) // 2]
    step_da, width_da = _step_da(profile.mz, middle_mz), middle_mz / resolution
    clip_points = max(4, round(max(_MIN_BASELINE_DA, _BASELINE_WIDTHS * width_da) / step_da))
    start = max(low - 4 * clip_points, 0)
    mz = profile.mz[start : high + 4 * clip_points]
    smoothing_points = min(round(_SMOOTHING_WIDTHS * width_da / step_da), _MAX_SMOOTHING_POINTS)
    corrected = smooth(profile.intensity[start : start + len(mz)], smoothing_points)
    corrected -= snip_baseline(
        corrected, [max(1, round(clip_points * _BASELINE_SHRINK**i)) for i in range(4)]
    )
    tops = local_maxima(corrected, max(1, int(max(_MIN_PEAK_WINDOW_DA, width_da) / step_da)))
    tops = tops[(tops >= max(low - start, 1)) & (tops < min(high - start, len(mz) - 1))]
    # The apex of the parabola through the top three points.
    left, top, right = corrected[tops - 1], corrected[tops], corrected[tops + 1]
    offset = (right - left) / (2 * (2 * top - left - right))
    return mz[tops] + offset * (mz[tops + 1] - mz[tops - 1]) / 2, top + offset * (right - left) / 4


def scaled_peaks(profile: Profile, resolution: float) -> Peaks:
    """Peaks found with windows set in daltons and peak widths, so that any sampling gives the same ones.

    Most maxima are chemical background, one a dalton. Noise is half their local median height, so that
    background has an S/N near 2, and strong neighbours do not raise the noise as they do the published one.
    """
    if len(profile.mz) < 5:
        return Peaks(*np.empty((3, 0)))
    resolution = _USUAL_RESOLUTION if np.isnan(resolution) else resolution
    inner = np.searchsorted(profile.mz, _STRETCH_EDGES_MZ)
    edges = sorted({0, len(profile.mz), *inner.tolist()})
    stretches = [_stretch_peaks(profile, low, high, resolution) for low, high in pairwise(edges)]
    mz, heights = (np.concatenate(parts) for parts in zip(*stretches, strict=True))
    if not len(mz):
        return Peaks(mz, heights, heights)
    noise = _local_quantile(mz, heights, 0.5, _NOISE_BLOCK_DA) / 2
    keep = heights > _MIN_SCALED_SNR * noise
    return Peaks(mz[keep], heights[keep], noise[keep])


def listed_peaks(peak_list: PeakList) -> Peaks:
    """A list's own peaks. Its noise is unknown; the weakest listed peaks are taken to have an S/N of 3."""
    keep = peak_list.intensity > 0
    mz, heights = peak_list.mz[keep], peak_list.intensity[keep]
    weakest = _local_quantile(mz, heights, _LISTED_QUANTILE, _LISTED_BLOCK_DA) if len(mz) else heights
    return Peaks(mz, heights, weakest / _LISTED_SNR)


def windows_suit(profile: Profile, settings: Preprocessing, window_scale: float = 1.0) -> bool:
    """Whether the peak window stops short of the next isotope peak, yet spans a good part of its own."""
    if len(profile.mz) < 2:
        return False
    window_da = _scaled(settings.peak_half_window_points, window_scale) * _step_da(
        profile.mz, _HEAVIEST_PQI_MZ
    )
    return _MIN_WINDOW_DA < window_da < _MAX_WINDOW_DA


def choose_window_scale(profile: Profile, settings: Preprocessing) -> float:
    """What to multiply the published windows by: 1 if they suit, cannot be made to, or are the user's own."""
    are_published = replace(settings, min_snr=PUBLISHED.min_snr) == PUBLISHED
    if not are_published or len(profile.mz) < 2 or windows_suit(profile, settings):
        return 1.0
    step_da = _step_da(profile.mz, _HEAVIEST_PQI_MZ)
    if step_da > _MAX_SCALED_STEP_DA:
        return 1.0
    return round(min(_PUBLISHED_STEP_DA / step_da, _MAX_WINDOW_SCALE), 2)


def preprocess(spectrum: Spectrum, settings: Preprocessing = PUBLISHED) -> Processed:
    """Find the peaks of a spectrum.

    Args:
        spectrum: A profile or a peak list, as `read_spectrum` gives it.
        settings: The windows, in points, and the least S/N of the published peak picking. The default
            windows are multiplied by the result's `window_scale` if they do not suit the file.

    Returns:
        The `published` peaks, which serve the published q, and the `peaks` found with windows scaled to the
        peak width, which serve all else. Each has `mz`, `intensity` above the baseline in the file's units,
        and `snr`. A peak list keeps its own peaks as both.
    """
    if isinstance(spectrum, PeakList):
        peaks = listed_peaks(spectrum)
        return Processed(peaks, peaks, None, np.nan, True)
    resolution, window_scale = measure_resolution(spectrum), choose_window_scale(spectrum, settings)
    published, shown = published_peaks(spectrum, settings, window_scale)
    return Processed(
        published,
        scaled_peaks(spectrum, resolution),
        spectrum,
        resolution,
        windows_suit(spectrum, settings, window_scale),
        window_scale,
        shown,
    )
