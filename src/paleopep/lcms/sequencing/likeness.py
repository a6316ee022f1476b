"""How much an MS/MS spectrum looks like collagen's, from its internal fragments (Yang 2011, section 2.4)."""

import math
from dataclasses import dataclass

import numpy as np

from paleopep.chem.masses import HYDROXYLATION, PROTON, RESIDUE_MASSES, monoisotopic_mass
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.search_settings import Tolerance

# Table 2.4.1, with O for hydroxyproline. Each gives a b ion and, less carbon monoxide, an a ion.
_FRAGMENTS = ("GP", "GO", "PO", "GPP", "GPO", "GPPG", "GPOG", "PPGP", "POGP")
_RESIDUES = {**RESIDUE_MASSES, "O": RESIDUE_MASSES["P"] + HYDROXYLATION}
_B_IONS = np.array([sum(_RESIDUES[residue] for residue in fragment) + PROTON for fragment in _FRAGMENTS])
MARKER_MZ = np.concatenate([_B_IONS, _B_IONS - monoisotopic_mass({"C": 1, "O": 1})])
_HAS_HYDROXYPROLINE = np.array(2 * ["O" in fragment for fragment in _FRAGMENTS])
# Small fragments of any peptide crowd into a seventh of each dalton, and some share the markers' formulas.
_CROWDING, _NARROWEST_WINDOW_DA = 7, 0.2
# Judgement: the width in which peaks are counted, and what makes a spectrum collagen-like.
_NEIGHBOURHOOD_DA = 50.0
_MIN_MARKERS, _MIN_SCORE = 4, 3.0


@dataclass(frozen=True)
class Likeness:
    """`score` is -log10 of the chance that a spectrum as crowded as this one would show as many markers."""

    n_markers: int
    score: float
    is_collagen_like: bool


def collagen_likeness(scan: Scan, tolerance: Tolerance) -> Likeness:
    """Count a spectrum's collagen markers, and judge the count against the density of peaks around each.

    Yang's thesis only counts them, and finds that rich spectra of other proteins have some by chance.
    """
    distances = np.abs(np.subtract.outer(MARKER_MZ, scan.mz))
    tolerance_da = tolerance.da(np.maximum(MARKER_MZ, 500))
    is_seen = (distances <= tolerance_da[:, None]).any(axis=1)
    density = (distances <= _NEIGHBOURHOOD_DA / 2).sum(axis=1) / _NEIGHBOURHOOD_DA
    window_da = np.clip(2 * tolerance_da * _CROWDING, _NARROWEST_WINDOW_DA, np.maximum(2 * tolerance_da, 1))
    chances = np.minimum(density * window_da, 1)
    counts = np.ones(1)
    for chance in chances:
        counts = np.convolve(counts, (1 - chance, chance))
    n_markers = int(is_seen.sum())
    score = max(0.0, round(-math.log10(counts[n_markers:].sum()), 2))
    is_like = n_markers >= _MIN_MARKERS and score >= _MIN_SCORE and is_seen[_HAS_HYDROXYPROLINE].any()
    return Likeness(n_markers, score, bool(is_like))
