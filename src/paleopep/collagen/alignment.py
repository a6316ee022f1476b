"""Aligning type I collagen chains, from the start of one telopeptide to the end of the other.

Positions count from 1 along the mature chain, as in UniColl's names. The helix is placed by its own
numbering, because it has almost no gaps and a general aligner can slip by a triplet in it. The telopeptides,
which differ in length, are aligned by FAMSA (Deorowicz et al. 2016).
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from paleopep.collagen.helix import HELIX_LENGTH, Helix

UNKNOWN = "X"
# Positions before and after the helix in Yang's alignments, which have 1,057 and 1,041 columns.
TELOPEPTIDES = {"COL1A1": (17, 26), "COL1A2": (12, 15)}
# Where the propeptides are cut off: before Gln in Phe-x-x-Gln, and in Arg-Ala-Asp.
_N_TELOPEPTIDE = re.compile(r"(?:F..|^)(Q.{5,22})$")
_C_TELOPEPTIDE = re.compile(r".{5,32}?RA(?=D|$)")
# A longer gap in the helix is taken as missing from the record, not from the animal (judgement).
_MAX_INDEL_RESIDUES = 9

Cells = tuple[str, ...]


@dataclass(frozen=True)
class Chain:
    """One record. `helix` has a cell for each helix position; the flanks are the residues on either side."""

    taxon: str
    name: str
    before: str
    helix: Cells
    after: str


@dataclass(frozen=True)
class Alignment:
    """`rows[i][p - 1]` is what `taxa[i]` has at position p: a residue followed by any that are inserted
    after it, X if it is not known, or nothing if it is deleted."""

    chain: str
    taxa: tuple[str, ...]
    rows: tuple[Cells, ...]

    @property
    def length(self) -> int:
        return len(self.rows[0])


def helix_position(chain: str, position: int) -> int | None:
    """A position of the mature chain in helix numbering, as MALDI markers use; None in a telopeptide."""
    number = position - TELOPEPTIDES[chain][0]
    return number if 1 <= number <= HELIX_LENGTH else None


def is_helix_glycine(chain: str, position: int) -> bool:
    return (helix_position(chain, position) or 0) % 3 == 1


def split_chain(taxon: str, sequence: str, helix: Helix) -> Chain:
    """Split a record into its helix and flanks, and find the helix's short deletions and insertions."""
    sequence = re.sub(r"[^ACDEFGHIKLMNPQRSTVWY]", UNKNOWN, sequence.upper())
    cells = list(helix.residues)
    stretches, cursor = [], 0
    for known in re.finditer(r"[^X]+", helix.residues):
        if (found := sequence.find(known[0], cursor)) >= 0:
            cursor = found + len(known[0])
            stretches.append((known.start(), known.end(), found, cursor))
    for (_, start, _, first), (end, _, last, _) in pairwise(stretches):
        between = sequence[first:last]
        change = len(between) - (end - start)
        is_short = max(end - start, len(between) - 1) <= _MAX_INDEL_RESIDUES
        if change and change % 3 == 0 and is_short and UNKNOWN not in between:
            cells[start:end] = [between[i : i + 1] for i in range(end - start)]
            cells[end - 1] += between[end - start :]
    before = sequence[: stretches[0][2]] if stretches and stretches[0][0] == 0 else ""
    after = sequence[stretches[-1][3] :] if stretches and stretches[-1][1] == HELIX_LENGTH else ""
    return Chain(taxon, helix.chain, before, tuple(cells), after)


def _famsa(sequences: Sequence[str]) -> dict[str, str]:
    import pyfamsa

    if len(sequences) < 2:
        return {sequence: sequence for sequence in sequences}
    named = [pyfamsa.Sequence(sequence.encode(), sequence.encode()) for sequence in sequences]
    return {row.id.decode(): row.sequence.decode() for row in pyfamsa.Aligner(threads=1).align(named)}


def _telopeptide_cells(telopeptides: Sequence[str], width: int, before_helix: bool) -> list[Cells]:
    """The `width` fullest columns are the positions; residues in other columns are insertions."""
    aligned = _famsa(sorted(set(filter(None, telopeptides))))
    columns = zip(*(aligned[sequence] for sequence in telopeptides if sequence), strict=True)
    gaps = [column.count("-") for column in columns]
    kept = sorted(sorted(range(len(gaps)), key=gaps.__getitem__)[:width])
    bounds = [0, *kept[1:], len(gaps)]
    padding = ("",) * (width - len(kept))
    rows = {"": (UNKNOWN,) * width}
    for sequence, row in aligned.items():
        cells = tuple(row[start:end].replace("-", "") for start, end in pairwise(bounds))
        rows[sequence] = padding + cells if before_helix else cells + padding
    return [rows[sequence] for sequence in telopeptides]


def align(chains: Sequence[Chain]) -> list[Alignment]:
    """One alignment for each chain that is present. A telopeptide that is not whole is left unknown."""
    alignments = []
    for name, (n_before, n_after) in TELOPEPTIDES.items():
        own = sorted((chain for chain in chains if chain.name == name), key=lambda c: tuple(vars(c).values()))
        if not own:
            continue
        heads = [m[1] if (m := _N_TELOPEPTIDE.search(c.before)) and "X" not in m[1] else "" for c in own]
        tails = [m[0] if (m := _C_TELOPEPTIDE.match(c.after)) and "X" not in m[0] else "" for c in own]
        parts = zip(
            _telopeptide_cells(heads, n_before, True),
            own,
            _telopeptide_cells(tails, n_after, False),
            strict=True,
        )
        rows = tuple(head + chain.helix + tail for head, chain, tail in parts)
        alignments.append(Alignment(name, tuple(chain.taxon for chain in own), rows))
    return alignments
