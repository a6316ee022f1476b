"""The compiled search behind the shortlist: each spectrum's best peptides among those of a range of mass.

Peptides are taken in blocks of nearly one mass, so a spectrum meets only those that its precursor allows. The
peaks that match a peptide's unmodified fragments, as they are or moved by a notch's whole shift, bound its
score. Only a peptide whose bound could earn it a place has its modifications placed and is scored. With up to
one modification, no peptide scores above its bound.
"""

from typing import Any

import numpy as np
from numba import njit

from paleopep.lcms.search.match_features import MODIFICATION_COST
from paleopep.lcms.search.ranking.block_kernel import (
    HELICAL_SITES,
    Block,
    add_matches,
    describe_block,
    index_fragments,
)
from paleopep.lcms.search.ranking.notches import SPARE_BITS, Chemistry, Notches
from paleopep.lcms.search.ranking.placement_kernel import GAIN_STEPS, IMPOSSIBLE, best_placement
from paleopep.lcms.search.ranking.precursor_table import Precursors
from paleopep.lcms.search.ranking.sequence_table import CELL_DA

# The constants here are set by judgement. A block's index is to fit a processor's cache.
_BLOCK_PEPTIDES, _BLOCK_CELLS = 4096, 500
_INDEX_BIN_DA = 0.012
# Bounds save time once there are more peptides to score than this, plus this share of the block.
_MAX_UNBOUNDED, _UNBOUNDED_SHARE = 3, 1 / 256
# Fragments between two modifications escape the bound, so it is raised by this share for each extra one.
_UNSEEN_SHARE = 0.15
_NO_BOUND = 2**30


@njit(cache=True, nogil=True)
def _paint(gains: np.ndarray, peaks: np.ndarray, factor: int) -> None:
    """Write a spectrum's gains into the bins, times 1 or 0. The greatest come last, and so stay."""
    for peak in range(len(peaks)):
        for place in range(np.uint64(peaks[peak, 0]), np.uint64(min(peaks[peak, 1], len(gains) - 1))):
            gains[place] = peaks[peak, 2] * factor


@njit(cache=True, nogil=True)
def wanted_cells(precursors: Precursors, notches: Notches, low_da: float, n_cells: int) -> np.ndarray:
    """Whether any precursor could be a peptide of each cell of mass."""
    changes = np.zeros(n_cells + 1, np.int64)
    for offset in notches.mass + low_da:
        for n in range(
            _count_below(precursors.high, offset),
            _count_below(precursors.low, offset + n_cells * CELL_DA),
        ):
            changes[max(int((precursors.low[n] - offset) / CELL_DA), 0)] += 1
            changes[min(int((precursors.high[n] - offset) / CELL_DA) + 1, n_cells)] -= 1
    return np.cumsum(changes)[:-1] > 0


@njit(cache=True, nogil=True)
def _list_allowed(
    block: Block, rows: np.ndarray, needed_sites: int, min_hyp_sites: int, allowed: np.ndarray, limit: int
) -> int:
    """Write into `allowed` those of the rows that have a notch's sites, up to `limit`. Returns how many."""
    sites, hyp_sites, n_allowed = block.sites, block.hyp_sites, 0
    for row in rows:
        allowed[np.uint32(n_allowed)] = row
        n_allowed += ((sites[row] - needed_sites) & SPARE_BITS == SPARE_BITS) & (
            hyp_sites[row] >= min_hyp_sites
        )
        if n_allowed == limit:
            break
    return n_allowed


@njit(cache=True, nogil=True)
def _list_above(matched: np.ndarray, low: int, high: int, least: float, passed: np.ndarray) -> int:
    """Write into `passed` the rows from `low` to `high` that may have matched more than `least`."""
    n_passed, floor = 0, np.int32(min(max(least, -1), _NO_BOUND - 1))
    for row in range(np.uint64(low), np.uint64(high)):
        if matched[row] >= floor:
            passed[n_passed] = row
            n_passed += 1
    return n_passed


