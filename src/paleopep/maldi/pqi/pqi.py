"""The Parchment Glutamine Index: a model of log q, and each sample's prediction (Nair et al. 2022)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from paleopep.maldi.peptides import SAME_MASS_DA, FitPeptide
from paleopep.maldi.pqi.mixed_model import Covariance, Nesting, fit_reml
from paleopep.maldi.pqi.variance_draws import plausible_variances
from paleopep.stats import Z_95

# Judgement. benchmarks/accuracy_deamidation.py measures the intervals of studies down to this size.
MIN_SAMPLES = 10
MIN_SAMPLES_A_PEPTIDE = 3
_MIN_DEGREES = 5
# From Nair et al. (2022).
_ORVAL_SAMPLES, _ORVAL_VARIANCE_SAMPLE, _ORVAL_MU = 3714, 0.01, -0.06
# About the median of real parchment fits. Tenfold more or less moves a sigma by 15%.
_USUAL_RELIABILITY = 40.0
_QUARTILES_IN_SD = 1.349


@dataclass(frozen=True, eq=False)
class QValues:
    """The model's input: published fits, one row a replicate and peptide.

    `sample` and `peptide` index the names; `replicate` is any number that tells a sample's replicates apart.
    """

    samples: Sequence[str]
    peptides: Sequence[str]
    sample: np.ndarray
    replicate: np.ndarray
    peptide: np.ndarray
    q: np.ndarray
    reliability: np.ndarray

    @classmethod
    def from_columns(
        cls,
        sample: Sequence[str],
        replicate: Sequence[object],
        peptide: Sequence[str],
        q: Sequence[float],
        reliability: Sequence[float],
    ) -> "QValues":
        """The values in five columns of equal length, such as those of a data frame.

        Args:
            sample: The name of each row's sample.
            replicate: Any label that tells the spectra of one sample apart.
            peptide: The name of each row's peptide.
            q: The share of the peptide that is not deamidated, from `fit_listed`.
            reliability: That fit's reliability. Rows where it or q is not above zero go unused.
        """
        (samples, s), (_, r), (peptides, p) = (
            np.unique([str(cell) for cell in column], return_inverse=True)
            for column in (sample, replicate, peptide)
        )
        numbers = np.asarray(q, float), np.asarray(reliability, float)
        return cls(samples.tolist(), peptides.tolist(), s, r, p, *numbers)

    @property
    def usable(self) -> np.ndarray:
        """Whether each row can enter the model, which takes logarithms of both q and reliability."""
        return (self.q > 0) & (self.reliability > 0) & np.isfinite(self.q + self.reliability)


@dataclass(frozen=True, eq=False)
class PqiModel:
    """The `Estimates`, with arrays that follow `peptides`. `mz` is empty if only names were given.

    `degrees_of_freedom` is the number of fits less that of parameters; None for a published model.
    """

    peptides: tuple[str, ...]
    theta: np.ndarray
    theta_covariance: np.ndarray
    sigma: np.ndarray
    variance_sample: float
    variance_replicate: float
    variance_covariance: np.ndarray
    usual_reliability: float
    mu: float
    reml_loglik: float | None
    n_samples: int
    source: Literal["fitted", "orval"] = "fitted"
    converged: bool = True
    mz: Mapping[str, float] = field(default_factory=dict)
    degrees_of_freedom: int | None = None

    @property
    def usual_sd(self) -> np.ndarray:
        """Each peptide's residual standard deviation of log q, in a fit of the usual reliability."""
        return np.asarray(self.sigma * self.usual_reliability**self.mu)

    def renamed(self, mz: Mapping[str, float]) -> "PqiModel":
        """The model under a study's names, given its peptides' m/z. Peptides are matched by mass."""
        if not self.mz:
            return self
        names: list[str] = []
        for own in self.peptides:
            same = [n for n in mz if abs(mz[n] - self.mz[own]) < SAME_MASS_DA and n not in names]
            unmatched = f"{own} ({self.mz[own]:.2f})" if own in mz else own
            names.append(own if own in same else same[0] if same else unmatched)
        masses = {name: self.mz[own] for name, own in zip(names, self.peptides, strict=True)}
        return replace(self, peptides=tuple(names), mz=masses)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Each sample's PQI, and how the fits that were used agree with the model.

    `log_pqi`, `variance`, `misfit_z` and `n_fits` follow the samples; all but the last are NaN without a
    fit. `misfit_z` is how unlike the model a sample's rows are together, as a standard normal.
    The others follow `rows`, the rows that were used; `residual` is Pearson's. `weights` (the
    model's peptide, sample) is how far each peptide's log q moves each sample's log PQI.
    """

    log_pqi: np.ndarray
    variance: np.ndarray
    misfit_z: np.ndarray
    n_fits: np.ndarray
    rows: np.ndarray
    fitted: np.ndarray
    residual: np.ndarray
    residual_sd: np.ndarray
    weights: np.ndarray

    def columns(self) -> dict[str, np.ndarray]:
        """The index with its 95% interval, under the names of samples.tsv."""
        reach = Z_95 * np.sqrt(self.variance)
        return {
            "pqi": np.exp(self.log_pqi),
            "pqi_low": np.exp(self.log_pqi - reach),
            "pqi_high": np.exp(self.log_pqi + reach),
            "log_pqi_variance": self.variance,
        }


def _nest(values: QValues, keep: np.ndarray) -> tuple[np.ndarray, Nesting]:
    """The kept rows in the model's order, and how they nest."""
    rows = np.flatnonzero(keep)
    rows = rows[np.lexsort((values.peptide[rows], values.replicate[rows], values.sample[rows]))]
    new_sample = np.diff(values.sample[rows], prepend=-1) != 0
    new_replicate = new_sample | (np.diff(values.replicate[rows], prepend=-1) != 0)
    return rows, Nesting(np.cumsum(new_replicate) - 1, (np.cumsum(new_sample) - 1)[new_replicate])


