"""Deamidation through the detector's response, with overlapped and absent peptides told apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.maldi.deamidation.detector import (
    PARAMETERS,
    ControlFit,
    DetectorResponse,
    exponent,
    fit_controls,
    height_variance,
    respond,
)
from paleopep.maldi.deamidation.envelopes import (
    BACKGROUND,
    MAX_SITES,
    Envelopes,
    lighter_tail,
    measure_envelopes,
)
from paleopep.maldi.deamidation.overlaps import NO_CONTAMINANTS, ContaminantMasses, is_contaminated
from paleopep.maldi.deamidation.published_fit import N_PEAKS
from paleopep.maldi.peptides import FitPeptide, independent_controls
from paleopep.maldi.spectrum import Peaks

# Why a peptide has no value; the first means that it has one.
REASONS = (
    "",
    "absent",
    "no isotope peaks",
    "overlapped by a lighter peptide",
    "overlapped by a heavier peptide",
    "not the shape of this peptide",
    "too weak",
    "too few controls",
    "overlapped by a contaminant",
)
FITTED, ABSENT, NO_ISOTOPES, LIGHTER, HEAVIER, MISSHAPEN, TOO_WEAK, TOO_FEW_CONTROLS, CONTAMINATED = range(9)
# The limits below were chosen on the 40 bones of docs/accuracy.md, by judgement.
# A peak that adds this much to chi-square, and is too high, belongs in part to a heavier peptide.
_OVERLAP_CHI_SQUARE = 7.0
_MAX_MISFIT = 12.0
# A lighter peptide may give this share of the first two peaks, and this much more for the noise.
_MAX_TAIL, _TAIL_ALLOWANCE = 0.35, 0.02
# With no spare peak to check a fit, only a heavier neighbour this weak beside the peptide is let pass.
_MAX_EXCESS = 0.15
_MAX_SE = 0.25
# q may lie this far from one half, and three standard errors more.
_MAX_FROM_HALF = 0.65
_N_STEPS = 3
_LENGTHS = np.arange(1, N_PEAKS + 1)


@dataclass(frozen=True, eq=False)
class CalibratedFits:
    """One row a peptide, fitted with the response that this spectrum's controls give alone.

    `q` is the share with no deamidation, NaN unless `reason` is FITTED; `se` is from the peptide's own peaks.
    `sensitivity` is the derivative of q by the response's parameters, which carries q to a better estimate
    of them. `n_peaks` were used, from the first; `observed` and `fitted` are relative heights.
    """

    q: np.ndarray
    se: np.ndarray
    sensitivity: np.ndarray
    reason: np.ndarray
    n_peaks: np.ndarray
    observed: np.ndarray
    fitted: np.ndarray
    controls: ControlFit


@dataclass(frozen=True, eq=False)
class _Amounts:
    """The amount of each form of each peptide, from its first `n_peaks`, and the last step's linear model.

    `tail` is the ions of lighter peptides, and `weighted` is the design matrix times `weight`.
    """

    amounts: np.ndarray
    n_peaks: np.ndarray
    n_forms: np.ndarray
    misfit: np.ndarray
    ions: np.ndarray
    tail: np.ndarray
    fitted: np.ndarray
    response: DetectorResponse
    normal: np.ndarray
    weight: np.ndarray
    weighted: np.ndarray


def _solve_every_run(
    design: np.ndarray, target: np.ndarray, weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weighted least squares on the first 1, 2, ... peaks: normal matrices, amounts and chi-squares."""
    weighted = design * weight[..., None]
    normal = (weighted[..., None] * design[..., None, :]).cumsum(axis=1) + 1e-6 * np.eye(MAX_SITES + 1)
    right = (weighted * target[..., None]).cumsum(axis=1)
    amounts = np.linalg.solve(normal, right[..., None])[..., 0]
    return normal, amounts, (weight * target**2).cumsum(axis=1) - (amounts * right).sum(axis=2)


def _last_clean_peak(
    design: np.ndarray, target: np.ndarray, amounts: np.ndarray, chi_square: np.ndarray, n_forms: np.ndarray
) -> np.ndarray:
    """The index of the peak before the first that is too high for those before it, or else of the last."""
    is_overlap = np.ones(target.shape, bool)
    is_overlap[:, :-1] = (
        (chi_square[:, 1:] - chi_square[:, :-1] > _OVERLAP_CHI_SQUARE)
        & (target[:, 1:] > (amounts[:, :-1] * design[:, 1:]).sum(axis=2))
        & (_LENGTHS[:-1] >= n_forms[:, None])
    )
    return np.asarray(is_overlap.argmax(axis=1))


