import numpy as np

from paleopep.lcms.comparison.ranking import (
    FDR_GRID,
    fdr_curves,
    resampled_counts,
    score_distributions,
    standings,
)
from paleopep.lcms.comparison.results import contests
from paleopep.report.lcms.search_ranking import verdict
from paleopep.simulate.search_scores import simulate_searches


def found(n):
    """n peptides above five decoys."""
    return {scan: f"P{scan}K" for scan in range(n)} | {10_000 + i: f"d{i}" for i in range(5)}


def ranked(results, column="search"):
    contest = next(contest for contest in contests(results) if contest.column == column)
    rows = standings(contest, resampled_counts(results))
    return rows, verdict(contest, rows, 0.01)


def test_searches_meet_only_on_runs_that_all_of_them_searched(result):
    results = [result(name, found(9), run) for name, run in ["a1", "a2", "a3", "b1", "b2", "c1"]]
    held = [(list(c.entries), c.runs) for c in contests(results) if c.column == "search"]
    assert held == [(["a", "b"], ["1", "2"]), (["a", "b", "c"], ["1"])]


def test_a_run_that_only_one_search_covers_does_not_help_it(result):
    rows, _ = ranked([result("a", found(10)), result("a", found(99), "r2"), result("b", found(20))])
    assert [(row.value, row.n_psms) for row in rows] == [("b", 20), ("a", 10)]


def test_a_filtered_search_is_listed_but_never_ranked(result):
    filtered = result("big", {scan: f"P{scan}K" for scan in range(90)}, q_source="filtered")
    rows, words = ranked([filtered, result("a", found(30)), result("b", found(10))])
    assert [(row.value, row.rank, row.difference) for row in rows] == [
        ("a", 1, None),
        ("b", 2, -20),
        ("big", None, None),
    ]
    assert "a did best: 30 spectra at 1% FDR, 20 more (200%) than b" in words
    assert words.endswith("comparable FDR: big.")


def test_a_list_cut_at_the_fdr_is_not_ranked_though_it_kept_its_decoy(result):
    cut = result("cut", {scan: f"P{scan}K" for scan in range(200)} | {999: "decoy"})
    rows, _ = ranked([cut, result("a", found(30))])
    assert rows[1].value == "cut" and rows[1].rank is None


def test_a_small_lead_is_called_noise(result):
    rows, words = ranked([result("a", found(31)), result("b", found(30))])
    assert rows[1].difference_low < 0 < rows[1].difference_high
    assert "not clearly" in words and "within noise" in words


def test_equal_engines_are_seldom_called_different_and_unequal_ones_mostly():
    def calls(noise):
        return sum(ranked(simulate_searches(1500, noise, seed))[0][1].beyond_noise for seed in range(20))

    assert calls((0.8, 0.8)) <= 3
    assert calls((0.4, 2.0)) >= 16


def test_a_facet_is_represented_by_its_best_search_and_confounding_is_named(result):
    results = [
        result("a", found(10), engine="x", facets={"database": "small", "enzyme": "none"}),
        result("b", found(40), engine="x", facets={"database": "small", "enzyme": "trypsin"}),
        result("c", found(20), engine="x", facets={"database": "large", "enzyme": "none"}),
    ]
    rows, words = ranked(results, "database")
    assert [(row.value, row.n_psms, row.n_searches) for row in rows] == [("small", 40, 2), ("large", 20, 1)]
    assert "also differ in enzyme" in words


def test_shares_and_times_are_given_only_if_known_for_every_run(result):
    results = [result("a", found(10), run, n_ms2=100, seconds=2.0) for run in "12"]
    results += [result("b", found(5), "1", n_ms2=100, seconds=3.0), result("b", found(5), "2")]
    rows, _ = ranked(results)
    assert [(row.fraction_identified, row.seconds) for row in rows] == [(0.1, 4.0), (None, None)]


def test_fdr_curve_by_hand(result):
    # 10 targets, a decoy, 40 targets and 5 decoys: q is 0 for the first ten and 1/50 for the others.
    hits = dict.fromkeys(range(10), "AK") | {10: "d"} | dict.fromkeys(range(11, 51), "CK")
    search = result("a", hits | dict.fromkeys(range(60, 65), "d"), n_ms2=200, facets={"fdr": "own column"})
    curve = fdr_curves([search]).set_index("fdr")
    assert (FDR_GRID[0], FDR_GRID[-1]) == (1e-5, 0.05)
    assert curve["n_psms"][[1e-5, 0.015, 0.02, 0.05]].tolist() == [10, 10, 50, 50]
    assert curve["fraction_identified"][0.05] == 0.25
    assert set(curve["sheet_fdr"]) == {"own column"}


def test_score_histograms_hold_every_hit(result):
    bins = score_distributions([result("a", found(30)), result("empty", {})])
    assert (bins["n_targets"].sum(), bins["n_decoys"].sum()) == (30, 5)
    assert np.flatnonzero(bins["n_decoys"]).max() < np.flatnonzero(bins["n_targets"]).min()
