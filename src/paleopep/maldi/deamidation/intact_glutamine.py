"""From calibrated q: the share of a sample's glutamine that is intact."""

from dataclasses import dataclass

import numpy as np

from paleopep.stats import Z_95, t_95

# Before a sample's own peptides are seen, their shares are taken to scatter by this times sqrt(m (1 - m))
# about their mean m, with the weight of this many peptides.
_PRIOR_SPREAD, _PRIOR_PEPTIDES = 0.35, 2


@dataclass(frozen=True, eq=False)
class PeptideMeans:
    """One row a sample and peptide. `se` is the part of the error that is the row's own, not `shared_se`."""

    sample: np.ndarray
    peptide: np.ndarray
    q: np.ndarray
    se: np.ndarray
    shared_se: np.ndarray


@dataclass(frozen=True, eq=False)
class IntactGlutamine:
    """By sample: the share with its 95% interval, NaN where `n_peptides` is zero."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    n_peptides: np.ndarray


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


def intact_glutamine(means: PeptideMeans, n_glutamines: np.ndarray, n_samples: int) -> IntactGlutamine:
    """The random-effects mean of each sample's peptides, with q^(1/n) as the share for n glutamines.

    Glutamines deamidate at different rates, so the interval allows for which of them were measured, and
    for the errors of the fits and of the calibration. Nothing in it depends on the other samples.
    """
    n = n_glutamines[means.peptide]
    share = np.where(n > 1, np.maximum(means.q, 0) ** (1 / n), means.q)
    slope = np.maximum(means.q, np.hypot(means.se, means.shared_se)) ** (1 / n - 1) / n
    variance, sample = (slope * means.se) ** 2, means.sample
    counts = np.bincount(sample, minlength=n_samples)

    def average(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
        total = np.bincount(sample, weight, n_samples)
        return np.bincount(sample, weight * values, n_samples) / np.where(counts, total, np.nan)

    spread, df = np.full(n_samples, 0.01), np.maximum(counts - 1, 0) + _PRIOR_PEPTIDES
    for _ in range(4):
        weight = 1 / (variance + spread[sample])
        mean = average(share, weight)
        scatter = counts * average((share - mean[sample]) ** 2, weight)
        excess = np.maximum(scatter - (counts - 1) * average(variance, weight), 0)
        bounded = np.clip(mean, 0.03, 0.97)
        spread = (excess + _PRIOR_PEPTIDES * _PRIOR_SPREAD**2 * bounded * (1 - bounded)) / df
    own = average(1 / weight, weight) / np.maximum(counts, 1)
    reach = np.hypot(t_95(df) * np.sqrt(own), Z_95 * average(slope * means.shared_se, weight))
    value = np.clip(mean, 0, 1)
    return IntactGlutamine(value, np.maximum(value - reach, 0), np.minimum(value + reach, 1), counts)