def _fit_amounts(envelopes: Envelopes, controls: ControlFit) -> _Amounts:
    """Gauss-Newton on the amount of each form, over the leading peaks that no heavier peptide raises."""
    forms, rows = envelopes.forms, np.arange(len(envelopes.forms))
    n_forms = forms.any(axis=1).sum(axis=1)
    power = exponent(envelopes, controls.parameters)
    tail = lighter_tail(envelopes, power)
    # The first step starts from the observed heights, and so needs no guess of q.
    ions = np.minimum(envelopes.heights, 1.5) ** (1 / power) - BACKGROUND * envelopes.noise - tail
    for _ in range(_N_STEPS):
        response = respond(envelopes, ions + tail, controls.parameters)
        weight = 1 / (height_variance(envelopes, response.heights, tail) * controls.dispersion)
        design = forms * response.by_ions[..., None]
        target = envelopes.heights - response.heights + response.by_ions * ions
        normal, amounts, chi_square = _solve_every_run(design, target, weight)
        last = _last_clean_peak(design, target, amounts, chi_square, n_forms)
        ions = np.minimum((forms @ amounts[rows, last, :, None])[..., 0], 3.0)
    return _Amounts(
        amounts=amounts[rows, last],
        n_peaks=last + 1,
        n_forms=n_forms,
        misfit=chi_square[rows, last] / np.maximum(last + 1 - n_forms, 1),
        ions=ions,
        tail=tail,
        fitted=envelopes.heights - target + response.by_ions * ions,
        response=response,
        normal=normal[rows, last],
        weight=weight,
        weighted=design * weight[..., None],
    )


def _undeamidated_share(fit: _Amounts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """q, its standard error, and its derivative by the response's parameters, by the delta method."""
    total = np.maximum(fit.amounts.sum(axis=1), 1e-3)
    q = fit.amounts[:, 0] / total
    is_form = np.arange(MAX_SITES + 1) < fit.n_forms[:, None]
    by_amount = is_form * (np.eye(1, MAX_SITES + 1) - q[:, None]) / total[:, None]
    direction = np.linalg.solve(fit.normal, by_amount[..., None])
    by_height = (fit.weighted @ direction)[..., 0] * (fit.n_peaks[:, None] >= _LENGTHS)
    se = np.sqrt((by_height**2 / fit.weight).sum(axis=1) * np.maximum(fit.misfit, 1))
    return q, se, -(by_height[:, None] @ fit.response.by_parameters)[:, 0]


def _reasons(envelopes: Envelopes, fit: _Amounts, q: np.ndarray, se: np.ndarray) -> np.ndarray:
    """FITTED, or the first reason not to believe each fit."""
    excess = (envelopes.heights - fit.fitted)[np.arange(len(q)), np.minimum(fit.n_peaks, N_PEAKS - 1)]
    first_two = np.maximum(fit.ions + fit.tail, 0)[:, :2].sum(axis=1)
    faults = [
        fit.tail[:, :2].sum(axis=1) > _MAX_TAIL * first_two + _TAIL_ALLOWANCE,
        (fit.n_peaks <= fit.n_forms) & (excess > _MAX_EXCESS),
        (fit.misfit > _MAX_MISFIT) | (np.abs(q - 0.5) > _MAX_FROM_HALF + 3 * se),
        se > _MAX_SE,
    ]
    return np.select(faults, [LIGHTER, HEAVIER, MISSHAPEN, TOO_WEAK], FITTED)


def fit_calibrated(
    peaks: Peaks,
    peptides: Sequence[FitPeptide],
    controls: Sequence[FitPeptide],
    is_recalibrated: bool = True,
    contaminants: ContaminantMasses = NO_CONTAMINANTS,
) -> CalibratedFits:
    """Fit the peptides in one spectrum.

    Controls that are among them, or overlap them, are not used. Nor is any envelope under a contaminant.
    """
    independent = independent_controls(tuple(controls), tuple(peptides))
    envelopes = measure_envelopes(peaks, [*peptides, *independent], is_recalibrated)
    n = len(peptides)
    is_spoilt = is_contaminated(envelopes, [*peptides, *independent], contaminants)
    control_fit = fit_controls(envelopes[n + np.flatnonzero(~is_spoilt[n:])])
    present = np.flatnonzero((envelopes.is_present & envelopes.has_isotopes)[:n])
    q, se = np.full((2, n), np.nan)
    sensitivity, fitted = np.zeros((n, len(PARAMETERS))), np.zeros((n, N_PEAKS))
    reason, n_peaks = np.where(envelopes.is_present[:n], NO_ISOTOPES, ABSENT), np.zeros(n, int)
    measured = envelopes[present]
    fit = _fit_amounts(measured, control_fit)
    q[present], se[present], sensitivity[present] = _undeamidated_share(fit)
    reason[present] = _reasons(measured, fit, q[present], se[present])
    n_peaks[present], fitted[present] = fit.n_peaks, fit.fitted
    reason[(is_spoilt & envelopes.is_present)[:n]] = CONTAMINATED
    q[reason != FITTED] = se[reason != FITTED] = np.nan
    observed = np.hstack([envelopes.before, envelopes.heights])[:n]
    return CalibratedFits(q, se, sensitivity, reason, n_peaks, observed, fitted, control_fit)
