"""The mass shifts that open searches leave unexplained: found as peaks, counted, and named from Unimod."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd

from paleopep.chem.masses import CARBON_13_SHIFT, DEAMIDATION, RESIDUE_MASSES
from paleopep.lcms.comparison.results import Result, ResultCounts, labelled
from paleopep.lcms.peptides.modifications import NAMED
from paleopep.lcms.peptides.unimod import UnimodEntry, records

UNSHIFTED, SCATTERED, UNNAMED = "no shift", "scattered", "not in Unimod"
# The fewest PSMs that make a peak, and the most peaks and names that are given (judgement).
MIN_PSMS = 3
_MAX_PEAKS = 200
_MAX_CANDIDATES = 5
_ISOTOPE_ERRORS = (1, 2, 3, -1)
# Under half of the 0.019 Da between a 13C peak and a deamidation.
_MAX_ISOTOPE_MISS_DA = 0.009
# Reagents that nobody adds to an ancient sample without knowing it.
_LABELS = frozenset({"Isotopic label"})
_UNLIKELY = frozenset({"AA substitution", "Chemical derivative", "Synth. pep. protect. gp.", "Other"})


@dataclass(frozen=True)
class Shift:
    """`name` is the likeliest of `candidates`. A mass alone proves none of them."""

    mass_da: float
    name: str
    candidates: tuple[str, ...] = ()
    unimod: str = ""


def is_shifted(shifts_da: np.ndarray, tolerance_da: float) -> np.ndarray:
    """Which shifts lie over `tolerance_da` from zero and from every isotope error. NaN does not."""
    errors = CARBON_13_SHIFT * np.array([0, *_ISOTOPE_ERRORS])
    return np.asarray(np.abs(shifts_da[:, None] - errors).min(axis=1) > tolerance_da)


def find_peaks(shifts_da: np.ndarray, tolerance_da: float) -> tuple[list[float], np.ndarray]:
    """The peaks' medians, fullest first after the one at zero; and each shift's peak, or -1."""
    order = np.argsort(shifts_da, kind="stable")
    peak = np.where(np.abs(shifts_da) <= tolerance_da, 0, -1)
    free = order[peak[order] < 0]
    centres = [0.0]
    while len(free) and len(centres) <= _MAX_PEAKS:
        values = shifts_da[free]
        ends = np.searchsorted(values, values + tolerance_da, side="right")
        start = int(np.argmax(ends - np.arange(len(values))))
        if ends[start] - start < MIN_PSMS:
            break
        is_near = np.abs(values - np.median(values[start : ends[start]])) <= tolerance_da
        peak[free[is_near]] = len(centres)
        centres.append(float(np.median(values[is_near])))
        free = free[~is_near]
    return centres, peak


@cache
def _unlabelled() -> list[UnimodEntry]:
    return [record for record in records() if not record.classes <= _LABELS]


def _candidates(mass_da: float, peptides: Sequence[str], tolerance_da: float) -> list[UnimodEntry]:
    """Entries of this mass whose residues are in most of the peptides; common and natural ones first."""

    def fits(record: UnimodEntry) -> bool:
        is_terminal = any(len(site) > 1 for site in record.sites)
        return is_terminal or 2 * sum(not record.sites.isdisjoint(p) for p in peptides) >= len(peptides)

    near = [record for record in _unlabelled() if abs(record.mass - mass_da) <= tolerance_da]
    return sorted(
        filter(fits, near),
        key=lambda r: (
            r.name not in NAMED,
            r.classes <= _UNLIKELY,
            round(abs(r.mass - mass_da), 3),
            r.accession,
        ),
    )


def _residues(mass_da: float, n_residues: int, tolerance_da: float) -> list[str]:
    """Residues of this mass. An open search often matches a peptide that is a little too short or long."""
    return [
        f"{' and '.join(residues)} {'gained' if mass_da > 0 else 'lost'}".replace("L", "I/L")
        for residues in combinations_with_replacement(sorted(RESIDUE_MASSES.keys() - {"I"}), n_residues)
        if abs(sum(RESIDUE_MASSES[residue] for residue in residues) - abs(mass_da)) <= tolerance_da
    ]


def name_shift(mass_da: float, peptides: Sequence[str], tolerance_da: float) -> Shift:
    """Name the peak at `mass_da`, which was seen on these `peptides`.

    A peak's median is surer than one PSM's mass, so a name must fit within half of `tolerance_da`.
    """
    limit = tolerance_da / 2
    for n in _ISOTOPE_ERRORS:
        if abs(mass_da - n * CARBON_13_SHIFT) <= min(limit, _MAX_ISOTOPE_MISS_DA):
            return Shift(mass_da, f"isotope error ({n:+d})")
    if abs(mass_da - (CARBON_13_SHIFT - DEAMIDATION)) <= limit and any(
        "N" in p or "Q" in p for p in peptides
    ):
        return Shift(mass_da, "13C peak taken for deamidation")
    found = _candidates(mass_da, peptides, limit)[:_MAX_CANDIDATES]
    accessions = {record.name: f"UNIMOD:{record.accession}" for record in found}
    with_isotope = [
        f"{name} and isotope error ({n:+d})"
        for n in _ISOTOPE_ERRORS[:2]
        for name, mass in NAMED.items()
        if abs(mass_da - mass - n * CARBON_13_SHIFT) <= limit / 2
    ]
    common = [name for name in accessions if name in NAMED]
    one, two = (_residues(mass_da, n_residues, limit) for n_residues in (1, 2))
    names = tuple(dict.fromkeys([*common, *one, *accessions, *with_isotope, *two]))
    return Shift(mass_da, names[0], names, accessions.get(names[0], "")) if names else Shift(mass_da, UNNAMED)


def _count_shifts(numbers: np.ndarray, shifts: Sequence[Shift]) -> dict[str, Any]:
    """The columns of one result, from the number of each of its PSMs' shifts."""
    counts = np.bincount(numbers, minlength=len(shifts))
    seen = [number for number in np.argsort(-counts, kind="stable") if counts[number]]
    return {
        "shift_da": [round(shifts[number].mass_da, 4) for number in seen],
        "name": [shifts[number].name for number in seen],
        "unimod": [shifts[number].unimod for number in seen],
        "candidates": ["; ".join(shifts[number].candidates) for number in seen],
        "n_psms": counts[seen],
        "share": counts[seen] / len(numbers),
    }


