"""A block of peptides of nearly one mass, and the index of their unmodified fragments (Kong et al. 2017)."""

from typing import NamedTuple

import numpy as np
from numba import njit

from paleopep.lcms.search.fragment_evidence import TYPICAL_LENGTH
from paleopep.lcms.search.ranking.notches import SPARE_BITS, Chemistry, Needs
from paleopep.lcms.search.ranking.placement_kernel import GLYCINE, PROLINE

# With this many prolines before glycine, and as many oxygens, a peptide is always scored in full (judgement).
HELICAL_SITES = 2
# The log odds that a bond's b and y ions lose if neither is seen: `fragment_evidence`'s figure, rounded.
_BOND_COST = 1.2
_HASH_RANGE = 2**62
# The multiplier of Knuth's 64-bit linear congruential generator.
_HASH_FACTOR = 6364136223846793005


class Block(NamedTuple):
    """Arrays by peptide. `prior` is its log odds if no peak matches, and `sites` is packed as in `notches`.

    `hyp_sites` counts prolines before glycine, and `helical` lists the rows with `HELICAL_SITES` of them.
    """

    start: np.ndarray
    end: np.ndarray
    mass: np.ndarray
    prior: np.ndarray
    sites: np.ndarray
    hyp_sites: np.ndarray
    hash: np.ndarray
    helical: np.ndarray


@njit(cache=True, nogil=True)
def peptides_meeting(
    needs: Needs, text: np.ndarray, spans: np.ndarray, cell_rows: np.ndarray, chemistry: Chemistry
) -> tuple[np.ndarray, np.ndarray]:
    """What `peptides_by_mass` gave, less the peptides that do not meet the needs."""
    kept, counts, n_kept = np.empty_like(spans), np.zeros_like(cell_rows), 0
    for peptide in spans:
        at_ends = (
            chemistry.site_kinds[0, text[peptide.start]] | chemistry.site_kinds[2, text[peptide.end - 1]]
        )
        if needs.terminal_kinds and not at_ends & needs.terminal_kinds:
            continue
        is_met = not needs.hyp_site
        for i in range(peptide.start + 1, peptide.end * needs.hyp_site):
            is_met |= (text[np.uint32(i)] == GLYCINE) & (text[np.uint32(i - 1)] == PROLINE)
        if is_met:
            kept[n_kept] = peptide
            counts[peptide.cell + 1] += 1
            n_kept += 1
    return kept[:n_kept], np.cumsum(counts)


@njit(cache=True, nogil=True)
def describe_block(text: np.ndarray, spans: np.ndarray, end_mass: float, chemistry: Chemistry) -> Block:
    """`spans` are from `peptides_by_mass`, and `end_mass` is what a peptide weighs beyond its residues."""
    n, masses, site_counts = len(spans), chemistry.masses, chemistry.site_counts
    start, end, hyp_sites = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    mass, prior, sites, hashes = np.empty(n), np.empty(n), np.empty(n, np.int64), np.empty(n, np.int64)
    helical, n_helical, inner = np.empty(n, np.uint32), 0, site_counts[1]
    # The peptides lie all over the text. In a loop of their own, the waits for memory overlap.
    for row in range(n):
        start[row], end[row] = spans[row].start, spans[row].end
        first, last = text[start[row]], text[end[row] - 1]
        sites[row] = site_counts[0, first] + site_counts[2, last] - inner[first] - inner[last]
    for row in range(n):
        total, counts, code, n_sites, before = end_mass, sites[row], 0, 0, np.uint8(0)
        for i in range(np.uint64(start[row]), np.uint64(end[row])):
            residue = text[i]
            total += masses[residue]
            counts += inner[residue]
            code = (code + residue) * _HASH_FACTOR
            n_sites += (residue == GLYCINE) & (before == PROLINE)
            before = residue
        mass[row], sites[row] = total, counts | SPARE_BITS
        hashes[row], hyp_sites[row] = code & _HASH_RANGE - 1, n_sites * chemistry.has_hydroxyproline
        helical[n_helical] = row
        n_helical += hyp_sites[row] >= HELICAL_SITES
        length = end[row] - start[row]
        cost = _BOND_COST * (length - 1) * min(1.0, np.sqrt(TYPICAL_LENGTH / length))
        # The hash breaks ties, which would otherwise go to a target for coming before its decoy.
        prior[row] = spans[row].log_prior - cost + 1e-6 * hashes[row] / _HASH_RANGE
    return Block(start, end, mass, prior, sites, hyp_sites, hashes, helical[:n_helical])


@njit(cache=True, nogil=True)
def index_fragments(
    text: np.ndarray, block: Block, chemistry: Chemistry, bins_per_da: float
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


@njit(cache=True, nogil=True)
def add_matches(
    matched: np.ndarray,
    firsts: np.ndarray,
    rows: np.ndarray,
    peaks: np.ndarray,
    shift_bins: float,
    coarseness: int,
) -> None:
    """Add to each row of `matched` the gains of the peaks that lie `shift_bins` above its fragments."""
    last_bin, down, up = len(firsts) - 1, int(np.ceil(shift_bins)), int(np.floor(shift_bins))
    for peak in range(len(peaks)):
        low = min(max(peaks[peak, 0] - down >> coarseness, 0), last_bin)
        high = min(max((peaks[peak, 1] - 1 - up >> coarseness) + 1, 0), last_bin)
        gain = peaks[peak, 2]
        for place in range(np.uint64(firsts[low]), np.uint64(firsts[high])):
            matched[rows[place]] += gain
