import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyteomics import mass

from paleopep.chem.fragments import C_MINUS_B, Z_DOT_MINUS_Y, fragment_ladder, fragment_mz
from paleopep.chem.masses import RESIDUE_MASSES


@given(st.text("ACDEFGHIKLMNPQRSTVWY", min_size=1, max_size=20), st.integers(1, 3))
def test_ladder_agrees_with_pyteomics(peptide, charge):
    b, y = fragment_ladder([RESIDUE_MASSES[residue] for residue in peptide])
    heads, tails = (
        [peptide[:n] for n in range(1, len(peptide))],
        [peptide[n:] for n in range(1, len(peptide))],
    )
    for ion, ours, pieces in (
        ("b", b, heads),
        ("y", y, tails),
        ("c", b + C_MINUS_B, heads),
        ("z-dot", y + Z_DOT_MINUS_Y, tails),
    ):
        theirs = [mass.fast_mass(piece, ion_type=ion, charge=charge) for piece in pieces]
        assert fragment_mz(ours, charge) == pytest.approx(theirs, abs=1e-5)
