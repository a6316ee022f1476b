import pytest

from paleopep.lcms.comparison.overlap import (
    agreement,
    confirmations,
    peptide_overlap,
    spectrum_matches,
    spectrum_overlap,
)


@pytest.fixture
def searches(result):
    return [
        result("a", {1: "PEPTIDEK", 2: "AAAK", 3: "GGGK", 4: "CCCK", -1: "WWWK", 9: "decoy"}),
        result("b", {1: "PEPTLDEK", 2: "AAGK", 5: "GGGK", -2: "WWWK", 9: "decoy"}),
    ]


def test_overlap_by_hand(searches):
    entries = {search.search: [search] for search in searches}
    assert spectrum_overlap(entries) == {("a", "b"): 2, ("a",): 2, ("b",): 1}
    assert peptide_overlap(entries) == {("a", "b"): 3, ("a",): 2, ("b",): 1}
    assert agreement(entries) == {("a", "b"): {0: 1, 1: 1}}


def test_equal_scans_of_different_runs_are_different_spectra(result):
    entries = {
        "a": [result("a", {1: "AK"}, "r1"), result("a", {}, "r2")],
        "b": [result("b", {}, "r1"), result("b", {1: "AK"}, "r2")],
    }
    assert spectrum_overlap(entries) == {("a",): 1, ("b",): 1}
    assert agreement(entries) == {("a", "b"): {}}


def test_spectrum_by_spectrum(searches):
    rows = spectrum_matches(searches)[["scan", "peptide", "searches", "is_disputed"]].to_numpy().tolist()
    assert rows[:3] == [
        [1, "PEPTIDEK", ["a", "b"], False],
        [2, "AAAK", ["a"], True],
        [2, "AAGK", ["b"], True],
    ]
    assert len(rows) == 6


def test_rank_sum_test_by_hand(result):
    # The three confirmed PSMs are the best of six: one of 20 equally likely splits, at either end.
    first = result("a", {scan: f"P{scan}K" for scan in range(6)})
    second = result("b", {scan: f"P{scan}K" for scan in range(3)} | {3: "OTHERK"})
    test = confirmations([first, second])[0]
    assert (test.confirmed.tolist(), test.alone.tolist()) == ([6, 5, 4], [3, 2, 1])
    assert (test.effect, test.p_value) == (1, pytest.approx(0.1))


def test_a_second_search_by_the_same_engine_confirms_nothing(result):
    searches = [result(name, {1: "AK"}, engine="x") for name in "ab"] + [result("c", {2: "CK"}, engine="y")]
    assert [len(test.confirmed) for test in confirmations(searches)] == [0, 0, 0]
