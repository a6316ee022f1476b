"""Isotopes and mass accuracy, on a few peaks that can be checked by eye."""

import numpy as np
import pytest

from paleopep.maldi.species.calibrated_peaks import calibrated_peaks, pool
from paleopep.maldi.species.calibration import MassCalibration
from paleopep.maldi.species.monoisotopic import find_monoisotopic
from paleopep.maldi.spectrum import Peaks, Processed

# Keratin's envelope, and two of collagen, so that the list is not taken for a deisotoped one.
KERATIN = {1179.600: 100, 1180.603: 60, 1181.606: 20}
OTHERS = {1105.575: 100, 1106.578: 55, 1107.581: 15, 1427.728: 100, 1428.731: 72, 1429.734: 28}


def calibrated(heights, error_ppm):
    mz = np.array(sorted(heights))
    peaks = Peaks(mz, np.array([heights[each] for each in mz], float), np.ones(len(mz)))
    processed = Processed(peaks, peaks, None, np.nan, True)
    return calibrated_peaks(processed, MassCalibration((0.0, 0.0, 0.0), 10, error_ppm, error_ppm))


def near_marker_a(peaks):
    found = find_monoisotopic(peaks)
    return sorted(mz for mz in found.mz[found.found].tolist() if 1179 < mz < 1182)


def test_a_marker_34_ppm_from_an_isotope_is_found_in_accurate_data_only():
    heights = KERATIN | OTHERS | {1180.643: 20}
    assert near_marker_a(calibrated(heights, 1)) == [1179.600, 1180.643]
    assert near_marker_a(calibrated(heights, 20)) == [1179.600]
    assert near_marker_a(calibrated(KERATIN | OTHERS, 1)) == [1179.600]


def test_nothing_is_taken_off_a_deisotoped_list():
    heights = {1105.575: 100, 1179.6: 100, 1180.6: 20, 1427.728: 100, 1580.766: 100}
    assert near_marker_a(calibrated(heights, 20)) == [1179.6, 1180.6]


def test_pooling_keeps_resolved_peaks_apart():
    pooled = pool([calibrated({1180.603: 60, 1180.643: 20}, 1), calibrated({1180.645: 60}, 1)], [1, 1])
    assert pooled.mz == pytest.approx([1180.603, 1180.6445])
    assert pooled.snr == pytest.approx([30, 40])
