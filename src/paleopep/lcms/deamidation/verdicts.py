"""Whether the survey scans bear out a deamidated PSM (Dasari 2008, chapter 3)."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from paleopep.chem.masses import CARBON_13_SHIFT, DEAMIDATION, PROTON
from paleopep.lcms.deamidation.calibration import MIN_CALIBRANTS, RunCalibration
from paleopep.lcms.deamidation.counting import EARLIEST_SHIFT, MAX_MISFIT
from paleopep.lcms.deamidation.integration import Measurement, Peak
from paleopep.lcms.deamidation.ions import IdentifiedSpectrum
from paleopep.lcms.deamidation.response import CALIBRATION

PsmVerdict = Literal["confirmed", "rejected", "unresolved"]
Preset = Literal["scaled", "thesis"]
# The windows of section 3.3.4, for one deamidation on a long gradient and an ion trap.
THESIS_SHIFT_SECONDS = (120.0, 300.0)
THESIS_MASS_DA = (0.7, 1.4)
# The other constants are judgement, and keyed by whether the run has high resolution.
# The least share of the peptide's signal for the fragmented ion to have been the deamidated form.
# Without accurate mass, a smaller share is too easily a foreign ion.
_MIN_SHARE = {True: 0.1, False: 0.25}
# To reject a PSM, the most of its form that could be there unseen, as a part of the strongest. An ion trap
# fragments the forms together, so a lesser one can be identified.
_MAX_HIDDEN = {True: 1.0, False: 0.25}
# Under an ion so many times as strong, what seems a form may be that ion's misfit.
_MAX_INTERFERENCE = 10.0
NO_SURVEY = "No survey scan was recorded at the time of this spectrum."


@dataclass(frozen=True)
class Judgement:
    """A verdict on one PSM. Shifts are from the unmodified peak, or failing that the calculated mass."""

    verdict: PsmVerdict
    reason: str
    rt_shift_seconds: float = math.nan
    mass_shift_da: float = math.nan
    peak: Peak | None = None
    needs_fragments: bool = False


def contradicted(judgement: Judgement) -> Judgement:
    """The verdict on a PSM that the survey scans left in doubt, and whose fragments are less deamidated."""
    ending = "but the fragments are those of a less deamidated form."
    if judgement.verdict == "confirmed":
        return Judgement("unresolved", f"The survey scans hold an ion of about the deamidated mass, {ending}")
    return Judgement("rejected", f"The survey scans leave it open, {ending}")


def _name(form: int) -> str:
    return "the unmodified peptide" if form == 0 else f"the form with {form} deamidation{'s' * (form > 1)}"


def _mass_shift(measurement: Measurement, row: int, form: int) -> float:
    reference = measurement.main_peak(0)
    baseline = measurement.mass_error_da(reference.segment) if reference else 0.0
    return form * DEAMIDATION + measurement.mass_error_da(row) - baseline


def _judge_present(
    psm: IdentifiedSpectrum, row: int, measurement: Measurement, calibration: RunCalibration, preset: Preset
) -> Judgement:
    """Judge a PSM whose form is in the survey scans, by whether it elutes as a deamidated form should."""
    form, width = psm.n_deamidations, calibration.peak_width_seconds
    own = [peak for peak in measurement.peaks if peak.form == form]
    peak = min(own, key=lambda peak: abs(peak.apex_seconds - psm.rt_seconds), default=None)
    reference, is_resolved = measurement.main_peak(0), calibration.response.is_resolved
    mass = _mass_shift(measurement, row, form)
    if peak is None or not peak.start_seconds - 2 * width <= psm.rt_seconds <= peak.end_seconds + 2 * width:
        reason = "The deamidated mass is in the survey scans, but forms no chromatographic peak."
        return Judgement("unresolved", reason, mass_shift_da=mass)
    shift = peak.apex_seconds - reference.apex_seconds if reference else math.nan

    def judged(verdict: PsmVerdict, reason: str) -> Judgement:
        return Judgement(verdict, reason, shift, mass, peak)

    if reference is None:
        if not is_resolved and calibration.n_calibrants < MIN_CALIBRANTS:
            return judged(
                "unresolved", "There is no unmodified peak, and the run's masses could not be calibrated."
            )
        if abs(measurement.fit.corrections[row, CALIBRATION]) > 3:
            return judged(
                "unresolved", "There is no unmodified peak, and the mass is further off than this run's are."
            )
        return judged(
            "confirmed", "No unmodified peak was found; the envelope starts at the deamidated mass."
        )
    if preset == "thesis":
        (earliest, latest), (least, most) = THESIS_SHIFT_SECONDS, THESIS_MASS_DA
        if not (earliest <= shift <= latest * form and least <= mass - (form - 1) * DEAMIDATION <= most):
            return judged(
                "rejected",
                f"A shift of {shift:.0f} s and {mass:.2f} Da is outside the windows of Dasari (2008).",
            )
    if abs(shift) < width / 2:
        evidence = "accurate mass and isotope envelope show" if is_resolved else "isotope envelope shows"
        return judged("confirmed", f"It elutes with the unmodified peptide, but the {evidence} both forms.")
    if shift < EARLIEST_SHIFT * width and not is_resolved:
        return judged(
            "unresolved", f"The mass fits, but it elutes {-shift:.0f} s before the unmodified peptide."
        )
    when = f"{abs(shift):.0f} s {'after' if shift > 0 else 'before'}"
    return judged("confirmed", f"Its own peak elutes {when} the unmodified peptide, at the deamidated mass.")


def _judge_spectrum(
    psm: IdentifiedSpectrum, row: int, measurement: Measurement, calibration: RunCalibration, preset: Preset
) -> Judgement:
    fit, form = measurement.fit, psm.n_deamidations
    amounts, total = fit.amounts[row], fit.amounts[row].sum()
    if total <= 0:
        if fit.interference[row].any():
            return Judgement(
                "unresolved", "The survey scans show another ion here, and no form of this peptide."
            )
        return Judgement("unresolved", "The signal in the survey scans is too weak to judge.")
    if fit.misfit[row] > MAX_MISFIT:
        return Judgement(
            "unresolved", "Other ions overlap the isotope envelope, so that it cannot be fitted."
        )
    strongest = int(amounts.argmax())
    mass = _mass_shift(measurement, row, strongest)
    most, is_resolved = fit.estimates[row, form] + 2 * fit.errors[row, form], calibration.response.is_resolved
    is_present = fit.z[row, form] >= calibration.response.confirming_z(psm.charge)
    if not is_resolved and fit.interference[row].sum() > (_MAX_INTERFERENCE if is_present else 0.5) * total:
        reason = "Another ion overlaps the isotope envelope, and at this resolution hides which form it is."
    elif is_present:
        if amounts[form] >= _MIN_SHARE[is_resolved] * total:
            return _judge_present(psm, row, measurement, calibration, preset)
        reason = f"The deamidated form is only {amounts[form] / total:.0%} of the signal that was fragmented."
    elif strongest < form and most < _MAX_HIDDEN[is_resolved] * amounts[strongest]:
        reason = f"The survey scans show {_name(strongest)} here: its 13C peak was taken for a deamidation."
        reference, own = measurement.main_peak(0), measurement.main_peak(strongest)
        shift = own.apex_seconds - reference.apex_seconds if own and reference else math.nan
        if amounts[form] == 0:
            return Judgement("rejected", reason, shift, mass)
        reason = (
            f"The survey scans show mostly {_name(strongest)}, with a doubtful trace of the reported form."
        )
    elif strongest > form:
        reason = f"The survey scans show {_name(strongest)}, which is more than the search reported."
    else:
        reason = "The survey scans cannot tell the deamidated form from a 13C peak here."
    return Judgement("unresolved", reason, mass_shift_da=mass)


def _is_lighter_precursor(psm: IdentifiedSpectrum, calibration: RunCalibration) -> bool:
    """Whether the instrument's own precursor mass is clearly an isotope peak of a less deamidated form."""
    response = calibration.at(psm.rt_seconds, psm.precursor_mz)
    reported = psm.amides.mass + psm.n_deamidations * DEAMIDATION
    gap = CARBON_13_SHIFT - DEAMIDATION
    if not response.is_resolved or math.isnan(psm.precursor_mz):
        return False
    excess = (psm.precursor_mz * (1 - response.mass_error * 1e-6) - PROTON) * psm.charge - reported
    error, sd = excess - round(excess) * CARBON_13_SHIFT, response.mass_sd * 1e-6 * reported
    return abs(excess) < 3 and max(2 * gap / 3, 4 * sd) < error < gap + max(gap / 3, 3 * sd)


