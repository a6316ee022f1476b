"""From one run's accepted matches to what each says of type I collagen."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from paleopep.collagen.columns import ResidueProfile
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.search_settings import Tolerance
from paleopep.lcms.sequencing.consensus import consensus
from paleopep.lcms.sequencing.notation import Reading
from paleopep.lcms.sequencing.placing import ChainMap, type_one_placements
from paleopep.lcms.sequencing.proof import engine_reading, measured_accuracy, read_spectrum

Outcome = Literal["read", "unchecked", "unreadable", "unplaced", "other protein"]
# Rows of the PSM table, with at least these columns.
PSM_COLUMNS = (
    *("search", "scan", "peptide", "peptidoform", "charge", "protein", "proteins", "calc_mass", "delta_mass"),
    *("is_open_search", "is_decoy", "q_value", "q_source"),
)
Psm = Mapping[str, Any]


@dataclass(frozen=True)
class CollagenMatch:
    """One identified spectrum. Only the outcomes `read` and `unchecked` have a reading."""

    scan: int
    peptide: str
    protein: str
    outcome: Outcome
    reading: Reading | None = None

    @property
    def place(self) -> tuple[str, int, int, str] | None:
        """The chain, the first and last positions, and what this spectrum alone shows there."""
        if self.reading is None:
            return None
        chain, span = self.reading.chain, self.reading.span
        return chain, *span, consensus(chain, [self.reading]).notation(*span)


def one_per_spectrum(psms: Iterable[Psm]) -> list[Psm]:
    """Of several searches' matches, the surest; a narrow search's before an open one's."""
    best: dict[int, Psm] = {}
    for psm in sorted(psms, key=lambda p: (bool(p["is_open_search"]), p["q_value"] or 0, p["search"])):
        best.setdefault(psm["scan"], psm)
    return [best[scan] for scan in sorted(best)]


def read_matches(
    psms: Sequence[Psm],
    scans: Mapping[int, Scan],
    fragment: Tolerance,
    profiles: Sequence[ResidueProfile],
    chains: ChainMap,
) -> list[CollagenMatch]:
    """Place one run's PSMs in type I collagen, and read each against its spectrum.

    Args:
        psms: One accepted PSM for each spectrum, as `one_per_spectrum` gives them.
        scans: The MS2 scans by number. A PSM whose scan is not among them stays unchecked.
        fragment: The tolerance for fragment ions.
        profiles: The residues known at each position of each chain.
        chains: The map made from those profiles.

    Returns:
        What became of each PSM, in their order.
    """
    proteins: dict[str, set[str]] = defaultdict(set)
    for psm in psms:
        proteins[psm["peptide"]].update(psm["proteins"] or ())
    placements = type_one_placements(chains, proteins)
    calc_masses, deltas = (
        np.array([psm[name] for psm in psms], float) for name in ("calc_mass", "delta_mass")
    )
    accuracy = measured_accuracy(fragment, calc_masses, deltas)
    by_chain = {profile.chain: profile for profile in profiles}
    matches = []
    for psm, delta_mass in zip(psms, deltas.tolist(), strict=True):
        place, scan, reading = placements.get(psm["peptide"]), scans.get(psm["scan"]), None
        outcome: Outcome
        if place is None:
            outcome = "other protein"
        elif not place.is_sure:
            outcome = "unplaced"
        elif scan is not None:
            charge = psm["charge"] or scan.precursor_charge or 2
            form = parse(psm["peptidoform"])
            reading = read_spectrum(scan, charge, form, delta_mass, place, by_chain[place.chain], accuracy)
            outcome = "read" if reading else "unreadable"
        elif psm["is_open_search"] and not math.isclose(delta_mass, 0, abs_tol=0.1):
            # The unexplained mass may well be a substitution.
            outcome = "unreadable"
        else:
            outcome, reading = "unchecked", engine_reading(place, parse(psm["peptidoform"]))
        protein = psm["protein"] or next(iter(psm["proteins"] or ()), "")
        matches.append(CollagenMatch(psm["scan"], psm["peptide"], protein, outcome, reading))
    return matches
