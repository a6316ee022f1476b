"""Sequence tags: three residues read from the gaps between a spectrum's peaks, as DirecTag reads them.

Each run of four peaks gets a p-value for its intensity ranks, for how exactly its gaps are residues, and for
how many of its peaks have a complement. Fisher's method joins them (Tabb et al. 2008).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyarrow as pa

from paleopep.chem.fragments import fragment_mz
from paleopep.chem.masses import CARBON_13_SHIFT, HYDROXYLATION, PROTON, RESIDUE_MASSES, WATER
from paleopep.chem.sequences import ISOBARIC_WITH_LEUCINE
from paleopep.lcms.peptides.proforma import Peptidoform, write
from paleopep.lcms.psms.hits import hit_table
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.fragment_evidence import MIN_TOLERANCE_MZ
from paleopep.lcms.search.progress import Progress
from paleopep.lcms.search.search_settings import UNKNOWN_CHARGES, SearchSettings

TAG_LENGTH = 3
_N_PEAKS = TAG_LENGTH + 1
# DirecTag's defaults.
_MAX_PEAKS, _MAX_E_VALUE = 100, 20.0
TAGS_PER_SPECTRUM = 10
_SAME_MASS_DA = 1e-3
_GRID_POINTS = 24


@dataclass(frozen=True)
class Tag:
    """Residues in the order that they have if the peaks are y ions, with L for I or L.

    A deamidated N or Q is written as D or E, whose mass it has. `before` and `after` are the masses of the
    peptide's residues on either side. `spectrum` is a position in the list of scans.
    """

    spectrum: int
    charge: int
    residues: Peptidoform
    before: float
    after: float
    e_value: float


@cache
def _alphabet(settings: SearchSettings) -> tuple[list[tuple[str, float]], np.ndarray]:
    """Each residue that a gap may be, with its modifications' mass; and the whole mass of each."""
    plain = [residue for residue in RESIDUE_MASSES if residue not in ISOBARIC_WITH_LEUCINE]
    extras = [(residue, 0.0) for residue in plain]
    extras += [
        (residue, rule.mass) for rule in settings.variable if not rule.terminus for residue in rule.residues
    ]
    # An ion trap cannot tell hydroxyproline from leucine, so there it is read only if it is searched for.
    extras += [("P", HYDROXYLATION)] * settings.resolves_fragment_isotopes
    letters: list[tuple[str, float]] = []
    masses: list[float] = []
    for residue, extra in extras:
        added = settings.fixed_mass(residue) + extra
        if all(abs(RESIDUE_MASSES[residue] + added - mass) > _SAME_MASS_DA for mass in masses):
            letters.append((residue, added))
            masses.append(RESIDUE_MASSES[residue] + added)
    return letters, np.array(masses)


@cache
def _rank_sum_p(n_peaks: int) -> np.ndarray:
    """By sum, the chance that four of `n_peaks` ranks, counted from 0, add up to no more."""
    ways = np.zeros((_N_PEAKS + 1, _N_PEAKS * n_peaks))
    ways[0, 0] = 1
    for rank in range(n_peaks):
        ways[1:, rank:] += ways[:-1, : ways.shape[1] - rank].copy()
    return ways[-1].cumsum() / ways[-1].sum()


def _squared_error(gap_errors: np.ndarray) -> np.ndarray:
    """Each of a tag's peaks gives an estimate of the first one's m/z: their sum of squares about the mean."""
    offsets = gap_errors.cumsum(axis=1)
    return (offsets**2).sum(axis=1) - offsets.sum(axis=1) ** 2 / _N_PEAKS


@cache
def _chance_squared_errors() -> np.ndarray:
    """Sorted, for gaps whose errors are spread evenly over the tolerance, which is 1."""
    steps = (np.arange(_GRID_POINTS) + 0.5) * 2 / _GRID_POINTS - 1
    return np.sort(
        _squared_error(np.stack(np.meshgrid(*[steps] * TAG_LENGTH), axis=-1).reshape(-1, TAG_LENGTH))
    )


@cache
def _complement_p(n_peaks: int, n_paired: int) -> np.ndarray:
    """By count, the chance that at least so many of four peaks are among the paired (hypergeometric)."""
    ways = [math.comb(n_paired, k) * math.comb(n_peaks - n_paired, _N_PEAKS - k) for k in range(_N_PEAKS + 1)]
    return np.cumsum(ways[::-1])[::-1] / sum(ways)


def _strongest_peaks(scan: Scan, settings: SearchSettings) -> tuple[np.ndarray, np.ndarray]:
    """The m/z and the intensity rank of the peaks that are used, which are no 13C peaks of stronger ones."""
    mz, intensity = scan.mz.astype(float), scan.intensity
    if settings.resolves_fragment_isotopes:
        tolerance = settings.fragment.da(np.maximum(mz, MIN_TOLERANCE_MZ))
        lighter = np.searchsorted(mz, mz - CARBON_13_SHIFT - tolerance)
        is_isotope = (mz[lighter] < mz - CARBON_13_SHIFT + tolerance) & (intensity[lighter] > intensity)
        mz, intensity = mz[~is_isotope], intensity[~is_isotope]
    strongest = np.argsort(-intensity, kind="stable")[:_MAX_PEAKS]
    return mz[np.sort(strongest)], np.argsort(strongest)


