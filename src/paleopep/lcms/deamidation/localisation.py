"""Which N or Q is deamidated, from the b and y ions that lie between the candidates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from paleopep.chem.fragments import C_MINUS_B, Z_DOT_MINUS_Y, fragment_ladder, fragment_mz
from paleopep.chem.masses import DEAMIDATION
from paleopep.lcms.deamidation.forms import Amides
from paleopep.lcms.scans import HIGH_RESOLUTION, Scan, centroid

# All but the last of these constants are judgement.
# A placement is ruled out when it explains this many fewer ions than the best, and a deamidation when one
# fewer explains this many more.
_MARGIN, _FEWER_MARGIN = 2, 3
# A peak with this share of the tallest's height can be the monoisotopic one.
_CLEAR_SHARE = 0.4
# Fragment tolerances at high and at low resolution.
_TOLERANCE_PPM, _TOLERANCE_MZ = 20.0, 0.4
# With no analyser named, fragments are accurate if this share of their matches survives the finer tolerance.
_MIN_ACCURATE_SHARE = 0.6
_PEAKS_PER_100_MZ = 10
_MAX_PLACEMENTS = 5000
# Asparagine deamidates tens to hundreds of times faster than glutamine (Robinson and Robinson 2001).
# These odds share out only what the fragments leave open.
ODDS_OF_ASPARAGINE = 20.0


@dataclass(frozen=True)
class Localisation:
    """For each deamidation in turn its first and last possible position, and each site's share of them."""

    ranges: tuple[tuple[int, int], ...]
    occupancy: dict[int, float]

    def columns(self) -> dict[str, list]:
        """As a deamidated PSM's row holds it."""
        return {
            "first_sites": [first for first, _ in self.ranges],
            "last_sites": [last for _, last in self.ranges],
            "occupied_sites": list(self.occupancy),
            "occupancy": list(self.occupancy.values()),
        }


def _summarise(sequence: str, placements: Sequence[tuple[int, ...]]) -> Localisation:
    weights = [ODDS_OF_ASPARAGINE ** sum(sequence[site - 1] == "N" for site in sites) for sites in placements]
    occupancy, total = dict[int, float](), sum(weights)
    for sites, weight in zip(placements, weights, strict=True):
        for site in sites:
            occupancy[site] = occupancy.get(site, 0.0) + weight / total
    return Localisation(tuple((min(nth), max(nth)) for nth in zip(*placements, strict=True)), occupancy)


@lru_cache(maxsize=1024)
def unlocalised(sequence: str, sites: tuple[int, ...], n_deamidations: int) -> Localisation:
    """Every placement among `sites`, for a PSM with no fragments to choose between them."""
    if math.comb(len(sites), n_deamidations) > _MAX_PLACEMENTS:
        return Localisation(((sites[0], sites[-1]),), dict.fromkeys(sites, n_deamidations / len(sites)))
    return _summarise(sequence, list(combinations(sites, n_deamidations)))


def _strong_peaks(scan: Scan) -> tuple[np.ndarray, np.ndarray]:
    """The strongest few in each 100 m/z, so that noise seldom matches."""
    is_profile = scan.is_profile and len(scan.mz) > 3
    mz, intensity = centroid(scan.mz, scan.intensity) if is_profile else (scan.mz, scan.intensity)
    window = mz // 100
    order = np.lexsort((-intensity, window))
    kept = np.sort(order[np.arange(len(mz)) - window.searchsorted(window) < _PEAKS_PER_100_MZ])
    return mz[kept], intensity[kept]


def _votes(found: Amides, charge: int, scan: Scan, is_accurate: bool, min_share: float) -> np.ndarray:
    """For prefix and suffix ions and by bond, how many say that they hold 0, 1, ... deamidations.

    The lightest peak with `min_share` of the tallest's height is the ion; those above may be its isotopes.
    """
    k = len(found.deamidated)
    mz, intensity = _strong_peaks(scan)
    b, y = fragment_ladder(found.intact.residue_masses())
    series = [(b, 0), (y, 1)]
    if scan.activation in ("etd", "ethcd"):
        radical = [(b + C_MINUS_B, 0), (y + Z_DOT_MINUS_Y, 1)]
        series = radical + series if scan.activation == "ethcd" else radical
    votes, sums = np.zeros((2, len(b), k + 1)), np.append(0, intensity.cumsum(dtype=float))
    for masses, end in series:
        # Doubly charged fragments move by only 0.5, which an ion trap cannot tell.
        for z in (1, 2) if is_accurate and charge > 2 else (1,):
            wanted = fragment_mz(masses[:, None] + np.arange(k + 1) * DEAMIDATION, z)
            tolerance = wanted * _TOLERANCE_PPM * 1e-6 if is_accurate else _TOLERANCE_MZ
            height = sums[mz.searchsorted(wanted + tolerance)] - sums[mz.searchsorted(wanted - tolerance)]
            lightest = (height >= min_share * height.max(1, keepdims=True)).argmax(1)
            bonds = np.flatnonzero(height.any(1))
            votes[end, bonds, lightest[bonds]] += 1
    return votes


def _fitting_votes(found: Amides, charge: int, scan: Scan, min_share: float) -> np.ndarray:
    """The votes at the tolerance that suits the scan's analyser, or its matches if it names none."""
    if scan.analyser:
        return _votes(found, charge, scan, scan.analyser in HIGH_RESOLUTION, min_share)
    fine, coarse = (_votes(found, charge, scan, is_accurate, min_share) for is_accurate in (True, False))
    return coarse if fine.sum() < _MIN_ACCURATE_SHARE * coarse.sum() else fine


def _scores(votes: np.ndarray, sites: Sequence[int], k: int) -> tuple[np.ndarray, np.ndarray]:
    """Every placement of k deamidations, and how many ions each explains."""
    placements, bonds = np.array(list(combinations(sites, k)), int), np.arange(votes.shape[1])
    before = (placements[:, :, None] <= bonds + 1).sum(1)
    return placements, (votes[0, bonds, before] + votes[1, bonds, k - before]).sum(1)


def _is_readable(found: Amides, scan: Scan) -> bool:
    k, n = len(found.deamidated), len(found.sites)
    is_small = max(math.comb(n, k), math.comb(n, k - 1)) <= _MAX_PLACEMENTS
    return is_small and len(scan.mz) > 0 and math.isfinite(found.mass)


def localise(found: Amides, charge: int, scan: Scan | None) -> Localisation:
    """The placements that the spectrum does not rule out, whatever the engine chose."""
    k, sequence = len(found.deamidated), found.intact.sequence
    if scan is None or k == len(found.sites) or not _is_readable(found, scan):
        return unlocalised(sequence, found.sites, k)
    placements, scores = _scores(_fitting_votes(found, charge, scan, _CLEAR_SHARE), found.sites, k)
    return _summarise(sequence, list(map(tuple, placements[scores > scores.max() - _MARGIN].tolist())))


def shows_fewer(found: Amides, charge: int, scan: Scan) -> bool:
    """Whether the tallest fragment peaks clearly fit a form with one deamidation fewer than reported."""
    if not _is_readable(found, scan):
        return False
    votes, k = _fitting_votes(found, charge, scan, 1.0), len(found.deamidated)
    fewer, reported = (_scores(votes, found.sites, n)[1].max() for n in (k - 1, k))
    return bool(fewer - reported >= _FEWER_MARGIN)
