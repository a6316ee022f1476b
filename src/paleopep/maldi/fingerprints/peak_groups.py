"""Peaks that recur: in matrix-only spots, in groups of samples, and in steps of one hydroxylation."""

from dataclasses import dataclass

import numpy as np

from paleopep.chem.masses import HYDROXYLATION
from paleopep.maldi.fingerprints.similarity import Fingerprints

# These limits are judgement.
SAME_PEAK_DA = 0.2
# A peak is usual in a group if this share of its samples have it, and rare up to this share.
USUAL_SHARE, _RARE_SHARE = 0.5, 0.1
_BIN_DA = 0.02
_MATRIX_SHARE = 0.1
_LADDER_TOLERANCE_DA = 0.08


def match(mz: np.ndarray, masses: np.ndarray, tolerance_da: float = SAME_PEAK_DA) -> np.ndarray:
    """For each m/z, the index of the nearest of the rising `masses`, or -1 if none is near enough."""
    if not len(masses):
        return np.full(len(mz), -1)
    nearest = ((masses[1:] + masses[:-1]) / 2).searchsorted(mz)
    return np.where(np.abs(masses[nearest] - mz) < tolerance_da, nearest, -1)


def _recurring_masses(mz: np.ndarray) -> np.ndarray:
    """The centres of the crowds of peaks, taken from the densest down."""
    bins, counts = np.unique(np.rint(mz / _BIN_DA).astype(int), return_counts=True)
    reach = round(SAME_PEAK_DA / _BIN_DA)
    running = np.r_[0, counts.cumsum()]
    density = (
        running[bins.searchsorted(bins + reach // 2, "right")] - running[bins.searchsorted(bins - reach // 2)]
    )
    starts, ends = bins.searchsorted(bins - 2 * reach), bins.searchsorted(bins + 2 * reach)
    free, centres = np.ones(len(bins), bool), []
    for i in np.argsort(-density, kind="stable").tolist():
        if free[i]:
            centres.append(bins[i] * _BIN_DA)
            free[starts[i] : ends[i]] = False
    index = match(mz, np.sort(centres))
    found = index >= 0
    return np.bincount(index[found], mz[found]) / np.bincount(index[found])


@dataclass(frozen=True, eq=False)
class Occurrence:
    """`share[g, p]` is the share of group g's fingerprints that have a peak at `mz[p]`."""

    mz: np.ndarray
    share: np.ndarray

    def common(self) -> np.ndarray:
        """Whether each peak is usual in every group."""
        return np.asarray((self.share >= USUAL_SHARE).all(axis=0))

    def unique_to(self) -> np.ndarray:
        """For each peak, the group where it is usual while in at most a tenth of any other; else -1."""
        if len(self.share) < 2:
            return np.full(len(self.mz), -1)
        ranked = np.sort(self.share, axis=0)
        return np.where(
            (ranked[-1] >= USUAL_SHARE) & (ranked[-2] <= _RARE_SHARE), self.share.argmax(axis=0), -1
        )


def occurrence(prints: Fingerprints, group_of: np.ndarray, min_share: float = USUAL_SHARE) -> Occurrence:
    """The peaks that reach `min_share` in some group. Groups are numbered from 0, with none empty."""
    masses = _recurring_masses(prints.mz)
    index = match(prints.mz, masses)
    # A sample's replicates each bring the peak, but the sample counts once.
    pairs = np.sort((prints.owner * len(masses) + index)[index >= 0])
    owner, peak = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], max(len(masses), 1))
    sizes = np.bincount(group_of)
    counts = np.bincount(group_of[owner] * len(masses) + peak, minlength=len(sizes) * len(masses))
    share = counts.reshape(len(sizes), len(masses)) / sizes[:, None]
    keep = share.max(axis=0, initial=0) >= min_share
    return Occurrence(masses[keep], share[:, keep])


def matrix_peaks(spots: Fingerprints) -> np.ndarray:
    """The masses in a tenth of the matrix-only spots, and in two of them at least if there are several."""
    if not spots.count:
        return np.empty(0)
    return occurrence(spots, np.zeros(spots.count, int), max(_MATRIX_SHARE, min(2 / spots.count, 1))).mz


def ladders(mz: np.ndarray) -> list[np.ndarray]:
    """Runs of two or more of the rising masses, each one oxygen above the last."""
    following = match(mz + HYDROXYLATION, mz, _LADDER_TOLERANCE_DA)
    runs = []
    for first in np.setdiff1d(np.flatnonzero(following >= 0), following):
        rungs = [first]
        while following[rungs[-1]] >= 0:
            rungs.append(following[rungs[-1]])
        runs.append(mz[rungs])
    return runs
