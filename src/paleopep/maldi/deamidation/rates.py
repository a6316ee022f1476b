"""How fast each peptide deamidates beside a reference peptide (Nair et al. 2022, equation 10)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.maldi.deamidation.peptide_means import PeptideMeans, peptide_means
from paleopep.maldi.pqi.pqi import Prediction, QValues

_PUBLISHED_REFERENCE = "COL1A1_508"
# Judgement.
_MIN_REFERENCE_SAMPLES = 5


@dataclass(frozen=True)
class RelativeRate:
    """The median and quartiles, over `n_samples`, of log q over the reference's log q."""

    peptide: str
    reference: str
    rate: float
    lower_quartile: float
    upper_quartile: float
    n_samples: int


def relative_rates(means: PeptideMeans, names: Sequence[str]) -> list[RelativeRate]:
    """Each peptide's rate of deamidation over that of a reference peptide.

    Only samples in which both q are two standard errors from 0 and from 1 count: near 1 the ratio is noise.
    The reference is the paper's, unless it is seldom measurably deamidated; then the one that most often is.
    """
    margin = 2 * np.hypot(means.se, means.shared_se)
    keep = (means.q > margin) & (means.q < 1 - margin)
    if not keep.any():
        return []
    log_q = np.full((len(names), means.sample.max() + 1), np.nan)
    log_q[means.peptide[keep], means.sample[keep]] = np.log(means.q[keep])
    counts = dict(zip(names, np.isfinite(log_q).sum(axis=1).tolist(), strict=True))
    reference = max(counts, key=counts.__getitem__)
    if counts.get(_PUBLISHED_REFERENCE, 0) >= min(_MIN_REFERENCE_SAMPLES, counts[reference]):
        reference = _PUBLISHED_REFERENCE
    rates = []
    for name, ratios in zip(names, log_q / log_q[names.index(reference)], strict=True):
        if len(known := ratios[np.isfinite(ratios)]):
            median, lower, upper = np.percentile(known, [50, 25, 75]).tolist()
            rates.append(RelativeRate(name, reference, median, lower, upper, len(known)))
    return rates


def uncalibrated_rates(values: QValues, prediction: Prediction) -> list[RelativeRate]:
    """Rates from published q alone, with errors from the mixed model's residual variances."""
    rows = prediction.rows
    sample, peptide = values.sample[rows], values.peptide[rows]
    logs = peptide_means(sample, peptide, np.log(values.q[rows]), prediction.residual_sd, np.zeros(len(rows)))
    q = np.exp(logs.q)
    return relative_rates(
        PeptideMeans(logs.sample, logs.peptide, q, q * logs.se, logs.shared_se), values.peptides
    )
