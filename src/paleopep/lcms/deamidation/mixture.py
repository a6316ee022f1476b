"""The least-squares fit of the isotopic envelope model, for several averaged spectra at once.

    spectrum = sum over k of amount_k x envelope_k + calibration, width and background terms + interferers

The calibration, width and background terms are first-order corrections to the run's own values, each with
a Gaussian prior of the size seen in that run. That makes the model of Dasari (2008, equations 1-4) linear,
and the covariance of the amounts includes what those terms leave uncertain.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

# The constants here are judgement. A form stays in the fit if it is this many standard errors above zero.
DETECTED_Z = 3.0
_MAX_INTERFERERS = 2
# The best of some hundred candidates gains about 10 in chi-square by chance.
_INTERFERER_GAIN = 14.0
_INTERFERER_SHARE_OF_MISFIT = 0.3
# An optional spectrum gets no interferers if the forms leave this share of it unexplained.
_MAX_UNEXPLAINED = 0.6
# Prior precisions that leave an amount free, or hold it at zero.
_FREE, _FIXED = 1e-9, 1e12


@dataclass(frozen=True)
class System:
    """The equations for several summed spectra.

    Axes are spectrum, channel and term. `corrections` are the effects of one prior standard deviation.

    `interferers` gives the candidates for some of the spectra. They are many, and seldom needed.
    `neighbours` are interferers that are known to be there; a column is zero where its ion is not.
    An `optional` spectrum is left badly fitted if the forms explain little of it: it is some other ion.
    """

    observed: np.ndarray
    sd: np.ndarray
    forms: np.ndarray
    corrections: np.ndarray
    interferers: Callable[[np.ndarray], np.ndarray]
    neighbours: np.ndarray | None = None
    optional: Sequence[int] = ()


@dataclass(frozen=True)
class MixtureFit:
    """The fit of a `System`, by spectrum. A form that was not detected has an amount of zero.

    `estimates` and `errors` are those of each form when it is let into the fit, detected or not.
    `misfit` is chi-square per degree of freedom; errors are widened by its root where it exceeds 1.
    """

    amounts: np.ndarray
    covariance: np.ndarray
    estimates: np.ndarray
    errors: np.ndarray
    corrections: np.ndarray
    interference: np.ndarray
    fitted: np.ndarray
    misfit: np.ndarray

    @cached_property
    def z(self) -> np.ndarray:
        return np.asarray(self.amounts / self.errors)


def _unit_columns(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    norms = np.sqrt(np.einsum("snp,snp->sp", columns, columns)) + 1e-150
    return columns / norms[:, None, :], norms


class _Fit:
    """Weighted least squares in which terms are switched off by a very tight prior."""

    def __init__(self, target: np.ndarray, design: np.ndarray, active: np.ndarray, dof: np.ndarray) -> None:
        """The first terms are amounts, as many as `active` has columns."""
        self.target, self.design, self.active, self.dof = target, design, active, dof
        n_spectra, _, n_terms = design.shape
        self._gram, self.inverse = np.empty((2, n_spectra, n_terms, n_terms))
        self._projected, self.values = np.empty((2, n_spectra, n_terms))
        self.chi_square, self.misfit = np.empty((2, n_spectra))
        self.residual, self.variance = np.empty(target.shape), np.empty(active.shape)
        self.refit(slice(None))

    def refit(self, rows: np.ndarray | slice) -> None:
        """After a change to the design of these spectra."""
        design = self.design[rows]
        self._gram[rows] = design.transpose(0, 2, 1) @ design
        self._projected[rows] = (self.target[rows, None, :] @ design)[:, 0]
        self._solve(rows)

    def _solve(self, rows: np.ndarray | slice) -> None:
        active, normal = self.active[rows], self._gram[rows].copy()
        prior: np.ndarray = np.ones((len(normal), self.design.shape[2]))
        prior[:, : active.shape[1]] = np.where(active, _FREE, _FIXED)
        normal.reshape(len(normal), -1)[:, :: prior.shape[1] + 1] += prior
        self.inverse[rows] = inverse = np.linalg.inv(normal)
        self.values[rows] = values = (self._projected[rows, None] @ inverse)[:, 0]
        self.residual[rows] = residual = self.target[rows] - (self.design[rows] @ values[:, :, None])[:, :, 0]
        self.chi_square[rows] = chi_square = np.vecdot(residual, residual) + np.vecdot(values**2, prior)
        self.misfit[rows] = chi_square / np.maximum(self.dof[rows] - active.sum(1), 1)
        self.variance[rows] = np.abs(inverse.diagonal(0, 1, 2)[:, : active.shape[1]])

    def eliminate(self, min_z: float | np.ndarray) -> None:
        """Drop the weakest amount of each spectrum until all that are left reach `min_z`."""
        while True:
            errors = np.sqrt(self.variance * np.maximum(self.misfit, 1)[:, None])
            margin = (self.values[:, : errors.shape[1]] / errors - min_z) * self.active
            (rows,) = (margin.min(1) < 0).nonzero()
            if not len(rows):
                return
            self.active[rows, margin[rows].argmin(1)] = False
            self._solve(rows)

    def if_added(self, columns: np.ndarray, rows: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
        """The value and the precision that each unit column would get as one more term of these spectra."""
        overlap = self.design[rows].transpose(0, 2, 1) @ columns
        precision = np.maximum(1 - (overlap * (self.inverse[rows] @ overlap)).sum(1), _FREE)
        return (self.residual[rows, None, :] @ columns)[:, 0] / precision, precision


def _add_interferers(fit: _Fit, system: System, n_forms: int, rows: np.ndarray) -> None:
    """Greedily, the candidate that best explains what is left, if it explains much of it."""
    for column in range(fit.active.shape[1] - _MAX_INTERFERERS, fit.active.shape[1]):
        rows = rows[fit.chi_square[rows] > _INTERFERER_GAIN]
        if not len(rows):
            return
        candidates, _ = _unit_columns(system.interferers(rows) / system.sd[rows, :, None])
        value, precision = fit.if_added(candidates, rows)
        gain = np.maximum(value, 0) ** 2 * precision
        least = np.maximum(_INTERFERER_GAIN, _INTERFERER_SHARE_OF_MISFIT * fit.chi_square[rows])
        (wanted,) = (gain.max(1) > least).nonzero()
        if not len(wanted):
            return
        rows = rows[wanted]
        fit.design[rows, :, column] = candidates[wanted, :, gain[wanted].argmax(1)]
        fit.active[rows, :n_forms] = fit.active[rows, column] = True
        fit.refit(rows)
        fit.eliminate(0.0)


def fit_mixture(system: System, known: np.ndarray | None = None) -> MixtureFit:
    """Fit each spectrum as a mixture of the forms, adding interfering ions where they explain much.

    `known` marks, by spectrum and form, those that other evidence has shown: any positive amount stays.
    """
    forms, norms = _unit_columns(system.forms / system.sd[:, :, None])
    n_spectra, n_channels, n_forms = forms.shape
    room = np.zeros((n_spectra, n_channels, _MAX_INTERFERERS))
    if system.neighbours is not None:
        room = np.concatenate([_unit_columns(system.neighbours / system.sd[:, :, None])[0], room], axis=2)
    n_amounts = n_forms + room.shape[2]
    design = np.concatenate([forms, room, system.corrections / system.sd[:, :, None]], axis=2)
    is_measured, active = np.isfinite(system.sd), np.zeros((n_spectra, n_amounts), bool)
    active[:, :n_forms], active[:, n_forms:] = True, room.any(1)
    fit = _Fit(system.observed / system.sd, design, active, is_measured.sum(1))
    fit.eliminate(0.0)
    scale, is_wanted = np.where(is_measured, system.sd, 0.0), np.ones(n_spectra, bool)
    is_wanted[list(system.optional)] = False
    is_wanted |= np.vecdot(fit.residual, scale) < _MAX_UNEXPLAINED * system.observed.sum(1)
    _add_interferers(fit, system, n_forms, is_wanted.nonzero()[0])
    min_z = np.full(fit.active.shape, DETECTED_Z)
    min_z[:, n_forms:-_MAX_INTERFERERS] = 0
    if known is not None:
        min_z[:, :n_forms][known] = 0
    fit.eliminate(min_z)

    active, inflation = fit.active[:, :n_forms], np.maximum(fit.misfit, 1)[:, None]
    values = fit.values
    values[:, :n_amounts][~fit.active] = 0
    estimates, precision = fit.if_added(forms, slice(None))
    variance = np.where(active, fit.variance[:, :n_forms], 1 / precision) * inflation
    parts = design * values[:, None, :]
    return MixtureFit(
        amounts=values[:, :n_forms] / norms,
        covariance=fit.inverse[:, :n_forms, :n_forms]
        * inflation[:, None]
        / (norms[:, None] * norms[..., None]),
        estimates=np.where(active, values[:, :n_forms], estimates) / norms,
        errors=np.sqrt(variance) / norms,
        corrections=values[:, n_amounts:],
        interference=parts[:, :, n_forms:n_amounts].sum(2) * scale,
        fitted=parts.sum(2) * scale,
        misfit=fit.misfit,
    )
