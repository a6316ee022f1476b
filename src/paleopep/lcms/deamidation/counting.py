"""Which of a chromatogram's fitted peaks are the peptide's, and what they add up to."""

import math

import numpy as np

from paleopep.lcms.deamidation.chromatograms import (
    Chromatogram,
    Segment,
)
from paleopep.lcms.deamidation.mixture import MixtureFit
from paleopep.lcms.deamidation.response import CALIBRATION, AnalyserResponse

# The constants here are judgement. A fit with more chi-square per degree of freedom is not believed.
MAX_MISFIT = 5.0
# In peak widths: how much later a deamidated form is looked for, and how much earlier (isoaspartate).
LATEST_SHIFT = 12.0
EARLIEST_SHIFT = -4.0
# In peak widths: how far a peak's flank reaches into its neighbour.
_OVERLAP = 2.5
# A peak in which no spectrum was identified needs a better case, and one much larger than those
# identified would have been fragmented if it were this peptide.
_UNIDENTIFIED_Z, _UNIDENTIFIED_MISFIT = 4.0, 3.0
_TIMES_IDENTIFIED = 3.0
# Relative errors: of any area from an ion trap, and of a minor form that is under `_SURE_Z` standard errors.
_LOW_RESOLUTION_CV = 0.08
_SURE_Z, _UNSURE_CV = 6.0, 0.55
# The share of an interfering ion that may have been given to the wrong side.
_MISASSIGNED = 0.1
# A whole peak is missed until two of its isotopes clear the detection limit.
_MISSED_TIMES_UNSEEN = 1.5


def _own_peaks(segments: list[Segment], n_forms: int, amounts: np.ndarray) -> np.ndarray:
    """By segment and form: the form has its top there, or is most of what is there."""
    own = np.array([[form in segment.forms for form in range(n_forms)] for segment in segments])
    return np.asarray(own | (amounts > 0.9 * amounts.sum(1, keepdims=True)))


def _is_plausible(
    amount: float, form: int, lags: np.ndarray, known: np.ndarray, latest: float, is_resolved: bool
) -> bool:
    """Whether a peak in which no spectrum was identified can be the peptide's.

    `known` holds the amounts, by segment and form, of the peaks with spectra. `lags` (how much later the
    peak is than each segment) and `latest` are in peak widths.
    """
    seeds, seed_forms = np.nonzero(known)
    steps, lags = form - seed_forms, lags[seeds]
    lags = np.where(steps, lags * np.sign(steps), np.abs(lags))
    reach = np.where((steps == 0) & (not is_resolved), -EARLIEST_SHIFT, latest * np.maximum(np.abs(steps), 1))
    if not ((lags >= EARLIEST_SHIFT) & (lags <= reach)).any():
        return False
    own = known[:, form].sum()
    if not own:
        return form == 0 or amount <= (_TIMES_IDENTIFIED if is_resolved else 1) * known.sum()
    # With no accurate mass, a second peak of a known form is likelier another peptide than an isomer.
    if is_resolved:
        return amount <= _TIMES_IDENTIFIED * (known.sum() if form else own)
    return form > 0 and amount <= _TIMES_IDENTIFIED * own


def choose_peaks(
    chromatogram: Chromatogram,
    segments: list[Segment],
    fit: MixtureFit,
    identified: np.ndarray,
    latest: float,
) -> np.ndarray:
    """By segment and form, whether an amount is counted. `latest` is the greatest shift, in peak widths."""
    n, is_resolved = len(segments), chromatogram.envelope.response.is_resolved
    amounts, apexes = fit.amounts[:n], np.array([segment.apex for segment in segments]) / chromatogram.width
    is_sound = (amounts > 0) & (fit.misfit[:n, None] < MAX_MISFIT)
    counted = is_sound & identified[:, None]
    is_own = _own_peaks(segments, amounts.shape[1], amounts)
    is_clean = (amounts.sum(1) > fit.interference[:n].sum(1) / 2) & (
        abs(fit.corrections[:n, CALIBRATION]) < 3
    )
    is_clean &= fit.misfit[:n] < _UNIDENTIFIED_MISFIT
    is_likely = is_sound & is_own & is_clean[:, None] & (fit.z[:n] >= _UNIDENTIFIED_Z) & ~counted
    known = amounts * (counted & is_own if (counted & is_own).any() else counted)
    for segment, form in np.argwhere(is_likely).tolist():
        lags = apexes[segment] - apexes
        counted[segment, form] = _is_plausible(amounts[segment, form], form, lags, known, latest, is_resolved)
    # A counted peak's flanks run on into the segments that touch it.
    for order in (range(n - 1), range(n - 2, -1, -1)):
        for left in order:
            if segments[left].stop == segments[left + 1].start:
                pair = slice(left, left + 2)
                counted[pair] |= counted[pair][::-1] & is_sound[pair] & ~is_own[pair]
    return np.asarray(counted)


