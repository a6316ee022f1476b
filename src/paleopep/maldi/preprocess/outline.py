"""A whole spectrum in a few kilobytes, from which its picture is drawn."""

from dataclasses import dataclass

import numpy as np

from paleopep.maldi.spectrum import Processed

_MAX_BINS = 5000
_N_MARKED = 60


@dataclass(frozen=True, eq=False)
class Outline:
    """Heights are those of `scaled_height`: of a list's peaks at `mz`, or of the highest point in each of a
    profile's bins, which start at `first_mz` and are `step_da` wide. The clearest peaks are marked."""

    heights: np.ndarray
    mz: np.ndarray | None
    first_mz: float
    step_da: float
    marked_mz: np.ndarray
    marked_heights: np.ndarray


def scaled_height(intensity: np.ndarray, top: float) -> np.ndarray:
    """One byte a point, on a square-root scale, which also shows the weak markers at high mass."""
    return np.rint(255 * np.sqrt(np.clip(intensity / top, 0, 1))).astype(np.uint8)


def best_of_each(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The index of the highest value in each group."""
    order = np.argsort(-values.astype(float), kind="stable")
    return np.sort(order[np.unique(groups[order], return_index=True)[1]])


def outline(processed: Processed) -> Outline:
    peaks, profile = processed.peaks, processed.trace
    top = float((profile or peaks).intensity.max(initial=0)) or 1.0
    marked = best_of_each(peaks.mz // 6, peaks.snr)
    marked = np.sort(marked[np.argsort(-peaks.snr[marked], kind="stable")[:_N_MARKED]])
    mz = peaks.mz[marked]
    if profile is None:
        heights = scaled_height(peaks.intensity, top)
        return Outline(heights, peaks.mz.astype(np.float32), 0.0, 0.0, mz, heights[marked])
    step = max(1.0, float(profile.mz[-1] - profile.mz[0]) / _MAX_BINS)
    starts = np.searchsorted(profile.mz, np.arange(profile.mz[0], profile.mz[-1] + 1e-9, step))
    highest = np.maximum.reduceat(profile.intensity, np.minimum(starts, len(profile.mz) - 1))
    at_marks = scaled_height(np.interp(mz, profile.mz, profile.intensity), top)
    return Outline(scaled_height(highest, top), None, float(profile.mz[0]), step, mz, at_marks)
