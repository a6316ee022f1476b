"""Deamidation through the detector's response, with overlapped and absent peptides told apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.maldi.deamidation.detector import (
    PARAMETERS,
    ControlFit,
    exponent,
    fit_controls,
    height_variance,
    respond,
)
from paleopep.maldi.deamidation.envelopes import (
    BACKGROUND,
    MOST_SITES,
    Envelopes,
    lighter_tail,
    measure_envelopes,
)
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
)
FITTED, ABSENT, NO_ISOTOPES, LIGHTER, HEAVIER, MISSHAPEN, TOO_WEAK, TOO_FEW_CONTROLS = range(len(REASONS))
_OVERLAP_CHI_SQUARE = 7.0
_MISFIT_CHI_SQUARE = 12.0
_MOST_TAIL = 0.35
# With no spare peak to check a fit, only a heavier neighbour this weak beside the peptide is let pass.
_MOST_EXCESS = 0.15
_MOST_SE = 0.25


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


def _fit_shown(envelopes: Envelopes, controls: ControlFit) -> tuple[np.ndarray, ...]:
    """Gauss-Newton on the amount of each form, over the leading peaks that no heavier peptide raises.

    Every run of leading peaks is solved at once. The run ends before the first peak that is too high for
    those before it.
    """
    forms, rows = envelopes.forms, np.arange(len(envelopes.forms))
    is_form = forms.any(axis=1)
    n_forms, lengths = is_form.sum(axis=1), np.arange(1, N_PEAKS + 1)
    power = exponent(envelopes, controls.parameters)
    tail = lighter_tail(envelopes, power)
    # The first pass starts from the observed heights, and so needs no guess of q.
    ions = np.minimum(envelopes.heights, 1.5) ** (1 / power) - BACKGROUND * envelopes.noise - tail
    for _ in range(3):
        response = respond(envelopes, ions + tail, controls.parameters)
        weight = 1 / (height_variance(envelopes, response.heights, tail) * controls.dispersion)
        design = forms * response.by_ions[..., None]
        target = envelopes.heights - response.heights + response.by_ions * ions
        weighted = design * weight[..., None]
        normal = (weighted[..., None] * design[..., None, :]).cumsum(axis=1) + 1e-6 * np.eye(MOST_SITES + 1)
        right = (weighted * target[..., None]).cumsum(axis=1)
        amounts = np.linalg.solve(normal, right[..., None])[..., 0]
        chi_square = (weight * target**2).cumsum(axis=1) - (amounts * right).sum(axis=2)
        is_overlap = np.ones((len(rows), N_PEAKS), bool)
        is_overlap[:, :-1] = (
            (chi_square[:, 1:] - chi_square[:, :-1] > _OVERLAP_CHI_SQUARE)
            & (target[:, 1:] > (amounts[:, :-1] * design[:, 1:]).sum(axis=2))
            & (lengths[:-1] >= n_forms[:, None])
        )
        last = is_overlap.argmax(axis=1)
        amount = amounts[rows, last]
        ions = np.minimum((forms @ amount[..., None])[..., 0], 3.0)
    total = np.maximum(amount.sum(axis=1), 1e-3)
    q = amount[:, 0] / total
    by_amount = is_form * (np.eye(1, MOST_SITES + 1) - q[:, None]) / total[:, None]
    direction = np.linalg.solve(normal[rows, last], by_amount[..., None])
    by_height = (weighted @ direction)[..., 0] * (lengths <= last[:, None] + 1)
    misfit = chi_square[rows, last] / np.maximum(last + 1 - n_forms, 1)
    se = np.sqrt((by_height**2 / weight).sum(axis=1) * np.maximum(misfit, 1))
    fitted = envelopes.heights - target + response.by_ions * ions
    excess = (envelopes.heights - fitted)[rows, np.minimum(last + 1, N_PEAKS - 1)]
    faults = [
        tail[:, :2].sum(axis=1) > _MOST_TAIL * np.maximum(ions + tail, 0)[:, :2].sum(axis=1) + 0.02,
        (last < n_forms) & (excess > _MOST_EXCESS),
        (misfit > _MISFIT_CHI_SQUARE) | (np.abs(q - 0.5) > 0.65 + 3 * se),
        se > _MOST_SE,
    ]
    reason = np.select(faults, [LIGHTER, HEAVIER, MISSHAPEN, TOO_WEAK], FITTED)
    sensitivity = -(by_height[:, None] @ response.by_parameters)[:, 0]
    return q, se, sensitivity, reason, last + 1, fitted


def fit_calibrated(
    peaks: Peaks, peptides: Sequence[FitPeptide], controls: Sequence[FitPeptide], is_recalibrated: bool = True
) -> CalibratedFits:
    """Fit the peptides in one spectrum. Controls that are among them, or overlap them, are not used."""
    independent = independent_controls(tuple(controls), tuple(peptides))
    envelopes = measure_envelopes(peaks, [*peptides, *independent], is_recalibrated)
    n = len(peptides)
    control_fit = fit_controls(envelopes[np.arange(n, len(envelopes.is_shown))])
    shown = np.flatnonzero((envelopes.is_shown & envelopes.has_isotopes)[:n])
    q, se = np.full((2, n), np.nan)
    sensitivity, fitted = np.zeros((n, len(PARAMETERS))), np.zeros((n, N_PEAKS))
    reason, n_peaks = np.where(envelopes.is_shown[:n], NO_ISOTOPES, ABSENT), np.zeros(n, int)
    results = _fit_shown(envelopes[shown], control_fit)
    for array, values in zip((q, se, sensitivity, reason, n_peaks, fitted), results, strict=True):
        array[shown] = values
    q[reason != FITTED] = se[reason != FITTED] = np.nan
    observed = np.hstack([envelopes.before, envelopes.heights])[:n]
    return CalibratedFits(q, se, sensitivity, reason, n_peaks, observed, fitted, control_fit)
