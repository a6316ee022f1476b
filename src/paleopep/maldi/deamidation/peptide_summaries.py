"""Each peptide's q over a study's spectra of collagen (Nair et al. 2022, table 3)."""

from dataclasses import dataclass

import numpy as np

from paleopep.maldi.deamidation.calibrated_fit import REASONS
from paleopep.maldi.deamidation.study_deamidation import StudyDeamidation, StudyFits
from paleopep.maldi.peptides import FitPeptide

_PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True)
class PeptideSummary:
    """`published` and `calibrated` are the 5%, 25%, 50%, 75% and 95% points of q, or empty without a fit.

    `n_by_reason` counts the spectra by REASONS. `n_absent` counts the published fits that entered PQI
    although the calibrated fit finds the peptide absent.
    """

    peptide: FitPeptide
    published: list[float]
    calibrated: list[float]
    median_se: float | None
    n_by_reason: list[int]
    n_absent: int


def _percentiles(values: np.ndarray) -> list[float]:
    known = values[np.isfinite(values)]
    return np.percentile(known, _PERCENTILES).round(3).tolist() if len(known) else []


def peptide_summaries(fits: StudyFits, study: StudyDeamidation) -> list[PeptideSummary]:
    """One for each peptide that was looked for in a spectrum of collagen, by rising m/z."""
    counted = np.flatnonzero(fits.spectrum_counts[fits.spectrum])
    counted = counted[np.argsort(fits.peptide[counted], kind="stable")]
    groups = np.split(counted, np.searchsorted(fits.peptide[counted], np.arange(1, len(fits.peptides))))
    n_absent = np.bincount(fits.peptide[study.absent_rows], minlength=len(fits.peptides)).tolist()
    return [
        PeptideSummary(
            peptide,
            _percentiles(study.pqi.values.q[rows]),
            _percentiles(study.calibrated.q[rows]),
            errors[2] if (errors := _percentiles(study.calibrated.se[rows])) else None,
            np.bincount(study.calibrated.reason[rows], minlength=len(REASONS)).tolist(),
            absent,
        )
        for peptide, rows, absent in zip(fits.peptides, groups, n_absent, strict=False)
        if len(rows)
    ]
