"""Peaks that are not collagen's: keratin, trypsin, matrix clusters and polymers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from paleopep.chem.masses import PROTON, monoisotopic_mass
from paleopep.maldi.preprocess.quality import CLEAR_SNR
from paleopep.maldi.species.calibrated_peaks import N_BINS, bin_of
from paleopep.maldi.species.calibration import MassCalibration, corrected_mz
from paleopep.maldi.species.monoisotopic import MonoisotopicPeaks
from paleopep.maldi.spectrum import Peaks

# The counts, heights and tolerances are judgement.
# So many peaks of a kind are needed, as one or two coincide with something in most spectra.
_MIN_PEAKS = {"keratin": 4, "trypsin": 2, "matrix": 2, "polymer": 6}
# Traces of matrix are in most good spectra. A sample is flagged for peaks this tall beside its collagen's.
_MARKED = {"keratin": 0.2, "trypsin": 0.3, "matrix": 1.0, "polymer": 0.1}
_CHCA = monoisotopic_mass({"C": 10, "H": 7, "N": 1, "O": 3})
_SODIUM_FOR_PROTON, _POTASSIUM_FOR_PROTON = 21.981944, 37.955882
# Clusters of alpha-cyano-4-hydroxycinnamic acid with up to five of their protons exchanged.
MATRIX_MZ = np.sort(
    [
        n * _CHCA + PROTON + sodium * _SODIUM_FOR_PROTON + potassium * _POTASSIUM_FOR_PROTON
        for n in range(3, 8)
        for sodium in range(5)
        for potassium in range(4)
        if sodium + potassium < min(n, 6)
    ]
)
_MATRIX_TOLERANCE_DA = 0.07
_MIN_ERROR_DA = 0.008
# Ethylene glycol, propylene glycol and dimethylsiloxane.
_REPEATS_DA = (44.02621, 58.04186, 74.01879)
_REPEAT_TOLERANCE_DA = 0.025


@dataclass(frozen=True)
class Contaminant:
    """A contaminant and its peaks. `is_marked` says that they are tall beside the collagen's."""

    kind: str
    mz: list[float]
    is_marked: bool


def _tall(heights: np.ndarray) -> float:
    """The mean of the three tallest."""
    return float(np.sort(heights)[-3:].sum()) / 3


def _matched(mz: np.ndarray, masses: np.ndarray, tolerance_da: np.ndarray | float) -> list[int]:
    """The peaks that lie at any of the masses."""
    nearest = np.minimum(np.searchsorted(mz, masses - tolerance_da), len(mz) - 1)
    return sorted(set(nearest[np.abs(mz[nearest] - masses) < tolerance_da].tolist()))


def _longest_ladder(mz: np.ndarray, heights: np.ndarray, repeat_da: float) -> list[int]:
    """The longest run of peaks one repeat apart whose heights change smoothly."""
    following = np.minimum(np.searchsorted(mz, mz + repeat_da - _REPEAT_TOLERANCE_DA), len(mz) - 1)
    is_linked = np.abs(mz[following] - mz - repeat_da) < _REPEAT_TOLERANCE_DA
    is_linked &= np.abs(np.log(heights[following] / heights)) < 1
    runs: dict[int, list[int]] = {}
    for index in np.flatnonzero(is_linked)[::-1].tolist():
        runs[index] = [index, *runs.get(following[index], [following[index]])]
    return max(runs.values(), key=len, default=[])


def find_contaminants(
    peaks: Peaks,
    calibration: MassCalibration,
    monoisotopic: MonoisotopicPeaks,
    collagen_bins: np.ndarray,
    peptides: Mapping[str, np.ndarray],
) -> list[Contaminant]:
    """Each kind that is present. `peptides` gives the masses of the kinds that are proteins; those in
    `collagen_bins`, the bins of the animal's own peptides, are not counted."""
    is_clear = peaks.snr >= CLEAR_SNR
    if not is_clear.any():
        return []
    mz, heights = corrected_mz(peaks.mz[is_clear], calibration.coefficients), peaks.intensity[is_clear]
    bins, is_collagen = bin_of(mz), np.zeros(N_BINS, bool)
    is_collagen[collagen_bins] = True
    found = {}
    for kind, masses in peptides.items():
        own = monoisotopic.slots(bin_of(masses), masses)
        is_free = monoisotopic.found[own] & ~is_collagen[own % N_BINS]
        found[kind] = _matched(
            mz, masses[is_free], 2 * np.maximum(monoisotopic.error_da[own[is_free]], _MIN_ERROR_DA)
        )
    found["matrix"] = _matched(mz, MATRIX_MZ, _MATRIX_TOLERANCE_DA)
    found["polymer"] = max((_longest_ladder(mz, heights, repeat) for repeat in _REPEATS_DA), key=len)
    collagen_height = _tall(heights[is_collagen[bins]])
    return [
        Contaminant(kind, mz[which].tolist(), _tall(heights[which]) >= _MARKED[kind] * collagen_height)
        for kind, which in found.items()
        if len(which) >= _MIN_PEAKS[kind]
    ]
