"""An ion's isotopic envelope as the analyser sees it: what is measured, and what each form predicts.

With resolved isotopes, each isotope peak gives an area and a mean mass. Both are linear in the amounts of
the forms, whether or not a deamidated peak is separated from the 13C peak 0.019 Da above it.
"""

import math
from functools import lru_cache

import numpy as np

from paleopep.chem.isotopes import averagine_envelope, deamidation_design
from paleopep.chem.masses import CARBON_13_SHIFT, DEAMIDATION
from paleopep.lcms.deamidation.forms import N_ISOTOPES
from paleopep.lcms.deamidation.ions import Ion
from paleopep.lcms.deamidation.mixture import System
from paleopep.lcms.deamidation.response import CALIBRATION, TILT, AnalyserResponse, seen_isotopes
from paleopep.lcms.deamidation.trap_envelopes import ProfileEnvelope

# The constants here are judgement. A slot takes in this many of the run's mass errors, or this many ppm.
_TOLERANCE_SDS, _MIN_TOLERANCE_PPM = 4.5, 7.0
# By whether a peptide has sulphur: the relative error of its minor isotope peaks, and that of their masses.
_MINOR_CV = {True: 0.4, False: 0.15}
_FINE_STRUCTURE_DA = {True: 0.002, False: 0.0007}
# Where across a slot a foreign ion is tried.
_FOREIGN_PLACES = np.linspace(1, 0, 6)


class ResolvedEnvelope:
    """The envelope model at high resolution, with a slot of m/z for each isotope peak.

    Slot 0 lies one isotope below the intact form, where only a foreign peptide has a peak.
    """

    def __init__(self, ion: Ion, response: AnalyserResponse, n_forms: int) -> None:
        self.response, self.charge = response, ion.charge
        shares, offsets, n_peaks = seen_isotopes(ion, response)
        n_slots = min(n_forms + n_peaks, N_ISOTOPES + 1)
        self._steps = np.arange(n_slots) - 1
        self._centres = np.concatenate([[-CARBON_13_SHIFT], offsets[: n_slots - 1]])
        self.templates = deamidation_design(np.concatenate([[0], shares[: n_slots - 1]]), n_forms - 1)
        own_peak = np.maximum(self._steps[:, None] - np.arange(n_forms), 0)
        self._masses = offsets[own_peak] + np.arange(n_forms) * DEAMIDATION - self._centres[:, None]
        has_sulphur = bool({"C", "M"} & set(ion.amides.intact.sequence))
        relative = self.templates / shares.max()
        self._minor = (_MINOR_CV[has_sulphur] * relative * (1 - relative) * (own_peak >= 2)).T
        self._fine_structure_da = _FINE_STRUCTURE_DA[has_sulphur]
        ppm = ion.mz * ion.charge * 1e-6
        self.mass_sd_da = response.mass_sd * ppm
        self._tolerance = max(_TOLERANCE_SDS * response.mass_sd, _MIN_TOLERANCE_PPM) * ppm
        self._peak_sd = max(0.6, response.mass_sd / 2) * ppm
        self._lowest = np.where(self.templates > 0, self._masses, 0).min(1) - self._tolerance
        self._zero_mz = ion.mz * (1 + response.mass_error * 1e-6)
        self.mz_range = (self._zero_mz - 1.2 / ion.charge, self._zero_mz + (n_slots - 1.8) / ion.charge)
        self.mz = ion.mz + self._centres / ion.charge
        self.monoisotopic = np.arange(n_forms) + 1
        self._foreign = _foreign_slots(round(ion.amides.mass, -2), n_slots)

    def accumulate(self, bins: np.ndarray, mz: np.ndarray, area: np.ndarray, n_bins: int) -> np.ndarray:
        """For each bin of time, the area in each slot and then its first moment about the slot's centre."""
        mass, n_slots = (mz - self._zero_mz) * self.charge, len(self._steps)
        slot = np.minimum((mass + 1.5).astype(int), n_slots - 1)
        mass -= self._centres[slot]
        area = area * ((mass > self._lowest[slot]) & (mass < self._tolerance))
        cell, size = bins * n_slots + slot, n_bins * n_slots
        sums = [np.bincount(cell, weights, size).reshape(n_bins, n_slots) for weights in (area, area * mass)]
        return np.concatenate(sums, axis=1, dtype=float)

    def slot_ranges(self) -> np.ndarray:
        """The lowest and highest true m/z that each slot takes in."""
        reach = np.column_stack([self._lowest, np.full(len(self._lowest), self._tolerance)])
        return np.asarray(self.mz[:, None] + reach / self.charge)

    def heights(self, sums: np.ndarray) -> np.ndarray:
        return sums[:, : len(self._steps)]

    def floor(self, noise: float, limit: np.ndarray, n_bins: np.ndarray, n_scans: np.ndarray) -> np.ndarray:
        """The noise of a sum. Peaks under the detection limit are lost, in proportion to the scans."""
        return np.asarray(
            np.maximum(noise * np.sqrt(n_bins), limit * (0.35 * np.sqrt(n_scans) + 0.1 * n_scans))
        )

    def system(self, sums: np.ndarray, floor: np.ndarray) -> System:
        """The equations for summed spectra: one for each slot's area, then one for its mean mass."""
        response, n_slots, floor = self.response, len(self._steps), floor[:, None]
        area = sums[:, :n_slots]
        mean = (sums[:, n_slots:] / np.maximum(area, 1e-30))[:, :, None]
        # A mean mass midway between two forms' shows where their peaks may have merged.
        evenness = np.sin(math.pi * mean[:, :, 0] / (CARBON_13_SHIFT - DEAMIDATION)) ** 2 * (self._steps > 0)
        area = area * (1 + response.merging_loss * evenness)
        # Heavier isotope peaks are clusters of isotopologues, which a Fourier analyser partly splits
        # and partly cancels. The minor ones then read up to half too low, most of all with sulphur.
        strongest = (area @ self.templates).argmax(1)
        minor = self._minor[strongest] * area.max(1, keepdims=True)
        area_sd = np.sqrt(floor * (floor + 0.25 * area) + (response.height_cv * area) ** 2 + minor**2)
        mass_variance = self._peak_sd**2 + (minor > 0) * self._fine_structure_da**2
        moment_sd = np.sqrt(
            area**2 * mass_variance + self._tolerance**2 * floor * (0.1 * area + 0.25 * floor)
        )
        corrections = np.zeros((len(area), 2 * n_slots, 4))
        corrections[:, n_slots:, CALIBRATION] = area * self.mass_sd_da
        middle = (area @ self._steps / np.maximum(area.sum(1), 1e-30))[:, None]
        corrections[:, :n_slots, TILT] = area * (self._steps - middle) * response.tilt_sd
        corrections[:, :n_slots, -1] = floor / 2
        return System(
            observed=np.concatenate([area, np.zeros(area.shape)], axis=1),
            sd=np.concatenate([area_sd, np.where(area > 0, moment_sd, np.inf)], axis=1),
            forms=_with_moments(self.templates, self._masses - mean),
            corrections=corrections,
            interferers=lambda rows: self._interferers(mean[rows]),
        )

    def _interferers(self, mean: np.ndarray) -> np.ndarray:
        """Candidate foreign ions: anywhere in the slots, except where they would pass for a form."""
        shapes, first = self._foreign
        places = self._tolerance + (self._lowest.min() - self._tolerance) * _FOREIGN_PLACES
        is_form = (first >= 0) & (first < self.templates.shape[1])
        expected = np.where(is_form, first * (DEAMIDATION - CARBON_13_SHIFT), np.inf)
        which, place = np.nonzero(np.abs(places - expected[:, None]) > 1.1 * self._tolerance)
        return _with_moments(shapes[:, which], places[place] - mean)


