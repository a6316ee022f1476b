"""Calibrating one spectrum, and scoring it against the groups of animals that it may be from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paleopep.maldi.species.calibrant_sets import CalibrantSet
from paleopep.maldi.species.calibrated_peaks import CalibratedPeaks, calibrated_peaks
from paleopep.maldi.species.calibration import GROSS_REACH, MIN_CALIBRANTS, MassCalibration, calibrate
from paleopep.maldi.species.likelihood import (
    TEMPER,
    Matches,
    Places,
    Strength,
    chance_density,
    fit_strength,
    log_likelihoods,
    match_at_strength,
    place_forms,
    set_evidence,
    shortlist,
    variant_evidence,
)
from paleopep.maldi.species.monoisotopic import MonoisotopicPeaks, find_monoisotopic
from paleopep.maldi.species.panel import GroupModel, Panel
from paleopep.maldi.spectrum import Processed

# All of these are judgement. The log Bayes factor, against chance peaks, that counts as collagen.
MIN_COLLAGEN_EVIDENCE = 10.0
# If the first set's calibrants give less evidence than this, the likeliest few others are tried.
_WEAK_SET_EVIDENCE, _MAX_OTHER_SETS = 20.0, 3
# A group is scored in full if its calibrants' evidence is this close to the best, and above the floor.
_SET_MARGIN, _MIN_SET_EVIDENCE = 12.0, 2.0
# No other group is tried if the mammals' calibrants have this detection rate, and the best candidate is
# within so many changes a site of known mammals and gains so much log likelihood from its other peptides.
_MIN_PLAIN_RATE, _MAX_PLAIN_LENGTH, _MIN_PLAIN_GAIN = 0.6, 0.05, 10.0
# With less evidence than this, gross mass errors are searched too, and taken if they give so much more.
_WEAK_EVIDENCE = 50.0
_GROSS_ERROR_GAIN = 15.0


@dataclass(frozen=True, eq=False)
class SpectrumLikelihood:
    """One spectrum, or pooled replicates, set against the model of one group.

    `chance` is by slot, `places` and `matches` by form, and `evidence` by variant. `log_likelihood` is that
    of each of the shortlisted candidates, which `rows` numbers.
    """

    model: GroupModel
    calibrant_set: CalibrantSet
    monoisotopic: MonoisotopicPeaks
    strength: Strength
    chance: np.ndarray
    places: Places
    matches: Matches
    evidence: np.ndarray
    rows: np.ndarray
    log_likelihood: np.ndarray

    @cached_property
    def collagen_evidence(self) -> float:
        return float(self.log_likelihood.max())

    @property
    def has_collagen(self) -> bool:
        return self.collagen_evidence >= MIN_COLLAGEN_EVIDENCE


@dataclass(frozen=True, eq=False)
class _Trial:
    """A spectrum under one calibration, with the strength of one set's calibrants."""

    calibrant_set: CalibrantSet
    calibration: MassCalibration
    peaks: CalibratedPeaks
    monoisotopic: MonoisotopicPeaks
    strength: Strength


@dataclass(frozen=True, eq=False)
class ScoredSpectrum:
    """`likelihoods` has one for each group that the spectrum may be from, the best first."""

    calibration: MassCalibration
    peaks: CalibratedPeaks
    likelihoods: list[SpectrumLikelihood]


def score_group(
    model: GroupModel,
    calibrant_set: CalibrantSet,
    peaks: MonoisotopicPeaks,
    strength: Strength,
    chance: np.ndarray,
) -> SpectrumLikelihood:
    """Score a group's candidates, given the density of peaks that are not the animal's."""
    places = place_forms(model.forms, peaks, strength.deamidation)
    matches = match_at_strength(model.forms, places, peaks, chance, strength)
    evidence = variant_evidence(model, matches)
    rows = shortlist(model, evidence)
    scores = log_likelihoods(model, matches, evidence, rows)
    return SpectrumLikelihood(
        model, calibrant_set, peaks, strength, chance, places, matches, evidence, rows, scores
    )


def _scored(
    panel: Panel, calibrant_set: CalibrantSet, peaks: MonoisotopicPeaks, strength: Strength
) -> SpectrumLikelihood:
    model = panel.model(calibrant_set.group)
    return score_group(model, calibrant_set, peaks, strength, chance_density(panel, model, peaks, strength))


def score_peaks(
    panel: Panel, sets: Sequence[CalibrantSet], peaks: CalibratedPeaks
) -> list[SpectrumLikelihood]:
    """Score calibrated peaks against the group of each of these sets; the best comes first."""
    found = find_monoisotopic(peaks)
    scored = [_scored(panel, each, found, fit_strength(each, found, peaks.is_list)) for each in sets]
    return sorted(scored, key=lambda each: -each.collagen_evidence)


def _trial(calibrant_set: CalibrantSet, processed: Processed, calibration: MassCalibration) -> _Trial:
    peaks = calibrated_peaks(processed, calibration)
    found = find_monoisotopic(peaks)
    return _Trial(calibrant_set, calibration, peaks, found, fit_strength(calibrant_set, found, peaks.is_list))


