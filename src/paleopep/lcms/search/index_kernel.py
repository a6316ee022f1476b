"""The compiled search behind the shortlist: each spectrum's best peptides among those of a range of mass.

Peptides are taken in blocks of nearly one mass, so a spectrum meets only those that its precursor allows. A
block's unmodified fragments are indexed by mass (Kong et al. 2017). The peaks that match them, as they are or
moved by a notch's whole shift, bound a peptide's score, and only a peptide whose bound could earn it a place
has its modifications placed and is scored. The bound is exact for up to one modification.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from paleopep.lcms.search.fragment_evidence import TYPICAL_LENGTH
from paleopep.lcms.search.match_features import MISSED_CLEAVAGE_COST, MODIFICATION_COST, NON_ENZYMATIC_COST
from paleopep.lcms.search.notches import SPARE_BITS, Chemistry, Notches
from paleopep.lcms.search.placement_kernel import GAIN_STEPS, GLYCINE, IMPOSSIBLE, PROLINE, best_placement
from paleopep.lcms.search.sequence_table import CELL_DA, Digestion, SequenceTable

# Sizes that were fastest in benchmarks/speed_search.py.
_BLOCK_PEPTIDES, _BLOCK_CELLS = 4096, 500
_MIN_INDEXED = 4
_INDEX_BIN_DA = 0.012
# Fragments between two modifications escape the bound, so it is raised by this share for each extra one.
_UNSEEN_SHARE = 0.15
# The log odds that a bond's b and y ions lose if neither is seen: `fragment_evidence`'s figure, rounded.
_BOND_COST = 1.2
# With this many prolines before glycine, and as many oxygens, a peptide is always scored in full.
_HELICAL_SITES = 2
_HASH_RANGE = 2**62


class Precursors(NamedTuple):
    """Spectra by neutral precursor mass; one of unknown charge comes once for each charge.

    `low` and `high` bound the mass. Rows `first_peak[n] : first_peak[n + 1]` of `peaks` hold the first bin
    of neutral fragment mass that a peak covers, the bin after its last, and its gain.
    """

    low: np.ndarray
    high: np.ndarray
    first_peak: np.ndarray
    peaks: np.ndarray
    bins_per_da: float


class _Block(NamedTuple):
    """Arrays by peptide. `helical` lists the rows with `_HELICAL_SITES`."""

    start: np.ndarray
    end: np.ndarray
    mass: np.ndarray
    prior: np.ndarray
    sites: np.ndarray
    hyp_sites: np.ndarray
    hash: np.ndarray
    helical: np.ndarray


@njit(cache=True, nogil=True)
def _describe(table: SequenceTable, spans: np.ndarray, rule: Digestion, chemistry: Chemistry) -> _Block:
    n, text = len(spans), table.text
    start, end, hyp_sites = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    mass, prior, sites, hashes = np.empty(n), np.empty(n), np.empty(n, np.int64), np.empty(n, np.int64)
    helical, n_helical = np.empty(n, np.int32), 0
    for row in range(n):
        first, last = spans[row, 0], spans[row, 1]
        low, high = table.points[first], table.points[last]
        counts = chemistry.site_counts[0, text[low]] + chemistry.site_counts[2, text[high - 1]]
        total, code, n_sites = rule.end_mass, 0, 0
        for i in range(low, high):
            total += chemistry.masses[text[i]]
            code = (code + text[i]) * 6364136223846793005
            if low < i < high - 1:
                counts += chemistry.site_counts[1, text[i]]
            n_sites += (i > low) & (text[i] == GLYCINE) & (text[i - 1] == PROLINE)
        start[row], end[row], mass[row], sites[row] = low, high, total, counts | SPARE_BITS
        hashes[row], hyp_sites[row] = code & _HASH_RANGE - 1, n_sites * chemistry.has_hydroxyproline
        helical[n_helical] = row
        n_helical += hyp_sites[row] >= _HELICAL_SITES
        cost = _BOND_COST * (high - low - 1) * min(1.0, np.sqrt(TYPICAL_LENGTH / (high - low)))
        if rule.min_enzymatic_termini:
            cost += MISSED_CLEAVAGE_COST * (table.n_cuts[last - 1] - table.n_cuts[first])
            cost += NON_ENZYMATIC_COST * (2 - int(table.is_cut[first]) - int(table.is_cut[last]))
        # The hash breaks ties, which would otherwise go to a target for coming before its decoy.
        prior[row] = table.log_prior[first] - cost + 1e-6 * hashes[row] / _HASH_RANGE
    return _Block(start, end, mass, prior, sites, hyp_sites, hashes, helical[:n_helical])


@njit(cache=True, nogil=True)
def _index(
    text: np.ndarray, block: _Block, chemistry: Chemistry, bins_per_da: float
) -> tuple[np.ndarray, np.ndarray]:
    """Where each bin of fragment mass begins in a list of rows of the block, and that list."""
    n_bonds, heaviest = 0, 0.0
    for row in range(len(block.mass)):
        n_bonds, heaviest = n_bonds + block.end[row] - block.start[row] - 1, max(heaviest, block.mass[row])
    n_bins = int(heaviest * bins_per_da) + 1
    bins, firsts, n = np.empty(2 * n_bonds, np.uint32), np.zeros(n_bins + 2, np.uint32), 0
    for row in range(len(block.mass)):
        prefix = chemistry.start_mass
        for i in range(block.start[row], block.end[row] - 1):
            prefix += chemistry.masses[text[np.uint32(i)]]
            for mass in (prefix, block.mass[row] - prefix):
                bins[n] = min(max(int(mass * bins_per_da), 0), n_bins - 1)
                firsts[bins[n] + np.uint32(2)] += 1
                n += 1
    for i in range(1, len(firsts)):
        firsts[i] += firsts[i - 1]
    rows, n = np.empty(len(bins), np.uint32), 0
    for row in range(len(block.mass)):
        for _ in range(2 * (block.end[row] - block.start[row] - 1)):
            place = bins[n] + np.uint32(1)
            rows[firsts[place]] = row
            firsts[place] += 1
            n += 1
    return firsts[:-1], rows


@njit(cache=True, nogil=True, inline="always")
def _add_matches(
    matched: np.ndarray,
    firsts: np.ndarray,
    rows: np.ndarray,
    peaks: np.ndarray,
    shift_bins: float,
    coarseness: int,
) -> None:
    last_bin, down, up = len(firsts) - 1, int(np.ceil(shift_bins)), int(np.floor(shift_bins))
    for peak in range(len(peaks)):
        low = min(max(peaks[peak, 0] - down >> coarseness, 0), last_bin)
        high = min(max((peaks[peak, 1] - 1 - up >> coarseness) + 1, 0), last_bin)
        gain = peaks[peak, 2]
        for place in range(np.uint64(firsts[low]), np.uint64(firsts[high])):
            matched[rows[place]] += gain


@njit(cache=True, nogil=True, inline="always")
def _paint(gains: np.ndarray, peaks: np.ndarray, is_on: bool) -> None:
    """Write a spectrum's gains into the bins, or wipe them. The greatest come last, and so stay."""
    for peak in range(len(peaks)):
        for place in range(np.uint64(peaks[peak, 0]), np.uint64(min(peaks[peak, 1], len(gains) - 1))):
            gains[place] = peaks[peak, 2] * is_on


