"""The tolerances that a run needs, as the errors of its strong matches show them."""

from collections.abc import Sequence

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.fragment_evidence import MIN_TOLERANCE_MZ, match_ions, weigh_peaks
from paleopep.lcms.search.match_features import MIN_CALIBRANTS, Matches
from paleopep.lcms.search.search_settings import FRAGMENT_TOLERANCES, PRECURSOR_TOLERANCES, Tolerance

# The constants here are set by judgement.
_PPM_STEPS = (20, 50, 100, 200)
_SHARE_WITHIN = 0.8
# The part of a tolerance that must hold that share. It is less for fragments, as weak ones err more.
_PRECURSOR_PART, _FRAGMENT_PART = 0.7, 0.5


def surest_matches(matches: Matches) -> np.ndarray:
    """The better half of the strong matches. In a proteome, a clear spectrum may match strongly by chance."""
    strong = matches.strong()
    return strong[np.argsort(-matches.score[strong], kind="stable")[: max(len(strong) // 2, MIN_CALIBRANTS)]]


def measured_tolerance(matches: Matches, rows: np.ndarray, otherwise: Tolerance) -> Tolerance:
    """The narrowest usual tolerance that holds most of these rows' precursor errors with room to spare."""
    if len(rows) < MIN_CALIBRANTS:
        return otherwise
    delta_mass = matches.delta_mass[rows]
    ppm = np.abs(delta_mass - np.round(delta_mass) * CARBON_13_SHIFT) / matches.features["mass"][rows] * 1e6
    steps = (step for step in _PPM_STEPS if np.mean(ppm <= _PRECURSOR_PART * step) >= _SHARE_WITHIN)
    return next((Tolerance(step, "ppm") for step in steps), PRECURSOR_TOLERANCES["low"])


def has_accurate_fragments(
    matches: Matches, rows: np.ndarray, scans: Sequence[Scan], searched: Tolerance
) -> bool:
    """Whether the ions that were matched within a wider tolerance would fit a high resolution's well."""
    is_within = []
    for candidate in (matches.candidates[row] for row in rows):
        peaks = weigh_peaks(scans[candidate.spectrum], searched)
        ions = match_ions(peaks, np.array(candidate.peptidoform.residue_masses()), candidate.charge)
        peak = ions.peak[ions.peak >= 0]
        errors_da = np.abs(ions.error[ions.peak >= 0]) * peaks.tolerance_da[peak]
        narrow_da = FRAGMENT_TOLERANCES["high"].da(np.maximum(peaks.mz[peak], MIN_TOLERANCE_MZ))
        is_within.append(errors_da <= _FRAGMENT_PART * narrow_da)
    return bool(np.concatenate(is_within).mean() >= _SHARE_WITHIN)
