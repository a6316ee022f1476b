"""How many peptides a database offers to a tryptic, a semi-tryptic and a non-specific search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.chem.enzymes import TRYPSIN
from paleopep.lcms.sequence_keys import extend_hashes, in_chunks

DIGESTIONS = ("tryptic", "semi-tryptic", "non-specific")
# They take 160 MB.
_MAX_HASHES = 20_000_000


@dataclass(frozen=True)
class PeptideCount:
    """`n_peptides` counts a sequence once for each place it occurs, and `n_distinct` once in all."""

    digestion: str
    n_peptides: int
    n_distinct: int
    distinct_is_estimate: bool


def _hashes(
    sequences: Sequence[str], min_length: int, max_length: int, missed_cleavages: int
) -> Iterator[tuple[str, np.ndarray]]:
    """A digestion and the 64-bit hashes of its peptides, one length at a time."""
    residues = np.frombuffer("".join(sequences).encode(), np.uint8).astype(np.uint64)
    lengths = np.array([len(sequence) for sequence in sequences])
    ends = lengths.cumsum()
    room = np.repeat(ends, lengths) - np.arange(len(residues))
    is_site = np.zeros(len(residues) + 1, bool)
    for sequence, offset in zip(sequences, ends - lengths, strict=True):
        is_site[offset + np.array(TRYPSIN.sites(sequence))] = True
    sites_so_far = is_site.cumsum()
    hashes = np.zeros(len(residues), np.uint64)
    for length in range(1, min(max_length, int(lengths.max())) + 1):
        n = len(residues) - length + 1
        hashes = extend_hashes(hashes[:n], residues[length - 1 :])
        if length >= min_length:
            fits = room[:n] >= length
            allowed = fits & (sites_so_far[length - 1 : -1] - sites_so_far[:n] <= missed_cleavages)
            yield "tryptic", hashes[allowed & is_site[:n] & is_site[length:]]
            yield "semi-tryptic", hashes[allowed & (is_site[:n] | is_site[length:])]
            yield "non-specific", hashes[fits]


def count_peptides(
    sequences: Sequence[str],
    min_length: int = 7,
    max_length: int = 25,
    missed_cleavages: int = 2,
    max_hashes: int = _MAX_HASHES,
) -> list[PeptideCount]:
    """Unmodified peptides of these proteins. The defaults are those of Rodriguez Palomo et al. (2024).

    Beyond `max_hashes` candidates, distinct ones are counted in a sample of the hashes and scaled up.
    """
    n_candidates = sum(map(len, sequences)) * (max_length - min_length + 1)
    thinning = max(1, -(-n_candidates // max_hashes))
    largest = np.uint64((2**64 - 1) // thinning)
    totals = dict.fromkeys(DIGESTIONS, 0)
    kept = {digestion: [np.empty(0, np.uint64)] for digestion in DIGESTIONS}
    for chunk in in_chunks(sequences):
        for digestion, hashes in _hashes(chunk, min_length, max_length, missed_cleavages):
            totals[digestion] += len(hashes)
            kept[digestion].append(hashes[hashes <= largest])
    counts = []
    for digestion, total in totals.items():
        ordered = np.sort(np.concatenate(kept.pop(digestion)))
        distinct = len(ordered) - int(np.count_nonzero(ordered[1:] == ordered[:-1]))
        counts.append(PeptideCount(digestion, total, min(total, distinct * thinning), thinning > 1))
    return counts
