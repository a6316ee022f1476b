import logging
from dataclasses import replace

import numpy as np
import pytest
from searching import best_hits, database, ladders, prepared, sage

from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.search import progress, protein_choice, search_space, shortlist
from paleopep.lcms.search.fragment_evidence import local_ranks, searchable
from paleopep.lcms.search.ranking.precursor_table import joined_local_ranks
from paleopep.lcms.search.ranking.ranking import protein_database, rank_peptides
from paleopep.lcms.search.ranking.sequence_table import CELL_DA, digestion, peptides_by_mass
from paleopep.lcms.search.resolution import clearest_scans, fragment_resolution
from paleopep.lcms.search.search_settings import PRESETS, make_settings
from paleopep.lcms.search.search_space import PeptideLibrary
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


def listed(found):
    peptides = [found.peptides[number] for number in found.peptide]
    return list(zip(found.spectrum.tolist(), peptides, found.score.tolist(), strict=True))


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
    monkeypatch.setattr("paleopep.lcms.search.ranking.ranking._MAX_RESIDUES", (20_000,) * 3)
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
    lenient, weak = protein_choice.pairs_beyond_chance(*arguments)
    monkeypatch.setattr(protein_choice, "_CHANCE_PROTEINS", 2)
    strict, _ = protein_choice.pairs_beyond_chance(*arguments)
    assert {0, 1, 2} <= strict <= lenient and 2 * len(strict) < len(lenient) < 100
    assert lenient - weak == {0, 1, 2}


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


def test_peaks_are_ranked_alike_in_one_spectrum_and_in_many():
    scans = [replace(scan, intensity=scan.intensity.round()) for scan in SCANS["orbitrap"][:5]]
    owner = np.repeat(range(5), [len(scan.mz) for scan in scans])
    joined = (np.concatenate([getattr(scan, name) for scan in scans]) for name in ("mz", "intensity"))
    assert joined_local_ranks(*joined, owner).tolist() == np.concatenate([*map(local_ranks, scans)]).tolist()


def scrambled(scans, seed):
    """With the precursor and every peak moved by whole daltons, so that nothing should match."""
    rng = np.random.default_rng(seed)
    return [
        replace(
            scan,
            mz=np.sort(scan.mz + 1.0005 * rng.integers(4, 40, len(scan.mz))),
            precursor_mz=scan.precursor_mz + 1.0005 * rng.integers(4, 200) / scan.precursor_charge,
        )
        for scan in scans
    ]


def searched(scans, **changes):
    settings = settings_of(**changes)
    space = shortlist.shortlist(ENTRIES[:200], PeptideLibrary(), scans, settings)
    return best_hits(sage(space, scans), space, scans)


def test_hopeless_spectra_are_kept_from_the_engine_and_no_identification_is_lost(monkeypatch):
    scans = SCANS["orbitrap"] + [scan for seed in range(3) for scan in scrambled(SCANS["orbitrap"], seed)]
    scans = [replace(scan, index=number, scan=number + 1) for number, scan in enumerate(scans)]
    whole = searched(scans)
    monkeypatch.setattr(shortlist, "MIN_CHANCE_SPECTRA", 100)
    monkeypatch.setattr(shortlist, "_CHANCE_SHARE", 0)
    fewer = searched(scans)
    accepted = whole.query("q_value <= 0.05 and not is_decoy")
    assert len(fewer) < 0.6 * len(whole) and set(accepted.scan) <= set(fewer.scan) and len(accepted) > 20
    assert 0.35 < fewer.query(f"scan > {len(SCANS['orbitrap'])}").is_decoy.mean() < 0.65
    assert len(searched(scans, exhaustive=True)) == len(whole)


def test_a_shortlist_searched_in_shares_gives_the_same_identifications(monkeypatch):
    whole = searched(SCANS["orbitrap"]).query("score > 10")
    monkeypatch.setattr(search_space, "SPECTRA_AT_ONCE", 17)
    shared = searched(SCANS["orbitrap"]).query("score > 10")
    assert len(whole) > 20
    assert (
        shared[["scan", "peptidoform"]].to_numpy().tolist()
        == whole[["scan", "peptidoform"]].to_numpy().tolist()
    )


@pytest.mark.parametrize(
    ("peptidoform", "weak_pairs", "is_found"),
    [
        ("S[Phospho]HS[Phospho]PS[Phospho]HQPM", (), True),
        ("S[Phospho]HS[Phospho]PS[Phospho]HQPM", (0,), False),
        ("HQ[+0.984016]PMQ[+0.984016]PQPPVH", (0,), True),
        ("Q[-17.026549]PMQ[+0.984016]PQPPVH", (0,), True),
        ("PVHPM[+15.994915]Q[+0.984016]P[+15.994915]GLP", (0,), True),
    ],
)
def test_with_no_enzyme_a_doubtful_protein_gets_two_modifications(peptidoform, weak_pairs, is_found):
    form, entries = parse(peptidoform), database(["MASHSPSHQPMQPQPPVHPMQPGLPAT"], "none")
    space = shortlist.shortlist(
        entries, PeptideLibrary(), ladders([form]), settings_of("enamel"), 1, weak_pairs
    )
    assert (form.sequence in [peptide.replace("U", "P") for peptide in space.sequences]) == is_found


@pytest.mark.parametrize(("error_ppm", "fragments"), [(0, "20 ppm"), (25, "0.05 Da")])
@pytest.mark.usefixtures("as_large")
def test_a_large_search_measures_its_accuracy_on_the_few_spectra_that_match(error_ppm, fragments):
    clear = ladders(tryptic_forms(PROTEINS[:1]), analyser="")
    clear = [replace(scan, mz=scan.mz * (1 + 1e-6 * error_ppm)) for scan in clear]
    scans = [*clear, *(scan for seed in range(30) for scan in scrambled(clear, seed))]
    assert fragment_resolution(scans) == "medium"
    assert sum(scan is own for scan in clearest_scans(scans, len(clear), "medium") for own in clear) > 10
    settings = prepared(scans, PROTEINS[:3], survey="").space.settings
    assert (str(settings.precursor), str(settings.fragment)) == ("20 ppm", fragments)
