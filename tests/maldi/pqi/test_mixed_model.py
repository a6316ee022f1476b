from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from paleopep.formats.deamidation.q_table import read_q_values
from paleopep.formats.stored.pqi_model import published_model
from paleopep.maldi.pqi.mixed_model import Covariance, Nesting, _Likelihood
from paleopep.maldi.pqi.pqi import QValues, _nest, fit_pqi, predict_pqi
from paleopep.maldi.pqi.study_pqi import flags_by_sample, study_pqi
from paleopep.simulate.q_values import draw_q_values
from paleopep.stats import Z_95

TRUTH = replace(published_model(), variance_replicate=0.001)


def rows_of(values, rows):
    names = ("sample", "replicate", "peptide", "q", "reliability")
    return replace(values, **{name: getattr(values, name)[rows] for name in names})


def one_sample(q, peptides=("COL1A1_508", "COL1A1_270")):
    return QValues.from_columns(["a"] * len(q), [1] * len(q), peptides, q, [40.0] * len(q))


def test_the_fit_agrees_with_nlme(shared):
    values = read_q_values(shared / "reference/nlme-input.tsv")
    model = fit_pqi(values)
    expected = dict(pd.read_csv(shared / "reference/nlme-parameters.tsv", sep="\t").to_numpy())
    assert model.converged
    assert model.reml_loglik == pytest.approx(expected.pop("reml_loglik"), abs=0.01)
    found = {name: getattr(model, name) for name in ("variance_sample", "variance_replicate", "mu")}
    for name, theta, sigma in zip(model.peptides, model.theta, model.sigma, strict=True):
        found |= {f"theta:{name}": theta, f"sigma:{name}": sigma}
    assert found == pytest.approx(expected, rel=0.005)
    pqi = dict(zip(values.samples, predict_pqi(model, values).columns()["pqi"], strict=True))
    assert pqi == pytest.approx(
        dict(pd.read_csv(shared / "reference/nlme-pqi.tsv", sep="\t").to_numpy()), abs=0.001
    )


def test_the_sums_equal_the_dense_matrix():
    nesting, rng = Nesting(np.array([0, 0, 1, 2, 2, 2, 3]), np.array([0, 0, 1, 2])), np.random.default_rng(0)
    residual, y = rng.uniform(0.1, 1, 7), rng.normal(size=7)
    same_sample, same_replicate = (np.equal.outer(x, x) for x in (nesting.sample, nesting.replicate))
    dense, fast = (
        np.diag(residual) + 0.3 * same_sample + 0.2 * same_replicate,
        Covariance(nesting, residual, 0.3, 0.2),
    )
    inverse, members = np.linalg.inv(dense), np.equal.outer(range(3), nesting.sample)
    assert fast.solve(y) == pytest.approx(inverse @ y)
    assert fast.log_determinant() == pytest.approx(np.linalg.slogdet(dense)[1])
    # The paper's conditional mean and variance.
    assert fast.effects(y)[0] == pytest.approx(0.3 * members @ inverse @ y)
    assert fast.sample_variance() == pytest.approx(0.3 - 0.09 * np.diag(members @ inverse @ members.T))


def test_the_parameters_are_recovered():
    model = fit_pqi(draw_q_values(TRUTH, 3000, 3, seed=1)[0])
    assert model.theta == pytest.approx(TRUTH.theta, abs=0.025)
    assert model.sigma == pytest.approx(TRUTH.sigma, rel=0.05)
    assert model.variance_sample == pytest.approx(0.01, rel=0.08)
    assert model.variance_replicate == pytest.approx(0.001, rel=0.4)
    assert model.mu == pytest.approx(-0.06, abs=0.01)


@pytest.mark.parametrize(
    ("n_samples", "n_replicates", "n_studies"), [(300, 3, 10), (12, 3, 100), (50, 1, 60)]
)
def test_intervals_hold_the_truth_19_times_in_20(n_samples, n_replicates, n_studies):
    covered = []
    for seed in range(n_studies):
        values, truth = draw_q_values(
            TRUTH if n_replicates > 1 else published_model(), n_samples, n_replicates, seed
        )
        found = predict_pqi(fit_pqi(values), values)
        covered += list((np.abs(found.log_pqi - truth) < Z_95 * np.sqrt(found.variance))[found.n_fits > 0])
    assert 0.93 <= np.mean(covered) <= 0.97


def test_a_variance_estimated_as_zero_does_not_make_pqi_exact():
    studies = (draw_q_values(published_model(), 14, 1, seed)[0] for seed in range(50))
    values, model = next((v, m) for v in studies if (m := fit_pqi(v)) and m.sigma.min() < 0.005)
    assert np.nanmin(predict_pqi(model, values).variance) > 0.02**2


