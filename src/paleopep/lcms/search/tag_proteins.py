"""The proteins that sequence tags point to, wherever their peptides were cut.

A tag of three residues fits most proteins. With the masses on both its sides it fits few stretches, and those
are then scored against the whole spectrum. Targets and decoys are looked through alike.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numba import njit

from paleopep.chem.masses import DEAMIDATION, HYDROXYLATION, PROTON, WATER
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.fragment_evidence import MIN_TOLERANCE_MZ
from paleopep.lcms.search.match_features import BEYOND_CHANCE
from paleopep.lcms.search.ranking.placement_kernel import GLYCINE, PROLINE
from paleopep.lcms.search.ranking.ranking import Database, protein_database, rank_peptides
from paleopep.lcms.search.ranking.sequence_table import character_codes, residue_masses
from paleopep.lcms.search.search_settings import MIN_LENGTH, SearchSettings
from paleopep.lcms.search.tags import TAG_LENGTH, Tag, read_tags

# The limits here are set by judgement.
_MAX_E_VALUE = 1.0
_MAX_FLANK = 24
_METHIONINE, _ASPARAGINE, _GLUTAMINE = ord("M"), ord("N"), ord("Q")
# A tag's D or E may be a deamidated N or Q, so both are looked up as the acid.
_AS_ACID = np.frombuffer(bytes(range(256)).translate(bytes.maketrans(b"NQ", b"DE")), np.uint8)


@njit(cache=True, nogil=True)
def _word(codes: np.ndarray, start: int) -> int:
    word = 0
    for i in range(start, start + TAG_LENGTH):
        word = word * 32 + (_AS_ACID[codes[i]] & 31)
    return word


@njit(cache=True, nogil=True)
def _flank_masses(
    text: np.ndarray, masses: np.ndarray, edge: int, step: int, found: np.ndarray, lengths: np.ndarray
) -> int:
    """Write what the residues from `edge` outwards may weigh, and how many they are. Returns the count.

    A flank may hold one deamidation, and an oxygen on each methionine and each proline before glycine.
    """
    found[0], lengths[0] = 0.0, 0
    n, mass, n_oxygens, has_amide = 1, 0.0, 0, False
    for length in range(1, _MAX_FLANK + 1):
        i = edge + step * (length - 1)
        if not 0 <= i < len(text) - 1 or text[i] == ord(" "):
            break
        mass += masses[text[i]]
        n_oxygens += text[i] == _METHIONINE or (text[i] == PROLINE and text[i + 1] == GLYCINE)
        has_amide |= text[i] == _ASPARAGINE or text[i] == _GLUTAMINE
        for oxygens in range(n_oxygens + 1):
            for deamidations in range(1 + has_amide):
                found[n], lengths[n] = mass + oxygens * HYDROXYLATION + deamidations * DEAMIDATION, length
                n += 1
    return n


@njit(cache=True, nogil=True)
def _stretches(text: np.ndarray, masses: np.ndarray, first_tag: np.ndarray, flanks: np.ndarray) -> np.ndarray:
    """Rows of start and end in the text, of the stretches that fit a tag and both its flanks.

    Rows `first_tag[word] : first_tag[word + 1]` of `flanks` bound the mass before a tag, then that after it.
    """
    size = 2 * (_MAX_FLANK + 1) ** 2
    before, after = np.empty(size), np.empty(size)
    n_before, n_after = np.empty(size, np.int64), np.empty(size, np.int64)
    # For each whole dalton, the last place in the text whose flank before may weigh that much.
    seen = np.full(int(flanks[:, 1].max()) + 2, -1)
    found = []
    for start in range(len(text) - TAG_LENGTH):
        word = _word(text, start)
        if first_tag[word] == first_tag[word + 1]:
            continue
        n_left, n_right = _flank_masses(text, masses, start - 1, -1, before, n_before), 0
        for left in range(n_left):
            seen[min(int(before[left]), len(seen) - 1)] = start
        for tag in range(first_tag[word], first_tag[word + 1]):
            is_near = False
            for dalton in range(max(int(flanks[tag, 0]), 0), int(flanks[tag, 1]) + 1):
                is_near |= seen[dalton] == start
            for left in range(n_left if is_near else 0):
                if flanks[tag, 0] <= before[left] <= flanks[tag, 1]:
                    n_right = n_right or _flank_masses(text, masses, start + TAG_LENGTH, 1, after, n_after)
                    for right in range(n_right):
                        if flanks[tag, 2] <= after[right] <= flanks[tag, 3]:
                            found.append(start - n_before[left])
                            found.append(start + TAG_LENGTH + n_after[right])
    return np.array(found).reshape(-1, 2)


def _readings(tag: Tag, scan: Scan, settings: SearchSettings) -> list[tuple[int, float, float, float, float]]:
    """The tag's word and the bounds of its flanks: if its peaks are y ions, and if they are b ions."""
    mass = (scan.precursor_mz - PROTON) * tag.charge
    read = float(settings.fragment.da(max(tag.after, MIN_TOLERANCE_MZ)))
    inferred = read + float(settings.precursor.da(mass))
    start, end = settings.fixed_terminal_mass("N-term"), settings.fixed_terminal_mass("C-term")
    codes = character_codes(tag.residues.sequence)
    as_y = (codes, tag.before - start, inferred, tag.after - end, read)
    as_b = (codes[::-1], tag.after + WATER - start, read, tag.before - WATER - end, inferred)
    return [
        (_word(own.copy(), 0), before - slack, before + slack, after - other, after + other)
        for own, before, slack, after, other in (as_y, as_b)
    ]


def pairs_with_tags(
    entries: Sequence[DatabaseEntry],
    scans: Sequence[Scan],
    settings: SearchSettings,
    threads: int = 1,
) -> set[int]:
    """The pairs with a stretch that fits a tag of `scans`, and matches a spectrum too well for chance."""
    readings = sorted(
        reading
        for tag in read_tags(scans, settings)
        if tag.e_value <= _MAX_E_VALUE
        for reading in _readings(tag, scans[tag.spectrum], settings)
    )
    if not readings:
        return set()
    first_tag = np.searchsorted([reading[0] for reading in readings], np.arange(32**TAG_LENGTH + 1))
    text = " ".join(entry.sequence for entry in entries) + " "
    spans = _stretches(
        character_codes(text),
        residue_masses(settings),
        first_tag,
        np.array([reading[1:] for reading in readings]),
    )
    peptides = sorted({text[start:end] for start, end in spans.tolist() if end - start >= MIN_LENGTH})
    ranking = rank_peptides(
        [Database(peptides, np.zeros(len(peptides)), replace(settings, whole_entries=True))], scans, threads
    )
    is_strong = (np.diff(ranking.spectrum, prepend=-1) > 0) & (
        ranking.score >= math.log1p(len(scans)) + BEYOND_CHANCE
    )
    strong = [ranking.peptides[number] for number in np.unique(ranking.peptide[is_strong])]
    sources = protein_database(entries, replace(settings, specificity="none")).sources(strong)
    return {entries[number].pair for numbers in sources for number in numbers}
