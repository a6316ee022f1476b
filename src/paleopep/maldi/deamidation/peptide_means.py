"""Calibrated q averaged over a sample's replicates."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class PeptideMeans:
    """One row a sample and peptide, by rising sample. `se` is the row's own error, without `shared_se`."""

    sample: np.ndarray
    peptide: np.ndarray
    q: np.ndarray
    se: np.ndarray
    shared_se: np.ndarray

    def __getitem__(self, rows: np.ndarray | slice) -> "PeptideMeans":
        return PeptideMeans(*(array[rows] for array in vars(self).values()))


def peptide_means(
    sample: np.ndarray, peptide: np.ndarray, q: np.ndarray, se: np.ndarray, shared_se: np.ndarray
) -> PeptideMeans:
    """Weighted means over replicates. `se` includes `shared_se`, which replicates do not average away."""
    n_peptides = int(peptide.max(initial=0)) + 1
    pairs, pair = np.unique(sample.astype(np.int64) * n_peptides + peptide, return_inverse=True)
    weight = se**-2.0
    total = np.bincount(pair, weight)
    mean, shared = (np.bincount(pair, weight * values) / total for values in (q, shared_se))
    own = np.sqrt(np.bincount(pair, weight**2 * (se**2 - shared_se**2))) / total
    return PeptideMeans(pairs // n_peptides, pairs % n_peptides, mean, own, shared)
