"""Numbering residues by their place in the triple helix of collagen I and III (Brown et al. 2021)."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

TYPE_I, TYPE_III = ("COL1A1", "COL1A2"), ("COL3A1",)
# Residues in the helix of type I.
HELIX_LENGTH = 1014
_REPEAT = re.compile(r"(?=((?:G..){300,}))")
# The 1,029 residues of type III's helix end at the first of two cysteines.
_TYPE_III_HELIX = re.compile(r"(?:G..){342}G.C(?=C)")
# These limits are judgement. A third of any two collagens is the same Gly, so below this one is not type I.
_MIN_IDENTITY = 0.5
# Type III of amphibians and reptiles is 0.68 or more like that of mammals; a mislabelled collagen had 0.5.
_MIN_TYPE_III_IDENTITY = 0.6
# Below this identity, a run of Gly-X-Y may be out of step with the consensus, and is aligned instead.
_MIN_UNGAPPED_IDENTITY = 0.75
# Shorter stretches between two gaps are as often misplaced as not.
_MIN_STRETCH = 9
# A gap is costly to open and cheap to extend, as records lack whole exons.
_GAP_OPEN_SCORE, _GAP_EXTEND_SCORE = -20, -0.3


@dataclass(frozen=True)
class Helix:
    """`residues[i]` is the residue at helix position i + 1, or X where it is not known.

    `doubtful` holds the positions, from 1, of residues that may be errors of the record.
    """

    chain: str
    residues: str
    doubtful: frozenset[int] = frozenset()


def unbroken_helix(sequence: str) -> str | None:
    """The helix of a complete and faultless chain: the first 338 triplets of its longest Gly-X-Y run."""
    runs = [match[1] for match in _REPEAT.finditer(sequence)]
    longest = max(runs, key=len, default="")
    return longest[:HELIX_LENGTH] if len(longest) >= HELIX_LENGTH else None


def consensus(chain: str, sequences: Iterable[str]) -> str:
    """The commonest residue at each helix position, over the faultless ones among records of one chain."""
    if chain in TYPE_III:
        helices = [match[0] for sequence in sequences if (match := _TYPE_III_HELIX.search(sequence))]
    else:
        helices = [helix for sequence in sequences if (helix := unbroken_helix(sequence))]
    # Where a telopeptide happens to carry the repeat on, the run starts early and is out of step.
    for _ in range(2):
        commonest = "".join(
            Counter(sorted(column)).most_common(1)[0][0] for column in zip(*helices, strict=True)
        )
        helices = [
            helix for helix in helices if identity(helix, commonest) > _MIN_UNGAPPED_IDENTITY
        ] or helices
    return commonest


def identity(residues: str, other: str) -> float:
    """The share of identical residues, over the positions known in both."""
    pairs = [a == b for a, b in zip(residues, other, strict=True) if "X" not in (a, b)]
    return sum(pairs) / len(pairs) if pairs else 0.0


@cache
def _aligner() -> Any:
    from Bio.Align import PairwiseAligner, substitution_matrices

    matrix = substitution_matrices.load("BLOSUM62")
    for residue in matrix.alphabet:
        matrix["X", residue] = matrix[residue, "X"] = 0
    return PairwiseAligner(
        substitution_matrix=matrix,
        open_gap_score=_GAP_OPEN_SCORE,
        extend_gap_score=_GAP_EXTEND_SCORE,
        end_gap_score=0,
    )


def _aligned(sequence: str, reference: str) -> str:
    residues = ["X"] * len(reference)
    previous_end = -1
    for (start, end), (first, last) in zip(*_aligner().align(reference, sequence)[0].aligned, strict=True):
        if end - start >= _MIN_STRETCH:
            residues[start:end] = sequence[first:last]
            # No peptide is read across an insertion.
            if start == previous_end:
                residues[start] = "X"
            previous_end = end
    return "".join(residues)


def _without_faults(residues: str) -> str:
    """Blank out triplets that do not start with Gly, and their neighbours: a helix cannot fold with
    them, so in a predicted sequence they mark a wrong exon or a frameshift."""
    triplets = [residues[i : i + 3] for i in range(0, len(residues), 3)]
    broken = [triplet[0] not in "GX" for triplet in triplets]
    return "".join(
        "XXX" if any(broken[max(i - 2, 0) : i + 3]) else triplet for i, triplet in enumerate(triplets)
    )


def number_helix(sequence: str, references: Mapping[str, str], likely: str = "") -> Helix | None:
    """Place a whole or partial chain on the best of the references (chain -> consensus helix).

    None if it is not a fibrillar collagen. Unknown residues, gaps and faults become X. The `likely` chain is
    tried first, which saves aligning to the others if it fits well.
    """
    sequence = re.sub(r"[^ACDEFGHIKLMNPQRSTVWY]", "X", sequence.upper())
    if not sequence.strip("X"):
        return None

    def matches(helix: Helix) -> int:
        return sum(a == b for a, b in zip(helix.residues, references[helix.chain], strict=True))

    whole = unbroken_helix(sequence)
    options = [Helix(chain, whole) for chain in references if chain in TYPE_I] if whole else []
    enough = _MIN_UNGAPPED_IDENTITY * HELIX_LENGTH
    if max(map(matches, options), default=0) < enough:
        options = []
        for chain in sorted(references, key=lambda chain: chain != likely):
            options.append(Helix(chain, _aligned(sequence, references[chain])))
            if matches(options[-1]) >= enough:
                break
    best = max(options, key=matches)
    residues = _without_faults(best.residues)
    n_known = len(residues) - residues.count("X")
    min_identity = _MIN_TYPE_III_IDENTITY if best.chain in TYPE_III else _MIN_IDENTITY
    if n_known < _MIN_STRETCH or identity(residues, references[best.chain]) < min_identity:
        return None
    return Helix(best.chain, residues)
