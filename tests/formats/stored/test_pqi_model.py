import json
from dataclasses import replace

import numpy as np
import pytest

from paleopep.errors import UserError
from paleopep.formats.stored.pqi_model import published_model, read_model, write_model
from paleopep.maldi.pqi.pqi import predict_pqi
from paleopep.simulate.q_values import draw_q_values


def test_a_model_typed_in_from_a_paper_predicts(tmp_path):
    model = {"format_version": 1, "theta": {"p": 0}, "sigma": {"p": 0.1}, "mu": 0}
    (tmp_path / "m.json").write_text(json.dumps(model | {"variance_sample": 0.01, "variance_replicate": 0}))
    values, _ = draw_q_values(replace(published_model(), peptides=("p",)), 5, 1, seed=0, share_seen=1)
    prediction = predict_pqi(read_model(tmp_path / "m.json")[0], values)
    assert prediction.log_pqi == pytest.approx(np.log(values.q) / 2)
    assert prediction.variance == pytest.approx(0.005)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:200], "not complete JSON"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "newer paleopep"),
        (lambda text: text.replace('"sigma"', '"s"'), "'sigma' is missing"),
        (lambda text: text.replace('"variance_sample": 0.01', '"variance_sample": -1'), "must be a number"),
        (lambda text: "[]", "wrong kind"),
    ],
)
def test_a_bad_model_is_refused(tmp_path, change, cause):
    write_model(path := tmp_path / "model.json", published_model())
    path.write_text(change(path.read_text()))
    with pytest.raises(UserError, match=rf"model\.json.*{cause}"):
        read_model(path)