def _expand(first: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every (n, i) with first[n] <= i < end[n]."""
    counts = end - first
    which = np.repeat(np.arange(len(first)), counts)
    return which, np.arange(len(which)) + (end - counts.cumsum())[which]


def _paths(
    mz: np.ndarray, tolerance: np.ndarray, steps: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each run of four peaks a residue apart: its peaks, its residues, and its errors in tolerances."""
    wanted, width = (mz[:, None] + steps).ravel(), np.repeat(tolerance, len(steps))
    gap, upper = _expand(np.searchsorted(mz, wanted - width), np.searchsorted(mz, wanted + width))
    lower, residue = np.divmod(gap, len(steps))
    first_edge = np.searchsorted(lower, np.arange(len(mz) + 1))
    edges = np.arange(len(gap))[:, None]
    for _ in range(TAG_LENGTH - 1):
        reached = upper[edges[:, -1]]
        path, following = _expand(first_edge[reached], first_edge[reached + 1])
        edges = np.column_stack([edges[path], following])
    errors = (mz[upper] - wanted[gap]) / width[gap]
    return np.column_stack([lower[edges[:, 0]], upper[edges]]), residue[edges], errors[edges]


def _spectrum_tags(number: int, scan: Scan, charge: int, settings: SearchSettings) -> list[Tag]:
    (mz, ranks), (letters, masses) = _strongest_peaks(scan, settings), _alphabet(settings)
    if len(mz) < _N_PEAKS:
        return []
    mass, tolerance = (
        (scan.precursor_mz - PROTON) * charge,
        settings.fragment.da(np.maximum(mz, MIN_TOLERANCE_MZ)),
    )
    parts = []
    for z in (1, 2) if charge > 2 else (1,):
        peaks, residues, errors = _paths(mz, tolerance, masses / z)
        neutral = (mz - PROTON) * z
        complement, slack = fragment_mz(mass - neutral), (z + 1) * tolerance
        is_paired = np.searchsorted(mz, complement + slack) > np.searchsorted(mz, complement - slack)
        chance = _chance_squared_errors()
        product = (
            _rank_sum_p(len(mz))[ranks[peaks].sum(axis=1)]
            * np.maximum(np.searchsorted(chance, _squared_error(errors)), 1)
            / len(chance)
            * _complement_p(len(mz), int(is_paired.sum()))[is_paired[peaks].sum(axis=1)]
        )
        before, after = mass - neutral[peaks[:, -1]], neutral[peaks[:, 0]] - WATER
        parts.append((product, before, after, residues[:, ::-1]))
    product, before, after, residues = map(np.concatenate, zip(*parts, strict=True))
    # Fisher's method: the tail of chi-square with six degrees of freedom.
    e_value = product * (1 - np.log(product) + np.log(product) ** 2 / 2) * len(product)
    rows = np.flatnonzero((e_value <= _MAX_E_VALUE) & (before > -WATER - 1))
    return [
        Tag(
            number,
            charge,
            _peptidoform([letters[n] for n in residues[row]]),
            float(before[row]),
            float(after[row]),
            float(e_value[row]),
        )
        for row in rows[np.argsort(e_value[rows], kind="stable")[:TAGS_PER_SPECTRUM]]
    ]


def _peptidoform(letters: Sequence[tuple[str, float]]) -> Peptidoform:
    added = tuple((place, mass) for place, (_, mass) in enumerate(letters, 1) if abs(mass) > _SAME_MASS_DA)
    return Peptidoform("".join(residue for residue, _ in letters), added)


def read_tags(scans: Sequence[Scan], settings: SearchSettings) -> Iterator[Tag]:
    """The best tags of each `searchable` scan, by scan and best first.

    `settings` give the fragment tolerance, and the modifications that a residue may carry.
    """
    for number, scan in enumerate(Progress("Reading sequence tags", len(scans)).counting(scans)):
        charges = [scan.precursor_charge] if scan.precursor_charge else UNKNOWN_CHARGES
        tags = [tag for charge in charges for tag in _spectrum_tags(number, scan, charge, settings)]
        yield from sorted(tags, key=lambda tag: tag.e_value)[:TAGS_PER_SPECTRUM]


def tag_hits(tags: Sequence[Tag], scans: Sequence[Scan], run: str) -> pa.Table:
    """The tags that `read_tags` gave, in `HIT_SCHEMA`. The score is -log10 of the E-value."""
    spectra, own = np.array([tag.spectrum for tag in tags], int), [scans[tag.spectrum] for tag in tags]
    return hit_table(
        run=run,
        scan=[scan.scan for scan in own],
        spectrum_index=[scan.index for scan in own],
        spectrum_id=[scan.native_id for scan in own],
        rt_seconds=[scan.rt_seconds for scan in own],
        precursor_mz=[scan.precursor_mz for scan in own],
        charge=[tag.charge for tag in tags],
        rank=np.arange(len(tags)) - np.searchsorted(spectra, spectra) + 1,
        peptide=[tag.residues.sequence for tag in tags],
        peptidoform=[write(tag.residues.sequence, tag.residues.modifications) for tag in tags],
        score=[-math.log10(tag.e_value) for tag in tags],
    )
