"""The identified peptides on which a run is calibrated, and the chromatographic peak of each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT
from paleopep.lcms.deamidation.ions import IdentifiedSpectrum, Ion
from paleopep.lcms.deamidation.survey import Survey

# Judgement: enough for a drift in ten stretches of time. More would only cost time.
_MAX_CALIBRANTS = 300
# Judgement: how far from its calculated m/z and its spectrum a peptide is looked for, before calibration.
_SEARCH_PPM, _SEARCH_MZ, _SEARCH_SECONDS = 30.0, 0.4, 180.0
# Judgement: a high-resolution analyser repeats a mass within the first, and a trace takes in the second.
_REPEAT_PPM, _TRACE_PPM = 10, 15
# A triangular smoothing over five scans. Its full width at half height, as a Gaussian's, is 2.7 scans.
_SMOOTHING, _SMOOTHING_SCANS = np.array([1, 2, 3, 2, 1]) / 9, 2.7
# Judgement: a peak must reach these multiples of its baseline and of the detection limit.
_MIN_TIMES_BASELINE, _MIN_TIMES_LIMIT = 2, 3
# Judgement: isotope peaks are apart if this share of calibrants has its two tallest 1 +- 0.3 Da apart.
_MIN_SHARE_APART, _APART_DA = 0.75, 0.3


@dataclass(frozen=True)
class Calibrant:
    """One form of an identified ion, with its peak's apex and its width at half height.

    `flicker` is the relative scatter of one scan's intensity. `error_ppm` is zero on an ion trap.
    """

    ion: Ion
    form: int
    apex_seconds: float
    width_seconds: float
    flicker: float
    error_ppm: float


def choose_candidates(ions: Sequence[Ion]) -> list[tuple[Ion, IdentifiedSpectrum]]:
    """The least deamidated match of the best sampled ions, up to half of them without N or Q."""
    ranked = sorted(ions, key=lambda ion: -len(ion.matches))
    controls = [ion for ion in ranked if not ion.amides.sites][: _MAX_CALIBRANTS // 2]
    others = [ion for ion in ranked if ion.amides.sites][: _MAX_CALIBRANTS - len(controls)]
    return [(ion, min(ion.matches, key=lambda match: match.n_deamidations)) for ion in controls + others]


def _nearest_ppm(survey: Survey, mz: float, rt_seconds: float) -> np.ndarray:
    """The error of the strongest point near `mz`, in each of the five scans around a moment that has one."""
    middle = int(survey.times.searchsorted(rt_seconds))
    scans = range(max(middle - 3, 0), min(middle + 2, len(survey.times)))
    scan, found, intensity = survey.points(
        mz * (1 - _SEARCH_PPM * 1e-6), mz * (1 + _SEARCH_PPM * 1e-6), scans
    )
    order = np.argsort(-intensity)
    return np.asarray((found[order][np.unique(scan[order], return_index=True)[1]] / mz - 1) * 1e6)


def resolves_isotopes(survey: Survey, chosen: Sequence[tuple[Ion, IdentifiedSpectrum]]) -> bool:
    """Whether the survey scans have high resolution.

    Files mislabel hybrid instruments, so a label of low resolution is checked by how well masses repeat.
    """
    if survey.is_labelled_high_resolution or survey.is_coarse_profile:
        return survey.is_labelled_high_resolution
    errors = [
        _nearest_ppm(survey, ion.mz_of(match.n_deamidations), match.rt_seconds) for ion, match in chosen
    ]
    is_steady = [len(found) >= 3 and np.median(np.abs(np.diff(found))) < _REPEAT_PPM for found in errors]
    return bool(is_steady) and float(np.mean(is_steady)) > 0.5


def _mass_error_ppm(survey: Survey, ion: Ion, match: IdentifiedSpectrum) -> float | None:
    """At high resolution. None if the ion is not seen, or if it may be the 13C peak of a lighter one."""
    mz = ion.mz_of(match.n_deamidations)
    errors = _nearest_ppm(survey, mz, match.rt_seconds)
    lighter = _nearest_ppm(survey, mz - CARBON_13_SHIFT / ion.charge, match.rt_seconds)
    if len(errors) < 2 or (match.n_deamidations and len(lighter) > 1):
        return None
    return float(np.median(errors))


def _climb(trace: np.ndarray, top: int) -> tuple[int, int, int]:
    """From a scan to the top of its peak: the last scan below half height, the top, and the next below."""
    while True:
        low = np.flatnonzero(trace < trace[top] / 2)
        before, after = low[low < top].max(initial=-1), low[low > top].min(initial=len(trace))
        highest = before + 1 + int(trace[before + 1 : after].argmax())
        if trace[highest] <= trace[top]:
            return before, top, after
        top = highest


def _width_seconds(times: np.ndarray, trace: np.ndarray, before: int, top: int, after: int) -> float:
    """A smoothed peak's width at half height, less what the smoothing added in quadrature."""
    start = np.interp(trace[top] / 2, trace[[before, before + 1]], times[[before, before + 1]])
    end = np.interp(trace[top] / 2, trace[[after, after - 1]], times[[after, after - 1]])
    cycle = (times[after] - times[before]) / (after - before)
    return float(np.sqrt(max((end - start) ** 2 - (_SMOOTHING_SCANS * cycle) ** 2, (2 * cycle) ** 2)))


