import numpy as np
import pandas as pd
import pytest
from deamidation_studies import published_q, resampled
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import savgol_filter

from paleopep.chem.masses import peptide_mz
from paleopep.formats.spectra import read_spectrum
from paleopep.maldi.preprocess.filters import local_maxima, smooth, snip_baseline, supersmooth
from paleopep.maldi.preprocess.preprocess import Preprocessing, preprocess, published_peaks
from paleopep.maldi.spectrum import PeakList, Profile
from paleopep.simulate.spectra import Drift, Instrument, peptide_ions, render

counts = st.lists(st.integers(0, 6), min_size=1, max_size=80).map(lambda values: np.array(values, float))


def test_peaks_agree_with_maldiquant(shared):
    reference = pd.read_csv(shared / "reference/parchment-peaks.tsv", sep="\t")
    assert reference["file"].nunique() == 3
    for file, theirs in reference.groupby("file"):
        ours = preprocess(read_spectrum(shared / "data/maldi/parchment" / file)).published
        nearest = np.abs(ours.mz - theirs["mz"].to_numpy()[:, None]).argmin(axis=1)
        same = np.abs(ours.mz[nearest] - theirs["mz"]).to_numpy() < 1e-5
        assert same.sum() >= 0.995 * max(len(ours), len(theirs))
        assert ours.intensity[nearest][same] == pytest.approx(theirs["intensity"][same], rel=1e-6)
        assert ours.snr[nearest][same] == pytest.approx(theirs["snr"][same], rel=1e-6)


def test_smoothing_agrees_with_scipy():
    values = np.random.default_rng(0).poisson(2, 5000).astype(float)
    assert smooth(values, 8) == pytest.approx(savgol_filter(values, 17, 3).clip(0), abs=1e-9)


def test_snip_by_hand():
    assert snip_baseline(np.array([2.0, 4, 10, 4, 4]), [2, 1]).tolist() == [2, 2.5, 3, 3.5, 4]


@given(counts, st.integers(1, 6))
def test_maxima_equal_brute_force(values, half):
    expected = [
        i
        for i, value in enumerate(values)
        if value > values[max(i - half, 0) : i].max(initial=0) and value >= values[i : i + half + 1].max()
    ]
    assert local_maxima(values, half).tolist() == expected


def test_supersmoother_keeps_a_straight_line():
    x = np.linspace(20, 60, 300) ** 2
    assert supersmooth(x, 3 + 0.1 * x) == pytest.approx(3 + 0.1 * x)


@given(counts, st.sampled_from([0.02, 1.0, 40.0]))
def test_any_profile_gives_ordered_peaks_with_positive_noise(values, step):
    processed = preprocess(Profile(1000 + step * np.arange(len(values)), values))
    for peaks in (processed.published, processed.peaks):
        assert (peaks.noise > 0).all()
        assert (np.diff(peaks.mz) > 0).all()


@pytest.mark.parametrize(("n_points", "is_scaled"), [(126_000, False), (25_000, True)])
def test_scaled_windows_keep_the_isotope_peaks_at_any_sampling(n_points, is_scaled):
    sequence = "GEPGPTGIQGPPGPAGEEGKR"
    ions = peptide_ions(sequence, 2, 5000)
    processed = preprocess(render(ions, Instrument(n_points), Drift(), np.random.default_rng(1)))
    clear = processed.peaks.mz[processed.peaks.snr > 15]
    assert clear == pytest.approx(peptide_mz(sequence, 2) + 1.003 * np.arange(4), abs=0.04)
    assert (processed.window_scale != 1) == is_scaled


def test_a_peak_list_is_not_smoothed():
    processed = preprocess(PeakList(np.array([1105.6, 1106.6, 1427.7]), np.array([90.0, 50, 30])))
    assert processed.published.intensity.tolist() == processed.peaks.intensity.tolist() == [90, 50, 30]


@pytest.fixture(scope="module")
def parchment(shared):
    return read_spectrum(min((shared / "data/maldi/parchment").iterdir()))


@pytest.mark.parametrize("factor", [0.2, 2, 4])
def test_other_sampling_gives_the_same_published_q(parchment, factor):
    original, other = preprocess(parchment), preprocess(resampled(parchment, factor))
    assert (original.window_scale, other.window_scale) == (1, pytest.approx(1 / factor, rel=0.02))
    assert other.published_windows_suit
    differences = np.abs(published_q(other) - published_q(original))
    assert np.isfinite(differences).sum() >= 4
    assert np.nanmedian(differences) < 0.02


@pytest.mark.parametrize(
    ("factor", "settings"), [(2, Preprocessing(peak_half_window_points=21)), (12, Preprocessing())]
)
def test_the_users_own_windows_and_hopeless_sampling_are_not_scaled(parchment, factor, settings):
    coarse = resampled(parchment, factor)
    processed = preprocess(coarse, settings)
    assert (processed.window_scale, processed.published_windows_suit) == (1, False)
    assert processed.published.mz.tolist() == published_peaks(coarse, settings)[0].mz.tolist()
