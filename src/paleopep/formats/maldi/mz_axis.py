"""Checks on the numbers themselves that a file gives as m/z, whatever its header says.

All the limits are judgement.
"""

from collections.abc import Sequence

import numpy as np

from paleopep.errors import UserError

# With fewer points than this, little can be judged from their range or repeats.
_MIN_POINTS = 20
_MIN_PEPTIDE_MZ, _MAX_PEPTIDE_MZ, _MAX_MZ = 100.0, 10_000.0, 1e6
# Peptide masses cluster at multiples of this (Mann 1995), and intensities do not.
_PEPTIDE_SPACING_DA = 1.000495
# One peak of two spectra is this close in both.
_SAME_PEAK_DA = 0.3


def _rises(values: np.ndarray) -> bool:
    """Whether the values rise throughout, but for the repeats that rounding makes."""
    steps = np.diff(values)
    return bool(len(steps) > 1 and (steps >= 0).all() and (steps > 0).mean() > 0.1)


def _likeness_to_mz(values: np.ndarray) -> int:
    """How many marks of an m/z column these values bear."""
    has_decimals, is_rising = bool((values % 1).any()), _rises(values)
    clustering = abs(np.exp(2j * np.pi * values / _PEPTIDE_SPACING_DA).mean())
    marks = (
        has_decimals,
        is_rising,
        is_rising and len(values) > 1000,
        is_rising or len(np.unique(values)) > 0.9 * len(values),
        values.min() >= _MIN_PEPTIDE_MZ and values.max() <= _MAX_PEPTIDE_MZ,
        has_decimals and len(values) >= 10 and clustering > 0.5,
    )
    return sum(map(bool, marks))


def order_columns(
    mz: np.ndarray, intensity: np.ndarray, is_named: bool, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """m/z and intensity, changed over if the numbers leave no doubt that they are the other way round."""
    if len(mz) < 3 or not np.isfinite(mz.sum() + intensity.sum()):
        return mz, intensity
    if len(mz) >= _MIN_POINTS and (mz[1:] > mz[:-1]).all():
        if not is_named and _rises(intensity[:100]) and _rises(intensity):
            raise UserError(f"{name} does not say which of its columns is the intensity; add a header row.")
        return mz, intensity
    lead = _likeness_to_mz(intensity) - _likeness_to_mz(mz)
    if lead > 1 and np.median(intensity) >= _MIN_PEPTIDE_MZ:
        return intensity, mz
    if lead == 1 and not is_named and len(mz) >= 5 and _rises(intensity) and not _rises(mz):
        raise UserError(f"{name} does not say which of its columns is m/z; add a header row.")
    return mz, intensity


def _axis_fault(mz: np.ndarray, low: float, high: float, n_distinct: int) -> str:
    if low > _MAX_PEPTIDE_MZ or high > _MAX_MZ:
        return "which may be flight times or intensities"
    if len(mz) < _MIN_POINTS:
        return ""
    if high < _MIN_PEPTIDE_MZ:
        return "which may be minutes or kilodaltons"
    if mz[0] in (0, 1) and (np.diff(mz) == 1).all():
        return "one by one, like the numbers of points"
    if 2 * n_distinct < len(mz) and np.mean(np.diff(mz) < 0) > 0.2 and not (mz % 1).any():
        return "in no order and with many repeats, like intensities"
    return ""


def check_axis(mz: np.ndarray, sorted_mz: np.ndarray, name: str) -> None:
    """Refuse an m/z axis that is not one. `mz` is in the file's order, and `sorted_mz` has no repeats."""
    low, high = sorted_mz[0], sorted_mz[-1]
    if fault := _axis_fault(mz, low, high, len(sorted_mz)):
        raise UserError(
            f"{name} has no m/z axis of peptides: its values run from {low:,.6g} to {high:,.6g}, {fault}; "
            "export it with masses."
        )


def are_stacked(blocks: Sequence[np.ndarray]) -> bool:
    """Whether blocks of m/z cover the same range, as separate spectra do and the parts of one do not."""
    low, high = np.array([(np.nanmin(block), np.nanmax(block)) for block in blocks]).T
    widest = np.argmax(high - low)
    shared = np.minimum(high, high[widest]) - np.maximum(low, low[widest])
    return bool(np.count_nonzero(shared > 0.25 * (high - low)[widest]) > 1)


def check_is_one_spectrum(mz: np.ndarray, intensity: np.ndarray, name: str, has_breaks: bool = False) -> None:
    """Refuse spectra pasted one below the other: m/z starts again, and not only to repeat earlier rows.

    `has_breaks` says that a comment or an empty line parts the rows.
    """
    is_falling = mz[1:] < mz[:-1]
    if not is_falling.any() or not np.isfinite(mz.sum()):
        return
    restarts = (
        np.flatnonzero(~is_falling & (mz[1:] != mz[:-1]) if is_falling.mean() > 0.5 else is_falling) + 1
    )
    if not 0 < len(restarts) < len(mz) / 3:
        return
    is_new = np.zeros(len(mz), bool)
    is_new[np.unique(mz + 1j * intensity, return_index=True)[1]] = True
    blocks = [part[new] for part, new in zip(np.split(mz, restarts), np.split(is_new, restarts), strict=True)]
    long = [block for block in blocks if len(block) >= max(3, max(map(len, blocks)) / 10)]
    if len(long) < 2 or sum(map(len, long)) < 0.8 * is_new.sum() or not are_stacked(long):
        return
    # A few unsorted rows fall into such blocks by chance, but do not hold one peak twice.
    if np.median(list(map(len, long))) < 10 and not has_breaks:
        apart_da = np.abs(long[0][:100, None] - long[1][:100])
        if not ((apart_da > 0) & (apart_da < _SAME_PEAK_DA)).any():
            return
    raise UserError(
        f"{name} seems to hold {len(long):,} spectra, one below the other, as m/z starts again after "
        f"{restarts[0]:,} rows; save each in a file of its own, or add a column 'spectrum' that names them."
    )
