"""Names as people type them, and the panels."""

import pytest

from paleopep.errors import UserError
from paleopep.formats.markers import panels
from paleopep.formats.markers.panels import choose_taxa
from paleopep.formats.markers.taxon_names import (
    PANELS,
    all_vertebrates,
    check_names,
    common_names,
    shipped_taxonomy,
    synonyms,
    usual_taxa,
)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("moose", "Alces alces"),
        ("Elk", "Alces alces"),
        ("goats", "Capra hircus"),
        ("whale", "Cetacea"),
        ("fox", "Vulpes"),
        ("rat", "Rattus"),
        ("red-deer", "Cervus elaphus"),
        ("red kite", "Milvus milvus"),
        ("Neovison vison", "Neogale vison"),
        ("Ovis sp.", "Ovis"),
        ("bison_antiquus", "Bison antiquus"),
        ("8496", "Alligator mississippiensis"),
    ],
)
def test_a_typed_name_means(typed, name):
    choice = choose_taxa([typed], [])
    assert choice.named == (name,)
    assert choice.taxonomy.at_rank(name, "order")


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("parchement", "did you mean 'parchment'"),
        ("pleistocene", "did you mean 'eurasia-pleistocene'"),
        ("Bos tauros", "did you mean 'Bos taurus'"),
        ("Bovidea", "did you mean 'Bovidae'"),
        ("Aligator sinensis", "did you mean 'Alligator sinensis'"),
        ("xyzzy", "try its scientific name. The panels are vertebrates, "),
    ],
)
def test_a_misspelt_name_gets_a_suggestion(typed, advice):
    with pytest.raises(UserError, match=advice):
        check_names([typed])


def test_panels_are_joined_and_vertebrates_restricts_nothing():
    joined = choose_taxa(["Parchment", "birds", "sheep"], []).named
    assert joined == (*PANELS["parchment"], "Aves")
    assert choose_taxa(["mammals"], []).named == ("Mammalia",)
    assert choose_taxa(["parchment", "vertebrates"], []).named == ()


def test_names_are_settled_without_the_markers(monkeypatch):
    monkeypatch.delattr(panels, "shipped_library")
    choice = choose_taxa(["Coelodonta", "Stephanorhinus"], [])
    assert [(own.taxon, own.markers) for own in choice.added] == [("Stephanorhinus", {})]


def test_the_listed_names_are_all_in_the_tree():
    tree = shipped_taxonomy()
    assert {name for taxa in [*PANELS.values(), common_names()] for name in taxa} <= set(tree.taxa)
    assert set(synonyms().values()) - set(all_vertebrates().taxa) == set()
    assert {"Bison", "Ovis aries"} <= usual_taxa()
    assert usual_taxa().isdisjoint(["Mammalia", "Aves"])
