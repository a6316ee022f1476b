"""A run's own peak width, mass accuracy and isotope distortion, measured on its identified peptides."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from paleopep.lcms.deamidation.calibrants import (
    Calibrant,
    apart_charge,
    choose_candidates,
    measure_calibrant,
    resolves_isotopes,
)
from paleopep.lcms.deamidation.chromatograms import Chromatogram
from paleopep.lcms.deamidation.envelopes import EnvelopeModel, envelope_of
from paleopep.lcms.deamidation.ions import Ion
from paleopep.lcms.deamidation.mixture import System, fit_mixture
from paleopep.lcms.deamidation.response import (
    CALIBRATION,
    MIN_SCATTER,
    PROFILE_SMOOTHING_MZ,
    TILT,
    WIDTH,
    AnalyserResponse,
    ControlBias,
)
from paleopep.lcms.deamidation.survey import Survey
from paleopep.stats import robust_sd

# Judgement: the fewest peptides from which a spread is measured, and how many each knot of the drift needs.
MIN_CALIBRANTS = 5
_CALIBRANTS_PER_KNOT, _MAX_KNOTS = 15, 10
# Judgement: the signal-to-noise ratio at which a control keeps its minor isotope peaks.
_CONTROL_SNR = 100.0
# Judgement: what is assumed where nothing can be measured.
_DEFAULT_WIDTH_SECONDS, _DEFAULT_FLICKER = 15.0, 0.2
_DEFAULT_SD_PPM, _DEFAULT_SD_MZ, _TRAP_CENTROID_CV = 4.0, 0.15, 0.05
# Judgement: limits on what is measured, as a few calibrants can agree or scatter by chance.
_MIN_SD_PPM, _MIN_SD_MZ, _MIN_TILT_SD, _MIN_SIGMA_SD = 1.0, 0.02, 0.02, 0.015
_MAX_HEIGHT_CV, _MAX_SIGMA_MZ, _MAX_SCATTER = 0.15, 0.8, 2.0
# Centroids give heights. Two peaks lose none if they coincide or are resolved, and at worst about 0.3.
_MERGING_LOSS = 0.15


@dataclass(frozen=True)
class RunCalibration:
    """What a run's own peptides say of its peaks and masses.

    The mass error is `response`'s, plus a drift in time and a slope in m/z (per 1,000, from 700).
    With fewer than `MIN_CALIBRANTS`, the spreads are cautious defaults.
    `flicker` is the relative scatter of one scan's intensity.
    """

    response: AnalyserResponse
    peak_width_seconds: float
    flicker: float
    n_calibrants: int
    drift_seconds: tuple[float, ...] = (0.0,)
    drift: tuple[float, ...] = (0.0,)
    slope: float = 0.0

    def at(self, rt_seconds: float, mz: float) -> AnalyserResponse:
        """The analyser's response with the mass error at that time and m/z."""
        change = np.interp(rt_seconds, self.drift_seconds, self.drift) + self.slope * (mz - 700) / 1000
        return replace(self.response, mass_error=self.response.mass_error + float(change))


def _spread(values: np.ndarray) -> float:
    """A standard deviation that outliers do not move, widened for small samples."""
    return robust_sd(values) * (1 + 3 / len(values))


