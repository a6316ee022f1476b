"""The mixed model of Nair et al. (2022, equation 7), fitted by REML in time proportional to its rows.

    log q = theta[peptide] + Y[sample] + Z[sample, replicate] + e
    Var e = reliability^(2 mu) sigma[peptide]^2

With nested intercepts the covariance V is a diagonal matrix with two rank-one updates, so V^-1 x needs only
sums by replicate and by sample. The likelihood is climbed with the average information matrix.
"""

from dataclasses import dataclass

import numpy as np

# These bounds are judgement. With them the fit agrees with nlme (tests/maldi/pqi/test_mixed_model.py).
_MAX_STEPS = 200
# A peptide's residual variance can run to zero in a small study, which would give it all the weight.
_MIN_LOG_SD = np.log(1e-4)
_MAX_MU = 2.0
# Of a residual variance, in one step.
_MAX_GROWTH = 10.0


@dataclass(frozen=True, eq=False)
class Nesting:
    """Rows sorted by sample and replicate: each row's replicate, and each replicate's sample, from 0."""

    replicate: np.ndarray
    sample_of_replicate: np.ndarray

    @property
    def sample(self) -> np.ndarray:
        return self.sample_of_replicate[self.replicate]


class Covariance:
    """V for given variances. Methods take and return arrays whose last axis runs over the rows."""

    def __init__(self, nesting: Nesting, residual: np.ndarray, of_sample: float, of_replicate: float) -> None:
        self.nesting, self.of_sample, self.of_replicate = nesting, of_sample, of_replicate
        self._first_rows = np.flatnonzero(np.diff(nesting.replicate, prepend=-1))
        self._first_replicates = np.flatnonzero(np.diff(nesting.sample_of_replicate, prepend=-1))
        self._weight = 1 / residual
        self._replicate_weight = self.by_replicate(self._weight)
        self._replicate_shrink = 1 / (1 + of_replicate * self._replicate_weight)
        self._sample_weight = self.by_sample(self._replicate_weight * self._replicate_shrink)
        self._sample_shrink = 1 / (1 + of_sample * self._sample_weight)

    def by_replicate(self, rows: np.ndarray) -> np.ndarray:
        return np.add.reduceat(rows, self._first_rows, axis=-1)

    def by_sample(self, replicates: np.ndarray) -> np.ndarray:
        return np.add.reduceat(replicates, self._first_replicates, axis=-1)

    def effects(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected Y of each sample, and Y + Z of each replicate, given deviations from theta."""
        sums = self.by_replicate(values * self._weight) * self._replicate_shrink
        of_samples = self.of_sample * self._sample_shrink * self.by_sample(sums)
        inherited = of_samples[..., self.nesting.sample_of_replicate] * self._replicate_shrink
        return of_samples, inherited + self.of_replicate * sums

    def solve(self, values: np.ndarray) -> np.ndarray:
        """V^-1 values."""
        return (values - self.effects(values)[1].take(self.nesting.replicate, axis=-1)) * self._weight

    def sample_variance(self) -> np.ndarray:
        """The variance of each sample's Y, given its rows."""
        return self.of_sample * self._sample_shrink

    def derivatives(self, values: np.ndarray, of_residual: np.ndarray) -> np.ndarray:
        """V_j values, for V_j the derivative of V by the variance between samples, by that between
        replicates, and by each parameter whose derivative of the residual variances is given."""
        sums = self.by_replicate(values)
        of_levels = [self.by_sample(sums)[self.nesting.sample], sums[self.nesting.replicate]]
        return np.vstack([*of_levels, of_residual * values])

    def log_determinant(self) -> float:
        parts = (self._weight, self._replicate_shrink, self._sample_shrink)
        return -float(sum(np.log(part).sum() for part in parts))

    def inverse_sums(self) -> tuple[np.ndarray, float, float]:
        """The diagonal of V^-1, and the sums of its blocks by sample and by replicate."""
        shrink, inherited = self._replicate_shrink, self.sample_variance()[self.nesting.sample_of_replicate]
        lost = (self.of_replicate * shrink + inherited * shrink**2)[self.nesting.replicate]
        blocks = self._replicate_weight * shrink
        return (
            self._weight - lost * self._weight**2,
            float(self._sample_weight @ self._sample_shrink),
            float(np.sum(blocks - inherited * blocks**2)),
        )


@dataclass(frozen=True, eq=False)
class Estimates:
    """The fitted parameters and their errors.

    `variance_covariance` is that of variance_sample, variance_replicate, mu, and each peptide's residual
    variance at `usual_reliability`, where it is nearly independent of mu.
    """

    theta: np.ndarray
    theta_covariance: np.ndarray
    sigma: np.ndarray
    mu: float
    variance_sample: float
    variance_replicate: float
    variance_covariance: np.ndarray
    usual_reliability: float
    reml_loglik: float
    converged: bool


class _Likelihood:
    """REML at one point: (variance_sample, variance_replicate, mu, log sigma of each peptide)."""

    def __init__(
        self,
        point: np.ndarray,
        nesting: Nesting,
        design: np.ndarray,
        y: np.ndarray,
        log_reliability: np.ndarray,
    ) -> None:
        self.point, self._design, self._log_reliability = point, design, log_reliability
        self._residual = np.exp(2 * (point[2] * log_reliability + point[3:] @ design))
        self._v = Covariance(nesting, self._residual, point[0], point[1])
        self._solved_design = self._v.solve(design)
        self.theta_covariance = np.linalg.inv(self._solved_design @ design.T)
        self.theta = self.theta_covariance @ (self._solved_design @ y)
        deviation = y - self.theta @ design
        self._solved = self._v.solve(deviation)
        self.value = -0.5 * float(
            (len(y) - len(design)) * np.log(2 * np.pi)
            + self._v.log_determinant()
            - np.linalg.slogdet(self.theta_covariance)[1]
            + deviation @ self._solved
        )

    def slope_and_information(self) -> tuple[np.ndarray, np.ndarray]:
        """With P = V^-1 - V^-1 X C X' V^-1 and V_j the derivative of V, the slope is
        (y' P V_j P y - trace(P V_j)) / 2 and the average information y' P V_j P V_k P y / 2."""
        v, solved = self._v, self._solved
        whitened = np.linalg.cholesky(self.theta_covariance).T @ self._solved_design
        diagonal, sample_blocks, replicate_blocks = v.inverse_sums()
        by_replicate, whitened_by_replicate = v.by_replicate(solved), v.by_replicate(whitened)
        by_sample = v.by_sample(by_replicate)
        by_row = self._residual * (solved**2 - diagonal + np.einsum("pr,pr->r", whitened, whitened))
        slope = np.r_[
            (by_sample @ by_sample - sample_blocks + np.sum(v.by_sample(whitened_by_replicate) ** 2)) / 2,
            (by_replicate @ by_replicate - replicate_blocks + np.sum(whitened_by_replicate**2)) / 2,
            by_row @ self._log_reliability,
            self._design @ by_row,
        ]
        moved = v.derivatives(solved, np.vstack([self._log_reliability, self._design]) * 2 * self._residual)
        projected = moved @ whitened.T
        return slope, (moved @ v.solve(moved).T - projected @ projected.T) / 2


def _moved(point: np.ndarray, step: np.ndarray) -> np.ndarray:
    """The point after a step. A sigma moves along its variance, where the likelihood stays quadratic."""
    return np.r_[point[:3] + step[:3], point[3:] + np.log1p(2 * step[3:]) / 2]


def _newton_step(
    slope: np.ndarray, information: np.ndarray, below: np.ndarray, above: np.ndarray
) -> np.ndarray:
    """A damped step, given how far each parameter's bounds lie below and above it.

    Damping leaves alone what the data cannot tell. A parameter that meets its limit stops; the rest go on.
    """
    least = np.r_[below[:2], max(below[2], -1), np.expm1(2 * np.maximum(below[3:], -1)) / 2]
    most = np.r_[above[:2], min(above[2], 1), np.full(len(slope) - 3, _MAX_GROWTH / 2)]
    damped = information + np.diag(1e-9 * np.diag(information) + 1e-3)
    step, free = np.zeros(len(slope)), np.where(slope > 0, most > 0, least < 0)
    while free.any():
        wanted = np.linalg.solve(damped[np.ix_(free, free)], (slope - damped @ step)[free])
        room = np.abs(np.where(wanted > 0, most[free], least[free]) - step[free])
        shares = room / np.maximum(np.abs(wanted), 1e-30)
        step[free] += min(shares.min(), 1) * wanted
        if shares.min() >= 1:
            break
        free[np.flatnonzero(free)[shares.argmin()]] = False
    return step


def _inverse(information: np.ndarray, is_estimated: np.ndarray) -> np.ndarray:
    """The covariance of the estimates, with zeros for what was not estimated or the data cannot tell."""
    scale = (is_estimated & (np.diag(information) > 1e-12)) / np.sqrt(np.maximum(np.diag(information), 1e-12))
    return scale[:, None] * np.linalg.pinv(scale[:, None] * information * scale, 1e-8, hermitian=True) * scale


def fit_reml(nesting: Nesting, peptide: np.ndarray, log_q: np.ndarray, reliability: np.ndarray) -> Estimates:
    """Fit the model to rows in the order of `nesting`. `peptide` numbers each row's peptide from 0.

    A replicate level that cannot be told from the sample level or from the residual is dropped.
    """
    design = (peptide == np.arange(peptide.max() + 1)[:, None]).astype(float)
    # Centred, so that mu is nearly independent of the sigmas.
    centre = float(np.log(reliability).mean())
    data = (nesting, design, log_q, np.log(reliability) - centre)
    counts = design.sum(axis=1)
    spread = np.maximum(design @ log_q**2 / counts - (design @ log_q / counts) ** 2, 1e-5)
    has_replicates = nesting.sample_of_replicate[-1] + 1 < len(nesting.sample_of_replicate) < len(log_q)
    lowest = np.r_[0.0, 0.0, -_MAX_MU, np.full(len(design), _MIN_LOG_SD)]
    highest = np.r_[np.inf, np.inf if has_replicates else 0.0, _MAX_MU, np.full(len(design), np.inf)]
    start = np.r_[spread.min() / 2, spread.min() / 20, 0.0, np.log(spread - spread.min() / 2) / 2]
    best, converged = _Likelihood(np.clip(start, lowest, highest), *data), False
    for _ in range(_MAX_STEPS):
        slope, information = best.slope_and_information()
        step = _newton_step(slope, information, lowest - best.point, highest - best.point)
        converged = bool(slope @ step < 1e-7)
        if converged:
            break
        points = (np.clip(_moved(best.point, step / 3**k), lowest, highest) for k in range(14))
        trials = (_Likelihood(point, *data) for point in points)
        better = next((trial for trial in trials if trial.value > best.value), None)
        if better is None:
            converged = bool(slope @ step < 1e-2)
            break
        best = better
    of_sample, of_replicate, mu = best.point[:3].tolist()
    sigma = np.exp(best.point[3:] - mu * centre)
    jacobian = np.diag(np.r_[1, 1, 1, 2 * np.exp(2 * best.point[3:])])
    covariance = jacobian @ _inverse(information, highest > lowest) @ jacobian.T
    return Estimates(
        best.theta,
        best.theta_covariance,
        sigma,
        mu,
        of_sample,
        of_replicate,
        covariance,
        float(np.exp(centre)),
        best.value,
        converged,
    )
