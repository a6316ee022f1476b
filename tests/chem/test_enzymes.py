from hypothesis import given
from hypothesis import strategies as st
from pyteomics import parser

from paleopep.chem.enzymes import TRYPSIN, TRYPSIN_P


@given(st.text("AGKRP", min_size=1, max_size=30), st.integers(0, 2))
def test_digestion_agrees_with_pyteomics(sequence, missed):
    ours = {sequence[start:end] for start, end, _ in TRYPSIN.digest(sequence, missed)}
    assert ours == parser.cleave(sequence, r"[KR](?!P)", missed, regex=True)


def test_only_trypsin_p_cuts_before_proline():
    assert list(TRYPSIN.digest("AKPRG", 1)) == [(0, 4, 0), (0, 5, 1), (4, 5, 0)]
    assert TRYPSIN_P.sites("AKPRG") == [0, 2, 4, 5]


def test_an_empty_sequence_has_no_peptides():
    assert list(TRYPSIN.digest("")) == []
