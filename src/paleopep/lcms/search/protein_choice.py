"""Which proteins a large search keeps for its last pass: those with matches that chance would seldom give.

Nothing here knows a target from a decoy.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from paleopep.lcms.scans import Scan
from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.ranking.chance import log_chance_matches
from paleopep.lcms.search.ranking.ranking import protein_database, rank_peptides
from paleopep.lcms.search.search_settings import SearchSettings

# The constants here are set by judgement; `benchmarks/accuracy_shortcuts.py` measures what they lose.
# About this many proteins may be kept by chance, which is far more lenient than any usual FDR.
_CHANCE_PROTEINS = 100
_MIN_SCORE = 0.0


def pairs_beyond_chance(
    entries: Sequence[DatabaseEntry], scans: Sequence[Scan], settings: SearchSettings, threads: int = 1
) -> tuple[set[int], set[int]]:
    """The pairs whose best one, two or more peptides are too good for chance, and those kept on weak grounds.

    The grounds are weak unless two peptides are each so good that the whole run would seldom give one.
    """
    database = protein_database(entries, settings)
    ranking = rank_peptides([database], scans, threads)
    best, by_spectrum = log_chance_matches(ranking)
    is_fair = ranking.score[best] >= _MIN_SCORE
    by_peptide = np.full(len(ranking.peptides), np.inf)
    np.minimum.at(by_peptide, ranking.peptide[best[is_fair]], by_spectrum[is_fair])
    matched = np.flatnonzero(by_peptide < np.inf)
    sources = database.sources([ranking.peptides[number] for number in matched], threads)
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

    kept = {pair for pair in log_counts if log_p_value(pair) <= log_limit}
    return kept, {pair for pair in kept if sum(count <= 0 for count in log_counts[pair]) < 2}
