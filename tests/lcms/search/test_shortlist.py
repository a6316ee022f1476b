import logging
from dataclasses import replace

import numpy as np
import pytest
from searching import database, ladders, prepared

from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.search import progress, protein_choice, shortlist
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.search_settings import PRESETS, make_settings
from paleopep.lcms.search.search_space import PeptideLibrary
from paleopep.lcms.search.sequence_table import CELL_DA, digestion, peptides_by_mass
from paleopep.lcms.search.shortlist import protein_database, rank_peptides
from paleopep.simulate.ms2_spectra import alkylated, random_protein, simulate_spectra, tryptic_forms

RNG = np.random.default_rng(5)
PROTEINS = [random_protein(300, RNG) for _ in range(400)]
ENTRIES = database(PROTEINS)
# The last five proteins are left out of the searches.
SCANS = {
    analyser: searchable(simulate_spectra(tryptic_forms(PROTEINS[:3] + PROTEINS[-5:]), analyser, seed=1))
    for analyser in ("orbitrap", "ion_trap")
}


def settings_of(preset="default", fragments="high", **changes):
    return make_settings({**PRESETS[preset], "strategy": "narrow", **changes}, "high", fragments)


def listed(ranking):
    peptides = [ranking.peptides[number] for number in ranking.peptide]
    return list(zip(ranking.spectrum.tolist(), peptides, ranking.score.tolist(), strict=True))


@pytest.mark.parametrize("enzyme", ["trypsin", "asp-n", "chymotrypsin"])
@pytest.mark.parametrize("specificity", ["full", "semi", "none"])
def test_the_compiled_digestion_gives_the_enzymes_peptides(enzyme, specificity):
    settings = settings_of(enzyme=enzyme, specificity=specificity)
    proteins = [PROTEINS[0], "PK" + PROTEINS[1][:40] + "X" + PROTEINS[2][:60] + "K", "", "PGGGGGGGGGGGGGGD"]
    source = protein_database(database(proteins)[::2], settings)
    table = source.table(range(4))
    spans, _ = peptides_by_mass(table, digestion(settings), 600.0, np.ones(round(1400 / CELL_DA), bool))
    text = table.text.tobytes().decode()
    expected = {
        il_equivalent(peptide)
        for protein in proteins
        for peptide in settings.enzyme.peptides(protein, specificity, 2, settings.lengths)
        if "X" not in peptide and 600 <= alkylated(peptide).mass < 2000
    }
    assert {text[start:end] for start, end in spans[["start", "end"]].tolist()} == expected and len(
        expected
    ) >= 10
    assert all(source.sources(sorted(expected)))


@pytest.mark.parametrize(("analyser", "fragments"), [("orbitrap", "high"), ("ion_trap", "low")])
def test_with_one_modification_the_bounds_lose_nothing(analyser, fragments):
    source = protein_database(ENTRIES[:100], settings_of("ancient", fragments, max_modifications=1))
    bounded, whole = (rank_peptides([source], SCANS[analyser], is_bounded=flag) for flag in (True, False))
    assert listed(bounded) == listed(whole) and len(whole.score) > 5 * len(SCANS[analyser])


def test_neither_threads_nor_parts_of_the_database_change_the_ranking(monkeypatch):
    source = protein_database(ENTRIES[:300], settings_of(max_modifications=1))
    whole = listed(rank_peptides([source], SCANS["orbitrap"]))
    monkeypatch.setattr(shortlist, "_MAX_RESIDUES", (20_000,) * 3)
    assert len(source.parts()) > 3 and listed(rank_peptides([source], SCANS["orbitrap"], 3)) == whole


def test_a_tie_goes_as_often_to_a_decoy_as_to_the_target_before_it():
    """With peaks that no fragment matches, the twins of each precursor score the same."""
    scans = [replace(scan, mz=scan.mz + 6000) for scan in ladders(tryptic_forms(PROTEINS[:10]))]
    source = protein_database(ENTRIES[:20], settings_of(variable_modifications=[]))
    ranking = rank_peptides([source], scans)
    best = ranking.peptide[np.diff(ranking.spectrum, prepend=-1) > 0]
    in_decoy = [numbers[0] % 2 for numbers in source.sources([ranking.peptides[n] for n in best])]
    assert len(in_decoy) > 250 and 0.4 < np.mean(in_decoy) < 0.6


def test_a_peptide_is_traced_to_each_protein_that_the_enzyme_cuts_it_from():
    entries = database(["AAKFDEGVTAYSLKGG", "AAAFDEGVTAYSLKGG", "FDEGVTAYSIK"])
    library = PeptideLibrary(["long", "same"], ["FDEGVTAYSLKK", "FDEGVTAYSLK"], [None, None], np.zeros(2))
    space = shortlist.shortlist(entries, library, ladders([parse("FDEGVTAYSLK")]), settings_of())
    (right,) = [chosen for chosen in space.shortlist if chosen.peptide == "FDEGVTAYSLK"]
    assert [space.entries[number].accession for number in right.entries] == ["P0", "P2", "same"]


@pytest.mark.parametrize(("analyser", "fragments"), [("orbitrap", "high"), ("ion_trap", "low")])
def test_about_as_many_wrong_matches_pass_as_the_runners_up_foretell(analyser, fragments):
    settings = settings_of(fragments=fragments, specificity="semi", max_modifications=1)
    ranking = rank_peptides([protein_database(ENTRIES[:-10], settings)], SCANS[analyser])
    best, log_counts = protein_choice.log_chance_matches(ranking)
    present = il_equivalent(" ".join(PROTEINS[:3]))
    is_right = np.array([ranking.peptides[number] in present for number in ranking.peptide[best]])
    assert 25 < np.sum(log_counts[~is_right] < np.log(50)) < 100 < np.sum(~is_right)
    assert np.mean(log_counts[is_right] < np.log(50)) > 0.9


def test_a_large_search_keeps_the_proteins_present_and_few_by_chance(monkeypatch):
    arguments = (ENTRIES[:-10], SCANS["orbitrap"], settings_of(specificity="semi", max_modifications=1))
    lenient = protein_choice.pairs_beyond_chance(*arguments)
    monkeypatch.setattr(protein_choice, "_CHANCE_PROTEINS", 2)
    strict = protein_choice.pairs_beyond_chance(*arguments)
    assert {0, 1, 2} <= strict <= lenient and 2 * len(strict) < len(lenient) < 100


@pytest.mark.usefixtures("as_large")
def test_the_user_can_rule_the_shortlist_out():
    scans = ladders(tryptic_forms(PROTEINS[:1])[:2])
    assert prepared(scans, PROTEINS[:2]).space.shortlist
    assert prepared(scans, PROTEINS[:2], exhaustive=True).space.shortlist is None


def test_only_a_long_pass_reports_its_progress(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "paleopep")
    arguments = ([protein_database(ENTRIES[:2], settings_of())], SCANS["orbitrap"][:2])
    rank_peptides(*arguments)
    assert not caplog.messages
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    rank_peptides(*arguments)
    n_parts = len(caplog.messages)
    assert caplog.messages[-1] == f"Shortlisting peptides: {n_parts} of {n_parts} parts are done."
