"""How much more likely a spectrum's peaks are if a peptide made them than if it did not.

Each b or y ion is seen with probability p. If seen, it is the k-th strongest peak of its 100 Da with
probability P(k), whereas by chance that peak would fall on it with probability w / 100, for a window w.
Each ion therefore adds log(1 - p + p P(k) 100 / w), or log(1 - p) if nothing matches it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from paleopep.chem.fragments import fragment_mz, ladder_of_prefixes
from paleopep.lcms.scans import Scan, centroid
from paleopep.lcms.search.search_settings import Tolerance

# The constants of this model are set by judgement; benchmarks/accuracy_search.py checks them together.
_MIN_PEAKS = 6
_MAX_PEAKS = 500
RANK_WINDOW_DA = 100.0
MAX_RANK = 15
# P(k), which falls with the rank k as a power law.
_RANK_SHARES = 1 / (np.arange(MAX_RANK) + 1.5) ** 1.5
_RANK_SHARES /= _RANK_SHARES.sum()
# Fragments of any peptide fill only about a fifth of each dalton, so chance matches are that much commoner.
_CROWDING = 5
# p for b and for y ions, by the fragment's charge, for precursors of charge 1-2, 3, and 4 or more.
_SEEN = (
    np.array([[0.4, 0.6], [0.03, 0.1]]),
    np.array([[0.25, 0.4], [0.15, 0.35]]),
    np.array([[0.15, 0.25], [0.15, 0.3], [0.08, 0.2]]),
)
# Longer peptides spread their signal over more ions, and a short fragment cannot hold two charges.
TYPICAL_LENGTH = 14
_DA_PER_CHARGE = 450
# Below this m/z, errors no longer shrink with the mass.
MIN_TOLERANCE_MZ = 500


def searchable(scans: Iterable[Scan]) -> list[Scan]:
    """The collision spectra with a positive precursor and enough peaks, centroided, weakest peaks dropped."""
    kept = []
    for scan in scans:
        if (
            scan.ms_level != 2
            or not scan.precursor_mz > 0
            or scan.precursor_charge < 0
            or scan.activation == "etd"
        ):
            continue
        mz, intensity = scan.mz, scan.intensity
        if not scan.is_profile and _MIN_PEAKS <= len(mz) <= _MAX_PEAKS and intensity.min() > 0:
            kept.append(scan)
            continue
        if scan.is_profile and len(mz) >= _MIN_PEAKS:
            mz, intensity = centroid(mz, np.maximum(intensity, 0))
        strongest = np.sort(np.argsort(-intensity, kind="stable")[:_MAX_PEAKS])
        strongest = strongest[intensity[strongest] > 0]
        if len(strongest) >= _MIN_PEAKS:
            kept.append(replace(scan, mz=mz[strongest], intensity=intensity[strongest], is_profile=False))
    return kept


def local_ranks(scan: Scan) -> np.ndarray:
    """For each peak, how many are stronger within 50 Da either side. Of equal peaks the heavier wins."""
    order = np.argsort(np.argsort(scan.intensity, kind="stable"))
    near = np.abs(np.subtract.outer(scan.mz, scan.mz)) <= RANK_WINDOW_DA / 2
    return np.count_nonzero(near & np.less.outer(order, order), axis=1)


@dataclass(frozen=True)
class WeighedPeaks:
    """A spectrum's scored peaks, each with its `odds`, P(k) 100 / w.

    An absent ion counts against a peptide only if its m/z is between `low` and `high`.
    """

    mz: np.ndarray
    odds: np.ndarray
    tolerance_da: np.ndarray
    intensity_share: np.ndarray
    low: float
    high: float


def peak_odds(mz: np.ndarray, ranks: np.ndarray, tolerance: Tolerance) -> tuple[np.ndarray, np.ndarray]:
    """P(k) 100 / w for peaks whose local ranks are below `MAX_RANK`, and their tolerances in daltons."""
    tolerance_da = tolerance.da(np.maximum(mz, MIN_TOLERANCE_MZ))
    window = np.maximum(2 * tolerance_da, np.minimum(1, 2 * _CROWDING * tolerance_da))
    return _RANK_SHARES[ranks] * RANK_WINDOW_DA / window, tolerance_da


def weigh_peaks(scan: Scan, tolerance: Tolerance) -> WeighedPeaks:
    """The locally strongest peaks of a centroided scan, for a fragment tolerance."""
    ranks = local_ranks(scan)
    kept = ranks < MAX_RANK
    mz = scan.mz[kept]
    odds, tolerance_da = peak_odds(mz, ranks[kept], tolerance)
    share = scan.intensity[kept] / scan.intensity.sum()
    return WeighedPeaks(mz, odds, tolerance_da, share, scan.mz[0] - 1, scan.mz[-1] + 1)


@dataclass(frozen=True)
class IonMatches:
    """Arrays by fragment charge, then b or y, then bond. `peak` is -1 and `error` 0 where nothing matches.

    `error` is in units of the tolerance.
    """

    log_odds: np.ndarray
    peak: np.ndarray
    error: np.ndarray


def match_ions(peaks: WeighedPeaks, residue_masses: np.ndarray, charge: int, shift: float = 0) -> IonMatches:
    """Match a peptide's b and y ions, each made heavier by `shift` Da. `charge` is the precursor's."""
    prefixes = np.cumsum(residue_masses)
    return match_prefixes(peaks, prefixes[:-1], prefixes[-1], len(prefixes), charge, shift)


def match_prefixes(
    peaks: WeighedPeaks,
    prefixes: np.ndarray,
    total: float | np.ndarray,
    length: int | np.ndarray,
    charge: int,
    shift: float = 0,
) -> IonMatches:
    """The ions of any bonds, each given by the mass of the residues before it; `total` is that of all."""
    seen = _SEEN[min(max(charge, 2), 4) - 2][: max(charge, 1), :, None]
    neutral = ladder_of_prefixes(prefixes, total) + shift
    charges = np.arange(1, len(seen) + 1)[:, None, None]
    mz = fragment_mz(neutral, charges)
    possible = (mz >= peaks.low) & (mz <= peaks.high) & (neutral > _DA_PER_CHARGE * (charges - 1))
    p = seen * possible * np.minimum(1.0, (TYPICAL_LENGTH / length) ** 0.5)
    after = np.searchsorted(peaks.mz, mz)
    beside = np.stack([np.maximum(after - 1, 0), np.minimum(after, len(peaks.mz) - 1)])
    errors = (peaks.mz[beside] - mz) / peaks.tolerance_da[beside]
    # A parabola with a mean of 1 over the window, so that the closer match counts for more.
    odds = peaks.odds[beside] * np.maximum(1.5 * (1 - errors**2), 0) * possible
    is_right = odds[1] > odds[0]
    best = np.where(is_right, odds[1], odds[0])
    return IonMatches(
        np.log1p(p * (best - 1)),
        np.where(best > 0, np.where(is_right, beside[1], beside[0]), -1),
        np.where(is_right, errors[1], errors[0]) * (best > 0),
    )


def shift_evidence(peaks: WeighedPeaks, residue_masses: np.ndarray, charge: int, shift: float) -> np.ndarray:
    """The log odds with an unexplained mass on each residue in turn."""
    plain = match_ions(peaks, residue_masses, charge).log_odds.sum(axis=0)
    shifted = match_ions(peaks, residue_masses, charge, shift).log_odds.sum(axis=0)
    # At a bond before the residue the y ion holds the shift; at one after it, the b ion.
    before, after = plain[0] + shifted[1], shifted[0] + plain[1]
    return np.concatenate([[0], np.cumsum(before - after)]) + after.sum()
