import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paleopep.chem.isotopes import averagine_envelope, deamidation_design, envelope, peptide_envelope

sequences = st.text("ACDEFGHIKLMNPQRSTVWY", min_size=1, max_size=40)


def test_envelope_of_two_carbons_is_binomial():
    assert envelope({"C": 2}, 4) == pytest.approx([0.9893**2, 2 * 0.9893 * 0.0107, 0.0107**2, 0])


@given(sequences)
def test_a_long_enough_envelope_sums_to_one(sequence):
    assert peptide_envelope(sequence, 0, 40).sum() == pytest.approx(1)


def test_averagine_resembles_a_real_peptide():
    assert averagine_envelope(1442.6) == pytest.approx(peptide_envelope("YICDNQDTISSKG"), abs=0.03)


def test_each_deamidation_moves_the_envelope_one_peak():
    assert deamidation_design(np.array([6.0, 3, 1]), 1).tolist() == [[6, 0], [3, 6], [1, 3]]
