import pytest

from paleopep.lcms.comparison.overlap import spectrum_matches


@pytest.fixture
def searches(result):
    return [
        result("a", {1: "PEPTIDEK", 2: "AAAK", 3: "GGGK", 4: "CCCK", -1: "WWWK", 9: "decoy"}),
        result("b", {1: "PEPTLDEK", 2: "AAGK", 5: "GGGK", -2: "WWWK", 9: "decoy"}),
    ]


def test_overlap_by_hand(searches, compare):
    outcome = compare(searches).outcomes[0]
    assert outcome.comparison.spectra == {("a", "b"): 2, ("a",): 2, ("b",): 1}
    assert outcome.peptides == {("a", "b"): 3, ("a",): 2, ("b",): 1}
    assert outcome.comparison.distances == {("a", "b"): {0: 1, 1: 1}}


def test_equal_scans_of_different_runs_are_different_spectra_of_one_peptide(result, compare):
    results = [result("a", {1: "AK"}, "r1"), result("a", {}, "r2")]
    (outcome, _) = compare([*results, result("b", {}, "r1"), result("b", {1: "AK"}, "r2")]).outcomes
    assert outcome.comparison.spectra == {("a",): 1, ("b",): 1}
    assert outcome.comparison.distances == {("a", "b"): {}}
    assert outcome.peptides == {("a", "b"): 1}


def test_one_searchs_scores_against_anothers(searches, compare):
    (pair,) = compare(searches).score_pairs
    assert (pair.first, pair.second, pair.points) == ("a", "b", [(6, 5, 0), (5, 4, 1)])


def test_a_large_studys_scores_are_sampled_from_every_run(result, compare):
    hits = dict.fromkeys(range(1500), "AK")
    runs = {"r1": hits, "r2": dict.fromkeys(range(1500), "CK")}
    results = [one for run in runs for one in (result("a", hits, run), result("b", runs[run], run))]
    (pair,) = compare(results).score_pairs
    assert pair.n_spectra == 3000 and [distance for *_, distance in pair.points] == [0] * 1000 + [1] * 1000


def test_spectrum_by_spectrum(searches):
    rows = spectrum_matches(searches)[["scan", "peptide", "searches", "is_disputed"]].to_numpy().tolist()
    assert rows[:3] == [
        [1, "PEPTIDEK", ["a", "b"], False],
        [2, "AAAK", ["a"], True],
        [2, "AAGK", ["b"], True],
    ]
    assert len(rows) == 6


def test_rank_sum_test_by_hand(result, compare):
    # The three confirmed PSMs are the best of six: one of 20 equally likely splits, at either end.
    first = result("a", {scan: f"P{scan}K" for scan in range(6)})
    second = result("b", {scan: f"P{scan}K" for scan in range(3)} | {3: "OTHERK"})
    test = compare([first, second]).confirmations[0]
    assert (test.confirmed[1:4], test.alone[1:4]) == ([4.5, 5, 5.5], [1.5, 2, 2.5])
    assert (test.effect, test.p_value) == (1, pytest.approx(0.1))


def test_a_second_search_by_the_same_engine_confirms_nothing(result, compare):
    searches = [result(name, {1: "AK"}, engine="x") for name in "ab"] + [result("c", {2: "CK"}, engine="y")]
    assert [test.n_confirmed for test in compare(searches).confirmations] == [0, 0, 0]