class MassShifts:
    """Identified spectra of each open search by shift. Peaks are found in all of them together.

    Of each PSM only the shift is kept, with the peptide if the shift is not zero.
    """

    def __init__(self, tolerance_da: float) -> None:
        self._tolerance_da = tolerance_da
        self._shifts_da: dict[ResultCounts, np.ndarray] = {}
        self._peptides: list[pd.Series] = []

    def add(self, result: Result) -> None:
        if result.open_search and len(hits := result.identified.dropna(subset="delta_mass")):
            self._shifts_da[result.counts] = shifts_da = hits["delta_mass"].to_numpy(float)
            self._peptides.append(hits["peptide"][np.abs(shifts_da) > self._tolerance_da])

    def table(self) -> pd.DataFrame:
        if not self._shifts_da:
            return labelled([])
        centres, peak = find_peaks(np.concatenate(list(self._shifts_da.values())), self._tolerance_da)
        peptides, peak_of_peptide = pd.concat(self._peptides, ignore_index=True), peak[peak != 0]
        shifts = [Shift(0.0, UNSHIFTED)]
        for number, centre in enumerate(centres[1:], 1):
            carriers = peptides[peak_of_peptide == number].unique().tolist()
            shifts.append(name_shift(centre, carriers, self._tolerance_da))
        shifts.append(Shift(np.nan, SCATTERED))
        parts = np.split(peak % len(shifts), np.cumsum([len(own) for own in self._shifts_da.values()])[:-1])
        rows = [
            (result, _count_shifts(part, shifts)) for result, part in zip(self._shifts_da, parts, strict=True)
        ]
        return labelled(rows)
