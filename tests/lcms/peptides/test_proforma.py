"""The notation of modified peptides."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from paleopep.lcms.peptides.modifications import NAMED
from paleopep.lcms.peptides.proforma import Peptidoform, parse, write
from paleopep.lcms.psms.hits import hit_table
from paleopep.lcms.psms.mass_check import calculated_masses


@given(st.text("ACEGKMNPQ", min_size=1, max_size=9), st.data())
def test_a_peptidoform_reads_back_with_its_mass(sequence, data):
    masses = st.sampled_from([*NAMED.values(), 114.0429, -48.0034])
    modifications = data.draw(st.lists(st.tuples(st.integers(0, len(sequence) + 1), masses), max_size=4))
    text, mass = write(sequence, modifications), Peptidoform(sequence, tuple(modifications)).mass
    assert write(sequence, parse(text).modifications) == text
    assert parse(text).mass == pytest.approx(mass, abs=1e-4)
    assert calculated_masses(hit_table(peptide=[sequence], peptidoform=[text])) == pytest.approx(
        mass, abs=1e-4
    )
