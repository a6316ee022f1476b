"""Sequences as arrays for the shortlist's compiled loops, and the loops that cut and find peptides."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from paleopep.chem.enzymes import Enzyme
from paleopep.chem.masses import RESIDUE_MASSES, WATER
from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.search.match_features import MISSED_CLEAVAGE_COST, NON_ENZYMATIC_COST
from paleopep.lcms.search.search_settings import MIN_LENGTH, SearchSettings

# Peptides are put in order of mass only to within cells of this width.
CELL_DA = 0.002
# Separators and unknown residues weigh more than any peptide may, so none runs across them.
_BARRIER_DA = 10_000.0
_SEED_BUCKETS = 4_194_301
# A slice of the text. Its prior counts its missed cleavages and non-enzymatic termini.
PEPTIDE = np.dtype([("start", "i4"), ("end", "i4"), ("cell", "i4"), ("log_prior", "f4")])


class SequenceTable(NamedTuple):
    """Sequences joined into one text of I/L-equivalent character codes.

    A peptide may begin and end at `points`, which are offsets in `text`. For each point, `mass` is that of
    the text before it, `n_cuts` counts the enzyme's cuts up to and at it, and `log_prior` is its sequence's.
    `starts` is the offset of each sequence.
    """

    text: np.ndarray
    starts: np.ndarray
    points: np.ndarray
    mass: np.ndarray
    is_cut: np.ndarray
    n_cuts: np.ndarray
    log_prior: np.ndarray


class Digestion(NamedTuple):
    """Which stretches are peptides. `end_mass` is what a peptide weighs beyond its residues."""

    min_enzymatic_termini: int
    max_missed_cleavages: int
    max_length: int
    end_mass: float
    lightest_residue: float


def digestion(settings: SearchSettings) -> Digestion:
    is_whole, max_length = settings.whole_entries, settings.lengths[-1]
    termini = 2 if is_whole else {"full": 2, "semi": 1, "none": 0}[settings.specificity]
    end_mass = WATER + settings.fixed_terminal_mass("N-term") + settings.fixed_terminal_mass("C-term")
    missed = settings.missed_cleavages if termini else max_length
    return Digestion(termini, missed, max_length, end_mass, max(float(residue_masses(settings).min()), 1.0))


def residue_masses(settings: SearchSettings) -> np.ndarray:
    """By character code, with the fixed modifications."""
    masses = np.full(256, _BARRIER_DA)
    for residue, mass in RESIDUE_MASSES.items():
        masses[ord(residue)] = mass + settings.fixed_mass(residue)
    return masses


def character_codes(text: str) -> np.ndarray:
    return np.frombuffer(il_equivalent(text).encode("ascii", "replace"), np.uint8)


def _cuts_after(letters: np.ndarray, enzyme: Enzyme) -> np.ndarray:
    """Whether the enzyme cuts after each letter but the last. `Enzyme.sites` takes seconds for a proteome."""

    def is_among(residues: str, some: np.ndarray) -> np.ndarray:
        found = np.zeros(len(some), bool)
        for code in residues.encode():
            found |= some == code
        return found

    if not enzyme.cuts_after:
        return is_among(enzyme.residues, letters[1:])
    return is_among(enzyme.residues, letters[:-1]) & ~is_among(enzyme.blocked_by, letters[1:])


@njit(cache=True, nogil=True)
def _mass_before(text: np.ndarray, points: np.ndarray, masses: np.ndarray) -> np.ndarray:
    before, total, reached = np.empty(len(points)), 0.0, 0
    for number, point in enumerate(points):
        for residue in text[reached:point]:
            total += masses[residue]
        before[number], reached = total, point
    return before


def sequence_table(
    sequences: Sequence[str], log_priors: np.ndarray, settings: SearchSettings
) -> SequenceTable:
    joined = " ".join(sequences) + " "
    text = character_codes(joined)
    lengths = np.array([len(sequence) + 1 for sequence in sequences])
    starts = lengths.cumsum() - lengths
    is_cut = np.zeros(len(text), bool)
    is_cut[starts] = is_cut[starts + lengths - 1] = True
    if not settings.whole_entries:
        is_cut[1:] |= _cuts_after(np.frombuffer(joined.encode("ascii", "replace"), np.uint8), settings.enzyme)
    is_specific = digestion(settings).min_enzymatic_termini == 2
    points = np.flatnonzero(is_cut) if is_specific else np.arange(len(text))
    mass = _mass_before(text, points, residue_masses(settings))
    priors = np.repeat(log_priors.astype(np.float32), lengths)[points]
    return SequenceTable(
        text,
        starts,
        points.astype(np.int32),
        mass,
        is_cut[points],
        is_cut[points].cumsum(dtype=np.int32),
        priors,
    )


@njit(cache=True, nogil=True)
def peptides_by_mass(
    table: SequenceTable, rule: Digestion, low_da: float, is_wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The peptides in the wanted cells of mass, which count from `low_da`.

    Returns a `PEPTIDE` for each, in order of cell, and the row at which each cell begins.
    """
    points, mass, is_cut, n_cuts = table.points, table.mass, table.is_cut, table.n_cuts
    ends_per_start = int(len(is_wanted) * CELL_DA / rule.lightest_residue) + 1
    found = np.empty(len(points) * ends_per_start, PEPTIDE)
    cell_rows = np.zeros(len(is_wanted) + 2, np.int64)
    n_found = reached = 0
    for first in range(len(points)):
        origin = mass[first] + low_da - rule.end_mass
        while reached < len(points) and mass[reached] < origin:
            reached += 1
        for last in range(reached, len(points)):
            cell = int((mass[last] - origin) * (1 / CELL_DA))
            if cell >= len(is_wanted):
                break
            n_termini, missed = int(is_cut[first]) + int(is_cut[last]), n_cuts[last - 1] - n_cuts[first]
            if (
                n_termini >= rule.min_enzymatic_termini
                and missed <= rule.max_missed_cleavages
                and MIN_LENGTH <= points[last] - points[first] <= rule.max_length
                and is_wanted[cell]
            ):
                cost = MISSED_CLEAVAGE_COST * missed + NON_ENZYMATIC_COST * (2 - n_termini)
                peptide = found[n_found]
                peptide.start, peptide.end, peptide.cell = points[first], points[last], cell
                peptide.log_prior = table.log_prior[first] - cost * (rule.min_enzymatic_termini > 0)
                cell_rows[cell + 2] += 1
                n_found += 1
    cell_rows = np.cumsum(cell_rows)
    spans = np.empty(n_found, PEPTIDE)
    for peptide in found[:n_found]:
        spans[cell_rows[peptide.cell + 1]] = peptide
        cell_rows[peptide.cell + 1] += 1
    return spans, cell_rows[:-1]


