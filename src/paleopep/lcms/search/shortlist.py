"""The few peptides that are worth an engine's time, for each spectrum.

An engine lists every modified form of every peptide, which is too many for a proteome searched with ancient
settings, and for collagen's hydroxyprolines in any database. Here each peptide is scored once for each
precursor that it could be, with its modifications in their best places. Targets and decoys compete alike.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from paleopep.chem.masses import PROTON
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.decoys import DECOY_PREFIX, DatabaseEntry
from paleopep.lcms.search.fragment_evidence import MIN_TOLERANCE_MZ, weigh_peaks
from paleopep.lcms.search.notches import Chemistry, Notches, chemistry, notches
from paleopep.lcms.search.placement_kernel import GAIN_STEPS, IMPOSSIBLE
from paleopep.lcms.search.progress import Progress
from paleopep.lcms.search.ranking_kernel import Precursors, best_peptides, wanted_cells
from paleopep.lcms.search.search_settings import PEPTIDE_MASS_DA, UNKNOWN_CHARGES, SearchSettings
from paleopep.lcms.search.search_space import (
    HYP_LETTER,
    LIBRARY_PAIR,
    PeptideLibrary,
    SearchSpace,
    Shortlisted,
)
from paleopep.lcms.search.sequence_table import (
    CELL_DA,
    Digestion,
    SequenceTable,
    character_codes,
    digestion,
    occurrences,
    peptides_by_mass,
    sequence_table,
)

PER_SPECTRUM = 6
# The work is cut by mass, into ranges that threads share out, and only where memory demands it by protein.
_RANGE_DA = 100.0
# Residues at once, by a peptide's number of enzymatic termini. Each thread then needs about 100 MB.
_MAX_RESIDUES = (4_000_000, 12_000_000, 30_000_000)
# The odds p / (1 - p) of seeing a singly and a doubly charged y ion, and the part of the tolerance within
# which a match counts in full: `fragment_evidence`'s model, simplified by judgement.
_SEEN_ODDS = (1.2, 0.4)
_MATCH_WIDTH = 0.8
_BINS_PER_TOLERANCE = 3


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

    def sources(self, peptides: Sequence[str]) -> list[list[int]]:
        """For each peptide, the numbers of the sequences whose digestion gives it."""
        found: list[set[int]] = [set() for _ in peptides]
        codes, offsets = character_codes("".join(peptides)), np.cumsum([0, *map(len, peptides)])
        for part in self.parts() if peptides else ():
            table = self.table(part)
            which, start = occurrences(
                table, digestion(self.settings).min_enzymatic_termini, codes, offsets
            ).T
            sequence = np.asarray(part.start + np.searchsorted(table.starts, start, "right") - 1)
            for peptide, number in zip(which.tolist(), sequence.tolist(), strict=True):
                found[peptide].add(number)
        return [sorted(numbers) for numbers in found]


def protein_database(entries: Sequence[DatabaseEntry], settings: SearchSettings) -> Database:
    return Database([entry.sequence for entry in entries], np.zeros(len(entries)), settings)


def _library_database(library: PeptideLibrary, settings: SearchSettings) -> Database:
    """Each peptide is followed by its decoy, which may be empty."""
    twins = [
        sequence or "" for pair in zip(library.peptides, library.decoys, strict=True) for sequence in pair
    ]
    return Database(twins, np.repeat(library.log_priors, 2), replace(settings, whole_entries=True))


def _library_entry(library: PeptideLibrary, database: Database, number: int) -> DatabaseEntry:
    row, is_decoy = divmod(number, 2)
    accession, log_prior = DECOY_PREFIX * is_decoy + library.accessions[row], float(library.log_priors[row])
    return DatabaseEntry(
        accession, database.sequences[number], bool(is_decoy), LIBRARY_PAIR, log_prior=log_prior
    )


def _peak_bins(scan: Scan, charge: int, settings: SearchSettings, bins_per_da: float) -> np.ndarray:
    """Rows of `Precursors.peaks`, in order of gain."""
    peaks = weigh_peaks(scan, settings.fragment)
    edges = (peaks.mz - PROTON + np.outer([-_MATCH_WIDTH, _MATCH_WIDTH], peaks.tolerance_da)) * bins_per_da
    by_charge = [
        np.vstack([edges * z, GAIN_STEPS * np.log1p(_SEEN_ODDS[z - 1] * peaks.odds)])
        for z in ((1, 2) if charge > 2 else (1,))
    ]
    rows = np.hstack(by_charge).T.round().clip(0, 2**30).astype(np.int32)
    return rows[np.argsort(rows[:, 2], kind="stable")]


def _precursors(scans: Sequence[Scan], settings: SearchSettings) -> tuple[Precursors, np.ndarray]:
    """The precursors, and the number of the spectrum of each."""
    bins_per_da = float(_BINS_PER_TOLERANCE / settings.fragment.da(MIN_TOLERANCE_MZ))
    charged = sorted(
        ((scan.precursor_mz - PROTON) * charge, number, charge)
        for number, scan in enumerate(scans)
        for charge in ([scan.precursor_charge] if scan.precursor_charge else UNKNOWN_CHARGES)
    )
    peaks = [_peak_bins(scans[number], charge, settings, bins_per_da) for _, number, charge in charged]
    mass = np.array([mass for mass, _, _ in charged])
    tolerance = settings.precursor.da(mass)
    first_peak = np.cumsum([0, *map(len, peaks)])
    rows = np.ascontiguousarray(np.concatenate(peaks))
    precursors = Precursors(mass - tolerance, mass + tolerance, first_peak, rows, bins_per_da)
    return precursors, np.array([number for _, number, _ in charged])


def _search_range(
    table: SequenceTable,
    rule: Digestion,
    tables: tuple[Chemistry, Notches, Precursors],
    floors: np.ndarray,
    is_bounded: bool,
    low_da: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The scores of the matches in one range of mass, and rows of precursor, start, end, marks and hash."""
    is_wanted = wanted_cells(tables[2], tables[1], low_da, round(_RANGE_DA / CELL_DA))
    if not is_wanted.any():
        return np.empty(0), np.empty((0, 5), np.int64)
    spans, cell_rows = peptides_by_mass(table, rule, low_da, is_wanted)
    best, chosen = best_peptides(
        table.text, rule.end_mass, spans, cell_rows, low_da, *tables, floors, PER_SPECTRUM, is_bounded
    )
    is_used = best > floors[:, None]
    return best[is_used], np.column_stack([np.nonzero(is_used)[0], chosen[is_used]])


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
    """The best peptides of the databases for each scan. Their settings may differ only in digestion.

    The result does not depend on `threads`. `is_bounded` is turned off to measure what the bounds lose.
    """
    parts = [(database, part) for database in databases for part in database.parts()]
    if not scans or not parts:
        return Ranking(np.empty(0, int), np.empty(0), np.empty(0, int), np.empty(0, int), [])
    settings = databases[0].settings
    precursors, spectrum_of = _precursors(scans, settings)
    tables = (chemistry(settings), notches(settings), precursors)
    ranges = np.arange(PEPTIDE_MASS_DA[0] - _RANGE_DA, PEPTIDE_MASS_DA[1], _RANGE_DA).tolist()
    progress = Progress("Shortlisting peptides", len(parts) * len(ranges))
    score, rows, spelling = np.empty(0), np.empty((0, 5), np.int64), dict[int, str]()
    for database, part in parts:
        table, rule = database.table(part), digestion(database.settings)
        text = table.text.tobytes().decode()
        # A precursor's notches span several ranges, and what one wave finds spares the next much work.
        for wave in (ranges[::2], ranges[1::2]):
            floors = _floors(rows[:, 0], score, len(scans))[spectrum_of]
            search = partial(_search_range, table, rule, tables, floors, is_bounded)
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


