import numpy as np
import pytest
from scipy import stats as peer

from paleopep.stats import Z_95, holm, robust_sd, t_95, weighted_quantile, wilson_interval


def test_the_95_percent_points_are_scipys():
    df = np.array([2.0, 3, 5, 30])
    assert pytest.approx(peer.norm.ppf(0.975), abs=1e-6) == Z_95
    assert t_95(df) == pytest.approx(peer.t.ppf(0.975, df), rel=0.015)


def test_an_outlier_does_not_move_the_robust_sd():
    values = np.array([1.0, 2, 4, 7, 1000])
    assert robust_sd(values) == pytest.approx(peer.median_abs_deviation(values, scale="normal"), rel=1e-5)


@pytest.mark.parametrize("counts", [[1, 1, 1, 1], [5, 1, 1, 1], [2, 0, 1, 3], [0, 0, 1, 0]])
def test_a_weighted_median_is_the_median_of_repeated_values(counts):
    values = np.array([7.0, 1, 4, 2])
    assert weighted_quantile(values, np.array(counts)) == np.median(np.repeat(values, counts))


def test_the_ends_of_a_weighted_quantile():
    values, weights = np.array([3.0, 1, 2]), np.ones(3)
    assert [weighted_quantile(values, weights, share) for share in (0, 1)] == [1, 3]
    assert np.isnan(weighted_quantile(values, weights * 0))


@pytest.mark.parametrize("successes", [0, 3, 10])
def test_wilsons_interval_is_scipys(successes):
    expected = peer.binomtest(successes, 10).proportion_ci(method="wilson")
    assert wilson_interval(successes / 10, 10) == pytest.approx(tuple(expected), abs=1e-6)


def test_holm_by_hand():
    assert holm(np.array([0.04, np.nan, 0.01, 0.03])) == pytest.approx(
        [0.06, np.nan, 0.03, 0.06], nan_ok=True
    )
