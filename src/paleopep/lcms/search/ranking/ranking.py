"""Each spectrum's best peptides in a database, by a rough score that is quick to compute.

Each peptide is scored once for each precursor that it could be, with its modifications in their best places.
Targets and decoys compete alike.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from paleopep.lcms.scans import Scan
from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.progress import Progress
from paleopep.lcms.search.ranking.block_kernel import peptides_meeting
from paleopep.lcms.search.ranking.notches import Chemistry, Needs, Notches, chemistry, notches_by_needs
from paleopep.lcms.search.ranking.placement_kernel import IMPOSSIBLE
from paleopep.lcms.search.ranking.precursor_table import Precursors, precursor_table
from paleopep.lcms.search.ranking.ranking_kernel import best_peptides, wanted_cells
from paleopep.lcms.search.ranking.sequence_table import (
    CELL_DA,
    Digestion,
    SequenceTable,
    character_codes,
    digestion,
    occurrences,
    peptides_by_mass,
    sequence_table,
)
from paleopep.lcms.search.search_settings import PEPTIDE_MASS_DA, SearchSettings

PER_SPECTRUM = 6
# The work is cut by mass, into ranges that threads share out, and only where memory demands it by protein.
_RANGE_DA = 100.0
# Residues at once, by a peptide's number of enzymatic termini. Each thread then needs about 100 MB.
_MAX_RESIDUES = (4_000_000, 12_000_000, 30_000_000)
# The table of such a part takes up to 300 MB, so only this many are held at once.
_MAX_TABLES = 2


@dataclass(frozen=True)
class Ranking:
    """Each spectrum's best different peptides, by spectrum and best first. Scores are rough log odds.

    `peptide` is a place in `peptides`, which are I/L-equivalent. `marks` has a bit for each hydroxyproline.
    """

    spectrum: np.ndarray
    score: np.ndarray
    peptide: np.ndarray
    marks: np.ndarray
    peptides: list[str]

    def of_spectra(self, spectra: np.ndarray) -> "Ranking":
        rows = np.isin(self.spectrum, spectra)
        used, peptide = np.unique(self.peptide[rows], return_inverse=True)
        peptides = [self.peptides[number] for number in used.tolist()]
        return Ranking(self.spectrum[rows], self.score[rows], peptide, self.marks[rows], peptides)


@dataclass(frozen=True)
class Database:
    """Sequences that are cut alike, and the natural log of how likely each is."""

    sequences: Sequence[str]
    log_priors: np.ndarray
    settings: SearchSettings

    def parts(self) -> list[range]:
        ends = np.cumsum([len(sequence) for sequence in self.sequences])
        part = ends // _MAX_RESIDUES[digestion(self.settings).min_enzymatic_termini]
        return [range(rows[0], rows[-1] + 1) for n in np.unique(part) for rows in [np.flatnonzero(part == n)]]

    def table(self, part: range) -> SequenceTable:
        rows = slice(part.start, part.stop)
        return sequence_table(self.sequences[rows], self.log_priors[rows], self.settings)

    def sources(self, peptides: Sequence[str], threads: int = 1) -> list[list[int]]:
        """For each peptide, the numbers of the sequences whose digestion gives it."""
        codes, offsets = character_codes("".join(peptides)), np.cumsum([0, *map(len, peptides)])
        min_termini = digestion(self.settings).min_enzymatic_termini

        def find(part: range) -> list[tuple[int, int]]:
            table = self.table(part)
            which, start = occurrences(table, min_termini, codes, offsets).T
            sequence = np.asarray(part.start + np.searchsorted(table.starts, start, "right") - 1)
            return list(zip(which.tolist(), sequence.tolist(), strict=True))

        found: list[set[int]] = [set() for _ in peptides]
        with ThreadPoolExecutor(min(threads, _MAX_TABLES)) as pool:
            for peptide, number in chain.from_iterable(pool.map(find, self.parts() if peptides else ())):
                found[peptide].add(number)
        return [sorted(numbers) for numbers in found]


def protein_database(entries: Sequence[DatabaseEntry], settings: SearchSettings) -> Database:
    return Database([entry.sequence for entry in entries], np.zeros(len(entries)), settings)


@dataclass(frozen=True)
class _Part:
    """A part of a database, as the compiled loops take it."""

    table: SequenceTable
    rule: Digestion
    chemistry: Chemistry
    notches: dict[Needs, Notches]


def _prepared(parts: Sequence[tuple[Database, range]], threads: int) -> Iterator[_Part]:
    """Each in turn. With threads to spare, `_MAX_TABLES` of them are made at a time."""

    def prepare(database: Database, numbers: range) -> _Part:
        settings = database.settings
        return _Part(
            database.table(numbers), digestion(settings), chemistry(settings), notches_by_needs(settings)
        )

    step = min(threads, _MAX_TABLES)
    with ThreadPoolExecutor(step) as pool:
        for first in range(0, len(parts), step):
            yield from list(pool.map(lambda part: prepare(*part), parts[first : first + step]))


def _search_range(
    part: _Part, precursors: Precursors, floors: np.ndarray, is_bounded: bool, low_da: float
) -> tuple[np.ndarray, np.ndarray]:
    """The scores of the matches in one range of mass, and rows of precursor, start, end, marks and hash."""
    text, n_cells = part.table.text, round(_RANGE_DA / CELL_DA)
    is_wanted = np.any([wanted_cells(precursors, own, low_da, n_cells) for own in part.notches.values()], 0)
    scores, rows = [np.empty(0)], [np.empty((0, 5), np.int64)]
    if not is_wanted.any():
        return scores[0], rows[0]
    every = peptides_by_mass(part.table, part.rule, low_da, is_wanted)
    for needs, notches in part.notches.items():
        spans, cell_rows = peptides_meeting(needs, text, *every, part.chemistry) if any(needs) else every
        tables = (part.chemistry, notches, precursors)
        best, chosen = best_peptides(
            text, part.rule.end_mass, spans, cell_rows, low_da, *tables, floors, PER_SPECTRUM, is_bounded
        )
        is_used = best > floors[:, None]
        scores.append(best[is_used])
        rows.append(np.column_stack([np.nonzero(is_used)[0], chosen[is_used]]))
        floors = best.min(axis=1)
    return np.concatenate(scores), np.concatenate(rows)


def _floors(spectrum: np.ndarray, score: np.ndarray, n_scans: int) -> np.ndarray:
    """For each scan, the score that a peptide must beat to enter these lists."""
    counts = np.bincount(spectrum, minlength=n_scans)
    return np.where(counts == PER_SPECTRUM, np.append(IMPOSSIBLE, score)[counts.cumsum()], IMPOSSIBLE)


def _best_rows(spectrum: np.ndarray, score: np.ndarray, hashes: np.ndarray) -> np.ndarray:
    """The rows of each spectrum's best different peptides, by spectrum and best first."""
    order = np.lexsort((-score, hashes, spectrum))
    order = order[(np.diff(spectrum[order], prepend=-1) != 0) | (np.diff(hashes[order], prepend=-1) != 0)]
    order = order[np.lexsort((-score[order], spectrum[order]))]
    return order[np.arange(len(order)) - np.searchsorted(spectrum[order], spectrum[order]) < PER_SPECTRUM]