def shortlist(
    entries: Sequence[DatabaseEntry],
    library: PeptideLibrary,
    scans: Sequence[Scan],
    settings: SearchSettings,
    threads: int = 1,
) -> SearchSpace:
    """A search space of each scan's best peptides, from the digestion of `entries` and from `library`."""
    proteins, whole = protein_database(entries, settings), _library_database(library, settings)
    ranking = rank_peptides([proteins, whole], scans, threads)
    sources = [
        [*in_proteins, *(len(entries) + number for number in in_library)]
        for in_proteins, in_library in zip(
            proteins.sources(ranking.peptides), whole.sources(ranking.peptides), strict=True
        )
    ]
    used = sorted({number for numbers in sources for number in numbers})
    place = {number: row for row, number in enumerate(used)}
    spectra: dict[tuple[int, int], list[int]] = {}
    for spectrum, peptide, marks in zip(
        ranking.spectrum.tolist(), ranking.peptide.tolist(), ranking.marks.tolist(), strict=True
    ):
        spectra.setdefault((peptide, marks), []).append(spectrum)
    return SearchSpace(
        settings,
        [entries[n] if n < len(entries) else _library_entry(library, whole, n - len(entries)) for n in used],
        [
            Shortlisted(
                _with_hyp_letters(ranking.peptides[peptide], marks),
                tuple(place[n] for n in sources[peptide]),
                tuple(numbers),
            )
            for (peptide, marks), numbers in sorted(spectra.items())
        ],
    )


def _with_hyp_letters(peptide: str, marks: int) -> str:
    return (
        "".join(HYP_LETTER if marks >> i & 1 else letter for i, letter in enumerate(peptide))
        if marks
        else peptide
    )
