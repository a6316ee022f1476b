"""The known helices of type I collagen as one alignment, cut into sites of about a tryptic peptide each."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from paleopep.collagen.candidates import Variants
from paleopep.collagen.helix import HELIX_LENGTH, TYPE_I, Helix
from paleopep.collagen.markers import Reference, Site
from paleopep.lcms.sequence_keys import deamidation_equivalent

UNKNOWN = ord("X")
N_COLUMNS = len(TYPE_I) * HELIX_LENGTH
# The tree's rates of change were measured on tryptic peptides, so sites are of their size.
_MIN_SITE_LENGTH, _MAX_SITE_LENGTH = 9, 33

Helices = Mapping[str, Mapping[str, Helix]]


def letters(residues: str) -> np.ndarray:
    """Residues as numbers, with one for I and L, one for N and D, and one for Q and E."""
    return np.frombuffer(deamidation_equivalent(residues).encode("ascii", "replace"), np.uint8)


def joined(chains: Mapping[str, Helix]) -> str:
    """COL1A1 and then COL1A2, with X for what is not known."""
    return "".join(chains[name].residues if name in chains else "X" * HELIX_LENGTH for name in TYPE_I)


def site_at(start: int, end: int) -> Site:
    """The chain and helix positions of the alignment's columns from `start` up to `end`."""
    chain, offset = divmod(start, HELIX_LENGTH)
    return Site(TYPE_I[chain], offset + 1, offset + end - start)


def with_markers(helices: Helices, references: Iterable[Reference]) -> Helices:
    """The helices, with the user's marker peptides written in. A bare mass says nothing of a sequence."""
    merged = {taxon: dict(chains) for taxon, chains in helices.items()}
    for reference in references:
        for site, marker in reference.markers.items():
            fits = len(marker.sequence) == site.end - site.start + 1 and site.start > 0
            if fits and site.chain in TYPE_I and site.end <= HELIX_LENGTH:
                chains = merged.setdefault(reference.taxon, {})
                old = chains.get(site.chain, Helix(site.chain, "X" * HELIX_LENGTH))
                residues = old.residues[: site.start - 1] + marker.sequence + old.residues[site.end :]
                doubtful = old.doubtful.difference(range(site.start, site.end + 1))
                chains[site.chain] = Helix(site.chain, residues, doubtful)
    return merged


@dataclass(frozen=True, eq=False)
class Alignment:
    """`residues` has the `letters` of each of `taxa`. Site i is the columns `edges[i]` up to `edges[i + 1]`.

    `sequences` has each site's known variants, in the order of `variants` but without its first, which
    stands for one that no known animal has.
    """

    taxa: list[str]
    residues: np.ndarray
    edges: np.ndarray
    sequences: list[np.ndarray]
    variants: Variants

    def at(self, row: int, site: int) -> np.ndarray:
        """One taxon's letters at one site, as an array of one row."""
        return self.residues[row : row + 1, self.edges[site] : self.edges[site + 1]]


def _edges(residues: np.ndarray) -> list[int]:
    """Where trypsin cuts most animals' collagen. Short peptides are joined, and long ones split."""
    is_cut = np.isin(residues, letters("KR")).sum(axis=0) > (residues != UNKNOWN).sum(axis=0) / 2
    edges = [0]
    for end in range(1, N_COLUMNS + 1):
        length, left = end - edges[-1], -end % HELIX_LENGTH
        is_due = (is_cut[end - 1] and length >= _MIN_SITE_LENGTH) or length >= _MAX_SITE_LENGTH
        if not left or (is_due and left >= _MIN_SITE_LENGTH):
            edges.append(end)
    return edges


def _site_records(block: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A site's known variants, those that each taxon's record allows, and whether the record is whole."""
    rows, which = np.unique(np.ascontiguousarray(block).view(f"S{block.shape[1]}"), return_inverse=True)
    distinct = rows.view(np.uint8).reshape(len(rows), -1)
    is_whole = np.asarray((distinct != UNKNOWN).all(axis=1))
    known = distinct[is_whole]
    allows = ((distinct[:, None] == known) | (distinct[:, None] == UNKNOWN)).all(axis=2)
    return known, np.column_stack([~is_whole, allows])[which.ravel()], is_whole[which.ravel()]


def align(helices: Helices, unsequenced: Iterable[str] = ()) -> Alignment:
    """Lay out the taxa that have type I collagen, and then the `unsequenced` ones, whose rows are unknown."""
    chains = {taxon: own for taxon, own in helices.items() if re.search("[^X]", joined(own))}
    chains |= {taxon: {} for taxon in unsequenced if taxon not in chains}
    residues = np.array([letters(joined(own)) for own in chains.values()])
    edges = np.array(_edges(residues))
    sequences, records, is_known = zip(
        *(_site_records(residues[:, start:end]) for start, end in pairwise(edges)), strict=True
    )
    is_doubtful = np.zeros((len(chains), len(sequences)), bool)
    for row, own in zip(is_doubtful, chains.values(), strict=True):
        for number, name in enumerate(TYPE_I):
            for position in own[name].doubtful if name in own else ():
                row[np.searchsorted(edges, number * HELIX_LENGTH + position) - 1] = True
    sizes, known = np.array([len(own) + 1 for own in sequences]), np.column_stack(is_known)
    site_of = np.repeat(np.arange(len(sizes)), sizes)
    variants = Variants(
        sizes.cumsum() - sizes, site_of, list(chains), np.hstack(records), known, is_doubtful & known
    )
    return Alignment(list(chains), residues, edges, list(sequences), variants)
