from dataclasses import replace

import numpy as np
import pytest

from paleopep.formats.stored.pqi_model import published_model
from paleopep.maldi.pqi.study_pqi import study_pqi
from paleopep.simulate.q_values import draw_q_values

ORVAL = published_model()


def damaged_study(n_samples):
    """The first samples of one study, which is far more deamidated than the Orval library."""
    values, _ = draw_q_values(replace(ORVAL, theta=ORVAL.theta - 0.6), 10, 3, seed=1)
    rows = values.sample < n_samples
    columns = {
        name: getattr(values, name)[rows] for name in ("sample", "replicate", "peptide", "q", "reliability")
    }
    return replace(values, samples=values.samples[:n_samples], **columns)


def test_the_tenth_sample_changes_the_named_scale_and_leaves_the_orval_pqi():
    nine, ten = (study_pqi(damaged_study(n), ORVAL) for n in (9, 10))
    assert (set(nine.scales()), set(ten.scales())) == ({"orval"}, {"study"})
    assert np.min(ten.columns()["pqi"][:9] - nine.columns()["pqi"]) > 0.2
    for end in ("", "_low", "_high"):
        assert ten.columns()[f"pqi_orval{end}"][:9] == pytest.approx(nine.columns()[f"pqi{end}"], abs=1e-12)
    assert ten.flags()["pqi_unlike_orval"].any() and not ten.flags()["pqi_unlike_model"].any()


def test_a_saved_models_scale_is_named():
    own = study_pqi(damaged_study(10), ORVAL).model
    assert study_pqi(damaged_study(2), ORVAL, own).scales() == ["saved"] * 2
    assert study_pqi(damaged_study(10), ORVAL, ORVAL).scales() == ["orval"] * 10


def test_a_pqi_that_is_just_one_peptide_is_flagged():
    truth = replace(ORVAL, sigma=np.r_[1e-4, ORVAL.sigma[1:]])
    values, _ = draw_q_values(truth, 60, 1, seed=0, share_seen=0.8)
    pqi, rows = study_pqi(values, ORVAL), values.peptide == 0
    flagged = np.flatnonzero(pqi.flags()["pqi_follows_one_peptide"])
    assert list(pqi.deciding_peptides()) == ["COL1A1_508"]
    assert flagged.tolist() == values.sample[rows].tolist() and len(flagged) < 60
    assert np.corrcoef(pqi.prediction.log_pqi[flagged], np.log(values.q[rows]))[0, 1] > 0.999


def test_a_study_whose_peptides_all_count_is_not_flagged():
    pqi = study_pqi(draw_q_values(ORVAL, 60, 3, seed=0)[0], ORVAL)
    assert pqi.scale == "study" and not pqi.flags()["pqi_follows_one_peptide"].any()
