import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyteomics import mass

from paleopep.chem.masses import composition, peptide_mz

sequences = st.text("ACDEFGHIKLMNPQRSTVWY", min_size=1, max_size=40)


def test_masses_of_published_peptides():
    assert peptide_mz("GVQGPPGPAGPR", 1) == pytest.approx(1105.575, abs=1e-3)
    assert peptide_mz("GLPGPPGAPGPQGFQGPPGEPGEPGASGPMGPR", 7) == pytest.approx(3116.401, abs=1e-3)


@given(sequences, st.integers(1, 4))
def test_masses_agree_with_pyteomics(sequence, charge):
    assert +composition(sequence) == dict(mass.Composition(sequence=sequence))
    assert peptide_mz(sequence, 0, charge) == pytest.approx(mass.fast_mass(sequence, charge=charge), abs=1e-5)
