"""Birds, reptiles and fish, on made-up peak lists of their real sequences."""

import pytest
from collagen_cases import envelopes, peak_list, spectrum

from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.formats.markers.taxon_names import PANELS
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.species.panel import build_panel
from paleopep.maldi.species.species import identify

LIBRARY = shipped_library()
TAXONOMY = LIBRARY.taxonomy
ANIMALS = ["Gallus gallus", "Anas platyrhynchos", "Emys orbicularis", "Pelobates fuscus", "Danio rerio"]


@pytest.mark.parametrize("taxon", ANIMALS)
def test_a_known_animal_is_put_in_its_order(everyone, taxon):
    call = identify(everyone, [spectrum(taxon, error=lambda mz: mz * 8e-5)]).call
    assert call.taxon in TAXONOMY.lineage(taxon)
    assert TAXONOMY.at_rank(call.taxon, "order")


def test_a_bird_of_an_unknown_family_is_still_a_bird():
    panel = build_panel(LIBRARY.without("Phasianidae").without("Anatidae").without("Corvidae"))
    for taxon in ("Gallus gallus", "Anas platyrhynchos", "Corvus cornix"):
        call = identify(panel, [spectrum(taxon)]).call
        assert call.taxon in TAXONOMY.lineage(taxon)
        assert "Aves" in TAXONOMY.lineage(call.taxon)


def test_an_animal_outside_the_librarys_class_gets_no_name_within_it():
    mammals = LIBRARY.only("Mammalia")
    for panel in (build_panel(mammals), build_panel(mammals, PANELS["parchment"])):
        for taxon in ANIMALS:
            whole = envelopes(taxon)
            for peaks in (whole, whole[::2]):
                assert identify(panel, [preprocess(peak_list(peaks))]).call.taxon == ""


def test_a_bird_is_outside_a_list_of_mammals(parchment):
    call = identify(parchment, [spectrum("Gallus gallus")]).call
    assert ("Aves" in TAXONOMY.lineage(call.taxon), call.flags) == (True, ("outside_panel",))


def test_a_study_of_mammals_builds_no_other_model(bone):
    panel = build_panel(LIBRARY)
    for processed, *_ in bone[::4]:
        identify(panel, [processed])
    assert list(panel.models) == ["Mammalia"]
