"""From every spectrum's fits to each sample's PQI and intact glutamine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from paleopep.maldi.deamidation.calibrated_fit import ABSENT, CONTAMINATED, FITTED, TOO_FEW_CONTROLS
from paleopep.maldi.deamidation.intact_glutamine import IntactGlutamine, intact_glutamine
from paleopep.maldi.deamidation.peptide_means import PeptideMeans, peptide_means
from paleopep.maldi.deamidation.plate_calibration import (
    MODEL_ERROR,
    CalibratedQ,
    DetectorCalibration,
    SpectrumControls,
    calibrate_q,
    pool_controls,
)
from paleopep.maldi.deamidation.rate_learning import refine_rates
from paleopep.maldi.deamidation.rates import RelativeRate, relative_rates
from paleopep.maldi.deamidation.sites import SiteRate, assign_sites
from paleopep.maldi.informative import is_too_uncertain
from paleopep.maldi.peptides import FitPeptide
from paleopep.maldi.pqi.pqi import PqiModel, QValues
from paleopep.maldi.pqi.study_pqi import StudyPqi, flags_by_sample, study_pqi

# With fewer peptides than this, intact glutamine is flagged. Judgement.
_MIN_PEPTIDES = 3
# It is flagged too if it more likely than not departs from the usual rates.
_MAX_DEPARTS = 0.5


@dataclass(frozen=True, eq=False)
class StudyFits:
    """The fits of a study, in three levels. `counts` says whether a sample, or a spectrum, is of collagen
    and no blank. `own_q`, `own_se`, `sensitivity` and `reason` are the fields of `CalibratedFits`."""

    samples: Sequence[str]
    sample_counts: np.ndarray
    # By spectrum.
    sample: np.ndarray
    spectrum_counts: np.ndarray
    windows_suit: np.ndarray
    window_scale: np.ndarray
    controls: SpectrumControls
    # By spectrum and peptide.
    spectrum: np.ndarray
    peptides: Sequence[FitPeptide]
    peptide: np.ndarray
    q: np.ndarray
    reliability: np.ndarray
    own_q: np.ndarray
    own_se: np.ndarray
    sensitivity: np.ndarray
    reason: np.ndarray


@dataclass(frozen=True, eq=False)
class SavedModel:
    """What one study passes on to another. A model fitted to a table of q has no calibration or rates."""

    pqi: PqiModel
    calibration: DetectorCalibration | None = None
    sites: Sequence[SiteRate] = ()


@dataclass(frozen=True, eq=False)
class StudyDeamidation:
    """A study's results. `pqi.values` has the published fits that were offered to the model, and else NaN.

    `sites` has the rates behind `intact`, of which this study refined `n_refined`. `absent_rows` are the fits
    that entered PQI although the calibrated fit finds their peptide absent.
    """

    pqi: StudyPqi
    absent_rows: np.ndarray
    calibration: DetectorCalibration
    calibrated: CalibratedQ
    sites: Sequence[SiteRate]
    n_refined: int
    intact: IntactGlutamine
    rates: list[RelativeRate]
    flags: list[list[str]]

    def to_save(self) -> SavedModel:
        """The model, the calibration and the rates that were learned, here or before."""
        return SavedModel(self.pqi.model, self.calibration, [site for site in self.sites if site.n_samples])


def _offered_values(fits: StudyFits, joint: bool) -> QValues:
    """The published fits of samples' collagen that no contaminant overlaps."""
    sample = fits.sample[fits.spectrum]
    pair = sample * len(fits.peptides) + fits.peptide
    is_spoilt = (fits.reason == CONTAMINATED) & np.isfinite(fits.q)
    if joint:
        is_spoilt = np.isin(pair, pair[is_spoilt])
    offered = np.flatnonzero(fits.spectrum_counts[fits.spectrum] & np.isfinite(fits.q) & ~is_spoilt)
    if joint:
        # Replicates hold copies of one fit, which must count once. It is best judged where the peptide is.
        offered = offered[np.argsort(fits.reason[offered] == ABSENT, kind="stable")]
        offered = offered[np.unique(pair[offered], return_index=True)[1]]
    q = np.full(len(sample), np.nan)
    q[offered] = fits.q[offered]
    names = [peptide.name for peptide in fits.peptides]
    return QValues(
        fits.samples, names, sample, sample if joint else fits.spectrum, fits.peptide, q, fits.reliability
    )


