"""Both deamidation fits of every peptide, in each replicate of one sample."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from paleopep.maldi.deamidation.calibrated_fit import CalibratedFits, fit_calibrated
from paleopep.maldi.deamidation.overlaps import NO_CONTAMINANTS, ContaminantMasses
from paleopep.maldi.deamidation.published_fit import N_PEAKS, find_envelopes, fit_published
from paleopep.maldi.peptides import FitPeptide
from paleopep.maldi.species.calibration import corrected_mz
from paleopep.maldi.spectrum import Processed

Sites = int | Literal["all"]


class ReplicateFit(NamedTuple):
    """One replicate's part in a published fit."""

    q: float
    reliability: float
    observed: np.ndarray
    fitted: np.ndarray


def fit_listed(
    spectra: Sequence[Processed], peptides: Sequence[FitPeptide], sites: Sites = 1, joint: bool = False
) -> list[list[ReplicateFit | None]]:
    """The published deamidation fit (Nair et al. 2022) of each peptide in each replicate of one sample.

    Args:
        spectra: The sample's replicates, from `preprocess`.
        peptides: The peptides to fit, such as `published_peptides()`.
        sites: How many deamidations a peptide may have, or "all" for its number of Gln and Asn.
        joint: Whether one q is fitted to all the replicates together.

    Returns:
        By replicate and then by peptide, a fit, or None where too few isotope peaks were found. `q` is the
        share that is not deamidated, and is not held between 0 and 1. `reliability` is the sum of squared
        residuals over the noise, so larger is worse.
    """
    envelopes = [find_envelopes(spectrum.published, peptides) for spectrum in spectra]
    results: list[list[ReplicateFit | None]] = [[None] * len(peptides) for _ in spectra]
    for index, peptide in enumerate(peptides):
        n_sites = min(max(peptide.n_sites, 1), N_PEAKS - 2) if sites == "all" else sites
        found = [(row, envelope) for row, own in enumerate(envelopes) if (envelope := own[index])]
        for group in [found] if joint else [[one] for one in found]:
            if fit := fit_published([envelope for _, envelope in group], peptide, n_sites):
                for (row, envelope), heights in zip(group, fit.fitted, strict=True):
                    results[row][index] = ReplicateFit(fit.q, fit.reliability, envelope.intensity, heights)
    return results


def fit_recalibrated(
    spectrum: Processed,
    mass_calibration: Sequence[float],
    peptides: Sequence[FitPeptide],
    controls: Sequence[FitPeptide],
    contaminants: ContaminantMasses = NO_CONTAMINANTS,
) -> CalibratedFits:
    """The calibrated fit, after correcting the spectrum's masses if that could be done."""
    peaks = replace(spectrum.peaks, mz=corrected_mz(spectrum.peaks.mz, mass_calibration))
    return fit_calibrated(peaks, peptides, controls, len(mass_calibration) > 0, contaminants)
