"""Placing de novo peptides on a protein despite their errors (Rodriguez Palomo et al. 2024, Figure 2)."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from Bio.Align import PairwiseAligner
from rapidfuzz.distance import LCSseq, Prefix

from paleopep.lcms.sequence_keys import deamidation_equivalent

# The identity and the lengths of seeds are the paper's.
MIN_IDENTITY = 0.7
_MIN_SEED, _MAX_SEED = 3, 5
# A shorter sequence, such as a three-residue tag, fits most proteins somewhere by chance (judgement).
MIN_LENGTH = 6


@dataclass(frozen=True)
class ReadAlignment:
    """`correct` has one value for each residue of the protein from `offset`, which counts from 0."""

    offset: int
    correct: tuple[bool, ...]
    identity: float


class _Anchored:
    """Alignments that start where the peptide's first residues match the protein exactly."""

    def __init__(self, protein: str) -> None:
        self.protein = protein
        self.index = defaultdict(list)
        for offset in range(len(protein) - _MIN_SEED + 1):
            self.index[protein[offset : offset + _MIN_SEED]].append(offset)
        # A gap is dear enough that two residues read in the wrong order count as two errors.
        self.aligner = PairwiseAligner(
            mode="global", match_score=1, mismatch_score=-1, open_gap_score=-3.5, extend_gap_score=-1
        )
        # The protein goes on after the peptide ends.
        self.aligner.right_deletion_score = 0

    def placements(self, peptide: str) -> list[tuple[int, ReadAlignment]]:
        """Each alignment that reaches `MIN_IDENTITY`, after the length of its seed."""
        found = []
        for offset in self.index.get(peptide[:_MIN_SEED], ()):
            window = self.protein[offset : offset + int(len(peptide) / MIN_IDENTITY)]
            # No alignment has more matches than the longest common subsequence, which is quick to find.
            if LCSseq.similarity(peptide, window) / len(peptide) < MIN_IDENTITY:
                continue
            in_window, in_peptide = self.aligner.align(window, peptide)[0].indices
            n_columns = int(np.flatnonzero(in_peptide >= 0)[-1]) + 1
            correct = tuple(
                bool(j >= 0 and window[i] == peptide[j])
                for i, j in zip(in_window[:n_columns], in_peptide[:n_columns], strict=True)
                if i >= 0
            )
            if (identity := sum(correct) / n_columns) >= MIN_IDENTITY:
                seed = min(Prefix.similarity(peptide, window), _MAX_SEED)
                found.append((seed, ReadAlignment(offset, correct, identity)))
        return found


class Mapper:
    """Seeds of 3 to 5 residues from either end of a peptide, extended by Needleman-Wunsch alignment."""

    def __init__(self, protein: str) -> None:
        self.length = len(protein)
        self._from_n_terminus = _Anchored(deamidation_equivalent(protein))
        self._from_c_terminus = _Anchored(deamidation_equivalent(protein)[::-1])
        self._placed: dict[str, ReadAlignment | None] = {}

    def place(self, peptide: str) -> ReadAlignment | None:
        """The alignment of highest identity. Ties go to the longer seed, then to a C-terminal one."""
        if len(peptide) < MIN_LENGTH:
            return None
        if peptide not in self._placed:
            options = [
                (seed, ReadAlignment(self.length - p.offset - len(p.correct), p.correct[::-1], p.identity))
                for seed, p in self._from_c_terminus.placements(deamidation_equivalent(peptide)[::-1])
            ]
            options += self._from_n_terminus.placements(deamidation_equivalent(peptide))
            best = max(options, key=lambda option: (option[1].identity, option[0]), default=None)
            self._placed[peptide] = best[1] if best else None
        return self._placed[peptide]


@dataclass(frozen=True)
class ReadCounts:
    """By residue, how often it was read and how often rightly; and the spectra behind that."""

    n_observed: np.ndarray
    n_correct: np.ndarray
    n_mapped: int
    n_exact: int


def count_reads(mapper: Mapper, spectra_by_peptide: Mapping[str, int]) -> ReadCounts:
    """Count how de novo peptides read each residue. A misread or skipped one is observed and wrong."""
    observed, correct = np.zeros((2, mapper.length), int)
    n_mapped = n_exact = 0
    for peptide, n_spectra in spectra_by_peptide.items():
        if placement := mapper.place(peptide):
            span = slice(placement.offset, placement.offset + len(placement.correct))
            observed[span] += n_spectra
            correct[span] += n_spectra * np.array(placement.correct)
            n_mapped += n_spectra
            n_exact += n_spectra * (placement.identity == 1)
    return ReadCounts(observed, correct, n_mapped, n_exact)