def add_up(
    chromatogram: Chromatogram,
    segments: list[Segment],
    fit: MixtureFit,
    counted: np.ndarray,
    doubt: np.ndarray,
    unseen_area: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Amounts by segment and form, and the covariance of their sums. `doubt` holds relative errors."""
    n, n_forms = counted.shape
    amounts = np.where(counted, fit.amounts[:n], 0.0)
    covariance = (fit.covariance[:n] * counted[:, None] * counted[:, :, None]).sum(0)
    shared = amounts * doubt.min(1, keepdims=True)
    covariance += shared.T @ shared + np.diag(((amounts * doubt) ** 2 - shared**2).sum(0))
    # The flanks below the detection limit are put back, with an error as large as themselves.
    is_top = counted & _own_peaks(segments, n_forms, amounts)
    unseen = np.minimum(unseen_area, amounts / 2) * is_top
    mixed = np.minimum(fit.interference[:n].sum(1, keepdims=True), 3 * amounts) * _MISASSIGNED
    covariance += np.diag(unseen.sum(0) ** 2 + (mixed**2).sum(0))
    amounts += unseen
    _allow_for_hidden_forms(amounts, covariance, chromatogram, segments, fit, counted, unseen_area)
    return amounts, covariance


def _allow_for_hidden_forms(
    amounts: np.ndarray,
    covariance: np.ndarray,
    chromatogram: Chromatogram,
    segments: list[Segment],
    fit: MixtureFit,
    counted: np.ndarray,
    unseen_area: float,
) -> None:
    """Change `amounts` and `covariance` for signal of one form that may lie undetected in another's peak."""
    n_forms = counted.shape[1]
    apexes, strongest = np.array([segment.apex for segment in segments]), amounts.argmax(1)
    is_present, totals = np.asarray(counted.any(0)), amounts.sum(0)

    def exchange(segment: int, form: int, host: int, amount: float, error: float) -> None:
        for own, other, change in ((form, host, amount), (host, form, -amount)):
            amounts[segment, own] += change
            covariance[own, own] += error**2
            covariance[own, other] -= error**2

    for form in range(n_forms):
        if is_present[form]:
            # The flank of this form's peak, too small a part of a neighbouring peak to be detected there.
            for segment in np.flatnonzero(counted.any(1) & ~counted[:, form]).tolist():
                gaps = np.abs(apexes - apexes[segment]) / chromatogram.width
                most = min(amounts[gaps < _OVERLAP, form].sum(), amounts[segment].max() / 2)
                estimate, error = fit.estimates[segment, form], fit.errors[segment, form]
                if not chromatogram.envelope.response.is_resolved and estimate > error:
                    # At low resolution a good part of a peak can be an isomer that elutes under it unseen.
                    exchange(segment, form, strongest[segment], 0.0, estimate / 2)
                if most > 0:
                    flank = min(max(estimate, 0), most)
                    exchange(segment, form, strongest[segment], flank, min(error, most / 2))
        elif hosts := [other for other in (form - 1, form + 1) if 0 <= other < n_forms and is_present[other]]:
            # A form that was not found may lie under its neighbour's largest peak, or be too weak to show.
            host = max(hosts, key=totals.__getitem__)
            segment = int(amounts[:, host].argmax())
            estimate, error = fit.estimates[segment, form], fit.errors[segment, form]
            hidden = min(error + max(estimate, 0) / 2, amounts[segment, host] / 2)
            exchange(segment, form, host, 0.0, math.hypot(hidden, _MISSED_TIMES_UNSEEN * unseen_area))


def doubts(fit: MixtureFit, named: np.ndarray, area_cv: float, response: AnalyserResponse) -> np.ndarray:
    """The relative error of each amount, by segment and form, beyond what its fit allows for."""
    amounts, z = fit.amounts[: len(named)], fit.z[: len(named)]
    # A minor form found inside another's peak may be a distorted isotope ratio.
    is_unsure = (amounts < amounts.max(1, keepdims=True) / 2) & (z < _SURE_Z)
    if response.is_resolved:
        # The allowance for peaks that merge, made where a form lies on a lighter one, is itself a guess.
        is_merged = np.cumsum(amounts, 1) > 1.5 * amounts
        sure = np.hypot(area_cv, response.merging_loss * is_merged)
        return np.where(is_unsure & ~named.any(0), _UNSURE_CV, sure)
    # At low resolution, a peak that no spectrum names may well be another peptide.
    is_unsure |= ~named
    is_unsure[:, 0] &= ~named[:, 0].any()
    return np.where(is_unsure, _UNSURE_CV, math.hypot(area_cv, _LOW_RESOLUTION_CV))
