"""From every spectrum's fits to each sample's PQI and intact glutamine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from paleopep.maldi.deamidation.calibrated_fit import FITTED, TOO_FEW_CONTROLS
from paleopep.maldi.deamidation.intact_glutamine import IntactGlutamine, intact_glutamine, peptide_means
from paleopep.maldi.deamidation.plate_calibration import (
    CalibratedQ,
    Calibration,
    SpectrumControls,
    calibrate_q,
    pool_controls,
)
from paleopep.maldi.deamidation.rates import RelativeRate, relative_rates
from paleopep.maldi.peptides import FitPeptide
from paleopep.maldi.pqi.pqi import (
    PqiModel,
    Prediction,
    QValues,
    fit_pqi,
    flags_by_sample,
    pqi_flags,
    predict_pqi,
)

# With fewer peptides than this, intact glutamine is flagged. Judgement.
_MIN_PEPTIDES = 3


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
class StudyDeamidation:
    """A study's results. `values` has the published fits that were offered to the model, and else NaN."""

    values: QValues
    model: PqiModel
    is_saved: bool
    prediction: Prediction
    calibration: Calibration
    calibrated: CalibratedQ
    intact: IntactGlutamine
    rates: list[RelativeRate]
    flags: list[list[str]]


def _offered_values(fits: StudyFits, joint: bool) -> QValues:
    sample = fits.sample[fits.spectrum]
    offered = np.flatnonzero(fits.spectrum_counts[fits.spectrum] & np.isfinite(fits.q))
    if joint:
        # Replicates hold copies of one fit, which must count once.
        pairs = sample[offered] * len(fits.peptides) + fits.peptide[offered]
        offered = offered[np.unique(pairs, return_index=True)[1]]
    q = np.full(len(sample), np.nan)
    q[offered] = fits.q[offered]
    names = [peptide.name for peptide in fits.peptides]
    return QValues(
        fits.samples, names, sample, sample if joint else fits.spectrum, fits.peptide, q, fits.reliability
    )


def _sample_intact(fits: StudyFits, calibrated: CalibratedQ, rows: np.ndarray) -> IntactGlutamine:
    """Intact glutamine from these fits. Forms that differ only in hydroxylation count as one peptide."""
    _, first, sequence = np.unique(
        [p.sequence for p in fits.peptides], return_index=True, return_inverse=True
    )
    n_glutamines = np.array([peptide.n_glutamines for peptide in fits.peptides], int)
    rows = rows[n_glutamines[fits.peptide[rows]] > 0]
    numbers = (column[rows] for column in (calibrated.q, calibrated.se, calibrated.shared_se))
    means = peptide_means(fits.sample[fits.spectrum[rows]], sequence[fits.peptide[rows]], *numbers)
    return intact_glutamine(means, n_glutamines[first], len(fits.samples))


def _flags(
    fits: StudyFits,
    of_pqi: Mapping[str, np.ndarray],
    calibrated: CalibratedQ,
    intact: IntactGlutamine,
) -> list[list[str]]:
    def among(spectra: np.ndarray) -> np.ndarray:
        return (
            np.bincount(fits.sample[spectra[fits.spectrum_counts[spectra]]], minlength=len(fits.samples)) > 0
        )

    raised = {
        **of_pqi,
        "pqi_windows_unsuited": among(np.flatnonzero(~fits.windows_suit)),
        "too_few_controls": among(fits.spectrum[calibrated.reason == TOO_FEW_CONTROLS]),
        "few_glutamine_peptides": intact.n_peptides < _MIN_PEPTIDES,
    }
    return flags_by_sample({flag: samples & fits.sample_counts for flag, samples in raised.items()})


def study_deamidation(
    fits: StudyFits,
    listed_mz: Mapping[str, float],
    fallback: PqiModel,
    saved: tuple[PqiModel, Calibration | None] | None = None,
    joint: bool = False,
) -> StudyDeamidation:
    """Each sample's PQI and intact glutamine, from the fits of all the study's spectra.

    Args:
        fits: The published and calibrated fits of every spectrum.
        listed_mz: The m/z, by name, of the peptides that have a published fit.
        fallback: The model to predict PQI from if the study is too small for its own.
        saved: An earlier study's model and detector calibration, used in place of this study's.
        joint: Whether a sample's replicates hold copies of one joint published fit.
    """
    values = _offered_values(fits, joint)
    own = None if saved else fit_pqi(values)
    if own:
        model = replace(own, mz={name: listed_mz[name] for name in own.peptides})
    else:
        model = (saved[0] if saved else fallback).renamed(listed_mz)
    prediction = predict_pqi(model, values)

    calibration = pool_controls(fits.controls, fits.spectrum_counts, saved[1] if saved else None)
    own_fits = (fits.own_q, fits.own_se, fits.sensitivity, fits.reason)
    calibrated = calibrate_q(fits.controls, calibration, fits.spectrum, *own_fits)
    rows = np.flatnonzero((calibrated.reason == FITTED) & fits.spectrum_counts[fits.spectrum])
    intact = _sample_intact(fits, calibrated, rows)
    rows = rows[np.array([peptide.n_sites > 0 for peptide in fits.peptides], bool)[fits.peptide[rows]]]
    numbers = (column[rows] for column in (calibrated.q, calibrated.se, calibrated.shared_se))
    names, named = np.unique(values.peptides, return_inverse=True)
    means = peptide_means(values.sample[rows], named[fits.peptide[rows]], *numbers)
    rates = relative_rates(means, names.tolist())

    flags = _flags(fits, pqi_flags(model, prediction), calibrated, intact)
    return StudyDeamidation(
        values, model, bool(saved), prediction, calibration, calibrated, intact, rates, flags
    )
