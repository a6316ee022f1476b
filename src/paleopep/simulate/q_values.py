"""Tables of q drawn from the mixed model itself, for testing its fit."""

import numpy as np

from paleopep.maldi.pqi.pqi import PqiModel, QValues


def draw_q_values(
    model: PqiModel, n_samples: int, n_replicates: int, seed: int, share_seen: float = 0.6
) -> tuple[QValues, np.ndarray]:
    """The table, with rows missing at random, and each sample's true log PQI."""
    rng = np.random.default_rng(seed)
    sample, replicate, peptide = np.nonzero(
        rng.random((n_samples, n_replicates, len(model.peptides))) < share_seen
    )
    log_pqi = rng.normal(0, model.variance_sample**0.5, n_samples)
    of_replicates = rng.normal(0, model.variance_replicate**0.5, (n_samples, n_replicates))
    reliability = rng.lognormal(3.7, 1.3, len(sample))
    errors = rng.normal(0, model.sigma[peptide] * reliability**model.mu)
    q = np.exp(model.theta[peptide] + log_pqi[sample] + of_replicates[sample, replicate] + errors)
    names = [f"S{number:06d}" for number in range(1, n_samples + 1)]
    return QValues(names, model.peptides, sample, replicate, peptide, q, reliability), log_pqi