def rank_peptides(
    databases: Sequence[Database], scans: Sequence[Scan], threads: int = 1, is_bounded: bool = True
) -> Ranking:
    """The best peptides of the databases for each scan. Their settings may not differ in tolerances.

    The result does not depend on `threads`. `is_bounded` is turned off to measure what the bounds lose.
    """
    parts = [(database, part) for database in databases for part in database.parts()]
    if not scans or not parts:
        return Ranking(np.empty(0, int), np.empty(0), np.empty(0, int), np.empty(0, int), [])
    precursors, spectrum_of = precursor_table(scans, databases[0].settings, threads)
    ranges = np.arange(PEPTIDE_MASS_DA[0] - _RANGE_DA, PEPTIDE_MASS_DA[1], _RANGE_DA).tolist()
    progress = Progress("Shortlisting peptides", len(parts) * len(ranges))
    score, rows, spelling = np.empty(0), np.empty((0, 5), np.int64), dict[int, str]()
    for part in _prepared(parts, threads):
        text = part.table.text.tobytes().decode()
        # A precursor's notches span several ranges, and what one wave finds spares the next much work.
        for wave in (ranges[::2], ranges[1::2]):
            floors = _floors(rows[:, 0], score, len(scans))[spectrum_of]
            search = partial(_search_range, part, precursors, floors, is_bounded)
            with ThreadPoolExecutor(threads) as pool:
                scores, found = zip(*progress.counting(pool.map(search, wave)), strict=True)
            new = np.concatenate(found)
            new[:, 0] = spectrum_of[new[:, 0]]
            score, rows = np.concatenate([score, *scores]), np.concatenate([rows, new])
            kept = _best_rows(rows[:, 0], score, rows[:, 4])
            score, rows = score[kept], rows[kept]
        spelling = {code: spelling.get(code) or text[start:end] for _, start, end, _, code in rows.tolist()}
    codes, peptide = np.unique(rows[:, 4], return_inverse=True)
    return Ranking(rows[:, 0], score, peptide, rows[:, 3], [spelling[code] for code in codes.tolist()])
