"""Finding every protein that holds each of many peptides, in one pass over a database of any size.

All places of a stretch of the database are extended together, one residue at a time, and a place is dropped
once no peptide starts as it does. Sequences are compared by 64-bit hashes.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from paleopep.lcms.sequence_keys import extend_hashes, in_chunks

# A shorter peptide occurs in a large database by chance.
MIN_LENGTH = 6


def _joined(sequences: Sequence[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The letters of all sequences with a space after each, and where each starts, and its length."""
    lengths = np.array([len(sequence) for sequence in sequences], int)
    letters = np.frombuffer((" ".join(sequences) + " " * MIN_LENGTH).encode("ascii", "replace"), np.uint8)
    return letters, (lengths + 1).cumsum() - lengths - 1, lengths


def _prefixes(peptides: Sequence[str]) -> list[tuple[np.ndarray, np.ndarray]]:
    """By length from `MIN_LENGTH`: the sorted hashes of prefixes, and the peptide that each is, or -1."""
    letters, starts, lengths = _joined(peptides)
    numbers, hashes, levels = np.arange(len(peptides)), np.zeros(len(peptides), np.uint64), []
    for length in range(1, lengths.max(initial=0) + 1):
        is_long = lengths[numbers] >= length
        numbers = numbers[is_long]
        hashes = extend_hashes(hashes[is_long], letters[starts[numbers] + length - 1])
        if length >= MIN_LENGTH:
            distinct, which = np.unique(hashes, return_inverse=True)
            whole, ends_here = np.full(len(distinct), -1, np.int32), lengths[numbers] == length
            whole[which[ends_here]] = numbers[ends_here]
            levels.append((distinct, whole))
    return levels


def _pairs(levels: Sequence[tuple[np.ndarray, np.ndarray]], proteins: Sequence[str]) -> np.ndarray:
    """Each match once, with the peptide's number in the high 32 bits and the protein's in the low."""
    letters, starts, _ = _joined(proteins)
    places = np.arange(len(letters) - MIN_LENGTH)
    hashes, pairs = np.zeros(len(places), np.uint64), [np.empty(0, np.int64)]
    for offset in range(MIN_LENGTH - 1):
        hashes = extend_hashes(hashes, letters[places + offset])
    for offset, (distinct, whole) in enumerate(levels, MIN_LENGTH - 1):
        hashes = extend_hashes(hashes, letters[places + offset])
        nearest = np.minimum(np.searchsorted(distinct, hashes), len(distinct) - 1)
        fits = distinct[nearest] == hashes
        places, hashes, peptide = places[fits], hashes[fits], whole[nearest[fits]].astype(np.int64)
        protein = np.searchsorted(starts, places[peptide >= 0], "right") - 1
        pairs.append(peptide[peptide >= 0] << 32 | protein)
    return np.unique(np.concatenate(pairs))


class Matches:
    """The proteins, by their numbers from 0, that hold each of the peptides letter for letter."""

    def __init__(self, peptides: Iterable[str], proteins: Iterable[str]) -> None:
        self._numbers = {peptide: number for number, peptide in enumerate(set(peptides))}
        levels, parts, first = _prefixes(list(self._numbers)), [np.empty(0, np.int64)], 0
        for chunk in in_chunks(proteins) if levels else ():
            parts.append(_pairs(levels, chunk) + first)
            first += len(chunk)
        pairs = np.sort(np.concatenate(parts))
        self._starts = np.searchsorted(pairs >> 32, np.arange(len(self._numbers) + 1))
        self._proteins = (pairs & 0xFFFFFFFF).astype(np.int32)

    def __getitem__(self, peptide: str) -> list[int]:
        number = self._numbers[peptide]
        return list(self._proteins[self._starts[number] : self._starts[number + 1]].tolist())
