"""The detector's response, learned from peptides that cannot deamidate.

In real spectra weak peaks come out too small, as when a digitiser loses the part of each pulse below its
threshold: height grows faster than the number of ions, the more so the weaker the peak. With u the ions of
a peak, background included, and d = log u, both relative to the envelope's tallest peak,

    height = u exp(d (steepness + curvature (level + d/2) + by_mass log_mz) + lag arrived) + floor noise

`level` is the tallest peak's log height, from 30 times the noise. `arrived` is the share of the envelope
that came before the peak, for a detector that has not recovered. An ideal detector has all five at zero.
"""

from dataclasses import dataclass

import numpy as np

from paleopep.maldi.deamidation.envelopes import BACKGROUND, Envelopes, lighter_tail

PARAMETERS = ("steepness", "curvature", "by_mass", "lag", "floor")
# The constants here were chosen on the 40 bones of docs/accuracy.md, by judgement.
# The prior is broad enough to hold both an ideal detector and the most distorted of the real spectra.
USUAL = np.array([0.25, -0.06, 0.0, 0.0, 0.5])
SD_BETWEEN_STUDIES = np.array([0.3, 0.08, 0.15, 0.1, 1.0])
SD_BETWEEN_PLATES = np.array([0.1, 0.02, 0.05, 0.02, 0.3])
SD_BETWEEN_SPECTRA = np.array([0.13, 0.03, 0.08, 0.02, 0.4])
_PRIOR_PRECISION = np.diag(1 / (SD_BETWEEN_STUDIES**2 + SD_BETWEEN_PLATES**2 + SD_BETWEEN_SPECTRA**2))
_MIDDLE_LEVEL = np.log(30.0)
# A peak this many errors too high, or too low, has half its weight. Overlaps only ever raise peaks.
_TOO_HIGH_Z, _TOO_LOW_Z = 1.5, 3.0
# Those limits are this many times as lenient, in variance, in each step of the fit.
_LENIENCIES = (9.0, 4.0, 1.5, 1.0, 1.0)
# A dispersion of 1 has the weight of this many peaks. Trimmed squares are scaled up to make good their loss.
_PRIOR_PEAKS, _TRIMMING_FACTOR = 10.0, 1.5
# The error of a height: a share of it, ion counting, a multiple of the noise, and a share of a lighter tail.
_HEIGHT_ERROR, _COUNTING_VARIANCE, _BACKGROUND_ERROR, _TAIL_ERROR = 0.015, 0.15, 1.2, 0.3
# A control is not used if the peak before it is this high, nor counted if an early peak weighs this little.
_MAX_BEFORE, _MIN_TRUST = 0.3, 0.3


@dataclass(frozen=True, eq=False)
class DetectorResponse:
    """Expected heights, and their derivatives by the ions of the same peak and by the parameters."""

    heights: np.ndarray
    by_ions: np.ndarray
    by_parameters: np.ndarray


@dataclass(frozen=True, eq=False)
class ControlFit:
    """The response fitted to one spectrum's controls.

    Their log-likelihood is score . x - x . information . x / 2.
    `parameters` is the estimate from this spectrum alone, and `dispersion` scales `height_variance`.
    """

    parameters: np.ndarray
    information: np.ndarray
    score: np.ndarray
    dispersion: float
    n_controls: int


def exponent(envelopes: Envelopes, parameters: np.ndarray) -> np.ndarray:
    """The power of the number of ions that height follows, a little below each envelope's tallest peak."""
    steepness, curvature, by_mass = parameters[:3]
    level = envelopes.level - _MIDDLE_LEVEL - 1
    return np.clip(1 + steepness + curvature * level + by_mass * envelopes.log_mz, 0.5, 2.5)


