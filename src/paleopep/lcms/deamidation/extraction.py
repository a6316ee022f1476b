"""An ion's signal, cut out of the survey scans and split into peaks, and the envelope model's fit to each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from paleopep.lcms.deamidation.calibration import RunCalibration
from paleopep.lcms.deamidation.chromatograms import (
    Chromatogram,
    Mark,
    Segment,
    find_segments,
    join_flanks,
    unmix,
)
from paleopep.lcms.deamidation.envelopes import envelope_of
from paleopep.lcms.deamidation.ions import Ion
from paleopep.lcms.deamidation.mixture import MixtureFit, System, fit_mixture
from paleopep.lcms.deamidation.neighbours import Neighbours, Overlap, with_neighbours
from paleopep.lcms.deamidation.stacking import fit_mixtures
from paleopep.lcms.deamidation.survey import Survey

# Judgement, in peak widths: a PSM is judged on the scans this near, as a neighbour soon outgrows it.
_NEAR = 0.1


@dataclass(frozen=True)
class Extract:
    """One ion's signal. `traces` holds areas by bin and form, and `smooth` intensities by form and bin."""

    ion: Ion
    chromatogram: Chromatogram
    marks: list[Mark]
    traces: np.ndarray
    smooth: np.ndarray
    segments: list[Segment]
    overlaps: list[Overlap]

    @property
    def spans(self) -> list[tuple[int, int]]:
        return [(segment.start, segment.stop) for segment in self.segments]

    def named(self, marks: list[Mark]) -> np.ndarray:
        """By segment and form, whether one of these marks names that form there."""
        named = np.zeros((len(self.segments), self.ion.n_forms), bool)
        for place, form in marks:
            for i, segment in enumerate(self.segments):
                if segment.start <= place < segment.stop:
                    named[i, form] = True
        return named


def _window(ion: Ion, width_seconds: float, max_shift_seconds: float) -> tuple[float, float]:
    """The times between which the ion's forms can elute, given those that were identified."""
    times = [match.rt_seconds for match in ion.matches]
    steps = [match.n_deamidations for match in ion.matches]
    return (
        min(times) - max_shift_seconds * max(min(steps), 0.5) - 3 * width_seconds,
        max(times) + max_shift_seconds * max(min(ion.n_forms - 1 - max(steps), 2), 1) + 4 * width_seconds,
    )


def extract(
    ion: Ion, survey: Survey, calibration: RunCalibration, max_shift_seconds: float, neighbours: Neighbours
) -> Extract | None:
    """Cut out an ion's signal and find its peaks. None if no survey scan is near its spectra."""
    width = calibration.peak_width_seconds
    scans = survey.between(*_window(ion, width, max_shift_seconds))
    if len(scans) < 3:
        return None
    envelope = envelope_of(ion, calibration.at(ion.middle_seconds, ion.mz), ion.n_forms)
    chromatogram = Chromatogram(survey, envelope, scans, width)
    covered = [match for match in ion.matches if chromatogram.covers(match.rt_seconds)]
    if not covered:
        return None
    marks = [(chromatogram.bin_at(match.rt_seconds), match.n_deamidations) for match in covered]
    traces = unmix(chromatogram.heights, envelope.templates)
    segments, smooth = find_segments(chromatogram, traces, marks)
    segments = segments or [Segment(*chromatogram.around(covered[0].rt_seconds), marks[0][0], frozenset())]
    return Extract(ion, chromatogram, marks, traces, smooth, segments, neighbours.overlaps(ion, chromatogram))


def _system(found: Extract) -> System:
    """A spectrum for each segment, and then for the scans around each deamidated PSM."""
    spans = found.spans + [
        found.chromatogram.around(psm.rt_seconds, _NEAR) for psm in found.ion.deamidated_psms
    ]
    unnamed = np.flatnonzero(~found.named(found.marks).any(1)).tolist()
    return with_neighbours(replace(found.chromatogram.system(spans), optional=unnamed), found.overlaps, spans)


def _settled(found: Extract, system: System, fit: MixtureFit) -> tuple[Extract, System, MixtureFit]:
    """Fit again where the first fit has shown which forms are there, or that two segments are one peak.

    Forms that are known to be in a peak stay in its fit, however weak: the unmodified one where a spectrum
    names it, and a deamidated one that is plain in the scans around its PSM.
    """
    chromatogram, n = found.chromatogram, len(found.segments)
    plain = [
        (chromatogram.bin_at(psm.rt_seconds), psm.n_deamidations)
        for psm, z in zip(found.ion.deamidated_psms, fit.z[n:], strict=True)
        if z[psm.n_deamidations] >= chromatogram.envelope.response.confirming_z(found.ion.charge)
    ]
    known = np.zeros(fit.amounts.shape, bool)
    known[:n] = found.named([*plain, *(mark for mark in found.marks if not mark[1])])
    if (known & (fit.amounts == 0) & (fit.estimates > 0)).any():
        fit = fit_mixture(system, known)
    joined = join_flanks(found.segments, fit.amounts[:n])
    if len(joined) == n:
        return found, system, fit
    found = replace(found, segments=joined)
    system = _system(found)
    return _settled(found, system, fit_mixture(system))


def fit_peaks(extracts: Sequence[Extract]) -> Iterator[tuple[Extract, System, MixtureFit]]:
    """Fit the envelope model to each peak. The extracts come back with their final segments."""
    systems = [_system(found) for found in extracts]
    return map(_settled, extracts, systems, fit_mixtures(systems))