def fit_pqi(values: QValues) -> PqiModel | None:
    """Fit the mixed model of log q to a study, by REML.

    Args:
        values: The study's published fits. A peptide needs three samples to enter the model.

    Returns:
        The model, for `predict_pqi`, or None if fewer than ten samples have two usable fits.
    """
    seen = np.zeros((len(values.samples), len(values.peptides)), bool)
    seen[values.sample[values.usable], values.peptide[values.usable]] = True
    keep = values.usable & (seen.sum(axis=0) >= MIN_SAMPLES_A_PEPTIDE)[values.peptide]
    n_fits = np.bincount(values.sample[keep])
    if np.sum(n_fits > 1) < MIN_SAMPLES:
        return None
    rows, nesting = _nest(values, keep)
    used, peptide = np.unique(values.peptide[rows], return_inverse=True)
    estimates = fit_reml(nesting, peptide, np.log(values.q[rows]), values.reliability[rows])
    names = tuple(values.peptides[index] for index in used)
    dof = max(len(rows) - 2 * len(names) - 3, _MIN_DEGREES)
    return PqiModel(names, n_samples=int(np.sum(n_fits > 0)), degrees_of_freedom=dof, **vars(estimates))


def orval_model(
    peptides: Sequence[FitPeptide],
    exp_theta: np.ndarray,
    lower_quartile: np.ndarray,
    upper_quartile: np.ndarray,
) -> PqiModel:
    """The published estimates. The sigmas were not published, so they come from the quartiles of q: the
    variance of log q that those imply, less the variance between samples, but never less than half of it."""
    total = (np.log(upper_quartile / lower_quartile) / _QUARTILES_IN_SD) ** 2
    residual = np.maximum(total - _ORVAL_VARIANCE_SAMPLE, total / 2)
    return PqiModel(
        peptides=tuple(peptide.name for peptide in peptides),
        theta=np.log(exp_theta),
        theta_covariance=np.zeros((len(peptides), len(peptides))),
        sigma=np.sqrt(residual) / _USUAL_RELIABILITY**_ORVAL_MU,
        variance_sample=_ORVAL_VARIANCE_SAMPLE,
        variance_replicate=0.0,
        variance_covariance=np.zeros((len(peptides) + 3, len(peptides) + 3)),
        usual_reliability=_USUAL_RELIABILITY,
        mu=_ORVAL_MU,
        reml_loglik=None,
        n_samples=_ORVAL_SAMPLES,
        source="orval",
        mz={peptide.name: peptide.mz for peptide in peptides},
    )


