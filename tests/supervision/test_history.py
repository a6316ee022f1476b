import json

import pytest

from paleopep.supervision.history import changes, facts_of


def facts(folder, scale, theta, pqi="0.9"):
    """`scale` is None for results of the first release, which lack the column."""
    (folder / "maldi").mkdir(exist_ok=True)
    model = {"source": "fitted" if theta else "orval", "theta": {"COL1A1_508": theta}}
    (folder / "maldi/pqi_model.json").write_text(json.dumps(model))
    (folder / "samples.tsv").write_text(f"pqi\t{'pqi_scale' if scale else 'other'}\n\t\n{pqi}\t{scale}\n")
    return facts_of(folder)


@pytest.mark.parametrize(
    ("before", "now", "words"),
    [
        (
            ("orval", 0),
            ("study", -0.01),
            "was the average of the published Orval library, and is now that of this",
        ),
        ((None, 0), ("study", -0.5), "was the average of the published Orval library"),
        (("study", -0.5), ("saved", -0.4), "is now that of the study of a saved model"),
        (("saved", -0.5), ("saved", -0.49), "another saved model"),
        (("study", -0.5), ("study", -0.3), "the study's average has moved"),
        (("study", -0.5), ("study", -0.49), ""),
        ((None, -0.5), ("study", -0.49), ""),
        (("study", -0.5), ("saved", -0.5), ""),
        (("orval", 0, ""), ("study", -0.5), ""),
    ],
)
def test_a_change_of_scale_is_put_in_words(tmp_path, before, now, words):
    said = changes(facts(tmp_path, *before), facts(tmp_path, *now))
    assert [words in line for line in said] == ([True] if words else [])


def test_damaged_results_give_no_facts(tmp_path):
    assert facts(tmp_path, "study", -0.5)
    (tmp_path / "samples.tsv").write_bytes(b"\xff\x00")
    assert facts_of(tmp_path) == {}
