"""The proteins that de novo results point to. Targets and decoys are looked through alike."""

import math
from collections.abc import Iterable, Sequence

from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.search.decoys import DatabaseEntry

# The constants here are set by judgement.
_MIN_STRETCH = 6
# Residues are not equally common, so two agree by chance about once in 16, not once in 20.
_CHANCE_AGREEMENT = 1 / 16
_CHANCE_STRETCHES = 10


def pairs_with_stretches(entries: Sequence[DatabaseEntry], peptides: Iterable[str]) -> set[int]:
    """The pairs in which target or decoy shares with a de novo peptide a stretch too long for chance."""
    reads = {il_equivalent(peptide) for peptide in peptides}
    comparisons = sum(map(len, reads)) * sum(len(entry.sequence) for entry in entries)
    if not comparisons:
        return set()
    length = max(_MIN_STRETCH, math.ceil(math.log(_CHANCE_STRETCHES / comparisons, _CHANCE_AGREEMENT)))

    def stretches(sequence: str) -> Iterable[str]:
        return (sequence[start : start + length] for start in range(len(sequence) - length + 1))

    tags = {stretch for read in reads for stretch in stretches(read)}
    return {entry.pair for entry in entries if not tags.isdisjoint(stretches(il_equivalent(entry.sequence)))}
