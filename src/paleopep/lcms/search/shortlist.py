"""The few peptides that are worth an engine's time, for each spectrum.

An engine lists every modified form of every peptide, which is too many for a proteome searched with ancient
settings, and for collagen's hydroxyprolines in any database.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from paleopep.lcms.scans import Scan
from paleopep.lcms.search.decoys import DECOY_PREFIX, DatabaseEntry
from paleopep.lcms.search.ranking.chance import log_chance_matches
from paleopep.lcms.search.ranking.ranking import Database, Ranking, protein_database, rank_peptides
from paleopep.lcms.search.search_settings import SearchSettings
from paleopep.lcms.search.search_space import (
    HYP_LETTER,
    LIBRARY_PAIR,
    PeptideLibrary,
    SearchSpace,
    Shortlisted,
)

# Of the spectra that match no better than chance, an engine is given the best: this many, or this share of
# the run if that is more. That leaves decoys enough to count and to learn from (judgement).
MIN_CHANCE_SPECTRA, _CHANCE_SHARE = 2000, 0.2
# Judgement.
_MAX_MODIFICATIONS_IF_WEAK = 2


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


def _by_evidence(
    entries: Sequence[DatabaseEntry], weak_pairs: set[int], settings: SearchSettings
) -> list[Database]:
    """With no enzyme, the forms with many modifications are too many to try in every doubtful protein."""
    if settings.specificity != "none" or settings.max_modifications <= _MAX_MODIFICATIONS_IF_WEAK:
        return [protein_database(entries, settings)]
    fewer = replace(settings, max_modifications=_MAX_MODIFICATIONS_IF_WEAK)
    return [
        protein_database([entry for entry in entries if entry.pair not in weak_pairs], settings),
        protein_database([entry for entry in entries if entry.pair in weak_pairs], fewer),
    ]


def _worth_searching(ranking: Ranking, n_scans: int) -> Ranking:
    """Without the spectra whose best peptide is far too poor to be accepted, be it a target or a decoy."""
    n_by_chance = max(MIN_CHANCE_SPECTRA, round(_CHANCE_SHARE * n_scans))
    best, log_count = log_chance_matches(ranking)
    n_kept = max(n_by_chance, np.count_nonzero(log_count <= math.log(n_by_chance)))
    return ranking.of_spectra(ranking.spectrum[best[np.argsort(log_count, kind="stable")[:n_kept]]])


def shortlist(
    entries: Sequence[DatabaseEntry],
    library: PeptideLibrary,
    scans: Sequence[Scan],
    settings: SearchSettings,
    threads: int = 1,
    weak_pairs: Collection[int] = (),
) -> SearchSpace:
    """A search space of each scan's best peptides, from the digestion of `entries` and from `library`.

    `weak_pairs` are the proteins for which a first pass found little evidence.
    """
    proteins, whole = protein_database(entries, settings), _library_database(library, settings)
    ranking = rank_peptides([*_by_evidence(entries, set(weak_pairs), settings), whole], scans, threads)
    if not settings.is_exhaustive:
        ranking = _worth_searching(ranking, len(scans))
    sources = [
        [*in_proteins, *(len(entries) + number for number in in_library)]
        for in_proteins, in_library in zip(
            proteins.sources(ranking.peptides, threads), whole.sources(ranking.peptides, threads), strict=True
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
