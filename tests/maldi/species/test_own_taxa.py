"""Restricting the candidates, and adding taxa from FASTA files and marker tables."""

import pytest
from collagen_cases import chains, fasta_text, spectrum

from paleopep.cli import main
from paleopep.formats.markers.panels import choose_taxa, load_choice, write_choice
from paleopep.maldi.species.species import identify
from paleopep.steps.maldi.call_species import prepare

BIRD, FISH = chains(0.17, 1), chains(0.42, 2)
MASSES = {
    "first": "1180.6 1580.8 2883.4 3033.5",
    "second": "1180.6 1580.8 2883.4 3093.5",
    "third": "1192.7 1580.8 2853.4 3033.5",
}


@pytest.fixture(scope="module")
def vertebrates(tmp_path_factory):
    path = tmp_path_factory.mktemp("taxa") / "own.fasta"
    birds = {"Gallus gallus": chains(0.03, 3, BIRD), "Meleagris gallopavo": chains(0.03, 4, BIRD)}
    fish = {"Gadus morhua": chains(0.1, 5, FISH), "Salmo salar": chains(0.1, 6, FISH)}
    path.write_text(fasta_text(birds, "Aves;Galliformes;Phasianidae") + fasta_text(fish))
    return path


def calls(choice, spectra):
    panel, _ = prepare(choice)
    return [identify(panel, [each]).call for each in spectra]


def table(folder, text):
    path = folder / "markers.csv"
    path.write_text(text, encoding="utf-8")
    return path


def test_birds_and_fish_beside_the_mammals(vertebrates, tmp_path):
    write_choice(tmp_path / "choice.json", choose_taxa(["mammals"], [vertebrates]))
    choice = load_choice({"path": tmp_path / "choice.json"})
    taxa = ["Gallus gallus", "Meleagris gallopavo", "Gadus morhua", "Salmo salar", "Vulpes vulpes"]
    found = calls(choice, [spectrum(taxon, choice.library, error=lambda mz: mz * 1e-4) for taxon in taxa])
    assert [call.taxon.split()[0] for call in found] == [taxon.split()[0] for taxon in taxa]
    assert choice.taxonomy.at_rank("Gallus gallus", "family") == "Phasianidae"
    assert not any(call.flags for call in found)


def test_birds_and_fish_are_not_taken_for_mammals(vertebrates, everyone):
    library = choose_taxa([], [vertebrates]).library
    for taxon in ("Gallus gallus", "Meleagris gallopavo", "Gadus morhua"):
        assert identify(everyone, [spectrum(taxon, library)]).call.taxon == ""


def test_a_built_table_calls_as_its_sequences_do(vertebrates, tmp_path):
    main(["markers", "build", str(vertebrates), "sheep", "--out", str(tmp_path / "own.tsv")])
    choice, library = choose_taxa([], [tmp_path / "own.tsv"]), choose_taxa([], [vertebrates]).library
    taxa = ["Gallus gallus", "Salmo salar", "Ovis aries"]
    *found, pig = calls(choice, [spectrum(taxon, library) for taxon in [*taxa, "Sus scrofa"]])
    assert [call.taxon for call in found] == taxa
    assert {"Phasianidae", "Galliformes", "Aves"} <= set(choice.taxonomy.lineage("Gallus"))
    assert "outside_panel" in pig.flags


def test_a_table_of_bare_masses_and_private_names(tmp_path, real):
    rows = [f"{taxon},{mz}\n" for taxon, masses in MASSES.items() for mz in masses.split()]
    choice = choose_taxa([], [table(tmp_path, "".join(["taxon,mass\n", *rows]))])
    found = calls(choice, [real(f"bone/{genus}_*")[0] for genus in ("Ovis", "Capra", "Bos", "Cervus", "Sus")])
    assert "first" in found[0].candidates[0]
    assert [call.taxon for call in found[1:3]] == ["second", "third"]
    assert all("outside_panel" in call.flags and call.taxon not in MASSES for call in found[3:])
    assert prepare(choice)[1].taxa == list(MASSES)


def test_published_masses_of_a_sequenced_animal_do_it_no_harm(tmp_path, real):
    rows = [f"sheep,{name},{mz}\n" for name, mz in zip("ACFG", MASSES["first"].split(), strict=True)]
    choice = choose_taxa(["goat"], [table(tmp_path, "".join(["species,marker,m/z\n", *rows]))])
    assert [(c.taxon, c.flags) for c in calls(choice, real("bone/Ovis*"))] == [("Ovis aries", ())]


def test_pampas_table_is_a_panel(shared, real):
    choice = choose_taxa([], [shared / "data/sequences/pampa-markers.tsv"])
    assert len(choice.named) == 197
    assert [call.taxon for call in calls(choice, real("bone/Capra*"))] == ["Capra hircus"]


def test_restriction_by_name_and_clade():
    choice = choose_taxa(["Caprinae", "red deer", "bos_taurus", "9823"], [])
    assert choice.named == ("Caprinae", "Cervus elaphus", "Bos taurus", "Sus scrofa")
    calf, horse = calls(choice, [spectrum("Bos taurus"), spectrum("Equus caballus")])
    assert (calf.taxon, calf.flags) == ("Bos taurus", ())
    assert horse.taxon.startswith("Equ")
    assert horse.flags == ("outside_panel",)