def respond(envelopes: Envelopes, ions: np.ndarray, parameters: np.ndarray) -> DetectorResponse:
    """The heights that the detector gives for these ions, over the chemical background."""
    level = envelopes.level - _MIDDLE_LEVEL
    total = np.maximum(ions + BACKGROUND * envelopes.noise, 1e-3)
    d, arrived = np.log(total), total.cumsum(axis=1)
    terms = np.empty((*d.shape, len(PARAMETERS)))
    terms[..., 0], terms[..., 1], terms[..., 2] = d, d * (level + d / 2), d * envelopes.log_mz
    terms[..., 3] = (arrived - total) / arrived[:, -1:]
    gain = np.exp(np.minimum(terms[..., :4] @ parameters[:4], 3.0))
    slope = 1 + parameters[0] + parameters[1] * (level + d) + parameters[2] * envelopes.log_mz
    terms *= (total * gain)[..., None]
    terms[..., 4] = envelopes.noise
    return DetectorResponse(
        total * gain + parameters[4] * envelopes.noise, gain * np.maximum(slope, 0.3), terms
    )


def height_variance(envelopes: Envelopes, heights: np.ndarray, tail: np.ndarray) -> np.ndarray:
    """The variance of each height, from a share of it, ion counting, background and a neighbour's tail.

    The sizes suit real reflector spectra. Each spectrum's controls scale the whole, as `dispersion`.
    """
    counting = _COUNTING_VARIANCE * np.abs(heights) * np.exp(-envelopes.level)
    return (
        (_HEIGHT_ERROR * heights) ** 2
        + counting
        + (_BACKGROUND_ERROR * envelopes.noise) ** 2
        + (_TAIL_ERROR * tail) ** 2
    )


def fit_controls(envelopes: Envelopes) -> ControlFit:
    """Robust Gauss-Newton fit of the response, with a free amount of each control.

    An overlap only adds ions, and spoils every peak from its start on. So a peak that is too high loses
    weight together with all that follow it.
    """
    envelopes = envelopes[
        envelopes.is_present & envelopes.has_isotopes & (envelopes.before[:, -1] < _MAX_BEFORE)
    ]
    shape, parameters, dispersion = envelopes.forms[:, :, 0], USUAL, 1.0
    amount = 1 - BACKGROUND * envelopes.noise
    tail = lighter_tail(envelopes, exponent(envelopes, parameters))
    for leniency in _LENIENCIES:
        response = respond(envelopes, amount * shape + tail, parameters)
        residual = envelopes.heights - response.heights
        variance = height_variance(envelopes, response.heights, tail)
        squares = residual**2 / variance
        outlier_z = np.where(residual > 0, _TOO_HIGH_Z, _TOO_LOW_Z)
        trust = 1 / (1 + squares / (outlier_z**2 * leniency * dispersion))
        trust *= np.minimum.accumulate(np.where(residual > 0, trust, 1), axis=1)
        if leniency == 1:
            dispersion = (_PRIOR_PEAKS + _TRIMMING_FACTOR * (trust * squares).sum()) / (
                _PRIOR_PEAKS + trust.sum()
            )
        weight = trust / (variance * dispersion)
        by_amount = response.by_ions * shape
        to_amount = weight * by_amount / (weight * by_amount**2).sum(axis=1, keepdims=True)
        absorbed = to_amount[:, None] @ response.by_parameters
        effects = (response.by_parameters - by_amount[..., None] * absorbed).reshape(-1, len(PARAMETERS))
        information = effects.T * weight.ravel() @ effects
        score = (weight * residual).ravel() @ effects + information @ parameters
        updated = np.linalg.solve(information + _PRIOR_PRECISION, score + _PRIOR_PRECISION @ USUAL)
        change = (to_amount * residual).sum(axis=1, keepdims=True) - absorbed @ (updated - parameters)
        amount, parameters = np.clip(amount + change, 0.1, 3.0), updated
    n_controls = int((trust[:, :3].min(axis=1) > _MIN_TRUST).sum())
    return ControlFit(parameters, information, score, float(dispersion), n_controls)
