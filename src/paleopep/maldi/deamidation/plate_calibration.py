"""The detector's response pooled over spectra: each borrows from its plate, and a plate from its study.

The parameters of a spectrum scatter normally about its plate's, and those about the study's. Each spectrum's
controls give a quadratic log-likelihood, so the posteriors are exact, and the better its own controls are
the less a spectrum borrows.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.maldi.deamidation.calibrated_fit import FITTED, MISSHAPEN, TOO_FEW_CONTROLS
from paleopep.maldi.deamidation.detector import (
    SD_BETWEEN_PLATES,
    SD_BETWEEN_SPECTRA,
    SD_BETWEEN_STUDIES,
    USUAL,
)

# Judgement.
MIN_CONTROLS = 3
# What the response leaves unexplained in the strongest control envelopes of the bones of docs/accuracy.md.
MODEL_ERROR = 0.015
# Two estimates of one response differ by more than this once in a thousand.
_SAME_DETECTOR_CHI_SQUARE = 20.5


@dataclass(frozen=True, eq=False)
class ResponseEstimate:
    """The mean response of a plate or study, and the number of control envelopes behind it."""

    mean: np.ndarray
    covariance: np.ndarray
    n_controls: int


@dataclass(frozen=True, eq=False)
class DetectorCalibration:
    """The detector's response in a study and on each plate. Spectra of no known plate share the name ''."""

    study: ResponseEstimate
    plates: Mapping[str, ResponseEstimate]


@dataclass(frozen=True, eq=False)
class SpectrumControls:
    """The `ControlFit` of many spectra, as arrays whose first axis runs over the spectra."""

    plate: Sequence[str]
    parameters: np.ndarray
    information: np.ndarray
    score: np.ndarray
    n_controls: np.ndarray


@dataclass(frozen=True, eq=False)
class CalibratedQ:
    """Each fit's q. `se` includes `shared_se`, that of the response, which replicates do not average away."""

    q: np.ndarray
    se: np.ndarray
    shared_se: np.ndarray
    reason: np.ndarray


def _upwards(information: np.ndarray, score: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The information and score that members give on the mean about which they scatter by `sd`."""
    passed = np.linalg.inv(np.eye(len(sd)) + information * sd**2)
    return passed @ information, (passed @ score[..., None])[..., 0]


def _downwards(
    information: np.ndarray, score: np.ndarray, sd: np.ndarray, mean: np.ndarray, covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Members' posteriors, given that of the mean about which they scatter."""
    own = np.linalg.inv(information + np.diag(sd**-2))
    leaning = own / sd**2
    posterior_mean = (own @ (score + mean / sd**2)[..., None])[..., 0]
    return posterior_mean, own + leaning @ covariance @ leaning.swapaxes(-1, -2)


def _agree(one: ResponseEstimate, other: ResponseEstimate) -> bool:
    difference = one.mean - other.mean
    chi_square = difference @ np.linalg.pinv(one.covariance + other.covariance) @ difference
    return bool(chi_square < _SAME_DETECTOR_CHI_SQUARE)


def pool_controls(
    controls: SpectrumControls, use: np.ndarray, saved: DetectorCalibration | None = None
) -> DetectorCalibration:
    """The response of the study and of each plate, from the spectra to `use`.

    A saved calibration is kept, and gains the plates that it lacks. Where these spectra contradict it, as
    those of another instrument or of another plate of the same name do, they are believed instead.
    """
    names, plate = np.unique(np.array(controls.plate, str), return_inverse=True)
    information, score = np.zeros((len(names), len(USUAL), len(USUAL))), np.zeros((len(names), len(USUAL)))
    said = _upwards(controls.information[use], controls.score[use], SD_BETWEEN_SPECTRA)
    np.add.at(information, plate[use], said[0])
    np.add.at(score, plate[use], said[1])
    counts = np.bincount(plate[use], controls.n_controls[use], len(names)).astype(int).tolist()

    def plates_within(study: ResponseEstimate) -> dict[str, ResponseEstimate]:
        means, covariances = _downwards(information, score, SD_BETWEEN_PLATES, study.mean, study.covariance)
        return dict(zip(names.tolist(), map(ResponseEstimate, means, covariances, counts), strict=True))

    told, told_score = (part.sum(axis=0) for part in _upwards(information, score, SD_BETWEEN_PLATES))
    mean, covariance = _downwards(told, told_score, SD_BETWEEN_STUDIES, USUAL, np.zeros(2 * USUAL.shape))
    study = ResponseEstimate(mean, covariance, sum(counts))
    plates = plates_within(study)
    if not saved or not _agree(saved.study, study):
        return DetectorCalibration(study, plates)
    kept = {
        name: estimate
        for name, estimate in saved.plates.items()
        if estimate.n_controls >= MIN_CONTROLS and _agree(estimate, plates.get(name, estimate))
    }
    return DetectorCalibration(saved.study, plates_within(saved.study) | kept)


def spectrum_responses(
    controls: SpectrumControls, calibration: DetectorCalibration
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of each spectrum's parameters."""
    estimates = [calibration.plates[name] for name in controls.plate]
    means = np.reshape([estimate.mean for estimate in estimates], controls.score.shape)
    covariances = np.reshape([estimate.covariance for estimate in estimates], controls.information.shape)
    return _downwards(controls.information, controls.score, SD_BETWEEN_SPECTRA, means, covariances)


def calibrate_q(
    controls: SpectrumControls,
    calibration: DetectorCalibration,
    spectrum: np.ndarray,
    q: np.ndarray,
    se: np.ndarray,
    sensitivity: np.ndarray,
    reason: np.ndarray,
) -> CalibratedQ:
    """Carry fits (the fields of `CalibratedFits`, and each one's spectrum) to the pooled response."""
    means, covariances = spectrum_responses(controls, calibration)
    on_plate = np.array([calibration.plates[name].n_controls for name in controls.plate], int)
    has_too_few = np.maximum(on_plate, controls.n_controls) < MIN_CONTROLS
    # Without controls, the shape that an envelope should have is not known either.
    reason = np.where(np.isin(reason, (FITTED, MISSHAPEN)) & has_too_few[spectrum], TOO_FEW_CONTROLS, reason)
    rows = np.flatnonzero(reason == FITTED)
    slopes, own = sensitivity[rows], spectrum[rows]
    moved, shared = np.full((2, len(q)), np.nan)
    moved[rows] = q[rows] + np.einsum("rk,rk->r", slopes, (means - controls.parameters)[own])
    shared[rows] = np.einsum("rk,rkl,rl->r", slopes, covariances[own], slopes) + MODEL_ERROR**2
    return CalibratedQ(moved, np.sqrt(se**2 + shared), np.sqrt(shared), reason)