def _with_mass_errors(
    calibration: RunCalibration, calibrants: Sequence[Calibrant], errors: np.ndarray
) -> RunCalibration:
    """Fit the drift and the slope by medians, as far as there are peptides to do so."""
    times = np.array([calibrant.apex_seconds for calibrant in calibrants])
    across = np.array([calibrant.ion.mz - 700 for calibrant in calibrants]) / 1000
    slope, n_knots = 0.0, min(max(len(calibrants) // _CALIBRANTS_PER_KNOT, 1), _MAX_KNOTS)
    if n_knots > 1:
        light, _, heavy = np.array_split(np.argsort(across), 3)
        span = np.median(across[heavy]) - np.median(across[light])
        slope = float((np.median(errors[heavy]) - np.median(errors[light])) / max(span, 0.1))
    errors = errors - slope * across
    groups, overall = np.array_split(np.argsort(times), n_knots), float(np.median(errors))
    knots = tuple(float(np.median(times[group])) for group in groups)
    drift = tuple(float(np.median(errors[group])) - overall for group in groups)
    least = _MIN_SD_PPM if calibration.response.is_resolved else _MIN_SD_MZ
    sd = _spread(errors - np.interp(times, knots, drift))
    sd = max(sd, least if len(calibrants) >= MIN_CALIBRANTS else 4 * least)
    response = replace(calibration.response, mass_error=overall, mass_sd=sd)
    return replace(calibration, response=response, drift_seconds=knots, drift=drift, slope=slope)


def _system_at_apex(
    calibrant: Calibrant, envelope: EnvelopeModel, survey: Survey, calibration: RunCalibration, widths: float
) -> System:
    width = calibration.peak_width_seconds
    scans = survey.between(calibrant.apex_seconds - 6 * width, calibrant.apex_seconds + 6 * width)
    chromatogram = Chromatogram(survey, envelope, scans, width)
    return chromatogram.system([chromatogram.around(calibrant.apex_seconds, widths)])


def _refine(calibration: RunCalibration, survey: Survey, calibrants: Sequence[Calibrant]) -> RunCalibration:
    """Fit each calibrant's envelope as one form with loose priors, and take the run's values from those."""
    rows, kept, current = [], [], calibration.response
    for calibrant in calibrants:
        response = calibration.at(calibrant.apex_seconds, calibrant.ion.mz)
        if response.is_resolved:
            loose = replace(response, mass_sd=max(2 * response.mass_sd, 3.0), tilt_sd=0.2)
        else:
            loose = replace(response, mass_sd=0.2, sigma_sd=0.1)
        envelope = envelope_of(calibrant.ion, loose, calibrant.form + 1)
        system = _system_at_apex(calibrant, envelope, survey, calibration, 0.5)
        fit = fit_mixture(replace(system, forms=system.forms[:, :, -1:]))
        change = fit.corrections[0]
        if fit.amounts[0, 0] > 0:
            kept.append(calibrant)
            mass = loose.mass_error + change[CALIBRATION] * loose.mass_sd
            sigma = loose.sigma + change[WIDTH] * loose.sigma_sd
            snr = system.observed.max() / system.sd[0, 0]
            rows.append((mass, loose.tilt + change[TILT] * loose.tilt_sd, sigma, fit.misfit[0], snr))
    if not kept:
        return replace(calibration, n_calibrants=0)
    masses, tilts, sigmas, misfits, strengths = np.array(rows).T
    is_strong = strengths >= np.median(strengths)
    if len(kept) >= MIN_CALIBRANTS:
        # Only ever raised: too wide a spread costs some power, but too narrow a one gives wrong verdicts.
        cv = current.height_cv * np.sqrt(max(np.median(misfits[is_strong]), 1))
        current = replace(current, height_cv=min(float(cv), _MAX_HEIGHT_CV))
    if not current.is_resolved and current.apart_charge is None:
        sigma_sd = max(_spread(sigmas), _MIN_SIGMA_SD) if len(kept) >= MIN_CALIBRANTS else current.sigma_sd
        sigma = float(np.clip(np.median(sigmas), PROFILE_SMOOTHING_MZ, _MAX_SIGMA_MZ))
        current = replace(current, sigma=sigma, sigma_sd=sigma_sd)
    # Co-eluting deamidation looks like a tilt, so only peptides that cannot deamidate measure it.
    # Weak ones lose their minor peaks to the detection limit, which the noise terms allow for.
    controls = tilts[
        np.array([not calibrant.ion.amides.sites for calibrant in kept]) & (strengths > _CONTROL_SNR)
    ]
    if len(controls) >= MIN_CALIBRANTS:
        current = replace(
            current, tilt=float(np.median(controls)), tilt_sd=max(_spread(controls), _MIN_TILT_SD)
        )
    return _with_mass_errors(replace(calibration, response=current, n_calibrants=len(kept)), kept, masses)


def _with_biases(
    calibration: RunCalibration, survey: Survey, calibrants: Sequence[Calibrant]
) -> RunCalibration:
    """Fit the peptides that cannot deamidate as if they could, and note by charge how they read."""
    readings, biases = defaultdict(list), dict(calibration.response.biases)
    for calibrant in (calibrant for calibrant in calibrants if not calibrant.ion.amides.sites):
        envelope = envelope_of(calibrant.ion, calibration.at(calibrant.apex_seconds, calibrant.ion.mz), 2)
        fit = fit_mixture(_system_at_apex(calibrant, envelope, survey, calibration, 1.0))
        if fit.amounts[0, 0] > 0 and not fit.interference.any():
            total = fit.amounts.sum()
            readings[calibrant.ion.charge].append((fit.estimates[0, 1] / total, fit.errors[0, 1] / total))
    for charge, own in readings.items():
        if len(own) >= MIN_CALIBRANTS:
            (shares, errors), before = np.array(own).T, biases.get(charge, ControlBias())
            share = float(np.median(shares))
            scatter = before.scatter * _spread((shares - share) / errors)
            biases[charge] = ControlBias(before.share + share, min(max(scatter, MIN_SCATTER), _MAX_SCATTER))
    return replace(calibration, response=replace(calibration.response, biases=biases))


def calibrate(survey: Survey, ions: Sequence[Ion]) -> RunCalibration:
    """Measure a run's peak width, mass error and isotope distortion on the best of its identified ions."""
    chosen = choose_candidates(ions)
    is_resolved = resolves_isotopes(survey, chosen)
    calibrants = [
        calibrant
        for ion, match in chosen
        if (calibrant := measure_calibrant(survey, ion, match, is_resolved))
    ]
    response = AnalyserResponse(is_resolved, 0.0, _DEFAULT_SD_PPM if is_resolved else _DEFAULT_SD_MZ)
    if not is_resolved and not survey.is_coarse_profile:
        response = replace(
            response, height_cv=_TRAP_CENTROID_CV, apart_charge=apart_charge(survey, calibrants)
        )
    elif is_resolved and not survey.is_profile:
        response = replace(response, merging_loss=_MERGING_LOSS)
    if not calibrants:
        return RunCalibration(
            response, max(_DEFAULT_WIDTH_SECONDS, 3 * survey.cycle_seconds), _DEFAULT_FLICKER, 0
        )
    flickers = [calibrant.flicker for calibrant in calibrants if np.isfinite(calibrant.flicker)]
    width = float(np.median([calibrant.width_seconds for calibrant in calibrants]))
    calibration = RunCalibration(
        response, width, float(np.median(flickers or [_DEFAULT_FLICKER])), len(calibrants)
    )
    if is_resolved:
        calibration = _with_mass_errors(
            calibration, calibrants, np.array([calibrant.error_ppm for calibrant in calibrants])
        )
    # The corrections are first-order, and an ion trap may start a good part of a peak's width off.
    for _ in range(1 if is_resolved else 3):
        calibration = _refine(calibration, survey, calibrants)
    for _ in range(0 if is_resolved else 2):
        calibration = _with_biases(calibration, survey, calibrants)
    return calibration
