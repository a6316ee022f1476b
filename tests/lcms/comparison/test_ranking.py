import gc
import weakref
from collections import Counter

import numpy as np
import pytest

from paleopep.lcms.comparison.comparisons import add_run, plan_comparisons
from paleopep.lcms.comparison.ranking import fdr_curves, rank_values, resampled_counts
from paleopep.lcms.comparison.results import FDR_GRID
from paleopep.lcms.comparison.study import StudyComparison
from paleopep.report.lcms.search_ranking import verdict
from paleopep.simulate.search_scores import simulate_searches


def found(n):
    """n peptides above five decoys."""
    return {scan: f"P{scan}K" for scan in range(n)} | {10_000 + i: f"d{i}" for i in range(5)}


@pytest.fixture
def ranked(compare):
    def rank(results, column="search"):
        outcome = next(one for one in compare(results).outcomes if one.comparison.column == column)
        return outcome.ranks, verdict(outcome, 0.01)

    return rank


def test_searches_meet_only_on_runs_that_all_of_them_searched(result, compare):
    results = [result(name, found(9), run) for name, run in ["a1", "a2", "a3", "b1", "b2", "c1"]]
    comparisons = [outcome.comparison for outcome in compare(results).outcomes]
    held = [(list(c.entries), c.runs) for c in comparisons if c.column == "search"]
    assert held == [(["a", "b"], ["1", "2"]), (["a", "b", "c"], ["1"])]


def test_a_run_that_only_one_search_covers_does_not_help_it(result, ranked):
    rows, _ = ranked([result("a", found(10)), result("a", found(99), "r2"), result("b", found(20))])
    assert [(row.value, row.n_psms) for row in rows] == [("b", 20), ("a", 10)]


def test_a_filtered_search_is_listed_but_never_ranked(result, ranked):
    filtered = result("big", {scan: f"P{scan}K" for scan in range(90)}, q_source="filtered")
    rows, words = ranked([filtered, result("a", found(30)), result("b", found(10))])
    assert [(row.value, row.rank, row.difference) for row in rows] == [
        ("a", 1, None),
        ("b", 2, -20),
        ("big", None, None),
    ]
    assert "a did best, with 30 spectra at 1% FDR. That is 20 more (200%) than b" in words
    assert words.endswith("The error rate of big cannot be estimated from decoys, so it is not ranked.")


def test_a_list_cut_at_the_fdr_is_not_ranked_though_it_kept_its_decoy(result, ranked):
    cut = result("cut", {scan: f"P{scan}K" for scan in range(200)} | {999: "decoy"})
    rows, _ = ranked([cut, result("a", found(30))])
    assert rows[1].value == "cut" and rows[1].rank is None


def test_a_small_lead_is_called_noise(result, ranked):
    rows, words = ranked([result("a", found(31)), result("b", found(30))])
    assert rows[1].difference_low < 0 < rows[1].difference_high
    assert "not clearly" in words and "could be due to chance" in words


def test_equal_engines_are_seldom_called_different_and_unequal_ones_mostly():
    def is_called(searches):
        comparisons = plan_comparisons(searches)[:1]
        add_run(comparisons, searches)
        return rank_values(comparisons[0], resampled_counts(searches), Counter())[1].beyond_noise

    def calls(noise):
        return sum(is_called(simulate_searches(1500, noise, seed)) for seed in range(20))

    assert calls((0.8, 0.8)) <= 3
    assert calls((0.4, 2.0)) >= 16


def test_a_factor_is_represented_by_its_best_search_and_confounding_is_named(result, ranked):
    results = [
        result("a", found(10), engine="x", factors={"database": "small", "enzyme": "none"}),
        result("b", found(40), engine="x", factors={"database": "small", "enzyme": "trypsin"}),
        result("c", found(20), engine="x", factors={"database": "large", "enzyme": "none"}),
    ]
    rows, words = ranked(results, "database")
    assert [(row.value, row.n_psms, row.n_searches) for row in rows] == [("small", 40, 2), ("large", 20, 1)]
    assert "also differ in enzyme" in words


def test_shares_and_times_are_given_only_if_known_for_every_run(result, ranked):
    results = [result("a", found(10), run, n_ms2=100, seconds=2.0) for run in "12"]
    results += [result("b", found(5), "1", n_ms2=100, seconds=3.0), result("b", found(5), "2")]
    rows, _ = ranked(results)
    assert [(row.fraction_identified, row.seconds) for row in rows] == [(0.1, 4.0), (None, None)]


def test_fdr_curve_by_hand(result):
    # 10 targets, a decoy, 40 targets and 5 decoys: q is 0 for the first ten and 1/50 for the others.
    hits = dict.fromkeys(range(10), "AK") | {10: "d"} | dict.fromkeys(range(11, 51), "CK")
    search = result("a", hits | dict.fromkeys(range(60, 65), "d"), n_ms2=200, factors={"fdr": "own column"})
    curve = fdr_curves([search.counts]).set_index("fdr")
    assert (FDR_GRID[0], FDR_GRID[-1]) == (1e-5, 0.05)
    assert curve["n_psms"][[1e-5, 0.015, 0.02, 0.05]].tolist() == [10, 10, 50, 50]
    assert curve["fraction_identified"][0.05] == 0.25
    assert set(curve["sheet_fdr"]) == {"own column"}


def test_score_histograms_hold_every_hit(result, compare):
    bins = compare([result("a", found(30)), result("empty", {})]).score_distributions
    assert (bins["n_targets"].sum(), bins["n_decoys"].sum()) == (30, 5)
    assert np.flatnonzero(bins["n_decoys"]).max() < np.flatnonzero(bins["n_targets"]).min()


def test_the_bound_adds_a_decoy_for_each_runs_threshold(result, ranked):
    results = [result(name, found(20), run) for name in "ab" for run in "12"]
    results += [result("c", {1: "AK"}, run, "filtered") for run in "12"]
    assert [row.fdr_bound for row in ranked(results)[0]] == [2 / 40, 2 / 40, None]


def test_no_psm_table_outlives_its_run(result):
    searches = [result(name, found(30), open_search=True) for name in "ab"]
    study = StudyComparison([search.counts for search in searches], {}, 0.015)
    study.add_run(searches)
    tables = [weakref.ref(table) for search in searches for table in (search.psms, search.identified)]
    del searches
    gc.collect()
    assert [table() is None for table in tables] == [True] * 4
    assert study.finish().outcomes[0].ranks[0].n_psms == 30
