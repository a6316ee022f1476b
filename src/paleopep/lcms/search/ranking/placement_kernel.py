"""The best places for a notch's modifications in one peptide, by dynamic programming along it.

The mass of a prefix depends only on how many modifications of each kind it holds, not on where they sit. So
one pass finds the best of the thousands of ways to place a collagen peptide's hydroxyprolines.
"""

import numpy as np
from numba import njit

from paleopep.lcms.search.match_features import MODIFICATION_COST
from paleopep.lcms.search.ranking.notches import Chemistry, Notches

# Gains are log odds, stored as whole numbers of 1 / GAIN_STEPS.
GAIN_STEPS = 16
IMPOSSIBLE = -1e9
PROLINE, GLYCINE = ord("P"), ord("G")
# What a proline before glycine costs for going without its oxygen (judgement).
_BARE_SITE_COST = 1.0
# Gains are stored for y ions. The odds of seeing a b ion are this much lower, as in `fragment_evidence`.
_B_ODDS = 0.45
_B_GAINS = np.log1p(_B_ODDS * np.expm1(np.arange(256) / GAIN_STEPS))


@njit(cache=True, nogil=True)
def best_placement(
    text: np.ndarray,
    start: int,
    end: int,
    total_mass: float,
    chemistry: Chemistry,
    notches: Notches,
    notch: int,
    gains: np.ndarray,
    bins_per_da: float,
    scores: np.ndarray,
    marks: np.ndarray,
) -> tuple[float, int]:
    """The best score of text[start:end], less its oxygens' cost, and a bit for each hydroxyproline.

    `total_mass` is the modified peptide's, and `gains` what a y ion in each bin of neutral mass adds.
    `scores` and `marks` are scratch arrays, by state. Indexes are unsigned, which spares a test of each.
    """
    first = notches.states[notch]
    n_states, last_bin = notches.states[notch + 1] - first, len(gains) - 1
    for row in range(n_states):
        scores[row] = IMPOSSIBLE
    scores[0], marks[0] = 0.0, 0
    prefix, top = chemistry.start_mass, 0
    notch_kinds = notches.state_kinds[first + n_states - 1]
    for i in range(start, end):
        residue, is_last = text[np.uint64(i)], i == end - 1
        is_proline = chemistry.has_hydroxyproline and residue == PROLINE
        is_site = is_proline and not is_last and text[np.uint64(i + 1)] == GLYCINE
        kinds = chemistry.site_kinds[0 if i == start else 2 if is_last else 1, residue] & notch_kinds
        prefix += chemistry.masses[residue]
        if kinds:
            top = n_states - 1
        for step in range(top + 1):
            state = np.uint64(top - step)
            score, mark = scores[state] - _BARE_SITE_COST * is_site, marks[state]
            open_kinds, kind = kinds & notches.state_kinds[np.uint64(first) + state], 0
            while open_kinds >> kind:
                if open_kinds >> kind & 1:
                    before = np.uint64(top - step - notches.strides[notch, kind])
                    other = scores[before] - MODIFICATION_COST * (kind == 0 and not is_site)
                    if other > score:
                        score, mark = other, marks[before] | int(kind == 0 and is_proline) << i - start
                kind += 1
            if score > IMPOSSIBLE / 2 and not is_last:
                b = prefix + notches.state_mass[np.uint64(first) + state]
                b_bin = min(max(int(b * bins_per_da), 0), last_bin)
                y_bin = min(max(int((total_mass - b) * bins_per_da), 0), last_bin)
                score += _B_GAINS[gains[np.uint64(b_bin)]] + gains[np.uint64(y_bin)] / GAIN_STEPS
            scores[state], marks[state] = score, mark
    return scores[n_states - 1], marks[n_states - 1]
