"""What the viewer is given of a spectrum."""

import zlib

import numpy as np
import pytest

from paleopep.maldi.preprocess.outline import BLOCK_POINTS, TOP_LEVEL, outline, starts_envelope
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.spectrum import Peaks, Profile


def unpacked(profile):
    packed = outline(preprocess(profile))
    levels = np.cumsum(np.frombuffer(zlib.decompress(packed.levels), np.uint8), dtype=np.uint8)
    lowest, span = np.frombuffer(packed.bounds, "<f4").reshape(-1, 2).repeat(BLOCK_POINTS, axis=0).T
    mz = (packed.first_root + np.arange(packed.n_points) * packed.root_step) ** 2
    return mz, (lowest + span * (levels / TOP_LEVEL) ** 2)[: packed.n_points]


def test_sharp_peaks_keep_their_heights_however_weak():
    mz, peaks = np.arange(1000, 3200, 0.01), {1105.58: 1e6, 2131.11: 3e4, 3033.5: 500.0}
    intensity = 100 + np.random.default_rng(1).normal(0, 1, len(mz))
    for centre, height in peaks.items():
        intensity += height * np.exp(-(((mz - centre) / 0.02) ** 2) / 2)
    drawn_mz, drawn = unpacked(Profile(mz, intensity))
    for centre, height in peaks.items():
        assert drawn[abs(drawn_mz - centre) < 0.06].max() == pytest.approx(100 + height, rel=0.03)


def test_a_flat_profile_stays_flat():
    assert set(unpacked(Profile(np.arange(1000, 1100, 0.05), np.full(2000, 7.0)))[1]) == {7.0}


@pytest.mark.parametrize(
    ("first_mz", "heights", "expected"),
    [
        (3033.5, [60, 100, 85, 50], [True, False, False, False]),
        (3033.5, [28, 90, 100, 70], [True, False, False, False]),
        (1104.6, [8, 100, 60, 20], [True, True, False, False]),
    ],
    ids=["second is tallest", "deamidated", "after a weak neighbour"],
)
def test_an_envelope_starts_at_its_first_peak(first_mz, heights, expected):
    peaks = Peaks(first_mz + 1.003 * np.arange(4), np.array(heights, float), np.ones(4))
    assert starts_envelope(peaks, is_profile=True).tolist() == expected
