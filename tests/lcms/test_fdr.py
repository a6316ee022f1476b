"""Q-values, on cases small enough to check by eye."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paleopep.lcms.fdr import group_q_values, q_values


def test_q_values_by_hand_with_a_tie():
    scores, decoys = [9, 8, 7, 7, 5, 4, np.nan], [0, 0, 0, 1, 0, 1, 0]
    assert q_values(scores, decoys).tolist() == [0, 0, 0.25, 0.25, 0.25, 0.4, 0.4]
    assert q_values(scores, decoys, plus_one=True).tolist() == [0.5, 0.5, 0.5, 0.5, 0.5, 0.6, 0.6]


def test_a_peptide_counts_once_with_its_best_score():
    is_decoy = np.array([False, False, False, True, False])
    found = group_q_values(np.array([0, 0, 0, 1, 2]), np.array([9.0, 8, 1, 5, 4]), is_decoy)
    assert found.tolist() == [0, 0, 0, 0.5, 0.5]


@given(st.lists(st.tuples(st.integers(0, 8), st.booleans()), max_size=30))
def test_q_values_follow_their_definition(hits):
    def rate(threshold):
        above = [is_decoy for score, is_decoy in hits if score >= threshold]
        return sum(above) / (len(above) - sum(above)) if not all(above) else 1

    expected = [min(1, *(rate(other) for other, _ in hits if other <= score)) for score, _ in hits]
    assert q_values([s for s, _ in hits], [d for _, d in hits]).tolist() == pytest.approx(expected)
