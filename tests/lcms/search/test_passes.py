from dataclasses import replace

import numpy as np
import pytest
from searching import best_hits, database, ladders, prepared, sage

from paleopep.lcms.comparison.match_odds import score_log_odds
from paleopep.lcms.fdr import q_values
from paleopep.lcms.peptides.proforma import Peptidoform
from paleopep.lcms.search.engine_hits import rescored_hits
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.match_features import score_candidates
from paleopep.lcms.search.passes import Passes, prepare
from paleopep.lcms.search.search_settings import PRESETS
from paleopep.simulate.ms2_spectra import alkylated, random_protein, simulate_spectra, tryptic_forms

RNG = np.random.default_rng(1)
PROTEINS = [random_protein(200, RNG) for _ in range(150)]
LACTOSE = 324.105647


def accessions(space):
    return [entry.accession for entry in space.entries]


def test_a_first_pass_keeps_a_protein_with_its_decoy_whichever_matched():
    decoy = database(PROTEINS[:5])[7].sequence
    scans = ladders([tryptic_forms(PROTEINS[:1])[0], tryptic_forms([decoy])[0]])
    result = prepared(scans, PROTEINS[:5], strategy="refined")
    assert accessions(result.space) == ["P0", "DECOY_P0", "P3", "DECOY_P3"]
    assert (result.n_proteins, result.n_kept, result.space.settings.specificity) == (5, 2, "semi")


def test_de_novo_peptides_keep_a_protein_that_the_first_pass_misses():
    non_enzymatic = PROTEINS[2][51:63]
    scans = ladders([tryptic_forms(PROTEINS[:1])[0], alkylated(non_enzymatic)])
    assert "P2" not in accessions(prepared(scans, PROTEINS[:5], strategy="multipass").space)
    misread = non_enzymatic[1::-1] + non_enzymatic[2:].replace("I", "L")
    result = prepared(scans, PROTEINS[:5], strategy="multipass", de_novo=[misread])
    assert accessions(result.space) == ["P0", "DECOY_P0", "P2", "DECOY_P2"] and result.n_from_de_novo == 1


@pytest.mark.parametrize("first_pass", [{"uses_tags": True}, {"specificity": "none"}])
@pytest.mark.usefixtures("either_size")
def test_a_protein_with_no_tryptic_peptide_left_is_kept_by_tags_or_a_wider_first_pass(first_pass):
    scans = ladders([tryptic_forms(PROTEINS[:1])[0], alkylated(PROTEINS[2][51:63])])
    assert prepared(scans, PROTEINS[:5], strategy="refined").n_kept == 1
    values = {**PRESETS["default"], "strategy": "refined", **first_pass}
    assert Passes(scans, database(PROTEINS[:5]), values, "orbitrap").find_proteins().pairs == (0, 2)


def test_an_open_pass_finds_lactosylation_for_the_narrow_one(engine):
    plain = tryptic_forms(PROTEINS[:2])
    glycated = [
        Peptidoform(form.sequence, ((form.sequence.index("K") + 1, LACTOSE),))
        for form in plain
        if "K" in form.sequence[:-1] and not form.modifications
    ]
    scans = searchable(simulate_spectra(glycated + plain, "orbitrap", seed=0, strength=10))
    result = prepared(scans, PROTEINS[:6], strategy="multipass", specificity="full")
    assert [(round(d.rule.mass, 3), d.rule.residues) for d in result.discoveries] == [(324.106, "K")]
    hits = best_hits(engine(result.space, scans), result.space, scans)
    hits = hits[(hits["spectrum_index"] < len(glycated)) & (hits["q_value"] <= 0.01)]
    assert len(hits) >= 0.9 * len(glycated) > 5
    assert hits["peptide"].tolist() == [glycated[index].sequence for index in hits["spectrum_index"]]


@pytest.mark.parametrize(("error_ppm", "tolerance"), [(2, "20 ppm"), (60, "100 ppm"), (400, "2.5 Da")])
@pytest.mark.usefixtures("either_size")
def test_precursor_accuracy_is_measured_when_the_file_does_not_tell_it(error_ppm, tolerance):
    scans = ladders(tryptic_forms(PROTEINS[:1]), analyser="ion_trap", error_ppm=error_ppm)
    assert str(prepared(scans, PROTEINS[:3], survey="").space.settings.precursor) == tolerance


@pytest.mark.usefixtures("either_size")
def test_no_pass_and_no_fixed_score_can_tell_targets_from_decoys():
    """What keeps the FDR valid across passes: with every label swapped, nothing else changes."""
    scans = searchable(simulate_spectra(tryptic_forms(PROTEINS[:4]), "ion_trap", seed=2))
    entries = database(PROTEINS[2:20])
    values = {**PRESETS["default"], "strategy": "multipass", "specificity": "full"}
    results = []
    for labelled in (entries, [replace(entry, is_decoy=not entry.is_decoy) for entry in entries]):
        space = prepare(scans, labelled, values, "orbitrap").space
        scores = score_candidates(
            space.read_back(sage(space, scans)), space.entries, scans, space.settings
        ).score
        results.append((accessions(space), space.sequences, space.settings, scores.tolist()))
    assert results[0] == results[1] and 4 <= len(results[0][0]) < len(entries)


@pytest.mark.usefixtures("either_size")
def test_the_learned_score_holds_its_fdr_across_passes():
    """Half of the spectra come from proteins that the database lacks, so the truth of each match is known."""
    forms = tryptic_forms(PROTEINS[:40] + PROTEINS[-40:])
    scans = searchable(simulate_spectra(forms, "ion_trap", seed=1, strength=1))
    settings = {"strategy": "refined", "specificity": "full", "precursor_tolerance_ppm": 60}
    space = prepared(scans, PROTEINS[:-40], **settings).space
    candidates = sage(space, scans)
    table, learned_folds = rescored_hits(candidates, space, scans)
    hits = table.to_pandas().query("rank == 1")
    passed = hits[(q_values(hits["score"], hits["is_decoy"]) <= 0.05) & ~hits["is_decoy"]]
    truth = [forms[index].sequence.replace("I", "L") for index in passed["spectrum_index"]]
    assert learned_folds and len(passed) > 0.4 * len(scans)
    assert 0.02 < (passed["peptide"].str.replace("I", "L") != truth).mean() < 0.075


def test_odds_are_even_where_a_quarter_of_the_matches_are_decoys():
    rng = np.random.default_rng(0)
    is_right = np.arange(4000) < 2000
    scores = rng.normal(3 * is_right)
    log_odds = score_log_odds(scores, ~is_right & (rng.random(4000) < 0.5))
    assert scores[np.abs(log_odds).argmin()] == pytest.approx(1.5, abs=0.3)