def _plausible_variances(model: PqiModel) -> np.ndarray:
    estimates = np.r_[model.variance_sample, model.variance_replicate, model.mu, model.usual_sd**2]
    return plausible_variances(estimates, model.variance_covariance, max(model.n_samples, MIN_SAMPLES) - 1)


def predict_pqi(model: PqiModel, values: QValues) -> Prediction:
    """Predict each sample's PQI, which is exp(E[Y | log q]).

    Args:
        model: From `fit_pqi`, or `published_model()`. A PQI of 1 is the average of the model's study.
        values: Published fits. Those of peptides that the model lacks are left out.

    Returns:
        A prediction whose `columns()` follow `values.samples`, with NaN for a sample that has no usable fit.
        The variance of log PQI is the paper's, plus what the errors of the model itself add.
    """
    places = [model.peptides.index(name) if name in model.peptides else -1 for name in values.peptides]
    place = np.array(places, int)[values.peptide]
    rows, nesting = _nest(values, values.usable & (place >= 0))
    log_pqi, variance, misfit_z = np.full((3, len(values.samples)), np.nan)
    n_fits = np.bincount(values.sample[rows], minlength=len(values.samples))
    weights = np.zeros((len(model.peptides), len(values.samples)))
    if not len(rows):
        return Prediction(
            log_pqi, variance, misfit_z, n_fits, rows, np.empty(0), np.empty(0), np.empty(0), weights
        )
    place, log_q = place[rows], np.log(values.q[rows])
    deviation = log_q - model.theta[place]
    sd = model.sigma[place] * values.reliability[rows] ** model.mu
    covariance = Covariance(nesting, sd**2, model.variance_sample, model.variance_replicate)
    log_pqi[n_fits > 0], of_replicates = covariance.effects(deviation)
    by_theta = covariance.effects((place == np.arange(len(model.peptides))[:, None]).astype(float))[0]
    weights[:, n_fits > 0] = by_theta
    of_theta = np.sum(by_theta * (model.theta_covariance @ by_theta), axis=0)
    log_reliability, squared_errors = np.log(values.reliability[rows] / model.usual_reliability), []
    for draw in _plausible_variances(model):
        other = Covariance(nesting, draw[3:][place] * np.exp(2 * draw[2] * log_reliability), *draw[:2])
        moved = other.effects(deviation)[0] - log_pqi[n_fits > 0]
        # Thrice: once for the move itself, once as estimated variances make the paper's variance too small by
        # as much (Prasad and Rao 1990), and once as drawing them does so again.
        squared_errors.append(other.sample_variance() + 3 * moved**2)
    variance[n_fits > 0] = np.mean(squared_errors, axis=0) + np.maximum(of_theta, 0)
    if model.degrees_of_freedom:
        # That of Student's t, as the scale of all the variances is itself estimated.
        variance *= model.degrees_of_freedom / (model.degrees_of_freedom - 2)
    chi_square, n = np.bincount(nesting.sample, deviation * covariance.solve(deviation)), n_fits[n_fits > 0]
    # Wilson and Hilferty's cube root.
    misfit_z[n_fits > 0] = (np.cbrt(chi_square / n) - 1 + 2 / (9 * n)) * np.sqrt(4.5 * n)
    fitted = model.theta[place] + of_replicates[nesting.replicate]
    return Prediction(log_pqi, variance, misfit_z, n_fits, rows, fitted, (log_q - fitted) / sd, sd, weights)
