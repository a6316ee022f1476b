"""A whole profile in some 25 kilobytes, with its isotopes resolved, for the report's viewer."""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from paleopep.maldi.spectrum import Peaks, Processed

# All of these are judgement. At m/z 2000, points lie a quarter of a peak's width apart, within these limits.
_STEP_AT_MZ, _POINTS_IN_WIDTH, _MIN_STEP_DA, _MAX_STEP_DA = 2000.0, 4, 0.075, 0.25
# A wider range than any reflector's gets longer steps.
_MAX_POINTS = 120_000
# Each block of points has a scale of its own, so a weak marker is drawn as finely as a strong one.
BLOCK_POINTS, TOP_LEVEL = 256, 63
# A block's scale spans at least this many times its mean height, so that mere noise takes up fewer levels.
_MIN_SPAN_IN_MEANS = 16
# The second isotope peak of a collagen peptide is as tall as the first at this mass.
_EQUAL_ISOTOPES_MZ = 1870.0
# Deamidation can leave the first peak only this share of the height that the second implies.
_MIN_FIRST_SHARE = 0.3
_ISOTOPE_TOLERANCE_DA = 0.15
# The S/N of a profile's chemical background; see `scaled_peaks`.
_BACKGROUND_SNR = 2.0


@dataclass(frozen=True, eq=False)
class Outline:
    """A profile at even steps of flight time: point i lies at m/z (`first_root` + i * `root_step`) squared.

    `bounds` holds the lowest intensity and the span of each block of points, as pairs of 32-bit floats. A
    point's intensity is lowest + span * (level / TOP_LEVEL) squared, which is right to 1.6% of the span.
    `levels` holds each level less the one before, modulo 256, as deflated bytes.
    """

    first_root: float
    root_step: float
    n_points: int
    bounds: bytes
    levels: bytes


def outline(processed: Processed) -> Outline | None:
    """None for a peak list, which is drawn from its peaks."""
    profile = processed.trace
    if profile is None:
        return None
    step_da = np.nan_to_num(_STEP_AT_MZ / processed.resolution / _POINTS_IN_WIDTH)
    step_da = min(max(float(step_da), _MIN_STEP_DA), _MAX_STEP_DA)
    first, last = (math.sqrt(max(mz, 0)) for mz in profile.mz[[0, -1]])
    step = max(step_da / (2 * math.sqrt(_STEP_AT_MZ)), (last - first) / _MAX_POINTS)
    n_points = int((last - first) / step) + 1
    mz = np.arange(-(-n_points // BLOCK_POINTS) * BLOCK_POINTS, dtype=float)
    mz *= step
    mz += first
    mz *= mz
    # The point nearest to each peak takes the height of its top, which a sharp peak would otherwise lose.
    after = np.searchsorted(profile.mz, processed.peaks.mz[processed.peaks.mz > 1])
    tops = profile.mz[after - (profile.intensity[after - 1] > profile.intensity[after])]
    mz[np.minimum(np.rint((np.sqrt(tops) - first) / step).astype(int), n_points - 1)] = tops
    blocks = np.interp(mz, profile.mz, profile.intensity).astype(np.float32).reshape(-1, BLOCK_POINTS)
    lowest = blocks.min(axis=1, keepdims=True)
    blocks -= lowest
    span = np.maximum(blocks.max(axis=1), _MIN_SPAN_IN_MEANS * blocks.mean(axis=1))[:, None]
    blocks /= np.where(span > 0, span, 1) / TOP_LEVEL**2
    levels = np.rint(np.sqrt(blocks, out=blocks), out=blocks).astype(np.uint8).ravel()
    levels[1:] -= levels[:-1].copy()
    # Noise has no repeats to look for, and not looking is several times quicker.
    packer = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)
    deflated = packer.compress(levels.data) + packer.flush()
    return Outline(first, step, n_points, np.hstack([lowest, span]).astype("<f4").tobytes(), deflated)


def starts_envelope(peaks: Peaks, is_profile: bool) -> np.ndarray:
    """Whether each peak is monoisotopic, in that no peak 1 Da below is tall enough to account for it."""
    if not len(peaks):
        return np.empty(0, bool)
    signal = peaks.intensity - is_profile * _BACKGROUND_SNR * peaks.noise
    below = np.searchsorted(peaks.mz, peaks.mz - 1 - _ISOTOPE_TOLERANCE_DA)
    is_adjacent = peaks.mz - peaks.mz[below] > 1 - _ISOTOPE_TOLERANCE_DA
    return ~is_adjacent | (signal[below] * peaks.mz < _MIN_FIRST_SHARE * _EQUAL_ISOTOPES_MZ * signal)
