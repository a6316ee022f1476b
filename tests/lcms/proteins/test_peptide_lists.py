import numpy as np
import pytest

from paleopep.lcms.proteins.peptide_lists import choose_search, list_peptides
from paleopep.simulate.search_scores import simulate_searches


def hits(n_targets, first=0):
    return {first + scan: f"P{first + scan}K" for scan in range(n_targets)}


def listed(*results):
    return list_peptides(results, 0.01, 0.015)


def test_a_large_sample_reaches_the_level_asked_for(result):
    found = listed(result("a", hits(200) | {900: "d"} | hits(10, 300) | {901: "e"} | hits(5, 400)))
    assert found.fdr == 0.01
    assert found.peptides["is_decoy"].value_counts().to_dict() == {False: 210, True: 1}
    assert found.peptides["q_value"].iloc[[0, -1]].tolist() == pytest.approx([1 / 200, 2 / 210])


def test_a_small_sample_says_what_level_it_reached_however_many_spectra_it_has(result):
    repeated = {scan: f"P{scan % 20}K" for scan in range(400)}
    found = listed(result("a", repeated | {900: "d", 901: "LATEK", 902: "e", 903: "P0K"}))
    assert (len(found.peptides), found.fdr, found.searched[0].n_identified) == (20, 0.05, 402)
    assert found.peptides["n_psms"].tolist() == [21] + [20] * 19


def test_three_peptides_are_too_few_to_list(result):
    found = listed(result("a", hits(3) | {900: "d"}))
    assert found.peptides.empty and np.isnan(found.fdr) and found.searched[0].n_identified == 3


def test_the_runs_of_a_sample_reach_together_what_neither_does_alone(result):
    runs = [result("a", hits(60, 100 * n) | {900: "d", 901: "e"}, f"r{n}") for n in range(2)]
    assert listed(runs[0]).fdr == pytest.approx(1 / 60)
    assert listed(*runs).fdr == 0.01 and set(listed(*runs).peptides["run"]) == {"r0", "r1"}


def test_one_run_without_decoys_makes_the_level_unknown(result):
    found = listed(result("a", hits(200) | {900: "d"}), result("a", hits(5, 300), "r2", "filtered"))
    assert np.isnan(found.fdr) and found.peptides["q_value"].isna().sum() == 5


def test_a_peptide_is_shown_by_its_best_unshifted_spectrum(result):
    columns = {"delta_mass": [40, 1.004, 0, 2.9, 0], "peptidoform": ["AK", "AK", "AK", "CK", "D[Methyl]K"]}
    peptides = {1: "AK", 2: "AK", 3: "AK", 4: "CK", 5: "DK"}
    found = listed(result("a", peptides, q_source="filtered", columns=columns, open_search=True)).peptides
    assert found[["scan", "n_psms", "is_shifted"]].to_numpy().tolist() == [
        [2, 3, False],
        [4, 1, True],
        [5, 1, True],
    ]


def test_a_search_with_decoys_is_chosen_before_a_longer_list_without(result):
    searches = [result("long", hits(90), q_source="filtered"), result("a", hits(5)), result("b", hits(9))]
    assert choose_search(searches, 0.015).search == "b"
    assert choose_search([searches[0], result("nothing", {1: "d"})], 0.015).search == "long"


def test_small_simulated_samples_hold_no_more_wrong_peptides_than_they_state():
    wrong = stated = 0
    for seed in range(100):
        (search,) = simulate_searches(120, [0.8], seed)
        search.psms[["peptide", "peptidoform", "charge", "proteins", "is_contaminant", "delta_mass"]] = None
        found = listed(search)
        targets = found.peptides["sequence"][~found.peptides["is_decoy"]]
        wrong += targets.str.startswith("wrong").sum()
        stated += found.fdr * len(targets)
    assert 0.6 * stated < wrong < 1.3 * stated


def test_a_search_without_any_hit_gives_an_empty_list(result):
    assert listed(result("a", {})).peptides.empty
    assert len(listed(result("a", {}), result("a", hits(9), "r2")).peptides) == 9
