"""One run, from its identified spectra and its scans to a row for each ion and each deamidated PSM."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from paleopep.lcms.deamidation.calibration import RunCalibration, calibrate
from paleopep.lcms.deamidation.chromatograms import Chromatogram
from paleopep.lcms.deamidation.counting import LATEST_SHIFT
from paleopep.lcms.deamidation.envelopes import envelope_of
from paleopep.lcms.deamidation.integration import Measurement, measure_ions
from paleopep.lcms.deamidation.ions import IdentifiedSpectrum, Ion, group_ions, is_traceable
from paleopep.lcms.deamidation.localisation import localise, shows_fewer
from paleopep.lcms.deamidation.refit import refit_columns
from paleopep.lcms.deamidation.survey import Survey
from paleopep.lcms.deamidation.verdicts import (
    NO_SURVEY,
    THESIS_SHIFT_SECONDS,
    Judgement,
    Preset,
    contradicted,
    judge,
)
from paleopep.lcms.peptides.proforma import write
from paleopep.lcms.scans import Scan

_REALS, _CURVE, _INTEGERS = pa.list_(pa.float64()), pa.list_(pa.float32()), pa.list_(pa.int32())
_PEAK = pa.struct(
    [
        ("form", pa.int32()),
        *(
            (name, pa.float64())
            for name in ("apex_seconds", "start_seconds", "end_seconds", "area", "misfit")
        ),
        ("rt_shift_seconds", pa.float64()),
        ("is_identified", pa.bool_()),
        *((name, _CURVE) for name in ("observed", "fitted", "interference")),
    ]
)
# Matrices are flat: `covariance` by form and form, `bounds` by form and end, `traces` by form and bin.
# For a refit: `channel_ranges` by channel and end, `templates` by form and channel,
# and `heights` by channel and bin.
ION_SCHEMA = pa.schema(
    [
        ("peptide", pa.string()),
        ("peptidoform", pa.string()),
        ("charge", pa.int32()),
        ("problem", pa.string()),
        *(
            (name, _REALS)
            for name in ("amounts", "covariance", "xic", "bounds", "edges", "mz", "match_seconds")
        ),
        ("match_forms", _INTEGERS),
        ("traces", _CURVE),
        ("total", _CURVE),
        ("peaks", pa.list_(_PEAK)),
        *((name, _REALS) for name in ("channel_mz", "channel_ranges", "templates")),
        ("sigma_mz", pa.float64()),
        ("heights", _CURVE),
    ]
)
DEAMIDATED_PSM_SCHEMA = pa.schema(
    [
        ("scan", pa.int64()),
        ("rt_seconds", pa.float64()),
        ("charge", pa.int32()),
        *((name, pa.string()) for name in ("peptide", "peptidoform", "intact", "verdict", "reason")),
        *(
            (name, pa.float64())
            for name in ("rt_shift_seconds", "mass_shift_da", "peak_seconds", "peak_area")
        ),
        ("first_sites", _INTEGERS),
        ("last_sites", _INTEGERS),
        ("occupied_sites", _INTEGERS),
        ("occupancy", _REALS),
    ]
)
_MAX_SHOWN_MATCHES = 60
# Judgement, in peak widths: how long after a peptide its deamidated form usually elutes.
_USUAL_SHIFT = 4.0


@dataclass(frozen=True)
class Windows:
    """The windows to use. With no `max_shift_seconds`, forms are looked for up to 12 peak widths later."""

    preset: Preset = "scaled"
    max_shift_seconds: float | None = None

    def shift_seconds(self, calibration: RunCalibration) -> float:
        scaled = LATEST_SHIFT * calibration.peak_width_seconds
        return self.max_shift_seconds or (THESIS_SHIFT_SECONDS[1] if self.preset == "thesis" else scaled)


@dataclass(frozen=True)
class ValidatedRun:
    """Tables of `ION_SCHEMA` and `DEAMIDATED_PSM_SCHEMA`. With no survey scans, `calibration` is None."""

    ions: pa.Table
    deamidated_psms: pa.Table
    calibration: RunCalibration | None


def _problem(measurement: Measurement, survey: Survey, width_seconds: float) -> str:
    """Why the amounts should not be used, if there is a reason."""
    main = max(measurement.peaks, key=lambda peak: peak.area, default=None)
    if measurement.is_obscured:
        return "other ions hide its peak"
    if main is None:
        return "no peak in the survey scans"
    # Unless a deamidated peak has been seen whole, there must be time for one to elute.
    deamidated = [peak.apex_seconds for peak in measurement.peaks if peak.form]
    last = (
        max(main.apex_seconds, *deamidated)
        if deamidated
        else main.apex_seconds + _USUAL_SHIFT * width_seconds
    )
    is_whole = (
        survey.times[0] + width_seconds < main.apex_seconds and last < survey.times[-1] - 2 * width_seconds
    )
    return "" if is_whole else "cut off by the start or end of the run"


def _ion_row(ion: Ion, measurement: Measurement, problem: str) -> dict[str, Any]:
    chromatogram, fit, intact = measurement.chromatogram, measurement.fit, ion.amides.intact
    reference, shown = measurement.main_peak(0), slice(len(chromatogram.envelope.mz))
    peaks = [
        {
            **vars(peak),
            "misfit": fit.misfit[peak.segment],
            "rt_shift_seconds": peak.apex_seconds - reference.apex_seconds if reference else math.nan,
            "observed": measurement.observed[peak.segment, shown].astype("f4"),
            "fitted": fit.fitted[peak.segment, shown].astype("f4"),
            "interference": fit.interference[peak.segment, shown].astype("f4"),
        }
        for peak in measurement.peaks
    ]
    matches = ion.matches[:: math.ceil(len(ion.matches) / _MAX_SHOWN_MATCHES)]
    return {
        "peptide": intact.sequence,
        "peptidoform": write(intact.sequence, intact.modifications),
        "charge": ion.charge,
        "problem": problem,
        "amounts": measurement.amounts,
        "covariance": measurement.covariance.ravel(),
        "xic": measurement.xic,
        "bounds": measurement.bounds.ravel(),
        "edges": chromatogram.edges,
        "mz": chromatogram.envelope.mz,
        "match_seconds": [match.rt_seconds for match in matches],
        "match_forms": [match.n_deamidations for match in matches],
        "traces": measurement.traces.T.ravel().astype("f4"),
        "total": np.maximum(chromatogram.heights.sum(1), 0).astype("f4"),
        "peaks": peaks,
    }


def _with_room(
    ion: Ion, chromatogram: Chromatogram, survey: Survey, calibration: RunCalibration
) -> Chromatogram:
    """The same bins, with channels for every form that a user may add."""
    if ion.max_forms == ion.n_forms:
        return chromatogram
    envelope = envelope_of(ion, calibration.at(ion.middle_seconds, ion.mz), ion.max_forms)
    return Chromatogram(survey, envelope, chromatogram.scans, calibration.peak_width_seconds)


def _psm_row(psm: IdentifiedSpectrum, judgement: Judgement, intact: str, scan: Scan | None) -> dict[str, Any]:
    if scan and judgement.needs_fragments and shows_fewer(psm.amides, psm.charge, scan):
        judgement, scan = contradicted(judgement), None
    return {
        **{name: getattr(psm, name) for name in ("scan", "rt_seconds", "charge", "peptidoform")},
        **vars(judgement),
        "peptide": psm.amides.intact.sequence,
        "intact": intact,
        "peak_seconds": judgement.peak.apex_seconds if judgement.peak else math.nan,
        "peak_area": judgement.peak.area if judgement.peak else math.nan,
        **localise(psm.amides, psm.charge, scan).columns(),
    }


def _psm_table(
    judged: dict[IdentifiedSpectrum, tuple[Judgement, str]], fragment_scans: Iterable[Scan]
) -> pa.Table:
    """The fragment scans are read only if some PSM is in doubt or has a choice of sites."""
    rows, in_doubt = {}, dict[int, list[IdentifiedSpectrum]]()
    for psm, (judgement, _) in judged.items():
        has_choice = judgement.verdict != "rejected" and psm.n_deamidations < len(psm.amides.sites)
        if has_choice or judgement.needs_fragments:
            in_doubt.setdefault(psm.scan, []).append(psm)
    for scan in fragment_scans if in_doubt else ():
        for psm in in_doubt.get(scan.scan, []):
            rows[psm] = _psm_row(psm, *judged[psm], scan)
    ordered = sorted(judged, key=lambda psm: (psm.scan, psm.peptidoform, psm.charge))
    complete = [rows.get(psm) or _psm_row(psm, *judged[psm], None) for psm in ordered]
    return pa.Table.from_pylist(complete, DEAMIDATED_PSM_SCHEMA)


def _unjudged(psm: IdentifiedSpectrum, has_survey: bool) -> Judgement:
    if not has_survey:
        return Judgement("unresolved", "Unvalidated: the run's file has no survey scans.")
    if is_traceable(psm):
        return Judgement("unresolved", NO_SURVEY, needs_fragments=True)
    return Judgement("unresolved", "The results give no time, charge or mass by which to find this ion.")


def validate_run(
    matches: Sequence[IdentifiedSpectrum],
    survey: Survey,
    fragment_scans: Iterable[Scan] = (),
    settings: Windows | None = None,
) -> ValidatedRun:
    """Judge every deamidated PSM of one run, and measure every ion that has an N or a Q.

    Args:
        matches: The run's accepted PSMs, deamidated or not, with times in seconds.
        survey: Its MS1 scans. With none, every verdict is "unresolved".
        fragment_scans: Its MS2 scans, read once and only if a site or a verdict is in doubt.
        settings: The windows of time and mass; by default they are scaled to the run.

    Returns:
        A row for each ion, with the area (intensity x seconds) of each form and their covariance; a row for
        each deamidated PSM, with its verdict, reason, shifts and sites; and the run's calibration.
    """
    settings = settings or Windows()
    has_survey = len(survey.times) > 0
    judged = {match: (_unjudged(match, has_survey), "") for match in matches if match.n_deamidations}
    ions, rows, calibration = group_ions(matches), [], None
    if has_survey:
        calibration = calibrate(survey, ions)
        for ion, measurement in measure_ions(ions, survey, calibration, settings.shift_seconds(calibration)):
            problem = _problem(measurement, survey, calibration.peak_width_seconds)
            refit = refit_columns(_with_room(ion, measurement.chromatogram, survey, calibration))
            rows.append(_ion_row(ion, measurement, problem) | refit)
            for number, psm in enumerate(ion.deamidated_psms):
                judgement = judge(psm, number, measurement, calibration, settings.preset)
                judged[psm] = judgement, rows[-1]["peptidoform"]
    return ValidatedRun(
        pa.Table.from_pylist(rows, ION_SCHEMA), _psm_table(judged, fragment_scans), calibration
    )
