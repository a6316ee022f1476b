"""Naming a taxon from weights that can be summed by eye."""

import math

import pytest

from paleopep.collagen.calls import Candidate, call_taxon, taxon_columns
from paleopep.collagen.taxonomy import ROOT, Taxon, Taxonomy

TREE = Taxonomy([Taxon(ROOT, "", "clade"), Taxon("Mammalia", ROOT, "class")])
for name in ("Ovis aries", "Ovis ammon", "Capra hircus", "Rupicapra rupicapra"):
    TREE = TREE.with_taxon(name, ["Mammalia", "Bovidae", "Caprinae"])
CATTLE = [f"Bos {letter}x" for letter in "abcdefghijkl"]
for name in (*CATTLE, "Bison bison"):
    TREE = TREE.with_taxon(name, ["Mammalia", "Bovidae", "Bovinae"])
TREE = TREE.with_taxon("Gallus gallus", ["Aves", "Phasianidae"])


def call(weights, usual=()):
    named = {Candidate(k.removeprefix("other "), not k.startswith("other")): v for k, v in weights.items()}
    return call_taxon(TREE, named, usual)


@pytest.mark.parametrize(
    ("weights", "taxon", "confidence", "group"),
    [
        ({"Ovis aries": 95, "Capra hircus": 5}, "Ovis aries", 0.95, "Ovis aries"),
        ({"Ovis aries": 50, "Ovis ammon": 47, "Capra hircus": 3}, "Ovis", 0.97, "Ovis"),
        (
            {"Ovis aries": 49, "Rupicapra rupicapra": 50, "Capra hircus": 1},
            "Caprinae",
            0.99,
            "Ovis/Rupicapra",
        ),
        ({"Ovis aries": 10, "Capra hircus": 5, "other Caprinae": 85}, "Caprinae", 0.94, "Caprinae"),
    ],
)
def test_the_narrowest_clade_with_nine_tenths_of_the_weight(weights, taxon, confidence, group):
    found = call(weights)
    assert (found.taxon, found.confidence, found.zooms_taxon) == (taxon, confidence, group)
    assert found.best_match == "Ovis aries"


def test_a_genus_does_not_win_by_its_number_of_species():
    found = call(dict.fromkeys([*CATTLE, "Bison bison"], 1))
    assert found.chances["Bos"] > 0.9
    assert (found.taxon, found.zooms_taxon) == ("Bovinae", "Bison/Bos")


def test_usual_animals_break_ties_and_change_no_call():
    weights = {"Ovis ammon": 1, "Rupicapra rupicapra": 1}
    assert call(weights).best_match == "Ovis ammon"
    assert (call(weights, ["Rupicapra"]).best_match, call(weights, ["Rupicapra"]).taxon) == (
        "Rupicapra rupicapra",
        "Caprinae",
    )


def test_no_call_between_classes():
    found = call({"Ovis aries": 1, "Gallus gallus": 1})
    assert (found.taxon, found.best_match, math.isnan(found.confidence)) == ("", "", True)
    assert [name for name, _ in found.candidates] == ["Ovis aries", "Gallus gallus"]
    assert set(taxon_columns(TREE, found.taxon).values()) == {""}
