"""Comparing a study's fingerprints: replicates with each other, samples, and groups of samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.maldi.fingerprints.peak_groups import USUAL_SHARE, Occurrence, ladders, match, occurrence
from paleopep.maldi.fingerprints.similarity import Clustering, Fingerprints, agreement, cluster, similarities
from paleopep.maldi.spectrum import PeakList

# A larger group is represented by this many evenly spaced samples, to bound the cost. Judgement.
_MAX_IN_GROUP_MEAN = 30


@dataclass(frozen=True)
class FingerprintSettings:
    """The tolerance is Yang's. The square root keeps a few strong peptides from deciding alone."""

    tolerance_da: float = 0.25
    intensity_power: float = 0.5


@dataclass(frozen=True, eq=False)
class Groups:
    """Named groups of samples, their peaks, and the mean similarity of their samples (formula 2.1.3)."""

    names: list[str]
    sizes: np.ndarray
    peaks: Occurrence
    similarity: np.ndarray

    def ladders(self) -> list[tuple[str, np.ndarray]]:
        usual = (self.peaks.mz[share >= USUAL_SHARE] for share in self.peaks.share)
        return [(name, rungs) for name, mz in zip(self.names, usual, strict=True) for rungs in ladders(mz)]


@dataclass(frozen=True, eq=False)
class FingerprintComparison:
    """How a study's fingerprints compare. `agreement` follows the spectra; one sample has no clustering."""

    agreement: np.ndarray
    clustering: Clustering | None
    groups: Groups


def without(peaks: PeakList, masses: np.ndarray) -> PeakList:
    """The peaks that lie at none of the rising `masses`."""
    keep = match(peaks.mz, masses) < 0
    return PeakList(peaks.mz[keep], peaks.intensity[keep])


def _groups(samples: Fingerprints, labels: Sequence[str], tolerance_da: float) -> Groups:
    names = sorted(set(labels) - {""})
    number = {name: i for i, name in enumerate(names)}
    group_of = np.array([number.get(label, -1) for label in labels], int)
    labelled = group_of >= 0
    peaks = occurrence(samples.pooled(np.where(labelled, labelled.cumsum() - 1, -1)), group_of[labelled])
    sizes = np.bincount(group_of[labelled])
    for group, size in enumerate(sizes):
        members = np.flatnonzero(group_of == group)
        group_of[np.setdiff1d(members, members[:: -(-size // _MAX_IN_GROUP_MEAN)])] = -1
    means = samples.pooled(group_of)
    return Groups(names, sizes, peaks, similarities(means, means, tolerance_da))


def compare(
    lists: Sequence[PeakList], sample_of: np.ndarray, labels: Sequence[str], settings: FingerprintSettings
) -> FingerprintComparison:
    """Compare the fingerprints of a study.

    Args:
        lists: Each spectrum's fingerprint, from `similarity.fingerprint`, after recalibration.
        sample_of: The number of each spectrum's sample, rising from 0.
        labels: Each sample's group, or '' for none.
        settings: How near two peaks must lie, in daltons, and the power to which heights are raised.

    Returns:
        Similarities from 0 to 1 between replicates, samples and groups, with the clusters and groups' peaks.
    """
    spectra = Fingerprints.of(lists, settings.intensity_power)
    samples = spectra.pooled(sample_of)
    return FingerprintComparison(
        agreement(spectra, sample_of, settings.tolerance_da),
        cluster(samples, settings.tolerance_da) if samples.count > 1 else None,
        _groups(samples, labels, settings.tolerance_da),
    )