@njit(cache=True, nogil=True)
def best_peptides(
    text: np.ndarray,
    end_mass: float,
    spans: np.ndarray,
    cell_rows: np.ndarray,
    low_da: float,
    chemistry: Chemistry,
    notches: Notches,
    precursors: Precursors,
    floors: np.ndarray,
    n_best: int,
    is_bounded: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """For each precursor, the scores of its best different peptides in no order, and for each of those
    its start and end in the text, its hydroxyproline bits and its hash. Only scores above the
    precursor's floor count, and unused places keep the floor.

    `spans` and `cell_rows` are from `peptides_by_mass`. Unless `is_bounded`, every peptide is scored in full.
    """
    best = np.empty((len(floors), n_best))
    for n in range(len(floors)):
        best[n, :] = floors[n]
    chosen = np.zeros((len(precursors.low), n_best, 4), np.int64)
    worst = np.zeros(len(precursors.low), np.int64)
    bins_per_da, n_cells = precursors.bins_per_da, len(cell_rows) - 1
    coarseness = max(int(np.ceil(np.log2(_INDEX_BIN_DA * bins_per_da))), 0)
    gains = np.zeros(int((low_da + n_cells * CELL_DA + notches.shift.max()) * bins_per_da) + 2, np.uint8)
    scores, marks = np.empty(len(notches.state_mass)), np.zeros(len(notches.state_mass), np.int64)
    for first_cell, end_cell in _block_cells(cell_rows):
        first_row = cell_rows[first_cell]
        block = describe_block(text, spans[first_row : cell_rows[end_cell]], end_mass, chemistry)
        size, best_prior = len(block.mass), block.prior.max()
        every_row, matched = np.arange(size).astype(np.uint32), np.empty(size, np.int32)
        passed, allowed = np.empty(size, np.uint32), np.empty(size, np.uint32)
        firsts = indexed = np.empty(0, np.uint32)
        for notch in range(len(notches.mass)):
            offset, shift = low_da + notches.mass[notch], notches.shift[notch]
            n_oxygens, needed = notches.n_oxygens[notch], notches.needed_sites[notch]
            n_placed = n_oxygens + notches.n_others[notch]
            min_hyp_sites = n_placed - chemistry.max_modifications
            is_helical = min_hyp_sites >= HELICAL_SITES
            if is_helical and not len(block.helical):
                continue
            limit = _MAX_UNBOUNDED + 1 + int(size * _UNBOUNDED_SHARE) if is_bounded and not is_helical else -1
            per_step = (1 + _UNSEEN_SHARE * max(n_placed - 1, 0)) / GAIN_STEPS
            lightest = _count_below(precursors.high, offset + first_cell * CELL_DA)
            for n in range(lightest, _count_below(precursors.low, offset + end_cell * CELL_DA)):
                low = cell_rows[max(int((precursors.low[n] - offset) / CELL_DA), first_cell)] - first_row
                high = cell_rows[min(int((precursors.high[n] - offset) / CELL_DA) + 1, end_cell)] - first_row
                rows = every_row[low:high]
                if is_helical:
                    rows = block.helical[_count_below(block.helical, low) : _count_below(block.helical, high)]
                n_allowed = _list_allowed(block, rows, needed, min_hyp_sites, allowed, limit)
                peaks = precursors.peaks[precursors.first_peak[n] : precursors.first_peak[n + 1]]
                has_bounds, to_beat = n_allowed == limit, best[n, worst[n]] + notches.cost[notch]
                if has_bounds:
                    if not len(firsts):
                        firsts, indexed = index_fragments(text, block, chemistry, bins_per_da / 2**coarseness)
                    matched[:] = 0
                    add_matches(matched, firsts, indexed, peaks, 0.0, coarseness)
                    if n_placed:
                        add_matches(matched, firsts, indexed, peaks, shift * bins_per_da, coarseness)
                    for row in block.helical[: len(block.helical) * (n_oxygens >= HELICAL_SITES)]:
                        matched[row] = _NO_BOUND
                    n_passed = _list_above(matched, low, high, (to_beat - best_prior) / per_step, passed)
                    n_allowed = _list_allowed(
                        block, passed[:n_passed], needed, min_hyp_sites, allowed, size + 1
                    )
                is_painted = False
                for row in allowed[:n_allowed]:
                    oxygen_cost = MODIFICATION_COST * max(n_oxygens - block.hyp_sites[row], 0)
                    if has_bounds and matched[row] * per_step + block.prior[row] - oxygen_cost <= to_beat:
                        continue
                    if not is_painted:
                        _paint(gains, peaks, 1)
                        is_painted = True
                    start, end = block.start[row], block.end[row]
                    score, mark = best_placement(
                        text,
                        start,
                        end,
                        block.mass[row] + shift,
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
                    _paint(gains, peaks, 0)
    return best, chosen


@njit(cache=True, nogil=True)
def _block_cells(cell_rows: np.ndarray) -> list[tuple[int, int]]:
    """The first cell of each block, and the cell after its last."""
    blocks, first = [], 0
    while first < len(cell_rows) - 1:
        end, limit = first + 1, min(first + _BLOCK_CELLS, len(cell_rows) - 1)
        while end < limit and 0 < cell_rows[end] - cell_rows[first] < _BLOCK_PEPTIDES:
            end += 1
        if cell_rows[end] > cell_rows[first]:
            blocks.append((first, end))
        first = end
    return blocks


@njit(cache=True, nogil=True)
def _count_below(ascending: np.ndarray, value: float) -> int:
    """As numpy's searchsorted, which takes seconds to compile."""
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ascending[middle] < value else (low, middle)
    return low


@njit(cache=True, nogil=True)
def _keep(best: np.ndarray, chosen: np.ndarray, worst: int, score: float, found: tuple[Any, ...]) -> int:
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
