import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paleopep.maldi.fingerprints.fingerprints import FingerprintSettings, compare, without
from paleopep.maldi.fingerprints.peak_groups import ladders, matrix_peaks
from paleopep.maldi.fingerprints.similarity import Fingerprints, agreement, fingerprint, similarities
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.spectrum import PeakList


def peaks(mz, heights=None):
    return PeakList(np.array(mz, float), np.ones(len(mz)) if heights is None else np.array(heights, float))


def test_similarity_by_hand():
    both = Fingerprints.of([peaks([1000, 1500], [3, 4]), peaks([1000.125, 1500.3], [4, 3])])
    # Only the first pair is within 0.25 Da: 3 * 4 * (1 - 0.5^2) / (5 * 5).
    assert similarities(both, both) == pytest.approx(np.array([[1, 0.36], [0.36, 1]]))


lists = st.dictionaries(
    st.integers(3000, 3010), st.tuples(st.floats(0, 0.4), st.floats(1, 100)), min_size=1
).map(
    lambda found: peaks(
        *zip(*sorted((n + shift, height) for n, (shift, height) in found.items()), strict=True)
    )
)


@given(lists, lists)
def test_similarity_equals_the_formula(a, b):
    weight = (1 - ((a.mz[:, None] - b.mz) / 0.25) ** 2).clip(0)
    expected = a.intensity @ weight @ b.intensity / np.linalg.norm(a.intensity) / np.linalg.norm(b.intensity)
    assert similarities(Fingerprints.of([a]), Fingerprints.of([b]))[0, 0] == pytest.approx(expected, abs=1e-5)


def test_the_odd_replicate_agrees_least():
    """The last sample's one spectrum has the same peak as the first's, and must not count for it."""
    spectra = Fingerprints.of([peaks([mz]) for mz in (1000, 1000, 1200, 1000, 1000.125, 1000)])
    found = agreement(spectra, np.array([0, 0, 0, 1, 1, 2]))
    np.testing.assert_array_equal(found, [0.5, 0.5, 0, 0.75, 0.75, np.nan])


def test_an_envelope_counts_once():
    found = fingerprint(preprocess(peaks([1000, 1001, 1002, 1500, 1501], [10, 12, 3, 8, 4])))
    assert (found.mz.tolist(), found.intensity.tolist()) == ([1000, 1500], [12, 8])


def test_matrix_peaks_are_learned_and_removed():
    matrix = matrix_peaks(Fingerprints.of([peaks([861.05, 900]), peaks([861.09, 1066.1]), peaks([1066.1])]))
    assert matrix == pytest.approx([861.07, 1066.1])
    assert without(peaks([861.1, 900, 1105.6]), matrix).mz.tolist() == [900, 1105.6]


def test_ladders():
    found = ladders(np.array([1180.64, 1196.64, 1427.7, 1443.9, 3017.5, 3033.49, 3049.49]))
    assert [rungs.tolist() for rungs in found] == [[1180.64, 1196.64], [3017.5, 3033.49, 3049.49]]


def test_two_kinds_of_sample_are_clustered_beyond_those_in_the_tree():
    rng = np.random.default_rng(0)
    kinds = rng.integers(2, size=400)
    own = [[1180.64, 2883.42], [1192.68, 2853.41]]
    spectra = [
        peaks(np.sort([1105.57, *own[kind], rng.uniform(1300, 2700)]) + rng.normal(0, 0.02, 4))
        for kind in kinds
    ]
    found = compare(
        spectra, np.arange(400), [("sheep", "calf")[kind] for kind in kinds], FingerprintSettings()
    )
    assert len(found.clustering.shown) < 400
    assert (
        len(set(zip(kinds, found.clustering.cluster, strict=True))) == len(set(found.clustering.cluster)) == 2
    )
    recurring = found.groups.peaks
    assert recurring.mz[recurring.common()] == pytest.approx([1105.57], abs=0.01)
    assert recurring.mz[recurring.unique_to() == found.groups.names.index("calf")] == pytest.approx(
        own[1], abs=0.01
    )
