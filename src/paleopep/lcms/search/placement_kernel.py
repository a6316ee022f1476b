"""The compiled loop of lcms/shortlist.py: where hydroxyprolines fit best in each peptide of a mass."""

import numpy as np
from numba import njit

from paleopep.chem.masses import HYDROXYLATION, WATER

MAX_OXYGENS = 10
MAX_OTHERS = 3
GAIN_STEPS = 16
_PROLINE, _GLYCINE = ord("P"), ord("G")
# Oxygens beyond the prolines before glycine; and what one of those costs for going without.
_MAX_EXTRA_OXYGENS = 3
_BARE_SITE_COST = 1.0
_IMPOSSIBLE = -1e9


@njit(cache=True, nogil=True)
def _best_placement(
    residues: np.ndarray,
    masses: np.ndarray,
    oxygen_costs: np.ndarray,
    other_sites: np.ndarray,
    other_mass: float,
    n_oxygens: int,
    n_others: int,
    start_mass: float,
    total_mass: float,
    gains: np.ndarray,
    bins_per_da: float,
    scores: np.ndarray,
    marks: np.ndarray,
) -> tuple[float, int]:
    """The best score, and a bit for each hydroxyproline. `scores[o, k]` is the best with o and k so far."""
    scores[: n_oxygens + 1, : n_others + 1] = _IMPOSSIBLE
    scores[0, 0], marks[0, 0] = 0.0, 0
    prefix, last = start_mass, len(residues) - 1
    most_oxygens = most_others = 0
    for i in range(last + 1):
        residue = residues[i]
        is_site = residue == _PROLINE and i < last and residues[i + 1] == _GLYCINE
        bare_cost, oxygen_cost = (_BARE_SITE_COST, 0.0) if is_site else (0.0, oxygen_costs[residue])
        takes_oxygen = oxygen_cost < np.inf
        takes_other = other_sites[0 if i == 0 else 2 if i == last else 1, residue]
        most_oxygens = min(most_oxygens + takes_oxygen, n_oxygens)
        most_others = min(most_others + takes_other, n_others)
        prefix += masses[residue]
        for o in range(most_oxygens, -1, -1):
            for k in range(most_others, -1, -1):
                score, mark = scores[o, k] - bare_cost, marks[o, k]
                if takes_oxygen and o and scores[o - 1, k] - oxygen_cost > score:
                    score = scores[o - 1, k] - oxygen_cost
                    mark = marks[o - 1, k] | (int(residue == _PROLINE) << i)
                if takes_other and k and scores[o, k - 1] > score:
                    score, mark = scores[o, k - 1], marks[o, k - 1]
                if i < last:
                    b = prefix + o * HYDROXYLATION + k * other_mass
                    b_bin = min(max(int(b * bins_per_da), 0), len(gains) - 1)
                    y_bin = min(max(int((total_mass - b) * bins_per_da), 0), len(gains) - 1)
                    score += (float(gains[b_bin]) + float(gains[y_bin])) / GAIN_STEPS
                scores[o, k], marks[o, k] = score, mark
    return scores[n_oxygens, n_others], marks[n_oxygens, n_others]


@njit(cache=True, nogil=True)
def count_sites(
    residues: np.ndarray, offsets: np.ndarray, masses: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each peptide's mass, and its prolines before glycine."""
    totals, sites = np.full(len(offsets) - 1, WATER), np.zeros(len(offsets) - 1, np.int64)
    for peptide in range(len(totals)):
        for i in range(offsets[peptide], offsets[peptide + 1]):
            totals[peptide] += masses[residues[i]]
            sites[peptide] += i > offsets[peptide] and residues[i] == _GLYCINE and residues[i - 1] == _PROLINE
    return totals, sites


@njit(cache=True, nogil=True)
def best_peptides(
    peptides: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    chemistry: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float],
    notches: np.ndarray,
    precursor_mass: float,
    tolerance_da: float,
    gains: np.ndarray,
    bins_per_da: float,
    n_best: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Scores, rows and hydroxyproline bits of the best peptides, in no order; unused places score -inf.

    A row of `notches` is a mass that the precursor may have beyond its peptide and oxygens, what that costs,
    and the kind and number of the other modifications that it stands for.
    """
    residues, starts, ends, totals, sites, priors = peptides
    masses, oxygen_costs, other_sites, other_masses, start_mass = chemistry
    best, rows, bits = np.full(n_best, -np.inf), np.zeros(n_best, np.int64), np.zeros(n_best, np.int64)
    scores = np.empty((MAX_OXYGENS + 1, MAX_OTHERS + 1))
    marks = np.zeros((MAX_OXYGENS + 1, MAX_OTHERS + 1), np.int64)
    worst = 0
    for notch in notches:
        kind, n_others = int(notch[2]), int(notch[3])
        for n_oxygens in range(MAX_OXYGENS + 1):
            wanted = precursor_mass - notch[0] - n_oxygens * HYDROXYLATION
            added = n_oxygens * HYDROXYLATION + n_others * other_masses[kind]
            for row in range(
                np.searchsorted(totals, wanted - tolerance_da), np.searchsorted(totals, wanted + tolerance_da)
            ):
                if n_oxygens > sites[row] + _MAX_EXTRA_OXYGENS:
                    continue
                score, mark = _best_placement(
                    residues[starts[row] : ends[row]],
                    masses,
                    oxygen_costs,
                    other_sites[kind],
                    other_masses[kind],
                    n_oxygens,
                    n_others,
                    start_mass,
                    totals[row] + added,
                    gains,
                    bins_per_da,
                    scores,
                    marks,
                )
                score += priors[row] - notch[1]
                if score > max(best[worst], _IMPOSSIBLE / 2):
                    best[worst], rows[worst], bits[worst] = score, row, mark
                    worst = int(np.argmin(best))
    return best, rows, bits
