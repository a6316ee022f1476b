"""A run's survey scans, read once into an index from which any range of m/z and time can be cut."""

import math
from collections.abc import Iterable

import numpy as np

from paleopep.lcms.scans import HIGH_RESOLUTION, Scan, centroid

# Each point is one 64-bit word, so that sorting a block needs no second array: m/z in steps of 2^-19,
# then the scan's place in its block, then the first 24 bits of the intensity.
_BLOCK_SCANS = 256
_MZ_STEPS = 2.0**19
_MAX_MZ = 8191.0
# 1 GB. A larger run keeps the strongest points of each scan.
MAX_POINTS = 125_000_000
# Profile points further apart than this cannot outline a peak of a high-resolution analyser.
_COARSE_STEP_MZ = 0.03


class Survey:
    """The points of a run's survey scans. `n_scans` is how many will come, and shares out `MAX_POINTS`.

    Scans are numbered in order of time. `limits` holds the weakest peak that each would have shown.
    """

    def __init__(self, scans: Iterable[Scan], n_scans: int) -> None:
        self._blocks: list[np.ndarray] = []
        self._max_points = MAX_POINTS // max(n_scans, 1)
        times, limits, waiting = [], [], list[np.ndarray]()
        labelled_high = coarse = profiles = 0
        for scan in scans:
            if math.isnan(scan.rt_seconds):
                continue
            mz, intensity = scan.mz, scan.intensity
            if scan.is_profile and len(mz) > 3:
                if np.median(np.diff(mz[:500])) > _COARSE_STEP_MZ and scan.analyser not in HIGH_RESOLUTION:
                    coarse += 1
                else:
                    mz, intensity = centroid(mz, intensity)
            profiles += scan.is_profile
            labelled_high += scan.analyser in HIGH_RESOLUTION
            words, limit = self._pack(mz, intensity, len(waiting))
            times.append(scan.rt_seconds)
            limits.append(limit)
            waiting.append(words)
            if len(waiting) == _BLOCK_SCANS:
                self._blocks.append(np.sort(np.concatenate(waiting)))
                waiting = []
        if waiting:
            self._blocks.append(np.sort(np.concatenate(waiting)))
        self._order = np.argsort(times, kind="stable")
        self._rank = np.argsort(self._order)
        self.times = np.array(times)[self._order]
        self.limits = np.array(limits)[self._order]
        self.is_labelled_high_resolution = 2 * labelled_high > len(times)
        self.is_profile = 2 * profiles > len(times)
        self.is_coarse_profile = 2 * coarse > len(times)
        steps = np.gradient(self.times) if len(times) > 1 else np.ones(len(times))
        self.cycle_seconds = max(float(np.median(steps)), 1e-3) if times else math.nan
        # The time that each scan stands for. A pause in acquisition is not credited to its neighbours.
        self.durations = np.clip(steps, 1e-3, 5 * self.cycle_seconds)

    def _pack(self, mz: np.ndarray, intensity: np.ndarray, place: int) -> tuple[np.ndarray, float]:
        keep = (intensity > 0) & (intensity < np.inf) & (mz > 0) & (mz < _MAX_MZ)
        mz, intensity = mz[keep], intensity[keep].astype(np.float32)
        if len(mz) > self._max_points:
            strongest = np.argpartition(-intensity, self._max_points)[: self._max_points]
            mz, intensity = mz[strongest], intensity[strongest]
        low = (intensity.view(np.uint32) >> 8) | np.uint32(place << 24)
        words = (mz * _MZ_STEPS + 0.5).astype(np.int64).view(np.uint64) << 32 | low
        return words, float(intensity.min()) if len(mz) else 0.0

    def between(self, start_seconds: float, end_seconds: float) -> range:
        return range(self.times.searchsorted(start_seconds), self.times.searchsorted(end_seconds, "right"))

    def points(
        self, low_mz: float, high_mz: float, scans: range
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The scan (counted from the first asked for), m/z and intensity of every point in the range."""
        bounds = np.array(
            [int(min(max(mz, 0), _MAX_MZ) * _MZ_STEPS) << 32 for mz in (low_mz, high_mz)], np.uint64
        )
        stored = self._order[scans.start : scans.stop]
        pieces, firsts = [np.zeros(0, np.uint64)], [0]
        for number in range(stored.min() // _BLOCK_SCANS, stored.max() // _BLOCK_SCANS + 1) if scans else ():
            start, stop = self._blocks[number].searchsorted(bounds).tolist()
            pieces.append(self._blocks[number][start:stop])
            firsts.append(number * _BLOCK_SCANS)
        words = np.concatenate(pieces)
        place = ((words >> 24) & 0xFF).astype(int) + np.repeat(firsts, [len(piece) for piece in pieces])
        scan = self._rank[place] - scans.start
        keep = (scan >= 0) & (scan < len(scans))
        words = words[keep]
        return scan[keep], (words >> 32) / _MZ_STEPS, (words.astype(np.uint32) << 8).view(np.float32)
