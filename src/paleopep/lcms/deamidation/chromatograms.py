"""Extracted ion chromatograms of a peptide's forms, and the stretches of time that their peaks take up."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import combinations, pairwise

import numpy as np

from paleopep.lcms.deamidation.envelopes import EnvelopeModel
from paleopep.lcms.deamidation.mixture import System
from paleopep.lcms.deamidation.survey import Survey

# The constants here are judgement. A peak's width at half height is this many bins.
_BINS_PER_WIDTH = 4
# The most peaks that are fitted in one ion's chromatogram.
_MAX_SEGMENTS = 20
# Tops closer than this, in peak widths, are one peak of co-eluting forms.
_COELUTING_WIDTHS = 0.7
# Two maxima of one form are two peaks if the signal between them falls below this much of the lower.
_VALLEY = 0.75
# Distorted isotope ratios put this much of a form into its neighbour's trace.
_LEAK = 0.06
# A peak ends where it falls to this share of its height.
_END_OF_PEAK = 0.005
# The area lost under the detection limit, as the limit times this many peak widths.
_UNSEEN_WIDTHS = 0.6

# An identified spectrum: its bin, and the form that it was identified as.
Mark = tuple[int, int]


def _running(values: np.ndarray) -> np.ndarray:
    """Cumulative sums. Fields i is the sum of the rows before it, so any stretch's sum is one subtraction."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    values.cumsum(0, out=sums[1:])
    return sums