@njit(cache=True, nogil=True)
def _seed(text: np.ndarray, start: int) -> int:
    seed = 0
    for i in range(start, start + MIN_LENGTH):
        seed = seed * 32 + (text[i] & 31)
    return seed % _SEED_BUCKETS


@njit(cache=True, nogil=True)
def occurrences(
    table: SequenceTable, min_termini: int, peptides: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """Rows of a peptide's number and an offset in the text at which the digestion gives that peptide.

    Peptide n is `peptides[offsets[n] : offsets[n + 1]]`.
    """
    text = table.text
    is_cut = np.zeros(len(text), np.bool_)
    for point in range(len(table.points)):
        is_cut[table.points[point]] = table.is_cut[point]
    # Peptides with one seed are chained from `heads` through `following`.
    heads, following = np.full(_SEED_BUCKETS, -1, np.int32), np.empty(len(offsets) - 1, np.int32)
    for number in range(len(following)):
        seed = _seed(peptides, offsets[number])
        following[number], heads[seed] = heads[seed], number
    found = []
    for start in table.points:
        number = heads[_seed(text, start)] if start + MIN_LENGTH < len(text) else -1
        while number >= 0:
            length, same = offsets[number + 1] - offsets[number], 0
            while same < length and text[start + same] == peptides[offsets[number] + same]:
                same += 1
            if same == length and int(is_cut[start]) + int(is_cut[start + length]) >= min_termini:
                found.append(number)
                found.append(start)
            number = following[number]
    return np.array(found).reshape(-1, 2)
