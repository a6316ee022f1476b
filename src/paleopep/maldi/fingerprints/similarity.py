"""Fingerprints, their similarity and their clusters (Yang 2011, chapter 2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from paleopep.maldi.preprocess.quality import clear_peaks
from paleopep.maldi.spectrum import PeakList, Processed

# These limits are judgement.
_MAX_PEAKS = 100
_MAX_CLUSTERS = 12
_MIN_SILHOUETTE = 0.25
_MAX_IN_TREE = 150
# An envelope is a run of peaks about a dalton apart; a sudden rise within a run starts another.
_MAX_ISOTOPE_GAP_DA, _MAX_RISE = 1.2, 5.0


def fingerprint(processed: Processed) -> PeakList:
    """The clearest envelopes, each as the mass of its first peak and the height of its tallest."""
    peaks = clear_peaks(processed.peaks, processed.trace is not None)
    mz, height, snr = peaks.mz, peaks.intensity, peaks.snr
    if not len(mz):
        return PeakList(mz, height)
    follows = (np.diff(mz) < _MAX_ISOTOPE_GAP_DA) & (height[1:] < _MAX_RISE * height[:-1])
    starts = np.flatnonzero(np.r_[True, ~follows])
    best = np.sort(np.argsort(-np.maximum.reduceat(snr, starts), kind="stable")[:_MAX_PEAKS])
    return PeakList(mz[starts][best], np.maximum.reduceat(height, starts)[best])


@dataclass(frozen=True, eq=False)
class Fingerprints:
    """The peaks of `count` fingerprints in flat arrays, by rising `owner`."""

    mz: np.ndarray
    weight: np.ndarray
    owner: np.ndarray
    count: int

    @classmethod
    def of(cls, lists: Sequence[PeakList], power: float = 1.0) -> Self:
        """Heights are raised to `power`, and each fingerprint is scaled to unit length."""
        owner = np.repeat(np.arange(len(lists)), [len(peaks.mz) for peaks in lists])
        weight = np.concatenate([np.empty(0), *(peaks.intensity for peaks in lists)]) ** power
        weight /= np.sqrt(np.bincount(owner, weight**2, len(lists)))[owner]
        return cls(np.concatenate([np.empty(0), *(peaks.mz for peaks in lists)]), weight, owner, len(lists))

    def between(self, first: int, end: int) -> "Fingerprints":
        low, high = self.owner.searchsorted([first, end])
        return Fingerprints(
            self.mz[low:high], self.weight[low:high], self.owner[low:high] - first, end - first
        )

    def pooled(self, group_of: np.ndarray) -> "Fingerprints":
        """The mean fingerprint of each group, numbered from 0; those in group -1 are left out.

        The similarity of two means is the mean similarity of their members' pairs (formula 2.1.3).
        """
        sizes = np.bincount(group_of[group_of >= 0])
        owner = group_of[self.owner]
        order = np.flatnonzero(owner >= 0)
        order = order[np.argsort(owner[order], kind="stable")]
        return Fingerprints(
            self.mz[order], self.weight[order] / sizes[owner[order]], owner[order], len(sizes)
        )


def _count_below(few: np.ndarray, many: np.ndarray) -> np.ndarray:
    """For each of `many`, how many of `few` are less. Both rise, so only the few need be looked up."""
    steps = np.diff(many.searchsorted(few, "right"), prepend=0, append=len(many))
    return np.repeat(np.arange(len(few) + 1), steps)


def similarities(rows: Fingerprints, columns: Fingerprints, tolerance_da: float = 0.25) -> np.ndarray:
    """Formula 2.1.1 for every pair: the sum of a * b * (1 - (delta / d)^2) over peaks closer than d.

    The weight is quadratic in m/z, so three running sums over one fingerprint's peaks give its
    overlap with any other peak, and the cost does not grow with the number of pairs of peaks.
    """
    order = np.argsort(columns.mz, kind="stable")
    mz, weight, owner = columns.mz[order] - 2000, columns.weight[order], columns.owner[order]
    result = np.zeros((rows.count, columns.count))
    for row in range(rows.count):
        one = rows.between(row, row + 1)
        rising = np.argsort(one.mz, kind="stable")
        own = one.mz[rising] - 2000
        sums = np.zeros((3, len(own) + 1))
        sums[:, 1:] = np.cumsum(one.weight[rising] * np.array([np.ones_like(own), own, own * own]), axis=1)
        low, high = (_count_below(own + shift, mz) for shift in (tolerance_da, -tolerance_da))
        near = np.flatnonzero(high > low)
        total, first, second = sums.take(high[near], axis=1) - sums.take(low[near], axis=1)
        overlap = total - ((mz[near] * total - 2 * first) * mz[near] + second) / tolerance_da**2
        result[row] = np.bincount(owner[near], weight[near] * overlap, columns.count)
    return result.clip(0, 1).round(6)


def agreement(spectra: Fingerprints, sample_of: np.ndarray, tolerance_da: float = 0.25) -> np.ndarray:
    """Each spectrum's mean similarity to its sample's others (formula 2.1.4); NaN for one that is alone."""
    # With the samples laid end to end along one axis, close peaks are neighbours.
    places = spectra.mz + sample_of[spectra.owner] * (spectra.mz.max(initial=0) + 1)
    order = np.argsort(places, kind="stable")
    places, weight, owner = places[order], spectra.weight[order], spectra.owner[order]
    sums, left = np.zeros(spectra.count), np.arange(len(places))
    for step in range(1, len(places)):
        left = left[left + step < len(places)]
        left = left[places[left + step] - places[left] < tolerance_da]
        if not len(left):
            break
        right = left + step
        overlap = weight[left] * weight[right] * (1 - ((places[right] - places[left]) / tolerance_da) ** 2)
        overlap *= owner[left] != owner[right]
        sums += np.bincount(owner[left], overlap, len(sums)) + np.bincount(owner[right], overlap, len(sums))
    n_others = np.bincount(sample_of)[sample_of] - 1
    return np.asarray(sums / np.where(n_others, n_others, np.nan)).clip(0, 1).round(4)


@dataclass(frozen=True, eq=False)
class Clustering:
    """`shown` are the fingerprints in the tree; `similarity` and `branches` follow their order."""

    cluster: np.ndarray
    shown: np.ndarray
    similarity: np.ndarray
    branches: list[tuple[list[float], list[float]]]


def _silhouette(distance: np.ndarray, labels: np.ndarray) -> float:
    members = labels[:, None] == np.unique(labels)
    sizes, totals = members.sum(axis=0), distance @ members
    others_in_own = members @ sizes - 1
    within = totals[members] / np.maximum(others_in_own, 1)
    nearest = np.where(members, np.inf, totals / sizes).min(axis=1)
    return float(
        np.mean((nearest - within) / np.maximum(np.maximum(nearest, within), 1e-9) * (others_in_own > 0))
    )


def cluster(samples: Fingerprints, tolerance_da: float = 0.25) -> Clustering:
    """Average-linkage clusters of two or more samples, cut where the mean silhouette is greatest.

    In a large study the tree holds evenly spaced samples, and the rest join their most similar cluster.
    """
    from scipy.cluster import hierarchy

    chosen = np.unique(
        np.linspace(0, samples.count - 1, min(samples.count, _MAX_IN_TREE)).round().astype(int)
    )
    place = np.full(samples.count, -1)
    place[chosen] = np.arange(len(chosen))
    in_tree = samples.pooled(place)
    similarity = similarities(in_tree, in_tree, tolerance_da)
    distance = 1 - similarity
    np.fill_diagonal(distance, 0)
    tree = hierarchy.linkage(distance[np.triu_indices(len(chosen), 1)], "average")
    cuts = [hierarchy.fcluster(tree, n, "maxclust") for n in range(2, min(_MAX_CLUSTERS + 1, len(chosen)))]
    scored = [(_silhouette(distance, cut), cut) for cut in cuts if cut.max() > 1]
    labels = max([(_MIN_SILHOUETTE, np.ones(len(chosen), int)), *scored], key=lambda pair: pair[0])[1] - 1
    clusters = similarities(in_tree.pooled(labels), samples, tolerance_da).argmax(axis=0)
    clusters[chosen] = labels
    drawing = hierarchy.dendrogram(tree, no_plot=True)
    leaves = np.array(drawing["leaves"])
    branches = [
        ([x / 10 - 0.5 for x in xs], ys) for xs, ys in zip(drawing["icoord"], drawing["dcoord"], strict=True)
    ]
    return Clustering(clusters + 1, chosen[leaves], similarity[np.ix_(leaves, leaves)], branches)