def _judge_survey(
    psm: IdentifiedSpectrum, row: int, measurement: Measurement, calibration: RunCalibration, preset: Preset
) -> Judgement:
    """Judge a PSM on the scans around its spectrum, or failing that on its whole peak."""
    near = _judge_spectrum(psm, row, measurement, calibration, preset)
    segment = measurement.segment_at(psm.rt_seconds)
    if near.verdict != "unresolved" or segment is None:
        return near
    whole = _judge_spectrum(psm, segment, measurement, calibration, preset)
    is_seen_nearby = measurement.fit.amounts[row, psm.n_deamidations] > 0
    return (
        near if whole.verdict == "unresolved" or (whole.verdict == "rejected" and is_seen_nearby) else whole
    )


def judge(
    psm: IdentifiedSpectrum,
    number: int,
    measurement: Measurement,
    calibration: RunCalibration,
    preset: Preset,
) -> Judgement:
    """Judge a deamidated PSM. `number` is its place among those of its ion.

    One scan's precursor mass is less sure than the averaged scans, so it is heard only where the reported
    form is not the main one in them, and they leave it in doubt or show it on a lighter form's tail.
    """
    if not measurement.chromatogram.covers(psm.rt_seconds):
        return Judgement("unresolved", NO_SURVEY, needs_fragments=True)
    row, form = len(measurement.segments) + number, psm.n_deamidations
    judgement = _judge_survey(psm, row, measurement, calibration, preset)
    if judgement.verdict == "rejected":
        return judgement
    # At low resolution, or with no unmodified peak, another peptide can pass for the deamidated form.
    has_reference = calibration.response.is_resolved and math.isfinite(judgement.rt_shift_seconds)
    is_sure = judgement.verdict == "confirmed" and has_reference
    judgement = replace(judgement, needs_fragments=not is_sure)
    if not _is_lighter_precursor(psm, calibration):
        return judgement
    amounts = measurement.fit.amounts[row]
    is_on_tail = (
        amounts[form] < amounts[:form].sum()
        and judgement.rt_shift_seconds > 2 * calibration.peak_width_seconds
    )
    if is_on_tail or (judgement.verdict == "unresolved" and amounts[form] <= amounts[:form].sum()):
        return Judgement(
            "rejected", "The precursor's accurate mass is that of a 13C peak, not of a deamidation."
        )
    return judgement
