import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from paleopep.errors import UserError
from paleopep.formats.deamidation.q_table import read_q_values
from paleopep.formats.deamidation.rate_table import shipped_rates
from paleopep.formats.stored.pqi_model import published_model, read_model, write_model
from paleopep.maldi.deamidation.study_deamidation import SavedModel
from paleopep.maldi.pqi.pqi import predict_pqi
from paleopep.simulate.q_values import draw_q_values


def test_a_model_typed_in_from_a_paper_predicts(tmp_path):
    model = {"format_version": 1, "theta": {"p": 0}, "sigma": {"p": 0.1}, "mu": 0}
    (tmp_path / "m.json").write_text(json.dumps(model | {"variance_sample": 0.01, "variance_replicate": 0}))
    values, _ = draw_q_values(replace(published_model(), peptides=("p",)), 5, 1, seed=0, share_seen=1)
    prediction = predict_pqi(read_model(tmp_path / "m.json").pqi, values)
    assert prediction.log_pqi == pytest.approx(np.log(values.q) / 2)
    assert prediction.variance == pytest.approx(0.005)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:200], "not complete JSON"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "newer paleopep"),
        (lambda text: text.replace('"sigma"', '"s"'), "'sigma' is missing"),
        (lambda text: text.replace('"variance_sample": 0.01', '"variance_sample": -1'), "must be a number"),
        (lambda text: text.replace('"rate": 1.0', '"rate": 0'), "'rate' must be a number"),
        (lambda text: text.replace("GVQG", "GVEG"), "a sequence with a glutamine"),
        (lambda text: text.replace('"is_averaged": true', '"is_averaged": false'), "'is_averaged' set"),
        (lambda text: "[]", "wrong kind"),
    ],
)
def test_a_bad_model_is_refused(tmp_path, change, cause):
    write_model(path := tmp_path / "model.json", SavedModel(published_model(), None, shipped_rates()))
    path.write_text(change(path.read_text()))
    with pytest.raises(UserError, match=rf"model\.json.*{cause}"):
        read_model(path)


def test_a_model_of_the_first_release_predicts_as_it_did(tmp_path):
    """The files are from `paleopep run` of commit 8eb6ecd, on a simulated study of 24 spots."""
    folder = Path(__file__).parent / "version_1_pqi"
    saved, values = read_model(folder / "pqi_model.json"), read_q_values(folder / "q.tsv")
    expected = pd.read_csv(folder / "pqi.tsv", sep="\t", index_col="sample").loc[values.samples]
    found = predict_pqi(saved.pqi, values).columns()
    for column in ("pqi", "pqi_low", "pqi_high"):
        assert found[column] == pytest.approx(expected[column].to_numpy(), rel=1e-8)
    write_model(tmp_path / "again.json", saved)
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(
        (folder / "pqi_model.json").read_text()
    )


def test_the_rates_are_saved_exactly(tmp_path):
    sites = [*shipped_rates(), replace(shipped_rates()[0], rate=np.pi, is_averaged=False)]
    write_model(tmp_path / "model.json", SavedModel(published_model(), None, sites))
    assert read_model(tmp_path / "model.json").sites == sites
