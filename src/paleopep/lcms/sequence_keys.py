"""Keys under which peptides are compared: a spelling that is blind to deamidation, and 64-bit hashes."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from paleopep.chem.sequences import il_equivalent

_CHUNK_RESIDUES = 1_000_000
# 2^64 over the golden ratio, the usual multiplier of such hashes.
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def deamidation_equivalent(sequence: str) -> str:
    """One letter for I and L, and one each for N and D and for Q and E, which deamidation makes equal."""
    return il_equivalent(sequence).replace("N", "D").replace("Q", "E")


def hashed(sequences: pd.Series) -> np.ndarray:
    """A number for each sequence, which stands for it in a tenth of the memory."""
    return np.asarray(pd.util.hash_pandas_object(sequences, index=False))


def extend_hashes(hashes: np.ndarray, letters: np.ndarray) -> np.ndarray:
    """The hashes of sequences that have each grown by one letter. That of the empty sequence is 0."""
    hashes = (hashes + letters) * _MULTIPLIER
    return np.asarray(hashes ^ (hashes >> np.uint64(29)))


def in_chunks(sequences: Iterable[str]) -> Iterator[list[str]]:
    """The sequences in order, about a million residues at a time."""
    chunk, size = [], 0
    for sequence in sequences:
        chunk.append(sequence)
        size += len(sequence)
        if size >= _CHUNK_RESIDUES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk
