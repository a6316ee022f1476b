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


def excerpts(
    profile: Profile, corrected: np.ndarray, baseline: np.ndarray, peaks: Peaks
) -> tuple[Excerpt, ...]:
    """One for each of EXCERPT_PEPTIDES; it has no points if the profile does not reach that far."""
    found = []
    for (low, high), (first, end) in zip(
        profile.mz.searchsorted(_EDGES_MZ), peaks.mz.searchsorted(_EDGES_MZ), strict=True
    ):
        points = slice(low, high, 1 + (high - low) // _MAX_POINTS)
        curves = [curve[points] for curve in (profile.mz, profile.intensity, corrected, baseline)]
        found.append(Excerpt(np.array(curves, np.float32), peaks.mz[first:end].astype(np.float32)))
    return tuple(found)