def _flicker(intensities: np.ndarray) -> float:
    """The relative scatter of single scans, from second differences, which have six times its variance."""
    bends = np.diff(np.log(intensities), 2)
    return float(np.std(bends, ddof=1) / np.sqrt(6)) if len(bends) > 2 else np.nan


def measure_calibrant(
    survey: Survey, ion: Ion, match: IdentifiedSpectrum, is_resolved: bool
) -> Calibrant | None:
    """The peak in which a spectrum was identified. None if it is weak, cut off, or of doubtful mass."""
    mz = ion.mz_of(match.n_deamidations)
    error = _mass_error_ppm(survey, ion, match) if is_resolved else 0.0
    if error is None or (match.n_deamidations and not is_resolved):
        return None
    if is_resolved:
        centre, half = mz * (1 + error * 1e-6), mz * _TRACE_PPM * 1e-6
    else:
        centre, half = mz + _SEARCH_MZ / 2, _SEARCH_MZ + _SEARCH_MZ / 2
    scans = survey.between(match.rt_seconds - _SEARCH_SECONDS, match.rt_seconds + _SEARCH_SECONDS)
    if len(scans) < len(_SMOOTHING):
        return None
    times = survey.times[scans.start : scans.stop]
    scan, _, intensity = survey.points(centre - half, centre + half, scans)
    raw = np.bincount(scan, intensity, len(scans))
    trace = np.convolve(raw, _SMOOTHING, "same")
    baseline = np.percentile(trace, 25)
    trace = trace - baseline
    before, top, after = _climb(trace, min(int(times.searchsorted(match.rt_seconds)), len(times) - 1))
    min_height = max(_MIN_TIMES_BASELINE * baseline, _MIN_TIMES_LIMIT * survey.limits[scans[top]])
    if before < 0 or after == len(trace) or trace[top] <= min_height:
        return None
    width = _width_seconds(times, trace, before, top, after)
    flicker = _flicker(np.maximum(raw[before : after + 1], trace[top] / 10))
    return Calibrant(ion, match.n_deamidations, float(times[top]), width, flicker, error)


def apart_charge(survey: Survey, calibrants: Sequence[Calibrant]) -> int:
    """The highest charge at which most peptides' two tallest centroids are one isotope apart."""
    for charge in (2, 3, 4):
        gaps = []
        for calibrant in (calibrant for calibrant in calibrants if calibrant.ion.charge == charge):
            top = survey.between(calibrant.apex_seconds, calibrant.apex_seconds)
            _, mz, intensity = survey.points(calibrant.ion.mz - 0.5, calibrant.ion.mz + 0.5 + 3 / charge, top)
            gaps.append(np.ptp(mz[np.argsort(-intensity)[:2]]) * charge if len(mz) else 0.0)
        if not gaps or np.mean(np.abs(np.array(gaps) - 1) < _APART_DA) < _MIN_SHARE_APART:
            return charge - 1
    return 4
