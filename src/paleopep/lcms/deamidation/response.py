"""How a run's analyser renders an isotopic envelope."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from paleopep.lcms.deamidation.forms import N_ISOTOPES, isotope_peaks
from paleopep.lcms.deamidation.ions import Ion

# The order of the corrections in either kind of system. Background terms follow.
CALIBRATION, TILT, WIDTH = range(3)
# The constants here are judgement. An ion trap's points are spread into Gaussians with these deviations.
PROFILE_SMOOTHING_MZ, _CENTROID_SMOOTHING_MZ, _MERGED_SMOOTHING_MZ = 0.15, 0.25, 0.55
# Single centroids scatter about their peak's place.
_CENTROID_SCATTER_MZ = 0.08
# Controls are measured at the tops of clean peaks, so other fits scatter more than they do.
MIN_SCATTER = 0.7
# Standard errors that confirm a form. Three gave false confirmations on real survey scans blurred to an ion
# trap's resolution, so it is allowed only where the controls scatter well within their errors.
_CONFIRMING_Z, _QUIET_CONFIRMING_Z = 4.0, 3.0


@dataclass(frozen=True)
class ControlBias:
    """How peptides that cannot deamidate read at one charge: the share that seems deamidated, and their
    scatter as a part of what the response's spreads predict.
    """

    share: float = 0.0
    scatter: float = 1.0


@dataclass(frozen=True)
class AnalyserResponse:
    """How the analyser renders an envelope at one time and m/z, and how much that varies between peptides.

    Mass errors are in ppm with resolved isotopes, and otherwise in m/z, as is `sigma`.
    Isotope peak j reads exp(j x `tilt`) times its theoretical height, give or take `height_cv`.
    For an ion trap's centroids, `apart_charge` is the highest at which each isotope peak gets its own.
    `merging_loss` is how much lower than their sum the centroid of two forms' equal peaks is taken to be.
    """

    is_resolved: bool
    mass_error: float
    mass_sd: float
    tilt: float = 0.0
    tilt_sd: float = 0.04
    height_cv: float = 0.03
    sigma: float = 0.3
    sigma_sd: float = 0.03
    apart_charge: int | None = None
    merging_loss: float = 0.0
    biases: Mapping[int, ControlBias] = field(default_factory=dict)

    def is_merged(self, charge: int) -> bool:
        return self.apart_charge is not None and charge > self.apart_charge

    def confirming_z(self, charge: int) -> float:
        """The standard errors that confirm a form: fewer where controls scatter less than is allowed for."""
        is_quiet = self.biases.get(charge, ControlBias()).scatter <= MIN_SCATTER
        return _QUIET_CONFIRMING_Z if is_quiet else _CONFIRMING_Z

    def widths(self, charge: int) -> tuple[float, float]:
        """The standard deviations, in m/z, of the smoothing and of one isotope peak after it."""
        if self.apart_charge is None:
            return PROFILE_SMOOTHING_MZ, self.sigma
        smoothing = _MERGED_SMOOTHING_MZ if self.is_merged(charge) else _CENTROID_SMOOTHING_MZ
        return smoothing, math.hypot(smoothing, _CENTROID_SCATTER_MZ)


def seen_isotopes(ion: Ion, response: AnalyserResponse) -> tuple[np.ndarray, np.ndarray, int]:
    """Shares, masses, and how many peaks of the intact form are worth measuring."""
    shares, offsets = isotope_peaks(ion.amides.intact)
    tilted = shares * np.exp(response.tilt * np.arange(N_ISOTOPES))
    return tilted / tilted.sum(), offsets, max(3, int(np.flatnonzero(shares > 0.05 * shares.max())[-1]) + 1)
