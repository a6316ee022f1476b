"""Joining a taxon's records, and doubting what only a poor one has."""

import pytest
from collagen_cases import mutated

from paleopep.collagen.helix import Helix
from paleopep.collagen.records import ChainRecord, merge_records
from paleopep.formats.markers.shipped_markers import helix_consensus
from paleopep.formats.markers.taxon_names import shipped_taxonomy

USUAL = helix_consensus()["COL1A1"]
ODD = USUAL[:100] + "W" + USUAL[101:]
SHEEP = "Ovis aries"


def merged(records, goat=USUAL, taxon=SHEEP):
    """`records` are (residues, is_poor). The taxon's helices, and the numbers of the records used."""
    relatives = {
        "Capra hircus": goat,
        **dict.fromkeys(["Bos taurus", "Bos indicus", "Bubalus bubalis"], USUAL),
    }
    known = {name: {"COL1A1": Helix("COL1A1", residues)} for name, residues in relatives.items()}
    own = [
        ChainRecord(taxon, str(n), Helix("COL1A1", helix), poor) for n, (helix, poor) in enumerate(records)
    ]
    helices, accessions = merge_records(own, shipped_taxonomy(), known)
    return helices[taxon], accessions[taxon]


@pytest.mark.parametrize(
    ("records", "goat", "expected"),
    [
        ([(ODD, True)], USUAL, Helix("COL1A1", ODD, frozenset([101]))),
        ([(ODD, True)], ODD, Helix("COL1A1", ODD)),
        ([(ODD, False)], USUAL, Helix("COL1A1", ODD)),
        ([(ODD, True), (USUAL, False)], USUAL, Helix("COL1A1", USUAL)),
        ([(ODD, False), (USUAL, False)], USUAL, Helix("COL1A1", ODD, frozenset([101]))),
    ],
)
def test_a_residue_is_doubted_if_no_sound_record_or_relative_bears_it_out(records, goat, expected):
    assert merged(records, goat)[0] == {"COL1A1": expected}


def test_distant_relatives_cast_no_doubt():
    assert not merged([(mutated(USUAL, 0.2, 0), True)])[0]["COL1A1"].doubtful


def test_a_second_record_only_fills_gaps():
    records = [("X" * 30 + USUAL[30:], True), (ODD, True), (USUAL, True)]
    assert merged(records) == ({"COL1A1": Helix("COL1A1", USUAL)}, ["0", "1"])


@pytest.mark.parametrize(("taxon", "chains"), [(SHEEP, ["COL1A1"]), ("Gadus morhua", ["COL1A1", "COL1A3"])])
def test_only_a_fish_has_a_third_chain(taxon, chains):
    assert list(merged([(USUAL, False), (mutated(USUAL, 0.3, 0), False)], taxon=taxon)[0]) == chains