@njit(cache=True, nogil=True)
def wanted_cells(precursors: Precursors, notches: Notches, low_da: float, n_cells: int) -> np.ndarray:
    """Whether any precursor could be a peptide of each cell of mass."""
    changes = np.zeros(n_cells + 1, np.int64)
    for offset in notches.mass + low_da:
        for n in range(
            np.searchsorted(precursors.high, offset),
            np.searchsorted(precursors.low, offset + n_cells * CELL_DA),
        ):
            changes[max(int((precursors.low[n] - offset) / CELL_DA), 0)] += 1
            changes[min(int((precursors.high[n] - offset) / CELL_DA) + 1, n_cells)] -= 1
    return np.cumsum(changes)[:-1] > 0


@njit(cache=True, nogil=True)
def best_peptides(
    table: SequenceTable,
    rule: Digestion,
    spans: np.ndarray,
    cell_rows: np.ndarray,
    low_da: float,
    chemistry: Chemistry,
    notches: Notches,
    precursors: Precursors,
    n_best: int,
    is_bounded: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """For each precursor, the scores of its best different peptides in no order, and for each of those
    its start and end in the text, its hydroxyproline bits and its hash. Unused places score `IMPOSSIBLE`.

    `spans` and `cell_rows` are from `peptides_by_mass`. Unless `is_bounded`, every peptide is scored in full.
    """
    best = np.full((len(precursors.low), n_best), IMPOSSIBLE)
    chosen = np.zeros((len(precursors.low), n_best, 4), np.int64)
    worst = np.zeros(len(precursors.low), np.int64)
    bins_per_da, n_cells = precursors.bins_per_da, len(cell_rows) - 1
    coarseness = max(int(np.ceil(np.log2(_INDEX_BIN_DA * bins_per_da))), 0)
    gains = np.zeros(int((low_da + n_cells * CELL_DA + notches.shift.max()) * bins_per_da) + 2, np.uint8)
    scores, marks = np.empty(len(notches.state_mass)), np.zeros(len(notches.state_mass), np.int64)
    end_cell = 0
    while end_cell < n_cells:
        first_cell = end_cell
        end_cell += 1
        first_row = cell_rows[first_cell]
        if cell_rows[end_cell] == first_row:
            continue
        while (
            end_cell < min(first_cell + _BLOCK_CELLS, n_cells)
            and cell_rows[end_cell] - first_row < _BLOCK_PEPTIDES
        ):
            end_cell += 1
        block = _describe(table, spans[first_row : cell_rows[end_cell]], rule, chemistry)
        firsts = rows = np.empty(0, np.uint32)
        matched, allowed = np.empty(len(block.mass), np.int32), np.empty(len(block.mass), np.uint32)
        for notch in range(len(notches.mass)):
            offset, n_oxygens, needed = (
                low_da + notches.mass[notch],
                notches.n_oxygens[notch],
                notches.needed_sites[notch],
            )
            n_placed = n_oxygens + notches.n_others[notch]
            min_hyp_sites = n_placed - chemistry.max_modifications
            is_helical = min_hyp_sites >= _HELICAL_SITES
            if is_helical and not len(block.helical):
                continue
            per_step = (1 + _UNSEEN_SHARE * max(n_placed - 1, 0)) / GAIN_STEPS
            lightest = np.searchsorted(precursors.high, offset + first_cell * CELL_DA)
            for n in range(lightest, np.searchsorted(precursors.low, offset + end_cell * CELL_DA)):
                low = cell_rows[max(int((precursors.low[n] - offset) / CELL_DA), first_cell)] - first_row
                high = cell_rows[min(int((precursors.high[n] - offset) / CELL_DA) + 1, end_cell)] - first_row
                if is_helical:
                    low, high = np.searchsorted(block.helical, low), np.searchsorted(block.helical, high)
                n_allowed = 0
                for place in range(low, high):
                    row = np.uint32(block.helical[place] if is_helical else place)
                    allowed[np.uint32(n_allowed)] = row
                    n_allowed += ((block.sites[row] - needed) & SPARE_BITS == SPARE_BITS) & (
                        block.hyp_sites[row] >= min_hyp_sites
                    )
                if not n_allowed:
                    continue
                peaks = precursors.peaks[precursors.first_peak[n] : precursors.first_peak[n + 1]]
                has_bounds = is_bounded and not is_helical and n_allowed >= _MIN_INDEXED
                if has_bounds:
                    if not len(firsts):
                        firsts, rows = _index(table.text, block, chemistry, bins_per_da / 2**coarseness)
                    matched[:] = 0
                    _add_matches(matched, firsts, rows, peaks, 0.0, coarseness)
                    if n_placed:
                        _add_matches(
                            matched, firsts, rows, peaks, notches.shift[notch] * bins_per_da, coarseness
                        )
                is_painted, to_beat = False, best[n, worst[n]] + notches.cost[notch]
                for place in range(n_allowed):
                    row = allowed[place]
                    n_free = min(block.hyp_sites[row], n_oxygens)
                    bound = (
                        matched[row] * per_step + block.prior[row] - MODIFICATION_COST * (n_oxygens - n_free)
                    )
                    if has_bounds and bound <= to_beat and n_free < _HELICAL_SITES:
                        continue
                    if not is_painted:
                        _paint(gains, peaks, True)
                        is_painted = True
                    start, end, mass = (
                        block.start[row],
                        block.end[row],
                        block.mass[row] + notches.shift[notch],
                    )
                    score, mark = best_placement(
                        table.text,
                        start,
                        end,
                        mass,
                        chemistry,
                        notches,
                        notch,
                        gains,
                        bins_per_da,
                        scores,
                        marks,
                    )
                    if score > IMPOSSIBLE / 2 and score + block.prior[row] > to_beat:
                        found = (np.int64(start), np.int64(end), mark, block.hash[row])
                        worst[n] = _keep(
                            best[n],
                            chosen[n],
                            worst[n],
                            score + block.prior[row] - notches.cost[notch],
                            found,
                        )
                        to_beat = best[n, worst[n]] + notches.cost[notch]
                if is_painted:
                    _paint(gains, peaks, False)
    return best, chosen


@njit(cache=True, nogil=True)
def _keep(
    best: np.ndarray, chosen: np.ndarray, worst: int, score: float, found: tuple[int, int, int, int]
) -> int:
    """Put a peptide in place of the worst, or of a poorer match of itself. Returns the new worst place."""
    place = worst
    for other in range(len(best)):
        if chosen[other, 3] == found[3]:
            place = other
    if score > best[place]:
        best[place] = score
        for field in range(4):
            chosen[place, field] = found[field]
    return int(np.argmin(best))