def _plausible_trials(panel: Panel, processed: Processed, first: _Trial) -> list[_Trial]:
    """The best trial of each group that the spectrum may be from, the best first."""
    sets = panel.calibrant_sets
    evidence = set_evidence(panel, first.monoisotopic, first.strength)
    is_tried = evidence > max(evidence[0] - _SET_MARGIN, _MIN_SET_EVIDENCE)
    if first.strength.evidence < _WEAK_SET_EVIDENCE:
        # The first calibration may have fitted chance peaks.
        if first.calibration.coefficients:
            as_read = find_monoisotopic(calibrated_peaks(processed, MassCalibration()))
            evidence = np.maximum(evidence, set_evidence(panel, as_read, first.strength))
        is_tried |= evidence > _MIN_SET_EVIDENCE / 4
    ranked = [index for index in np.argsort(-evidence, kind="stable").tolist() if index and is_tried[index]]
    others = [sets[index] for index in ranked[:_MAX_OTHER_SETS]]
    trials = [
        first,
        *(_trial(each, processed, calibrate(processed.peaks, *each.calibrants)) for each in others),
    ]
    trials = [trial for trial in trials if trial is first or trial.strength.evidence > _MIN_SET_EVIDENCE]
    best, *rest = sorted(trials, key=lambda trial: -trial.strength.evidence)
    by_group = {best.calibrant_set.group: best}
    for trial in rest:
        if trial.strength.evidence > max(best.strength.evidence - _SET_MARGIN, _MIN_SET_EVIDENCE):
            by_group.setdefault(trial.calibrant_set.group, trial)
    return list(by_group.values())


def _score_trials(panel: Panel, trials: Sequence[_Trial]) -> ScoredSpectrum:
    scored = [(_scored(panel, each.calibrant_set, each.monoisotopic, each.strength), each) for each in trials]
    scored.sort(key=lambda pair: -pair[0].collagen_evidence)
    best = scored[0][1]
    return ScoredSpectrum(best.calibration, best.peaks, [likelihood for likelihood, _ in scored])


def _is_plainly_in_group(likelihood: SpectrumLikelihood) -> bool:
    """Whether a known taxon, or a close relative of one, fits too well for another class to compete."""
    leader = likelihood.rows[likelihood.log_likelihood.argmax()]
    is_close = likelihood.model.candidates.length[leader] < _MAX_PLAIN_LENGTH
    return (
        bool(is_close)
        and likelihood.collagen_evidence > _MIN_PLAIN_GAIN + TEMPER * likelihood.strength.evidence
    )


def _best_groups(panel: Panel, processed: Processed) -> ScoredSpectrum:
    """Try the mammals, and the other groups unless the spectrum is plainly a mammal's."""
    first = _trial(panel.first_set, processed, calibrate(processed.peaks, *panel.first_set.calibrants))
    if first.strength.evidence < _WEAK_SET_EVIDENCE or first.strength.detection_rate < _MIN_PLAIN_RATE:
        return _score_trials(panel, _plausible_trials(panel, processed, first))
    found = _score_trials(panel, [first])
    if _is_plainly_in_group(found.likelihoods[0]):
        return found
    trials = _plausible_trials(panel, processed, first)
    return found if trials == [first] else _score_trials(panel, trials)


def _grossly_corrected(
    panel: Panel, processed: Processed, found: ScoredSpectrum, calibrant_set: CalibrantSet
) -> ScoredSpectrum:
    """The spectrum with a mass error of up to twice the usual range removed, if that fits much better."""
    gross = calibrate(processed.peaks, *calibrant_set.calibrants, reach=GROSS_REACH)
    best = found.likelihoods[0]
    n_before = found.calibration.n_calibrants if best.calibrant_set is calibrant_set else 0
    if gross.n_calibrants <= max(n_before, 2 * MIN_CALIBRANTS):
        return found
    peaks = calibrated_peaks(processed, gross)
    other = _regrouped(panel, ScoredSpectrum(gross, peaks, score_peaks(panel, [calibrant_set], peaks)))
    return (
        other
        if other.likelihoods[0].collagen_evidence > best.collagen_evidence + _GROSS_ERROR_GAIN
        else found
    )


def score_spectrum(panel: Panel, processed: Processed) -> ScoredSpectrum:
    """Calibrate and score a spectrum. If it holds no collagen, its masses are left as read."""
    found, first = _best_groups(panel, processed), panel.first_set
    best = found.likelihoods[0]
    is_weak, is_other = best.collagen_evidence < _WEAK_EVIDENCE, best.model.group != first.group
    # A badly calibrated mammal can look like a poor fit of another class.
    if is_weak or is_other:
        found = _grossly_corrected(panel, processed, found, first)
    if is_weak and is_other:
        found = _grossly_corrected(panel, processed, found, best.calibrant_set)
    if not found.likelihoods[0].has_collagen and (found.calibration.coefficients or is_other):
        return _score_trials(panel, [_trial(first, processed, MassCalibration())])
    return found


def _regrouped(panel: Panel, found: ScoredSpectrum) -> ScoredSpectrum:
    """After a gross correction, the groups that are plausible on the new mass scale."""
    best = found.likelihoods[0]
    if not best.has_collagen:
        return found
    evidence = set_evidence(panel, best.monoisotopic, best.strength)
    close = [
        index for index in np.argsort(evidence).tolist() if evidence[index] > evidence.max() - _SET_MARGIN
    ]
    by_group = {panel.calibrant_sets[index].group: panel.calibrant_sets[index] for index in close}
    if set(by_group) == {best.model.group}:
        return found
    return ScoredSpectrum(
        found.calibration, found.peaks, score_peaks(panel, list(by_group.values()), found.peaks)
    )
