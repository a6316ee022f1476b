"""From points as a file lists them to a spectrum: sorted, told apart as profile or peaks, gaps put back."""

import numpy as np

from paleopep.maldi.spectrum import PeakList, Profile, Spectrum

# All the limits in this module are judgement.
_BLOCK_POINTS = 256
_MIN_PROFILE_POINTS = 50
# A list that holds every isotope and background peak has one a dalton; a reflector profile is far denser.
_MAX_PROFILE_STEP_DA = 0.7
# Centroids cannot lie closer than a time-of-flight peak is wide.
_MIN_PEAK_WIDTH_DA = 0.05
# A gap within these multiples of the shortest gaps near it is one step of the axis.
_MIN_STEP_RATIO, _MAX_STEP_RATIO = 0.7, 1.4
# On a grid, this share of all gaps is one step, and this share of the short gaps is a whole number of steps.
_MIN_SINGLE_SHARE, _MIN_WHOLE_SHARE = 0.15, 0.9
_MAX_SHORT_GAP_STEPS = 6
_STEP_TOLERANCE = 0.1
# In an evenly sampled profile, each gap is within this factor of the one before.
_MAX_GAP_GROWTH = 1.25
# Widely spaced points are tested for a grid only if they are more than a peak list would hold.
_MAX_PEAK_LIST_POINTS = 5000


def sort_and_merge(mz: np.ndarray, intensity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points by rising m/z. Of several at one m/z the highest is kept, so a repeat changes nothing."""
    if np.all(mz[1:] > mz[:-1]):
        return mz, intensity
    order = np.argsort(mz, kind="stable")
    mz, intensity = mz[order], intensity[order]
    firsts = np.flatnonzero(np.diff(mz, prepend=-np.inf))
    return mz[firsts], np.maximum.reduceat(intensity, firsts)


def _rounding_da(mz: np.ndarray) -> float:
    """The last digit that the masses were written or stored with."""
    some = mz[:: max(1, len(mz) // 200)]
    for decimals in range(5):
        if np.all(np.abs(some - some.round(decimals)) < 1e-9):
            return 10.0**-decimals
    return float(np.spacing(np.float32(mz[-1])))


def _local_steps(mz: np.ndarray, gaps: np.ndarray, rounding_da: float) -> np.ndarray:
    """The sampling interval at each gap, from the shortest gaps in its block of points.

    The interval is taken to be constant, or to grow with the root of m/z as on a time-of-flight axis,
    whichever fits those gaps better.
    """
    size = min(_BLOCK_POINTS, len(gaps))
    n_blocks = -(-len(gaps) // size)
    blocks = np.minimum(np.arange(n_blocks) * size, len(gaps) - size)[:, None] + np.arange(size)
    best_misfit, best = np.inf, gaps
    for scale in (np.sqrt((mz[1:] + mz[:-1]) / 2), np.ones(len(gaps))):
        scaled, slack = (gaps / scale)[blocks], (rounding_da / scale)[blocks]
        shortest = np.partition(scaled, size // 50, axis=1)[:, size // 50, None]
        is_single = scaled <= np.maximum(_MAX_STEP_RATIO * shortest, shortest + 1.5 * slack)
        is_single &= scaled >= _MIN_STEP_RATIO * shortest
        step = (scaled * is_single).sum(axis=1) / is_single.sum(axis=1)
        misfit = np.sum(is_single * (scaled / step[:, None] - 1) ** 2)
        if misfit < best_misfit:
            # Where the sampling changes, the block with the seam takes the longer interval.
            neighbour = np.maximum(np.r_[step[1:], 0], np.r_[0, step[:-1]])
            step = np.where(neighbour > _MAX_STEP_RATIO * step, neighbour, step)
            best_misfit, best = misfit, np.repeat(step, size)[: len(gaps)] * scale
    return best


def _lies_on_a_grid(gaps: np.ndarray, steps: np.ndarray, rounding_da: float) -> bool:
    """Whether many gaps are one step, and nearly all the short ones are a whole number of steps."""
    multiples = np.rint(gaps / steps)
    is_whole = np.abs(gaps - multiples * steps) <= _STEP_TOLERANCE * steps + rounding_da
    return bool(
        np.mean(is_whole & (multiples == 1)) > _MIN_SINGLE_SHARE
        and is_whole[multiples <= _MAX_SHORT_GAP_STEPS].mean() > _MIN_WHOLE_SHARE
    )


def _fill_gaps(mz: np.ndarray, intensity: np.ndarray, spans: np.ndarray) -> Profile:
    """Put zeros into the gaps, evenly in flight time. Each gap is `spans` steps long."""
    places = np.concatenate([[0], np.cumsum(spans)])
    full_mz = np.interp(np.arange(places[-1] + 1), places, np.sqrt(mz)) ** 2
    full_intensity = np.zeros(len(full_mz))
    full_mz[places], full_intensity[places] = mz, intensity
    return Profile(full_mz, full_intensity)


def make_spectrum(
    mz: np.ndarray, intensity: np.ndarray, centroided: bool | None = None, max_points: float = np.inf
) -> Spectrum:
    """A profile or a peak list from at least one point of finite, positive m/z.

    `centroided` is what the file says, if anything. Converters get it wrong, so it is overruled where the
    spacing leaves no doubt. Points that would need more than `max_points` to fill in are a peak list.
    """
    mz, intensity = sort_and_merge(mz, intensity)
    gaps = np.diff(mz)
    if len(mz) < _MIN_PROFILE_POINTS:
        return (Profile if centroided is False else PeakList)(mz, intensity)
    growth = gaps[1:] / gaps[:-1]
    if growth.min() > 1 / _MAX_GAP_GROWTH and growth.max() < _MAX_GAP_GROWTH:
        # One peak a dalton is nearly even too, but a linear-mode profile of such steps is exactly so.
        is_dense = gaps[len(gaps) // 2] < _MAX_PROFILE_STEP_DA
        if is_dense or (not centroided and np.median(np.abs(growth - 1)) < 0.005):
            return Profile(mz, intensity)

    rounding_da, typical_gap_da = _rounding_da(mz), np.median(gaps)
    steps = _local_steps(mz, gaps, rounding_da)
    is_profile = bool(typical_gap_da < _MIN_PEAK_WIDTH_DA and not centroided)
    if typical_gap_da < _MAX_PROFILE_STEP_DA:
        is_profile |= centroided is False or (not centroided and _lies_on_a_grid(gaps, steps, rounding_da))
    elif not centroided and len(mz) > _MAX_PEAK_LIST_POINTS:
        is_profile = _lies_on_a_grid(gaps, steps, rounding_da)
    spans = np.rint(gaps / steps)
    # A jump that is no whole number of steps is a seam in the calibration, not a run of dropped zeros.
    is_whole = np.abs(gaps - spans * steps) <= _STEP_TOLERANCE * steps + 0.05 * gaps + rounding_da
    spans = np.where(is_whole & (gaps > steps + 1.01 * rounding_da), spans, 1)
    if not is_profile or spans.sum() >= max_points:
        return PeakList(mz, intensity)
    return _fill_gaps(mz, intensity, spans.astype(int)) if spans.max() > 1 else Profile(mz, intensity)
