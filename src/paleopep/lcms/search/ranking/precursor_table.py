"""A run's spectra as arrays for the shortlist's compiled loops: by precursor mass, with peaks in bins."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit

from paleopep.chem.masses import PROTON
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.fragment_evidence import MAX_RANK, MIN_TOLERANCE_MZ, RANK_WINDOW_DA, peak_odds
from paleopep.lcms.search.ranking.placement_kernel import GAIN_STEPS
from paleopep.lcms.search.search_settings import UNKNOWN_CHARGES, SearchSettings, Tolerance

# The odds p / (1 - p) of seeing a singly and a doubly charged y ion, and the part of the tolerance within
# which a match counts in full: `fragment_evidence`'s model, simplified by judgement.
_SEEN_ODDS = np.array([1.2, 0.4])
_MATCH_WIDTH = 0.8
_BINS_PER_TOLERANCE = 3
_SPECTRA_AT_ONCE = 500


class Precursors(NamedTuple):
    """Spectra by neutral precursor mass; one of unknown charge comes once for each charge.

    `low` and `high` bound the mass. Rows `first_peak[n] : first_peak[n + 1]` of `peaks` hold the first bin
    of neutral fragment mass that a peak covers, the bin after its last, and its gain, in order of gain.
    """

    low: np.ndarray
    high: np.ndarray
    first_peak: np.ndarray
    peaks: np.ndarray
    bins_per_da: float


@njit(cache=True, nogil=True)
def joined_local_ranks(mz: np.ndarray, intensity: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """`fragment_evidence.local_ranks` of many spectra at once. `owner` numbers the spectrum of each peak."""
    ranks = np.zeros(len(mz), np.int64)
    for peak in range(len(mz)):
        for heavier in range(peak + 1, len(mz)):
            if owner[heavier] != owner[peak] or mz[heavier] - mz[peak] > RANK_WINDOW_DA / 2:
                break
            ranks[peak if intensity[heavier] >= intensity[peak] else heavier] += 1
    return ranks


def _peak_bins(
    tolerance: Tolerance, bins_per_da: float, spectra: Sequence[tuple[Scan, int]]
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `Precursors.peaks` for these scans and charges, and how many each has."""
    mz = np.concatenate([scan.mz for scan, _ in spectra], dtype=float)
    owner = np.repeat(np.arange(len(spectra)), [len(scan.mz) for scan, _ in spectra])
    ranks = joined_local_ranks(
        mz, np.concatenate([scan.intensity for scan, _ in spectra], dtype=float), owner
    )
    singly = np.flatnonzero(ranks < MAX_RANK)
    doubly = singly[np.array([charge > 2 for _, charge in spectra])[owner[singly]]]
    peak, charge = np.concatenate([singly, doubly]), np.repeat([1, 2], [len(singly), len(doubly)])
    odds, tolerance_da = peak_odds(mz[peak], ranks[peak], tolerance)
    edges = (mz[peak] - PROTON + np.outer([-_MATCH_WIDTH, _MATCH_WIDTH], tolerance_da)) * bins_per_da * charge
    gains = GAIN_STEPS * np.log1p(_SEEN_ODDS[charge - 1] * odds)
    rows = np.column_stack([*edges, gains]).round().clip(0, 2**30).astype(np.int32)
    return rows[np.argsort(owner[peak] << 32 | rows[:, 2])], np.bincount(owner[peak], minlength=len(spectra))


def precursor_table(
    scans: Sequence[Scan], settings: SearchSettings, threads: int = 1
) -> tuple[Precursors, np.ndarray]:
    """The precursors, and the number of the spectrum of each."""
    bins_per_da = float(_BINS_PER_TOLERANCE / settings.fragment.da(MIN_TOLERANCE_MZ))
    charged = sorted(
        ((scan.precursor_mz - PROTON) * charge, number, charge)
        for number, scan in enumerate(scans)
        for charge in ([scan.precursor_charge] if scan.precursor_charge else UNKNOWN_CHARGES)
    )
    spectra = [(scans[number], charge) for _, number, charge in charged]
    shares = (spectra[first : first + _SPECTRA_AT_ONCE] for first in range(0, len(spectra), _SPECTRA_AT_ONCE))
    with ThreadPoolExecutor(threads) as pool:
        rows, counts = zip(
            *pool.map(partial(_peak_bins, settings.fragment, bins_per_da), shares), strict=True
        )
    mass = np.array([mass for mass, _, _ in charged])
    tolerance = settings.precursor.da(mass)
    first_peak = np.concatenate([[0], *counts]).cumsum()
    precursors = Precursors(mass - tolerance, mass + tolerance, first_peak, np.concatenate(rows), bins_per_da)
    return precursors, np.array([number for _, number, _ in charged])
