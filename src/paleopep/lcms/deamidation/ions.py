"""From identified spectra to the ions to look for in the survey scans."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.chem.masses import CARBON_13_SHIFT, DEAMIDATION, PROTON
from paleopep.lcms.deamidation.forms import Amides, amides, deamidate
from paleopep.lcms.fdr import accepted
from paleopep.lcms.psms.hits import numbers

PSM_COLUMNS = (
    *("search", "run", "scan", "peptide", "peptidoform", "charge", "rt_seconds", "precursor_mz"),
    *("delta_mass", "intensity", "is_open_search"),
)
# Judgement: an open search's mass shift is none if it is this near an isotope error.
_OPEN_TOLERANCE_DA = 0.05
# Just under half of the 0.019 Da between a deamidation and a 13C atom.
_DEAMIDATION_TOLERANCE_DA = 0.009
# Judgement: the envelope of a form with more would run past the isotope peaks that are kept.
MAX_DEAMIDATIONS = 6


@dataclass(frozen=True)
class IdentifiedSpectrum:
    """A spectrum and the peptidoform that a search gave it, with any deamidations that it reported."""

    scan: int
    rt_seconds: float
    charge: int
    peptidoform: str
    precursor_mz: float = field(default=math.nan, compare=False)

    @cached_property
    def amides(self) -> Amides:
        return amides(self.peptidoform)

    @cached_property
    def n_deamidations(self) -> int:
        return len(self.amides.deamidated)


@dataclass(frozen=True)
class Ion:
    """One charge state of a peptide with all its deamidated forms.

    Isomers, such as hydroxyproline in different places, are one ion: survey scans cannot tell them apart.
    `matches` holds those of every charge, as they all mark where the peptide elutes.
    """

    amides: Amides
    charge: int
    matches: tuple[IdentifiedSpectrum, ...]

    @cached_property
    def mz(self) -> float:
        return self.amides.mass / self.charge + PROTON

    @property
    def middle_seconds(self) -> float:
        """The time of its middle spectrum."""
        return self.matches[len(self.matches) // 2].rt_seconds

    def mz_of(self, form: int) -> float:
        """With that many deamidations."""
        return self.mz + form * DEAMIDATION / self.charge

    @cached_property
    def n_forms(self) -> int:
        """Up to two deamidations, or one more than any search reported."""
        reported = max(match.n_deamidations for match in self.matches)
        return 1 + min(len(self.amides.sites), max(2, reported + 1), MAX_DEAMIDATIONS)

    @property
    def max_forms(self) -> int:
        """With those that a user may add in the viewer: two more, if the peptide has the sites."""
        return min(self.n_forms + 2, 1 + len(self.amides.sites), 1 + MAX_DEAMIDATIONS)

    @cached_property
    def deamidated_psms(self) -> list[IdentifiedSpectrum]:
        return [match for match in self.matches if match.charge == self.charge and match.n_deamidations]


def _placed(psm: dict[str, Any]) -> dict[str, Any]:
    """An open search reports a deamidation as a mass shift. Make it one, with its site left open."""
    psm["is_placed"] = True
    if psm["is_open_search"] and abs((psm["delta_mass"] or 0) - DEAMIDATION) < _DEAMIDATION_TOLERANCE_DA:
        found = amides(psm["peptidoform"])
        if free := [site for site in found.sites if site not in found.deamidated]:
            psm |= {"peptidoform": deamidate(psm["peptidoform"], free[:1]), "is_placed": False}
    return psm


def usable_psms(psms: pa.Table, fdr: float, searches: Sequence[str] = ()) -> pa.Table:
    """The accepted PSMs of these searches (or of all), less those with an unexplained mass shift.

    In an open search such a shift can absorb a deamidation or make one up, and the ion is another one.
    """
    shift = numbers(psms["delta_mass"])
    beyond_isotopes = np.abs(shift - np.clip(np.rint(shift), -1, 3) * CARBON_13_SHIFT)
    is_shifted = np.asarray(psms["is_open_search"].fill_null(False)) & (beyond_isotopes > _OPEN_TOLERANCE_DA)
    is_usable = accepted(psms, fdr) & ~is_shifted
    if searches:
        is_usable &= np.asarray(pc.is_in(psms["search"], pa.array(searches)))
    return psms.filter(pa.array(is_usable))


def psm_rows(psms: pa.Table) -> list[dict[str, Any]]:
    return [_placed(row) for row in psms.select(PSM_COLUMNS).to_pylist()]


def matches_of(psms: pa.Table, precursors: Mapping[int, float]) -> list[IdentifiedSpectrum]:
    """One for each spectrum and peptidoform. `precursors` holds the instrument's own m/z by scan.

    It is preferred to the engine's, which may have been recalibrated or moved to another isotope peak.
    """
    rows = {(row["scan"], row["peptidoform"], row["charge"] or 0): row for row in psm_rows(psms)}
    return [
        IdentifiedSpectrum(
            scan,
            math.nan if row["rt_seconds"] is None else row["rt_seconds"],
            charge,
            peptidoform,
            precursors.get(scan) or row["precursor_mz"] or math.nan,
        )
        for (scan, peptidoform, charge), row in rows.items()
    ]


def is_traceable(match: IdentifiedSpectrum) -> bool:
    """Whether it says enough to be found in the survey scans."""
    is_known = match.charge > 0 and math.isfinite(match.rt_seconds + match.amides.mass)
    return is_known and match.n_deamidations <= MAX_DEAMIDATIONS


def group_ions(matches: Iterable[IdentifiedSpectrum]) -> list[Ion]:
    """The ions of the traceable matches, in an order that does not depend on theirs."""
    groups = defaultdict(list)
    for match in sorted(
        filter(is_traceable, set(matches)), key=lambda m: (m.rt_seconds, m.scan, m.peptidoform)
    ):
        found = match.amides
        groups[found.intact.sequence, round(found.mass, 2), found.sites].append(match)
    return [
        Ion(group[0].amides, charge, tuple(group))
        for _, group in sorted(groups.items())
        for charge in sorted({match.charge for match in group})
    ]