class Chromatogram:
    """An ion's signal in bins of a few scans. Bin i runs from `edges[i]` to `edges[i + 1]` seconds.

    `width` is the run's peak width in bins. For one channel in one bin, `noise` is the scatter
    and `limit` the least area that the scans would have shown.
    """

    def __init__(
        self, survey: Survey, envelope: EnvelopeModel, scans: range, peak_width_seconds: float
    ) -> None:
        self.envelope, self.scans = envelope, scans
        durations = survey.durations[scans.start : scans.stop]
        times = survey.times[scans.start : scans.stop]
        cycle = float(durations.sum()) / len(scans)
        self._times, self._reach_seconds = times, max(peak_width_seconds / 2, cycle)
        self._per_bin = max(1, round(peak_width_seconds / _BINS_PER_WIDTH / cycle))
        self.width = max(peak_width_seconds / cycle / self._per_bin, 2.0)
        firsts = np.arange(0, len(scans), self._per_bin)
        borders = (times[firsts[1:]] + times[firsts[1:] - 1]) / 2
        self.edges = np.concatenate([times[:1] - cycle / 2, borders, times[-1:] + cycle / 2])
        self.bin_seconds = cycle * len(scans) / len(firsts)
        self.seconds = np.add.reduceat(durations, firsts)
        scan, mz, intensity = survey.points(*envelope.mz_range, scans)
        sums = envelope.accumulate(scan // self._per_bin, mz, intensity * durations[scan], len(firsts))
        if not envelope.response.is_resolved and len(firsts) > 10 * self.width:
            sums -= self.seconds[:, None] * self._background(sums)
        self.heights = envelope.heights(sums)
        self._sums = _running(sums)
        limits = np.add.reduceat(survey.limits[scans.start : scans.stop] * durations, firsts)
        self._limits = _running(limits) / self._per_bin
        self.limit = float(limits.sum()) / len(firsts)
        self._filled = _running(np.asarray(self.heights.any(1)))
        rates = self.heights / self.seconds[:, None]
        steps = np.abs(rates[1:] - rates[:-1]).ravel()
        # The median step between independent values is 0.95 of their standard deviation.
        step = np.partition(steps, len(steps) // 2)[len(steps) // 2] if len(steps) else 0.0
        self.noise = float(step * cycle * self._per_bin / 0.95)

    def _background(self, sums: np.ndarray) -> np.ndarray:
        """An ion trap's chemical noise, by second and channel: the mean of the quieter half of the bins."""
        level = _smooth(sums.sum(1) / self.seconds, self.width)
        quiet = np.argsort(level)[: len(level) // 2]
        return np.asarray(sums[quiet].sum(0) / self.seconds[quiet].sum())

    def bin_at(self, rt_seconds: float) -> int:
        return min(max(int(self.edges.searchsorted(rt_seconds)) - 1, 0), len(self.seconds) - 1)

    def covers(self, rt_seconds: float) -> bool:
        """Whether a survey scan was taken within half a peak's width of a moment."""
        after = int(self._times.searchsorted(rt_seconds))
        nearest = self._times[max(after - 1, 0) : after + 1].tolist()
        return any(abs(time - rt_seconds) <= self._reach_seconds for time in nearest)

    def around(self, rt_seconds: float, widths: float = 0.5) -> tuple[int, int]:
        """The bins within so many peak widths of a moment."""
        reach = 2 * widths * self._reach_seconds
        return self.bin_at(rt_seconds - reach), self.bin_at(rt_seconds + reach) + 1

    def unseen_area(self, width_seconds: float) -> float:
        """About how much of one form's peak lies below the detection limit, on its two flanks.

        Above the limit L, a Gaussian of width W loses about 0.5 L W however high it is; a tailing peak more.
        """
        if not self.envelope.response.is_resolved:
            return 0.0
        template = self.envelope.templates[:, 0]
        n_bins = min(max(width_seconds / self.bin_seconds, self.width), 6 * self.width)
        return float(_UNSEEN_WIDTHS * self.limit * n_bins / (template @ template))

    def floor(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """The noise of one channel, summed over each stretch of bins."""
        n_bins = stops - starts
        limit = (self._limits[stops] - self._limits[starts]) / n_bins
        n_scans = (
            np.maximum(self._filled[stops] - self._filled[starts], np.minimum(n_bins, self.width))
            * self._per_bin
        )
        floor = self.envelope.floor(self.noise, limit, n_bins, n_scans)
        return np.maximum(floor, 1e-7 * self.heights.max() + 1e-12)

    def system(self, spans: list[tuple[int, int]]) -> System:
        """The envelope model's equations for the summed spectrum of each stretch of bins."""
        starts, stops = np.array(spans).T
        return self.envelope.system(self._sums[stops] - self._sums[starts], self.floor(starts, stops))


@cache
def _pairs(n_forms: int) -> np.ndarray:
    return np.array(list(combinations(range(n_forms), 2))).T


def unmix(heights: np.ndarray, templates: np.ndarray) -> np.ndarray:
    """For each bin, the best non-negative amounts of at most two forms: a trace of each form through time."""
    gram, projected = templates.T @ templates, heights @ templates
    i, j = _pairs(len(gram))
    ii, jj, ij, on_i, on_j = gram[i, i], gram[j, j], gram[i, j], projected[:, i], projected[:, j]
    second = np.maximum((on_j * ii - on_i * ij) / (ii * jj - ij**2), 0)
    first = np.maximum((on_i - second * ij) / ii, 0)
    second = np.maximum((on_j - first * ij) / jj, 0)
    best, bins = (first * on_i + second * on_j).argmax(1), np.arange(len(heights))
    traces = np.zeros(projected.shape)
    traces[bins, i[best]], traces[bins, j[best]] = first[bins, best], second[bins, best]
    return traces


@lru_cache(maxsize=256)
def _kernel(width: float) -> np.ndarray:
    half = int(width / 2) + 1
    kernel = np.exp(-8 * (np.arange(-half, half + 1) / width) ** 2)
    return np.asarray(kernel / kernel.sum())


def _smooth(values: np.ndarray, width: float) -> np.ndarray:
    kernel = _kernel(round(width, 1))
    return np.correlate(values, kernel, "full")[len(kernel) // 2 : -(len(kernel) // 2)]


@dataclass(frozen=True)
class Segment:
    """Bins `start` to `stop`, which hold the top of one peak. Co-eluting `forms` share it."""

    start: int
    stop: int
    apex: int
    forms: frozenset[int]


def _apexes(trace: np.ndarray, least: np.ndarray) -> list[int]:
    padded = np.concatenate([[0], trace, [0]])
    kept: list[int] = []
    for apex in np.flatnonzero((trace > padded[:-2]) & (trace >= padded[2:]) & (trace > least)).tolist():
        if kept and trace[kept[-1] : apex].min() > _VALLEY * min(trace[kept[-1]], trace[apex]):
            apex = max(kept.pop(), apex, key=trace.__getitem__)
        kept.append(apex)
    return kept


def _shared_tops(
    found: list[tuple[int, int]], smooth: np.ndarray, identified: list[Mark], width: float
) -> dict[int, list[int]]:
    """The forms at each apex, highest first, from (apex, form) pairs.

    In a crowded chromatogram the peaks near the `identified` spectra are kept first, and then the highest.
    """
    peaks: dict[int, list[int]] = {}
    for apex, form in sorted(found, key=lambda peak: -smooth[peak[1], peak[0]]):
        shared = next((other for other in peaks if abs(other - apex) < _COELUTING_WIDTHS * width), apex)
        peaks.setdefault(shared, []).append(form)
    if len(peaks) <= _MAX_SEGMENTS:
        return peaks
    is_far = {apex: min(abs(place - apex) for place, _ in identified) > 2 * width for apex in peaks}
    return {apex: peaks[apex] for apex in sorted(peaks, key=is_far.__getitem__)[:_MAX_SEGMENTS]}


def _bounded(peaks: dict[int, list[int]], smooth: np.ndarray, noise: float, width: float) -> list[Segment]:
    """Each peak reaches to the valley before the next, or to where it sinks into the noise."""
    apexes, n_bins = sorted(peaks), smooth.shape[1]
    relative = {apex: smooth[peaks[apex][0]] / smooth[peaks[apex][0], apex] for apex in apexes}
    cuts = [
        left + 1 + int(np.maximum(relative[left], relative[right])[left + 1 : right + 1].argmin())
        for left, right in pairwise(apexes)
    ]
    segments = []
    for apex, (first, last) in zip(apexes, pairwise([0, *cuts, n_bins]), strict=False):
        end_level = max(_END_OF_PEAK, noise / smooth[peaks[apex][0], apex])
        low = first + np.flatnonzero(relative[apex][first:last] < end_level)
        start = max(first, min(low[low < apex].max(initial=0), apex - round(width)))
        stop = min(last, max(low[low > apex].min(initial=n_bins), apex + round(1.5 * width)) + 1)
        segments.append(Segment(int(start), int(stop), apex, frozenset(peaks[apex])))
    return segments


def find_segments(
    chromatogram: Chromatogram, traces: np.ndarray, identified: list[Mark]
) -> tuple[list[Segment], np.ndarray]:
    """The peaks of all forms in order of time, and the smoothed traces as intensities."""
    width = chromatogram.width
    smooth = np.array([_smooth(trace / chromatogram.seconds, width) for trace in traces.T])
    floor = max(chromatogram.limit / 4, chromatogram.noise / 2) / chromatogram.bin_seconds
    noise = floor / np.linalg.norm(chromatogram.envelope.templates[:, 0]) + 1e-7 * smooth.max()
    least = np.maximum(3 * noise, _LEAK * smooth.sum(0))
    found = [(apex, form) for form, trace in enumerate(smooth) for apex in _apexes(trace, least)]
    # A weak form just ahead of a strong one has no top of its own, but shows where it was identified.
    found += [
        (place, form)
        for place, form in identified
        if smooth[form, place] > 3 * noise
        and traces[place, form] > 0.5 * traces[place].sum()
        and not any(own == form and abs(apex - place) < 3 * width for apex, own in found)
    ]
    return _bounded(_shared_tops(found, smooth, identified, width), smooth, noise, width), smooth


def join_flanks(segments: list[Segment], amounts: np.ndarray) -> list[Segment]:
    """Undo the cuts made for tops that the fit (`amounts`, by segment and form) does not bear out.

    Noise gives one form's trace a false top on the flank of another's peak. That flank rejoins its peak.
    """
    joined = [(segments[0], amounts[0])]
    for segment, own in zip(segments[1:], amounts[1:], strict=True):
        last, before = joined[-1]
        form = int(own.argmax())
        is_one_peak = (
            last.stop == segment.start and before.argmax() == form and min(before[form], own[form]) > 0
        )
        if is_one_peak and form in last.forms and not own[list(segment.forms)].any():
            joined[-1] = replace(last, stop=segment.stop), before
        elif is_one_peak and form in segment.forms and not before[list(last.forms)].any():
            joined[-1] = replace(segment, start=last.start), own
        else:
            joined.append((segment, own))
    return [segment for segment, _ in joined]


def apex_seconds(chromatogram: Chromatogram, trace: np.ndarray, segment: Segment) -> float:
    """The time of a trace's highest point in a segment, by a parabola through three bins."""
    top = segment.start + int(trace[segment.start : segment.stop].argmax())
    place = top + 0.5
    if 0 < top < len(trace) - 1:
        left, middle, right = trace[top - 1 : top + 2]
        if middle > max(left, right):
            place += (left - right) / (2 * (left - 2 * middle + right))
    before, after = chromatogram.edges[top : top + 2]
    return float(before + (place - top) * (after - before))
