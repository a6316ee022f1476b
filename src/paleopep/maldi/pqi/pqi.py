"""The Parchment Glutamine Index: a model of log q, and each sample's prediction (Nair et al. 2022)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Literal

import numpy as np

from paleopep.maldi.peptides import SAME_MASS_DA, FitPeptide
from paleopep.maldi.pqi.mixed_model import Covariance, Nesting, fit_reml

MIN_SAMPLES = 10
MIN_SAMPLES_A_PEPTIDE = 3
Z_95 = 1.959964
_ORVAL_SAMPLES, _ORVAL_VARIANCE_SAMPLE, _ORVAL_MU = 3714, 0.01, -0.06
# About the median of real parchment fits. Tenfold more or less moves a sigma by 15%.
_USUAL_RELIABILITY = 40.0
_QUARTILES_IN_SD = 1.349
_N_DRAWS = 40
_FEWEST_DEGREES = 5
# Far out, as real residuals have heavier tails than the model's.
_MOST_MISFIT_Z = 4.0


@dataclass(frozen=True, eq=False)
class QValues:
    """One row a replicate and peptide. `sample` and `peptide` index the names; `replicate` is any number
    that tells a sample's replicates apart."""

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
        """From the columns of a table, such as those of a data frame."""
        (samples, s), (_, r), (peptides, p) = (
            np.unique([str(cell) for cell in column], return_inverse=True)
            for column in (sample, replicate, peptide)
        )
        numbers = np.asarray(q, float), np.asarray(reliability, float)
        return cls(samples.tolist(), peptides.tolist(), s, r, p, *numbers)

    @property
    def usable(self) -> np.ndarray:
        """The model takes logarithms of both q and reliability."""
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

    def renamed(self, mz: Mapping[str, float]) -> "PqiModel":
        """For a study of these peptides: one of the same mass is the same peptide, whatever its name."""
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
    """`log_pqi`, `variance`, `misfit_z` and `n_fits` follow the samples; all but the last are NaN without a
    fit. `misfit_z` is how unlike the model a sample's rows are together, as a standard normal.
    The others follow `rows`, the rows that were used; `residual` is Pearson's."""

    log_pqi: np.ndarray
    variance: np.ndarray
    misfit_z: np.ndarray
    n_fits: np.ndarray
    rows: np.ndarray
    fitted: np.ndarray
    residual: np.ndarray
    residual_sd: np.ndarray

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
    """The model of these values, or None if they are too few to tell its variances apart."""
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
    dof = max(len(rows) - 2 * len(names) - 3, _FEWEST_DEGREES)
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


def _normal_errors(shares: np.ndarray, least: float) -> np.ndarray:
    """Quantiles of the true value less its estimate, in standard errors, if it is at least `least`."""
    normal = NormalDist()
    cut = normal.cdf(least)
    return np.array([normal.inv_cdf(cut + (1 - cut) * share) for share in shares])


def _skewed_errors(shares: np.ndarray, least: float, dof: int) -> np.ndarray:
    """The same for a variance from few degrees of freedom, which is likelier too small than too large.

    The truth goes as the inverse of a chi-square, here by Wilson and Hilferty's cube root.
    """
    scale, spread = np.sqrt(dof / 2), np.sqrt(2 / (9 * dof))
    least_z = (1 - spread**2 - max(1 + least / scale, 1e-6) ** (-1 / 3)) / spread
    return np.asarray(scale * ((1 - spread**2 - spread * _normal_errors(shares, least_z)) ** -3 - 1))


def _plausible_variances(model: PqiModel) -> np.ndarray:
    """Rows of values that the study's data allow, in the order of `variance_covariance`.

    They follow the estimates' errors, cut off at zero. A small study often estimates a variance as
    zero, which taken at its word would claim that PQI is known exactly.
    """
    residual = (model.sigma * model.usual_reliability**model.mu) ** 2
    estimates = np.r_[model.variance_sample, model.variance_replicate, model.mu, residual]
    se = np.sqrt(np.maximum(np.diag(model.variance_covariance), 0))
    free = np.flatnonzero(se)
    if not len(free):
        return estimates[None]
    sizes, axes = np.linalg.eigh(model.variance_covariance[np.ix_(free, free)] / np.outer(se[free], se[free]))
    noise = np.random.default_rng(0).standard_normal((_N_DRAWS, len(free)))
    # Only the ranks of the correlated noise are used, so that each value runs evenly over its quantiles.
    ranks = (noise @ (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T).argsort(axis=0).argsort(axis=0)
    draws, dof = np.tile(estimates, (_N_DRAWS, 1)), max(model.n_samples, MIN_SAMPLES) - 1
    for column, shares in zip(free, (ranks.T + 0.5) / _N_DRAWS, strict=True):
        least = -np.inf if column == 2 else -estimates[column] / se[column]
        errors = _skewed_errors(shares, least, dof) if column == 0 else _normal_errors(shares, least)
        draws[:, column] += se[column] * errors
    draws[:, 2] = np.clip(draws[:, 2], model.mu - 1, model.mu + 1)
    return draws


def predict_pqi(model: PqiModel, values: QValues) -> Prediction:
    """E[Y | log q] of each sample. Its variance is the paper's, plus what the model's own errors add."""
    places = [model.peptides.index(name) if name in model.peptides else -1 for name in values.peptides]
    place = np.array(places, int)[values.peptide]
    rows, nesting = _nest(values, values.usable & (place >= 0))
    log_pqi, variance, misfit_z = np.full((3, len(values.samples)), np.nan)
    n_fits = np.bincount(values.sample[rows], minlength=len(values.samples))
    if not len(rows):
        return Prediction(log_pqi, variance, misfit_z, n_fits, rows, *np.empty((3, 0)))
    place, log_q = place[rows], np.log(values.q[rows])
    deviation = log_q - model.theta[place]
    sd = model.sigma[place] * values.reliability[rows] ** model.mu
    covariance = Covariance(nesting, sd**2, model.variance_sample, model.variance_replicate)
    log_pqi[n_fits > 0], of_replicates = covariance.effects(deviation)
    by_theta = covariance.effects((place == np.arange(len(model.peptides))[:, None]).astype(float))[0]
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
    return Prediction(log_pqi, variance, misfit_z, n_fits, rows, fitted, (log_q - fitted) / sd, sd)


def pqi_flags(model: PqiModel, prediction: Prediction) -> dict[str, np.ndarray]:
    """Each flag, and the samples that raise it."""
    has_pqi = prediction.n_fits > 0
    return {
        "pqi_from_orval_model": has_pqi & (model.source == "orval"),
        "pqi_model_not_converged": has_pqi & (not model.converged),
        "pqi_samples_indistinguishable": has_pqi & (model.variance_sample == 0),
        "pqi_unlike_model": prediction.misfit_z > _MOST_MISFIT_Z,
        "pqi_no_usable_fit": ~has_pqi,
    }


def flags_by_sample(raised: Mapping[str, np.ndarray]) -> list[list[str]]:
    table = np.array(list(raised.values())).T.tolist()
    return [[flag for flag, is_raised in zip(raised, row, strict=True) if is_raised] for row in table]
