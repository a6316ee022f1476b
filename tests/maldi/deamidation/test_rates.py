import numpy as np
import pytest

from paleopep.maldi.deamidation.peptide_means import PeptideMeans
from paleopep.maldi.deamidation.rates import relative_rates


def test_rates_use_only_measurably_deamidated_samples():
    reference = np.array([0.9, 0.8, 0.7, 1.05, 0.99])
    q = np.r_[reference, reference[:3] ** [2, 3, 5], 0.5, 0.5]
    means = PeptideMeans(np.tile(np.arange(5), 2), np.repeat([0, 1], 5), q, np.full(10, 0.02), np.zeros(10))
    rate = next(r for r in relative_rates(means, ["slow", "COL1A1_508"]) if r.peptide == "slow")
    assert (rate.reference, rate.n_samples, rate.rate) == ("COL1A1_508", 3, pytest.approx(1 / 3))
