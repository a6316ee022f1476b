"""The amount of each form of an ion: the envelope model's fits, summed over the peaks that are the peptide's.

Dasari's thesis fits one spectrum averaged over all the peaks. Fitting each peak apart keeps a distortion of
1% in the main peak's isotopes from swamping a deamidated peak of 0.5% that elutes beside it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.lcms.deamidation.calibration import RunCalibration
from paleopep.lcms.deamidation.chromatograms import Chromatogram, Segment, apex_seconds
from paleopep.lcms.deamidation.counting import add_up, choose_peaks, doubts
from paleopep.lcms.deamidation.extraction import Extract, extract, fit_peaks
from paleopep.lcms.deamidation.ions import Ion
from paleopep.lcms.deamidation.mixture import MixtureFit, System
from paleopep.lcms.deamidation.neighbours import Neighbours, shared_spans
from paleopep.lcms.deamidation.response import CALIBRATION
from paleopep.lcms.deamidation.survey import Survey

# The constants here are judgement. What the placing of a peak's bounds adds to the error of its area.
_AREA_CV = 0.03
# An ion is left unmeasured if this much of it is lost to other ions, or shares its peaks with a like one.
_MAX_LOST, _MAX_SHARED = 0.5, 0.1
# How many ions are fitted in one call. It bounds memory, and changes no result.
_IONS_AT_ONCE = 200


@dataclass(frozen=True)
class Peak:
    """One chromatographic peak of one form. `segment` indexes the fit of its averaged spectrum."""

    form: int
    segment: int
    apex_seconds: float
    start_seconds: float
    end_seconds: float
    area: float
    is_identified: bool
    is_apart: bool


@dataclass(frozen=True)
class Measurement:
    """The amounts of one ion's forms, and the fits that they come from.

    Rows of `fit` are the segments, and then the scans around each of the ion's deamidated PSMs.
    `traces` holds each form's area in each bin. Between its `bounds`, a form's trace sums to its amount.
    `xic` is the area under each form's monoisotopic chromatogram; NaN if a form has no peak of its own.
    `is_obscured` says that much of the signal under the identified spectra does not fit this peptide.
    """

    chromatogram: Chromatogram
    segments: list[Segment]
    fit: MixtureFit
    observed: np.ndarray
    peaks: list[Peak]
    amounts: np.ndarray
    covariance: np.ndarray
    xic: np.ndarray
    traces: np.ndarray
    bounds: np.ndarray
    is_obscured: bool

    def segment_at(self, rt_seconds: float) -> int | None:
        place = self.chromatogram.bin_at(rt_seconds)
        return next((i for i, part in enumerate(self.segments) if part.start <= place < part.stop), None)

    def mass_error_da(self, row: int) -> float:
        """How far a fitted spectrum lies from where the run's calibration puts it."""
        return float(self.fit.corrections[row, CALIBRATION] * self.chromatogram.envelope.mass_sd_da)

    def main_peak(self, form: int) -> Peak | None:
        own = [peak for peak in self.peaks if peak.form == form]
        return max(own, key=lambda peak: peak.area, default=None)


