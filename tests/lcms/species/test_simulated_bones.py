"""Calls from simulated searches of real sequences."""

import numpy as np
import pytest

from paleopep.collagen.markers import derive_markers
from paleopep.formats.markers.panels import choose_taxa
from paleopep.lcms.species.helices import joined, with_markers
from paleopep.lcms.species.likelihood import SpeciesModel
from paleopep.lcms.species.peptides import IdentifiedPeptide
from paleopep.lcms.species.reasons import verdicts
from paleopep.lcms.species.sample_calls import identify
from paleopep.lcms.species.trees import known_row, place_in_tree
from paleopep.simulate.collagen_peptides import searched_peptides


def search(model, animal, n_spectra=300, database=None, seed=0):
    held = [model.helices[taxon] for taxon in database or model.helices]
    return searched_peptides(model.helices[animal], held, n_spectra, np.random.default_rng(seed))


def without(model, clade):
    return {t: chains for t, chains in model.helices.items() if clade not in model.taxonomy.lineage(t)}


def with_panel(model, *names, helices=None):
    choice = choose_taxa(names, [])
    return SpeciesModel(choice.taxonomy, helices or model.helices, choice.named)


@pytest.mark.parametrize(
    "animal", ["Bos taurus", "Ovis aries", "Capra hircus", "Homo sapiens", "Gallus gallus"]
)
def test_a_sequenced_mammal_gets_its_family_and_a_bird_its_order_despite_strays(model, animal):
    call = identify(model, search(model, animal)).call
    assert call.taxon in model.taxonomy.lineage(animal)
    assert model.taxonomy.at_rank(call.taxon, "order" if animal == "Gallus gallus" else "family")
    assert call.flags == ()


@pytest.mark.parametrize(("animal", "clade"), [("Capra hircus", "Capra"), ("Equus caballus", "Equidae")])
def test_an_animal_that_is_left_out_is_not_named_as_its_neighbour(model, animal, clade):
    rest = without(model, clade)
    call = identify(SpeciesModel(model.taxonomy, rest), search(model, animal, database=rest)).call
    assert call.taxon in model.taxonomy.lineage(animal)


@pytest.mark.parametrize("animal", ["Cervus elaphus", "Ovis aries", "Phoca vitulina"])
def test_a_database_of_cow_and_dog_does_not_make_a_cow_or_a_dog(model, animal):
    call = identify(model, search(model, animal, 600, ["Bos taurus", "Canis lupus familiaris"])).call
    assert call.taxon in ["", *model.taxonomy.lineage(animal)]


def test_gaps_where_the_animals_differ_widen_the_call(model):
    call = identify(model, search(model, "Phoca vitulina", 600, ["Canis lupus familiaris"])).call
    assert "telling_peptides_missing" in call.flags
    assert call.taxon in model.taxonomy.lineage("Phoca vitulina")


def test_cow_and_sheep_together_are_a_mixture_with_no_tree(model):
    found = identify(model, search(model, "Bos taurus") + search(model, "Ovis aries", seed=1))
    assert (found.call.taxon, found.call.flags) == ("Bovidae", ("mixture",))
    assert {model.taxonomy.at_rank(part.taxon, "subfamily") for part in found.parts} == {
        "Bovinae",
        "Caprinae",
    }
    assert place_in_tree(model, found) is None


def test_a_mixture_is_named_for_an_animal_with_far_more_spectra(model):
    horse = [IdentifiedPeptide(own.peptidoform, 10 * own.n_psms) for own in search(model, "Equus caballus")]
    call = identify(model, search(model, "Bos taurus") + horse).call
    assert (model.taxonomy.at_rank(call.taxon, "family"), call.flags) == ("Equidae", ("mixture",))


def test_few_peptides_get_no_name_and_one_is_no_collagen(model):
    peptides = [IdentifiedPeptide("IGQPGAVGPAGIR"), IdentifiedPeptide("GVQGPPGPAGPR")]
    assert identify(model, peptides[:1]) is None
    call = identify(model, peptides).call
    assert (call.taxon, call.flags) == ("", ("too_few_markers",))


def test_a_panel_narrows_the_call_but_cannot_overrule_the_peptides(model):
    parchment = with_panel(model, "parchment")
    calf = identify(parchment, search(model, "Bos taurus")).call
    assert calf.taxon in ("Bos", "Bos taurus")
    assert calf.taxon_without_panel in model.taxonomy.lineage(calf.taxon)[1:]
    pig = identify(parchment, search(model, "Sus scrofa")).call
    assert (model.taxonomy.at_rank(pig.taxon, "family"), pig.flags) == ("Suidae", ("outside_panel",))


def test_a_listed_animal_with_no_sequence_is_a_rival_and_never_the_name(model):
    rest = without(model, "Capra")
    listed = with_panel(model, "Ovis aries", "Capra hircus", helices=rest)
    call = identify(listed, search(model, "Capra hircus", database=rest)).call
    assert call.taxon in model.taxonomy.lineage("Caprinae")


def test_the_users_own_markers_are_used(model):
    own = derive_markers("Equus caballus", "", model.helices["Equus caballus"].values())
    added = SpeciesModel(model.taxonomy, with_markers(without(model, "Equidae"), [own]))
    call = identify(added, search(model, "Equus caballus")).call
    assert (call.best_match, model.taxonomy.at_rank(call.taxon, "family")) == ("Equus caballus", "Equidae")


def test_a_deciding_peptide_is_the_animals_and_not_the_rivals(model):
    found = identify(model, search(model, "Ovis aries", 600))
    against = [own.peptide for own in verdicts(model, found) if "Capra" in own.rules_out]
    assert against
    assert all(peptide not in joined(model.helices["Capra hircus"]) for peptide in against)
    assert any(peptide in joined(model.helices["Ovis aries"]) for peptide in against)


def test_the_exported_row_is_what_was_read_and_nothing_more(model):
    found = identify(model, search(model, "Sus scrofa"))
    placement, truth = place_in_tree(model, found), known_row(model, "Sus scrofa")
    covered = {column for own in found.peptides for column in range(own.start, own.end)}
    written = [column for column, residue in enumerate(placement.residues) if residue not in "XBZ"]
    assert set(written) <= covered
    assert len(written) > 0.9 * len(covered)
    assert sum(placement.residues[column] != truth[column] for column in written) < 0.005 * len(written)
    assert next(iter(placement.relatives)) == "Sus scrofa"