def grouped_means(fits: StudyFits, calibrated: CalibratedQ, group: Sequence[int]) -> PeptideMeans:
    """Each sample's calibrated q, averaged within each `group` of peptides. Group -1 is left out."""
    of_rows = np.array(group, int)[fits.peptide]
    rows = np.flatnonzero(
        (calibrated.reason == FITTED) & fits.spectrum_counts[fits.spectrum] & (of_rows >= 0)
    )
    numbers = (column[rows] for column in (calibrated.q, calibrated.se, calibrated.shared_se))
    means = peptide_means(fits.sample[fits.spectrum[rows]], of_rows[rows], *numbers)
    # What the response misses is the same in a peptide's replicates, but differs from peptide to peptide.
    shared_se = np.sqrt(np.maximum(means.shared_se**2 - MODEL_ERROR**2, 0))
    return replace(means, se=np.hypot(means.se, MODEL_ERROR), shared_se=shared_se)


def _relative_rates(fits: StudyFits, calibrated: CalibratedQ) -> list[RelativeRate]:
    names = sorted({peptide.name for peptide in fits.peptides})
    group = [names.index(peptide.name) if peptide.n_sites else -1 for peptide in fits.peptides]
    return relative_rates(grouped_means(fits, calibrated, group), names)


def _flags(
    fits: StudyFits, pqi: StudyPqi, absent_rows: np.ndarray, calibrated: CalibratedQ, intact: IntactGlutamine
) -> list[list[str]]:
    def among(spectra: np.ndarray) -> np.ndarray:
        return (
            np.bincount(fits.sample[spectra[fits.spectrum_counts[spectra]]], minlength=len(fits.samples)) > 0
        )

    raised = {
        **pqi.flags(),
        "pqi_from_absent_peptide": among(fits.spectrum[absent_rows]),
        "pqi_windows_scaled": among(np.flatnonzero(fits.window_scale != 1)),
        "pqi_windows_unsuited": among(np.flatnonzero(~fits.windows_suit)),
        "too_few_controls": among(fits.spectrum[calibrated.reason == TOO_FEW_CONTROLS]),
        "few_glutamine_peptides": intact.n_peptides < _MIN_PEPTIDES,
        "glutamine_rates_differ": intact.departs > _MAX_DEPARTS,
        "intact_glutamine_too_uncertain": is_too_uncertain(intact.low, intact.high),
    }
    return flags_by_sample({flag: samples & fits.sample_counts for flag, samples in raised.items()})


def study_deamidation(
    fits: StudyFits,
    listed_mz: Mapping[str, float],
    orval: PqiModel,
    shipped_sites: Sequence[SiteRate],
    saved: SavedModel | None = None,
    joint: bool = False,
) -> StudyDeamidation:
    """Each sample's PQI and intact glutamine, from the fits of all the study's spectra.

    Args:
        fits: The published and calibrated fits of every spectrum.
        listed_mz: The m/z, by name, of the peptides that have a published fit.
        orval: The published model, which gives the fixed scale of PQI and serves a small study.
        shipped_sites: The usual rates of deamidation, which a large study refines.
        saved: An earlier study's model, calibration and rates, used in place of this study's.
        joint: Whether a sample's replicates hold copies of one joint published fit.
    """
    pqi = study_pqi(_offered_values(fits, joint), orval, saved.pqi if saved else None, listed_mz)
    absent_rows = pqi.prediction.rows[fits.reason[pqi.prediction.rows] == ABSENT]

    calibration = pool_controls(fits.controls, fits.spectrum_counts, saved.calibration if saved else None)
    own_fits = (fits.own_q, fits.own_se, fits.sensitivity, fits.reason)
    calibrated = calibrate_q(fits.controls, calibration, fits.spectrum, *own_fits)

    saved_sites = saved.sites if saved else ()
    known, site = assign_sites(fits.peptides, saved_sites or shipped_sites)
    means = grouped_means(fits, calibrated, site)
    sites = known if saved_sites else refine_rates(means, known, len(fits.samples))
    n_refined = sum(new != old for new, old in zip(sites, known, strict=True))
    intact = intact_glutamine(means, sites, len(fits.samples))

    flags = _flags(fits, pqi, absent_rows, calibrated, intact)
    rates = _relative_rates(fits, calibrated)
    return StudyDeamidation(pqi, absent_rows, calibration, calibrated, sites, n_refined, intact, rates, flags)
