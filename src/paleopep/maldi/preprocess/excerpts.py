"""Short stretches of a profile, kept to show the published peak picking (Nair et al. 2022, figure 1)."""

import numpy as np

from paleopep.maldi.peptides import FitPeptide
from paleopep.maldi.spectrum import Excerpt, Peaks, Profile

# A light, a middling and a heavy peptide of the PQI, which most mammals share.
EXCERPT_PEPTIDES = (
    FitPeptide("COL1A1_508", "GVQGPPGPAGPR", 1),
    FitPeptide("COL1A1_270", "GEPGPTGIQGPPGPAGEEGKR", 2),
    FitPeptide("COL1A1_10_7hyp", "GLPGPPGAPGPQGFQGPPGEPGEPGASGPMGPR", 7),
)
_EDGES_MZ = np.array([(peptide.mz - 1.5, peptide.mz + 5.5) for peptide in EXCERPT_PEPTIDES])
_MAX_POINTS = 400


def excerpt_curves(profile: Profile, corrected: np.ndarray, baseline: np.ndarray) -> list[np.ndarray]:
    """The curves around each of EXCERPT_PEPTIDES. They have no points where the profile does not reach."""
    curves = (profile.mz, profile.intensity, corrected, baseline)
    return [
        np.array([curve[low : high : 1 + (high - low) // _MAX_POINTS] for curve in curves], np.float32)
        for low, high in profile.mz.searchsorted(_EDGES_MZ).tolist()
    ]


def excerpts(curves: list[np.ndarray], peaks: Peaks) -> tuple[Excerpt, ...]:
    """Those curves, each with the peaks that were picked on it."""
    edges = peaks.mz.searchsorted(_EDGES_MZ).tolist()
    return tuple(Excerpt(own, peaks.mz[low:high]) for own, (low, high) in zip(curves, edges, strict=True))
