"""What a structure says of each residue, carried over to a protein's own numbering by sequence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

# A chain stands for a protein if this share of the aligned residues is identical, as in a close relative,
# and the alignment takes in half of the chain or of the protein. The figures are by judgement.
MIN_IDENTITY = 0.7
_MIN_ALIGNED = 10
_MISMATCHES_PER_BREAK = 3
STRUCTURE_PROPERTIES = ("b_factor_backbone", "b_factor_side_chain", "plddt", "solvent_accessibility")


@dataclass(frozen=True)
class StructureChain:
    """The residues that have coordinates. `values` holds those of `STRUCTURE_PROPERTIES` that are known."""

    file: str
    name: str
    sequence: str
    numbers: tuple[str, ...]
    values: dict[str, np.ndarray]
    warning: str = ""


@dataclass(frozen=True)
class ChainMatch:
    """`in_protein` and `in_chain` pair the aligned residues, counting from 0."""

    chain: StructureChain
    in_protein: np.ndarray
    in_chain: np.ndarray
    n_identical: int

    @property
    def identity(self) -> float:
        return self.n_identical / len(self.in_protein)

    def along_protein(self, length: int) -> dict[str, np.ndarray]:
        """The chain's numbers and values by residue of the protein; empty or NaN where it has none."""
        columns = {"structure_residue": np.full(length, "", object)}
        columns["structure_residue"][self.in_protein] = np.array(self.chain.numbers)[self.in_chain]
        for name, values in self.chain.values.items():
            columns[name] = np.full(length, np.nan)
            columns[name][self.in_protein] = values[self.in_chain]
        return columns


def match_chain(protein: str, chains: Sequence[StructureChain]) -> ChainMatch | None:
    """The chain with the most residues identical to the protein's; the first of equals."""
    if not chains:
        return None
    from Bio.Align import PairwiseAligner

    # Gaps are cheap to extend, because whole loops lack coordinates.
    aligner = PairwiseAligner(
        mode="local", match_score=2, mismatch_score=-1, open_gap_score=-4, extend_gap_score=-0.2
    )
    distinct: dict[str, StructureChain] = {}
    for chain in chains:
        distinct.setdefault(chain.sequence, chain)
    matches = []
    for chain in distinct.values():
        alignment = next(iter(aligner.align(protein, chain.sequence)), None)
        if alignment is None:
            continue
        in_protein, in_chain = alignment.indices[:, (alignment.indices >= 0).all(axis=0)]
        n_identical = sum(protein[i] == chain.sequence[j] for i, j in zip(in_protein, in_chain, strict=True))
        # Skipped residues and breaks count against the chain, or cheap gaps would make anything fit.
        span = in_chain[-1] - in_chain[0] + 1
        enough = max(_MIN_ALIGNED, min(len(protein), len(chain.sequence)) / 2)
        n_breaks = np.count_nonzero(np.diff(in_protein) > 1)
        if len(in_chain) >= enough and n_identical >= MIN_IDENTITY * (
            span + _MISMATCHES_PER_BREAK * n_breaks
        ):
            matches.append(ChainMatch(chain, in_protein, in_chain, n_identical))
    return max(matches, key=lambda match: match.n_identical, default=None)
