"""Which proteins a large search keeps for its last pass: those with matches that chance would seldom give.

Nothing here knows a target from a decoy. How often chance reaches a score is read from the spectra's
runners-up, whose scores have an exponential tail (Fenyo and Beavis 2003).
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from paleopep.lcms.scans import Scan
from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.search_settings import SearchSettings
from paleopep.lcms.search.shortlist import PER_SPECTRUM, Ranking, protein_database, rank_peptides

# The constants here are set by judgement; `benchmarks/accuracy_search.py shortcuts` measures what they lose.
# About this many proteins may be kept by chance, which is far more lenient than any usual FDR.
_CHANCE_PROTEINS = 100
_MIN_SCORE = 0.0
_MIN_SPECTRA = 20
# Scrambled Orbitrap spectra give a scale of about 1.5. Runners-up like the right peptide inflate it.
_TAIL_SCALES = (0.5, 1.5)


def log_chance_matches(ranking: Ranking) -> tuple[np.ndarray, np.ndarray]:
    """The row of each spectrum's best match, and the log of how many as good the run would give by chance.

    A match is judged by its score among all the run's spectra, and by its lead over its own runners-up. The
    second speaks for a poor spectrum, and the first for a peptide with many near relatives.
    """
    best = np.flatnonzero(np.diff(ranking.spectrum, prepend=-1) > 0)
    is_full = np.diff(best, append=len(ranking.score)) == PER_SPECTRUM
    if np.count_nonzero(is_full) < _MIN_SPECTRA:
        return best, np.full(len(best), -np.inf)
    lists = ranking.score[best[is_full, None] + np.arange(PER_SPECTRUM)]
    # In an exponential tail, k times the gap below the k-th best is exponential too, with the tail's scale.
    gaps = (-np.diff(lists, axis=1) * np.arange(1, PER_SPECTRUM))[:, 1:]
    scale = float(np.clip(np.median(gaps) / math.log(2), *_TAIL_SCALES))
    # Where even the last of a list scores well, the list holds relatives of the right peptide, not chance.
    levels = np.minimum(lists[:, -1], np.quantile(lists[:, -1], 0.75) + 2 * scale) / scale
    level = np.full(len(best), np.logaddexp.reduce(levels))
    level[is_full] = np.minimum(level[is_full], levels + math.log(len(best)))
    return best, math.log(PER_SPECTRUM) + level - ranking.score[best] / scale


def pairs_beyond_chance(
    entries: Sequence[DatabaseEntry], scans: Sequence[Scan], settings: SearchSettings, threads: int = 1
) -> set[int]:
    """The pairs whose best one, two or more peptides are too good for chance."""
    database = protein_database(entries, settings)
    ranking = rank_peptides([database], scans, threads)
    best, by_spectrum = log_chance_matches(ranking)
    is_fair = ranking.score[best] >= _MIN_SCORE
    by_peptide = np.full(len(ranking.peptides), np.inf)
    np.minimum.at(by_peptide, ranking.peptide[best[is_fair]], by_spectrum[is_fair])
    matched = np.flatnonzero(by_peptide < np.inf)
    sources = database.sources([ranking.peptides[number] for number in matched])
    log_counts = defaultdict(list)
    for log_count, numbers in zip(by_peptide[matched].tolist(), sources, strict=True):
        for pair in {entries[number].pair for number in numbers}:
            log_counts[pair].append(log_count)
    lengths = {entry.pair: len(entry.sequence) for entry in entries}
    total, log_limit = sum(lengths.values()), math.log(_CHANCE_PROTEINS / 2 / max(len(lengths), 1))

    def log_p_value(pair: int) -> float:
        """k matches where m are expected have a chance of at most m^k / k!.

        A long protein draws more of them, but one match is judged alone, as the FDR will judge it.
        """
        ordered, log_share = sorted(log_counts[pair]), math.log(lengths[pair] / total)
        several = (k * (count + log_share) - math.lgamma(k + 1) for k, count in enumerate(ordered[1:], 2))
        return min([ordered[0] - math.log(len(lengths)), *several])

    return {pair for pair in log_counts if log_p_value(pair) <= log_limit}