def test_one_replicate_drops_the_replicate_level():
    model = fit_pqi(draw_q_values(TRUTH, 400, 1, seed=2)[0])
    assert model.converged
    assert model.variance_replicate == 0
    assert model.variance_sample == pytest.approx(0.011, rel=0.25)


def test_unusable_rows_and_the_order_of_rows_change_nothing():
    values, _ = draw_q_values(TRUTH, 30, 3, seed=3)
    clean = rows_of(values, np.arange(4, len(values.q)))
    values.q[:3], values.reliability[3] = [0, -0.2, np.nan], 0
    shuffled = rows_of(values, np.random.default_rng(0).permutation(len(values.q)))
    first, second = (predict_pqi(fit_pqi(v), v) for v in (clean, shuffled))
    assert first.log_pqi.tolist() == second.log_pqi.tolist()
    assert first.variance.tolist() == second.variance.tolist()


def test_identical_samples_are_flagged():
    values, _ = draw_q_values(TRUTH, 1, 3, seed=4)
    copies = replace(
        rows_of(values, np.tile(np.arange(len(values.q)), 12)),
        samples=list("abcdefghijkl"),
        sample=np.repeat(np.arange(12), len(values.q)),
    )
    model = fit_pqi(copies)
    prediction = predict_pqi(model, copies)
    assert prediction.columns()["pqi"] == pytest.approx(1)
    assert "pqi_samples_indistinguishable" in flags_by_sample(study_pqi(copies, published_model()).flags())[0]


def test_a_single_sample_is_predicted_from_the_published_estimates():
    # The quartiles 1.01-1.15 and 0.93-1.14 imply variances of log q of 0.00926 and 0.02278, which leave
    # residual variances of 0.00463 (half) and 0.01278. The precision is 100 + 216.0 + 78.2 = 394.2.
    values, model = one_sample([1.07 * 0.9, 1.03 * 0.8]), published_model()
    prediction = predict_pqi(model, values)
    assert fit_pqi(values) is None
    assert prediction.log_pqi[0] == pytest.approx(
        (216.0 * np.log(0.9) + 78.2 * np.log(0.8)) / 394.2, rel=0.002
    )
    assert prediction.variance[0] == pytest.approx(1 / 394.2, rel=0.002)
    assert flags_by_sample(study_pqi(values, model).flags()) == [["pqi_from_orval_model"]]


def test_a_sample_far_outside_the_model_is_flagged():
    model = published_model()
    assert study_pqi(one_sample([0.4, 0.35]), model).flags()["pqi_unlike_model"].all()


def test_a_peptide_of_the_same_mass_is_the_models_peptide():
    model = published_model().renamed({"mine": 1105.58, "COL1A1_270": 1459.69})
    assert model.peptides[:3] == ("mine", "COL1A1_270 (2019.97)", "COL1A1_375")
    assert predict_pqi(model, one_sample([0.9, 0.9], ["mine", "COL1A1_270"])).n_fits.tolist() == [1]


@pytest.mark.parametrize("seed", range(3))
def test_the_top_is_reached_when_a_residual_variance_runs_to_zero(seed):
    """Spots that move one precise peptide less than the others, unlike the model's, push its sigma there."""
    truth = replace(TRUTH, sigma=np.r_[1e-4, TRUTH.sigma[1:]], variance_sample=0.02)
    values, _ = draw_q_values(truth, 400, 3, seed, share_seen=0.9)
    of_spots = np.random.default_rng(seed).normal(0, 0.04, (400, 3))[values.sample, values.replicate]
    values = replace(values, q=values.q * np.exp(np.where(values.peptide, 3, 1) * of_spots))
    model = fit_pqi(values)
    rows, nesting = _nest(values, values.usable)
    design = np.equal.outer(range(len(model.peptides)), values.peptide[rows]).astype(float)
    data = nesting, design, np.log(values.q[rows]), np.log(values.reliability[rows] / model.usual_reliability)
    log_sd = np.log(model.sigma * model.usual_reliability**model.mu)
    polished = minimize(
        lambda logs: -_Likelihood(np.r_[np.exp(logs[:2]), logs[2:]], *data).value,
        np.r_[np.log([model.variance_sample, model.variance_replicate]), model.mu, log_sd],
        bounds=[(None, None)] * 3 + [(np.log(1e-4), None)] * len(log_sd),
    )
    assert model.converged
    assert log_sd.min() < np.log(0.01)
    assert model.reml_loglik == pytest.approx(-polished.fun, abs=0.01)
