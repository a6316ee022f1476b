"""Published masses set against the sequences of relatives. The antelopes here have no sequence."""

import pytest

from paleopep.collagen.markers import parse_site
from paleopep.collagen.published import MassTable, check_masses
from paleopep.formats.markers.shipped_markers import shipped_library

LETTERS = ["P1", "A", "B", "C", "P2", "D"]
RIGHT = {"P1": [1105.6], "A": [1180.6, 1196.6], "B": [1427.7], "C": [1550.8], "P2": [1648.8], "D": [2131.1]}
IMPALA = "Aepyceros melampus"


def checked(rows):
    """The last taxon's masses and doubtful markers, and what was done to each mass."""
    cells = [(taxon, [row.get(letter, []) for letter in LETTERS]) for taxon, row in rows.items()]
    references, notes = check_masses(
        [MassTable("t", list(map(parse_site, LETTERS)), cells)], shipped_library(), ""
    )
    (own,) = [reference for reference in references if reference.taxon == cells[-1][0]]
    kept = {
        letter: [round(mz, 1) for _, mz in own.markers[parse_site(letter)].listed]
        for letter in LETTERS
        if parse_site(letter) in own.markers
    }
    doubtful = [letter for letter in LETTERS if parse_site(letter) in own.doubtful]
    return kept, doubtful, {note.mz: note.action for note in notes if note.taxon == own.taxon}


def test_right_masses_are_kept_and_whole_ones_get_their_decimals():
    assert checked({IMPALA: RIGHT | {"C": [1550], "D": [2131]}}) == (RIGHT, [], {})


def test_swapped_columns_and_a_shifted_row_are_put_right():
    swapped = RIGHT | {"P2": RIGHT["D"], "D": RIGHT["P2"]}
    assert checked({IMPALA: swapped}) == (RIGHT, [], {"1648.8": "moved", "2131.1": "moved"})
    shifted = dict(zip(LETTERS[1:], RIGHT.values(), strict=False))
    assert checked({IMPALA: shifted})[:2] == ({letter: RIGHT[letter] for letter in LETTERS[:-1]}, [])


@pytest.mark.parametrize(
    ("letter", "printed", "kept", "notes"),
    [
        ("A", [1159.6, 1196.6], [1196.6], {"1159.6": "dropped"}),
        ("B", [4127.7], None, {"4127.7": "dropped"}),
        ("B", [1399.2], None, {"1399.2": "dropped"}),
        ("C", [1601.8, 1617.8], [1601.8, 1617.8], {}),
        ("C", [1601.8, 1631.8], None, {"1601.8": "dropped", "1631.8": "dropped"}),
        ("C", [1601.8], [1601.8], {"1601.8": "doubted"}),
    ],
)
def test_slips_and_new_variants(letter, printed, kept, notes):
    masses, doubtful, actions = checked({IMPALA: RIGHT | {letter: printed}})
    assert (masses.get(letter), actions) == (kept, notes)
    assert doubtful == [letter] * ("doubted" in notes.values())


def test_a_mass_that_a_sequence_refutes_is_dropped_for_relatives_too_unless_one_has_it():
    odd = RIGHT | {"C": [1601.8]}
    assert (
        checked({"Ovis aries": odd})[2]
        == checked({"Ovis aries": odd, IMPALA: odd})[2]
        == {"1601.8": "dropped"}
    )
    # 1550.8 is wrong for sheep, and right for deer.
    assert checked({"Ovis aries": RIGHT, IMPALA: RIGHT}) == (RIGHT, [], {})


def test_a_deamidated_mass_becomes_that_of_the_intact_peptide():
    assert checked({"Plecotus auritus": {"A": [1247.7]}}) == ({"A": [1246.7]}, [], {"1247.7": "corrected"})