def _with_moments(shapes: np.ndarray, gaps_da: np.ndarray) -> np.ndarray:
    """For each spectrum, the shapes by slot and then their moments about the observed mean masses."""
    columns = np.empty((len(gaps_da), 2 * len(shapes), shapes.shape[1]))
    columns[:, : len(shapes)], columns[:, len(shapes) :] = shapes, shapes * gaps_da
    return columns


@lru_cache(maxsize=1024)
def _foreign_slots(mass: float, n_slots: int) -> tuple[np.ndarray, np.ndarray]:
    """What a foreign ion can put in the slots, and the isotope at which a same-charge envelope starts.

    An ion of another charge meets one slot, or several a whole number of slots apart.
    """
    whole = deamidation_design(averagine_envelope(mass, n_slots + 2), n_slots)[2:]
    sparse = [np.eye(n_slots) + 0.45 * np.eye(n_slots, k=-gap) for gap in (2, 3)]
    shapes = np.hstack([whole, np.eye(n_slots), *sparse])
    return shapes, np.concatenate([np.arange(n_slots + 1) - 3, np.full(3 * n_slots, -9)])


EnvelopeModel = ResolvedEnvelope | ProfileEnvelope


def envelope_of(ion: Ion, response: AnalyserResponse, n_forms: int) -> EnvelopeModel:
    return (ResolvedEnvelope if response.is_resolved else ProfileEnvelope)(ion, response, n_forms)
