"""Which peaks of an MS/MS spectrum are a peptide's backbone fragments, for a person to look at."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paleopep.chem.fragments import C_MINUS_B, Z_DOT_MINUS_Y, fragment_ladder, fragment_mz
from paleopep.lcms.peptides.proforma import Peptidoform
from paleopep.lcms.scans import Scan, centroid
from paleopep.lcms.search.resolution import fragment_resolution
from paleopep.lcms.search.search_settings import FRAGMENT_TOLERANCES, Tolerance

# Judgement: enough for a long peptide's ions and their isotopes. Weaker peaks mostly match by chance.
N_PEAKS = 200
MAX_FRAGMENT_CHARGE, _USUAL_CHARGE = 3, 2
# Judgement: each further charge needs this many more residues, so that b2 is never doubly charged.
_RESIDUES_PER_CHARGE = 2
_SCANS_FOR_RESOLUTION = 500
# By series: its row of the ladder, and its mass beyond that row's.
_SERIES = {"b": (0, 0.0), "y": (1, 0.0), "c": (0, C_MINUS_B), "z": (1, Z_DOT_MINUS_Y)}
_SERIES_OF_ACTIVATION = {"etd": "cz", "ethcd": "bycz"}


@dataclass(frozen=True)
class Fragment:
    """An ion such as y5 that was found. `bond` counts from 1 at the N-terminus, and `peak` from 0."""

    series: str
    number: int
    charge: int
    bond: int
    calculated_mz: float
    peak: int

    @property
    def is_n_terminal(self) -> bool:
        return not _SERIES[self.series][0]


@dataclass(frozen=True)
class AnnotatedSpectrum:
    """`scan` holds the centroids that were kept, of `n_peaks` in all. `charge` is the precursor's."""

    scan: Scan
    n_peaks: int
    peptidoform: Peptidoform
    charge: int
    tolerance: Tolerance
    fragments: list[Fragment]

    def error(self, fragment: Fragment) -> float:
        """Observed less calculated m/z, in the tolerance's unit."""
        gap = float(self.scan.mz[fragment.peak]) - fragment.calculated_mz
        return gap / fragment.calculated_mz * 1e6 if self.tolerance.unit == "ppm" else gap


def _centroids(scan: Scan) -> Scan:
    mz, intensity = scan.mz, np.nan_to_num(scan.intensity, posinf=0).clip(0)
    if scan.is_profile and len(mz) > 3:
        mz, intensity = centroid(mz, intensity)
    return replace(scan, mz=mz[intensity > 0], intensity=intensity[intensity > 0], is_profile=False)


def annotate(
    scan: Scan, peptidoform: Peptidoform, charge: int | None, tolerance: Tolerance, n_peaks: int = N_PEAKS
) -> AnnotatedSpectrum:
    """Give each b and y ion the tallest peak within the tolerance, among the `n_peaks` tallest.

    Fragments can have all the precursor's `charge`, which is by default the scan's.
    Electron transfer gives c and z-dot ions.
    With a residue of unknown mass, only the N-terminal ions before it are looked for.
    """
    whole, charge = _centroids(scan), charge or max(scan.precursor_charge, 0) or _USUAL_CHARGE
    kept = np.sort(np.argsort(-whole.intensity, kind="stable")[:n_peaks])
    mz, intensity = whole.mz[kept], whole.intensity[kept]
    ladder, length = fragment_ladder(peptidoform.residue_masses()), len(peptidoform.sequence)
    fragments = []
    for own_charge in range(1, min(charge, MAX_FRAGMENT_CHARGE) + 1):
        for series in _SERIES_OF_ACTIVATION.get(scan.activation, "by"):
            row, extra = _SERIES[series]
            wanted = fragment_mz(ladder[row] + extra, own_charge)
            starts = mz.searchsorted(wanted - tolerance.da(wanted))
            stops = mz.searchsorted(wanted + tolerance.da(wanted), "right")
            for i in np.flatnonzero(stops > starts).tolist():
                peak = int(starts[i] + intensity[starts[i] : stops[i]].argmax())
                number = length - i - 1 if row else i + 1
                if number > _RESIDUES_PER_CHARGE * (own_charge - 1):
                    fragments.append(Fragment(series, number, own_charge, i + 1, float(wanted[i]), peak))
    shown = replace(whole, mz=mz, intensity=intensity)
    return AnnotatedSpectrum(shown, len(whole.mz), peptidoform, charge, tolerance, fragments)


def find_scans(scans: Iterable[Scan], numbers: Collection[int]) -> dict[int, tuple[Scan, Tolerance]]:
    """A run's MS/MS scans with these numbers, each with the tolerance that suits its analyser."""
    found, examples = dict[int, Scan](), defaultdict[str, list[Scan]](list)
    for scan in scans:
        if scan.ms_level < 2:
            continue
        if scan.scan in numbers:
            found.setdefault(scan.scan, scan)
        if len(examples[scan.analyser]) < _SCANS_FOR_RESOLUTION:
            examples[scan.analyser].append(_centroids(scan))
    tolerances = {name: FRAGMENT_TOLERANCES[fragment_resolution(own)] for name, own in examples.items()}
    return {number: (scan, tolerances[scan.analyser]) for number, scan in found.items()}


def psm_order(psm: Mapping[str, Any]) -> tuple[bool, float, bool, float]:
    """Sorts rows of the PSM table with the one most worth a look first: a target, sure, and not shifted."""
    q_value = math.inf if psm["q_value"] is None else psm["q_value"]
    return psm["is_decoy"], q_value, bool(psm["is_open_search"]), -(psm["score"] or 0)