def _spread_over_bins(
    traces: np.ndarray, segments: list[Segment], fit: MixtureFit, amounts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Scale the traces to the fits, and bound each form by its first and last counted segments.

    Inside the bounds only what was counted remains. Outside them the rest is kept, for the user to take in.
    """
    bounds, scaled = np.zeros((traces.shape[1], 2), int), traces.copy()
    wanted = fit.amounts[: len(segments)].copy()
    for form, own in enumerate(amounts.T.tolist()):
        if used := [i for i, amount in enumerate(own) if amount > 0]:
            start, stop = bounds[form] = segments[used[0]].start, segments[used[-1]].stop
            scaled[start:stop, form] = 0
            wanted[used[0] : used[-1] + 1, form] = own[used[0] : used[-1] + 1]
    shapes = traces + 1e-6 * traces.sum(1, keepdims=True) + 1e-30
    for segment, areas in zip(segments, wanted, strict=True):
        part = shapes[segment.start : segment.stop]
        scaled[segment.start : segment.stop] = part * (areas / part.sum(0))
    return scaled, bounds


def _list_peaks(
    chromatogram: Chromatogram,
    segments: list[Segment],
    smooth: np.ndarray,
    amounts: np.ndarray,
    identified: np.ndarray,
) -> list[Peak]:
    """Each form's peaks. Its amounts in segments where it has no top go to its nearest peak."""
    peaks = []
    for form, own in enumerate(amounts.T.tolist()):
        used = [i for i, amount in enumerate(own) if amount > 0]
        tops = [i for i in used if form in segments[i].forms] or sorted(used, key=own.__getitem__)[-1:]
        nearest = [min(tops, key=lambda top: abs(segments[top].apex - segments[i].apex)) for i in used]
        for top in tops:
            segment = segments[top]
            start, end = chromatogram.edges[[segment.start, segment.stop]].tolist()
            area = sum(own[i] for i, home in zip(used, nearest, strict=True) if home == top)
            apex = apex_seconds(chromatogram, smooth[form], segment)
            is_apart = segment.forms == {form}
            peaks.append(Peak(form, top, apex, start, end, area, bool(identified[top]), is_apart))
    return peaks


def _xic_areas(
    chromatogram: Chromatogram, segments: list[Segment], peaks: list[Peak], n_forms: int
) -> np.ndarray:
    areas = np.zeros(n_forms)
    for peak in peaks:
        segment, channel = segments[peak.segment], chromatogram.envelope.monoisotopic[peak.form]
        area = chromatogram.heights[segment.start : segment.stop, channel].sum()
        areas[peak.form] += max(area, 0) if peak.is_apart else math.nan
    return areas


def _hidden_by_interferers(
    fit: MixtureFit, named: np.ndarray, counted: np.ndarray, is_resolved: bool
) -> float:
    """How much of the interfering ions in the counted, identified peaks may really be the peptide.

    Accurate masses part the two well, unless the interferer is most of a peak whose named form was not found.
    """
    amounts, interference = fit.amounts[: len(named)], fit.interference[: len(named)].sum(1)
    is_suspect = named.any(1) & counted.any(1)
    if is_resolved:
        is_suspect &= (named & ~counted).any(1) & (interference > amounts.sum(1))
    return float(interference[is_suspect].sum() / 2)


def _is_contested(amounts: np.ndarray, named: np.ndarray, shared: np.ndarray) -> bool:
    """Whether identified spectra say that an ion trap's peaks are not what their fits make them.

    Either a like peptide was identified in them, or the unmodified form was, where the fit finds mostly
    forms that no spectrum names: an ion trap fragments them all together, and the largest is identified.
    """
    if amounts[shared].sum() > _MAX_SHARED * amounts.sum():
        return True
    return bool(named[:, 0].any() and amounts[:, 0].sum() <= (amounts * ~named)[named[:, 0]].sum())


def _measure(
    found: Extract,
    system: System,
    fit: MixtureFit,
    calibration: RunCalibration,
    area_cv: float,
    max_shift_seconds: float,
) -> Measurement:
    chromatogram, segments, traces, smooth = found.chromatogram, found.segments, found.traces, found.smooth
    spans, named, n_forms = found.spans, found.named(found.marks), found.ion.n_forms
    width, envelope = calibration.peak_width_seconds, chromatogram.envelope
    identified, is_resolved = np.asarray(named.any(1)), envelope.response.is_resolved
    counted = choose_peaks(chromatogram, segments, fit, identified, max_shift_seconds / width)
    shared = shared_spans(found.overlaps, spans)
    counted[shared & ~identified] = False
    doubt = doubts(fit, named, area_cv, envelope.response)
    largest, form = divmod(int((fit.amounts[: len(spans)] * counted).argmax()), n_forms)
    own_width = fit.amounts[largest, form] / (smooth[form, slice(*spans[largest])].max() + 1e-30)
    amounts, covariance = add_up(
        chromatogram, segments, fit, counted, doubt, chromatogram.unseen_area(own_width)
    )
    peaks = _list_peaks(chromatogram, segments, smooth, amounts, identified)
    lost = sum(traces[slice(*spans[i])].sum() for i in np.flatnonzero(identified & ~counted.any(1)))
    lost += _hidden_by_interferers(fit, named, counted, is_resolved)
    is_contested = not is_resolved and _is_contested(fit.amounts[: len(spans)] * counted, named, shared)
    traces, bounds = _spread_over_bins(traces, segments, fit, amounts)
    return Measurement(
        chromatogram=chromatogram,
        segments=segments,
        fit=fit,
        observed=system.observed,
        peaks=peaks,
        amounts=amounts.sum(0),
        covariance=covariance,
        xic=_xic_areas(chromatogram, segments, peaks, n_forms),
        traces=traces,
        bounds=chromatogram.edges[bounds],
        is_obscured=bool(is_contested or lost > _MAX_LOST * amounts.sum()),
    )


def measure_ions(
    ions: Sequence[Ion], survey: Survey, calibration: RunCalibration, max_shift_seconds: float
) -> Iterator[tuple[Ion, Measurement]]:
    """Measure the ions that have an N or a Q, and survey scans where they were identified."""
    width, neighbours = calibration.peak_width_seconds, Neighbours(ions)
    area_cv = math.hypot(_AREA_CV, calibration.flicker / math.sqrt(2 * width / survey.cycle_seconds))
    wanted = [ion for ion in ions if ion.amides.sites]
    for first in range(0, len(wanted), _IONS_AT_ONCE):
        extracts = [
            extract(ion, survey, calibration, max_shift_seconds, neighbours)
            for ion in wanted[first : first + _IONS_AT_ONCE]
        ]
        for found, system, fit in fit_peaks([found for found in extracts if found]):
            yield found.ion, _measure(found, system, fit, calibration, area_cv, max_shift_seconds)
