"""Masses from flight times, and a check of a mass axis against collagen's own peaks."""

from dataclasses import dataclass

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT, HYDROXYLATION, peptide_mz

# Strong tryptic peptides of COL1A1 and COL1A2 that most mammals share, with their hydroxyprolines.
_COMMON_PEPTIDES = (
    ("GPAGPQGPR", 0),
    ("GVVGLPGQR", 1),
    ("GRPGAPGPAGAR", 2),
    ("GVQGPPGPAGPR", 1),
    ("GVPGPPGAVGPAGK", 2),
    ("GIPGPVGAAGATGAR", 1),
    ("GEPGPAGLPGPPGER", 3),
    ("GSAGPPGATGFPGAAGR", 2),
    ("GEPGPTGIQGPPGPAGEEGKR", 2),
    ("SGDRGETGPAGPAGPIGPVGAR", 0),
    ("GAPGADGPAGAPGTPGPQGIAGQR", 2),
    ("GDAGPPGPAGPAGPPGPIGNVGAPGPK", 3),
    ("GFSGLQGPPGPPGSPGEQGPSGASGPAGPR", 2),
    ("GLTGPIGPPGPAGAPGDKGEAGPSGPAGPTGAR", 2),
)
# The limits below are judgement.
_TOLERANCE_PPM = 150.0
# Isotopes, deamidation and hydroxylation put peaks at these distances, so such an error also finds matches.
_RIVAL_SHIFTS_DA = (1.0, -1.0, HYDROXYLATION, -HYDROXYLATION)
_MIN_MATCHES, _MIN_LEAD = 5, 2
_MIN_SPAN_DA = 500.0
# A clear peak is this many times as high as the background around it.
_MIN_OVER_BACKGROUND = 5.0
# The peaks one dalton before and after a monoisotopic peak, as shares of its height.
_MAX_BEFORE, _MIN_AFTER = 0.5, 0.25


@dataclass(frozen=True)
class TimeOfFlight:
    """time_ns = c0 + c1 u + c2 u^2 + c3 u^3, where m/z = u^2 - offset_da."""

    c0: float
    c1: float
    c2: float
    c3: float = 0.0
    offset_da: float = 0.0

    def mz(self, time_ns: np.ndarray) -> np.ndarray:
        """The m/z at each flight time, or NaN where no mass takes that time."""
        flown = np.where(time_ns > self.c0, time_ns - self.c0, np.nan)
        with np.errstate(all="ignore"):
            if not self.c3:
                # This form of the quadratic's root stays exact as c2 goes to zero.
                return (
                    2 * flown / (self.c1 + np.sqrt(self.c1**2 + 4 * self.c2 * flown))
                ) ** 2 - self.offset_da
            root = flown / self.c1
            for _ in range(8):
                excess = ((self.c3 * root + self.c2) * root + self.c1) * root - flown
                root -= excess / ((3 * self.c3 * root + 2 * self.c2) * root + self.c1)
            return np.where(np.abs(excess) < 1e-3, root**2 - self.offset_da, np.nan)


def _starts_an_envelope(mz: np.ndarray, intensity: np.ndarray, expected_mz: float) -> bool:
    """Whether a clear peak tops out at this mass, with an isotope peak after it and none before."""

    def near(centre: float, reach_da: float) -> slice:
        return slice(*np.searchsorted(mz, [centre - reach_da, centre + reach_da]))

    around, core = intensity[near(expected_mz, 15)], near(expected_mz, 0.5)
    if core.stop - core.start < 3:
        return False
    base, top = np.median(around), core.start + int(intensity[core].argmax())
    height, background = intensity[top] - base, np.quantile(around, 0.8) - base
    before, after = (
        intensity[near(mz[top] + shift, 0.2)].max(initial=base) - base
        for shift in (-CARBON_13_SHIFT, CARBON_13_SHIFT)
    )
    is_near = abs(mz[top] - expected_mz) <= _TOLERANCE_PPM * 1e-6 * expected_mz
    return bool(
        is_near
        and height > _MIN_OVER_BACKGROUND * background
        and before < _MAX_BEFORE * height
        and after > _MIN_AFTER * height
    )


def collagen_bears_out(mz: np.ndarray, intensity: np.ndarray) -> bool:
    """Whether enough common collagen peptides, far enough apart, are where this profile's axis puts them."""
    expected = [peptide_mz(sequence, n_hyp) for sequence, n_hyp in _COMMON_PEPTIDES]
    found = [mass for mass in expected if _starts_an_envelope(mz, intensity, mass)]
    rival = max(
        sum(_starts_an_envelope(mz, intensity, mass + shift) for mass in expected)
        for shift in _RIVAL_SHIFTS_DA
    )
    return len(found) >= max(_MIN_MATCHES, rival + _MIN_LEAD) and max(found) - min(found) >= _MIN_SPAN_DA
