"""Residue frequencies at each position of an alignment, and their probabilities in an unsequenced species."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.collagen.alignment import UNKNOWN, Alignment, Cells, helix_position

RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
INDEX = {residue: index for index, residue in enumerate(RESIDUES)}
_I, _L = INDEX["I"], INDEX["L"]
_GLYCINE, _TELOPEPTIDE = 0, 3
# These weights are judgement; benchmarks/accuracy_collagen.py measures the database that they give.
# BLOSUM62 counts as this many columns, each with one variant, against what the alignments themselves show.
_PRIOR_COLUMNS = 2.0
# The rates over all places count as this many columns against those of one place (X, Y or telopeptide).
_POOLED_COLUMNS = 20.0
# Added to the number of columns of each residue, so that a residue absent from collagen stays possible.
_RESIDUE_PSEUDOCOUNT = 5
# The share of a column's expected variants that the next family is taken to add.
_NOVELTY = 0.5

# Where a row's length differs from the alignment's: (position, the residues inserted after it, or None if
# it is deleted).
Indels = tuple[tuple[int, str | None], ...]


@dataclass(frozen=True, eq=False)
class ResidueProfile:
    """The residues at each position of one chain, with `weights` for the rows of its alignment.

    `counts[p - 1]` and `probabilities[p - 1]` are over RESIDUES, and all zero where nothing is known.
    Isoleucine and leucine, which have one mass, are pooled in `probabilities` under the commoner.
    """

    alignment: Alignment
    weights: np.ndarray
    counts: np.ndarray
    probabilities: np.ndarray

    @property
    def chain(self) -> str:
        return self.alignment.chain


def family_weights(taxa: Sequence[str], families: Mapping[str, str]) -> np.ndarray:
    """A weight for each record, such that every family sums to 1. A taxon with no family counts as one."""
    groups = {taxon: families.get(taxon) or taxon for taxon in taxa}
    species, records = Counter(groups.values()), Counter(taxa)
    return np.array([1 / species[groups[taxon]] / records[taxon] for taxon in taxa])


def residue_codes(alignment: Alignment) -> np.ndarray:
    """Rows by positions, as indices into RESIDUES; len(RESIDUES) where deleted or unknown."""
    lookup = np.full(256, len(RESIDUES), dtype=np.uint8)
    lookup[list(RESIDUES.encode())] = range(len(RESIDUES))
    text = "".join([cell[:1] or UNKNOWN for row in alignment.rows for cell in row])
    return lookup[np.frombuffer(text.encode(), np.uint8)].reshape(len(alignment.rows), -1)


def count_residues(alignment: Alignment, weights: np.ndarray) -> np.ndarray:
    """Yang's matrix A (formula 3.2.1), transposed."""
    counts = np.zeros((alignment.length, len(RESIDUES) + 1))
    for codes, weight in zip(residue_codes(alignment), weights, strict=True):
        counts[np.arange(alignment.length), codes] += weight
    return counts[:, :-1]


def indels(row: Cells) -> Indels:
    return tuple((p, cell[1:] if cell else None) for p, cell in enumerate(row, 1) if len(cell) != 1)


def indel_weights(profile: ResidueProfile) -> dict[Indels, float]:
    """Each pattern of insertions and deletions along the chain, with the share of families that has it."""
    shares: dict[Indels, float] = defaultdict(float)
    for row, weight in zip(profile.alignment.rows, _shares(profile.weights).tolist(), strict=True):
        shares[indels(row)] += weight
    return shares


def _shares(counts: np.ndarray) -> np.ndarray:
    return counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1e-300)


def _places(alignment: Alignment) -> np.ndarray:
    """0, 1 and 2 for Gly, X and Y of the repeat, and 3 outside the helix."""
    numbers = [helix_position(alignment.chain, p) for p in range(1, alignment.length + 1)]
    return np.array([_TELOPEPTIDE if number is None else (number - 1) % 3 for number in numbers])


def substitution_rates(counts: np.ndarray, places: np.ndarray) -> np.ndarray:
    """[place, a, b]: in what share of the columns whose commonest residue is a does b occur too.

    A variant counts once however many species inherit it. Places borrow from each other, and from BLOSUM62.
    """
    from Bio.Align import substitution_matrices

    blosum = substitution_matrices.load("BLOSUM62")
    known = (counts.sum(axis=1) > 0) & (places != _GLYCINE)
    commonest = np.eye(len(RESIDUES))[counts.argmax(axis=1)] * known[:, None]
    variants = (counts > 0) * (1 - commonest)
    odds = np.array([[2 ** (blosum[a, b] / 2) * (a != b) for b in RESIDUES] for a in RESIDUES])
    prior = _shares(odds * (commonest.sum(axis=0) + _RESIDUE_PSEUDOCOUNT))

    def rates(columns: np.ndarray, fallback: np.ndarray, strength: float) -> np.ndarray:
        usual = commonest[columns]
        return (usual.T @ variants[columns] + strength * fallback) / (usual.sum(axis=0)[:, None] + strength)

    overall = rates(known, prior, _PRIOR_COLUMNS)
    by_place = np.array([rates(places == place, overall, _POOLED_COLUMNS) for place in range(4)])
    by_place[_GLYCINE] = 0
    return by_place


def _with_unseen(counts: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Residue probabilities that allow for unseen substitutions, which are likelier in variable columns."""
    sources = _shares(np.sqrt(counts))
    expected = np.einsum("pa,pab->pb", sources, rates)
    n_variants = np.maximum((counts > 0).sum(axis=1) - 1, 0)
    variability = (n_variants + 0.5) / (expected.sum(axis=1) + 0.5)
    probabilities = _shares(counts + _NOVELTY * variability[:, None] * expected)
    pooled = probabilities[:, _I] + probabilities[:, _L]
    is_leucine = probabilities[:, _L] >= probabilities[:, _I]
    probabilities[:, _L], probabilities[:, _I] = pooled * is_leucine, pooled * ~is_leucine
    return probabilities


def build_profiles(alignments: Sequence[Alignment], families: Mapping[str, str]) -> list[ResidueProfile]:
    """The profile of each alignment. `families` gives each taxon's family, by which records are weighted.

    Substitution rates are learned from these alignments: no table of them is shipped.
    """
    weights = [family_weights(alignment.taxa, families) for alignment in alignments]
    counts = list(map(count_residues, alignments, weights))
    places = list(map(_places, alignments))
    rates = substitution_rates(np.concatenate(counts), np.concatenate(places))
    return [
        ResidueProfile(alignment, own_weights, own, _with_unseen(own, rates[place]))
        for alignment, own_weights, own, place in zip(alignments, weights, counts, places, strict=True)
    ]
