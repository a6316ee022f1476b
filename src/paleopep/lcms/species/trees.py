"""A sample's collagen as a row of the alignment, and its place in a tree of its nearest known relatives.

As in Buckley et al. (2008), distances are uncorrected. They are taken over the residues that the sample
shows, and joined by the method of Saitou and Nei (1987).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.species.evidence import compare_peptide
from paleopep.lcms.species.helices import N_COLUMNS, UNKNOWN, joined, letters
from paleopep.lcms.species.likelihood import SpeciesModel
from paleopep.lcms.species.sample_calls import PeptideIdentification

# These are judgement. A residue is written if this share of the spectra that cover it agree.
_MIN_AGREEMENT = 0.7
# A tree needs so many residues of the sample, and a relative must be known at this share of them.
_MIN_RESIDUES, _MIN_SHARE_KNOWN = 100, 0.8
_N_RELATIVES, _MAX_OF_ONE_GENUS, _MAX_OF_ONE_FAMILY = 12, 3, 8
# IUPAC's letters for Asn or Asp, and for Gln or Glu.
_EITHER = {"D": "B", "E": "Z"}


@dataclass(frozen=True)
class Branch:
    """A branch, `length` in differences a residue, and what grows from it. A tip has a taxon as its `name`,
    or none if it is the sample."""

    name: str
    length: float
    children: tuple["Branch", ...] = ()


@dataclass(frozen=True)
class Placement:
    """The sample's row of the alignment, and its tree. `relatives` gives, nearest first, each one's number
    of differences from the sample and the number of residues compared."""

    residues: str
    relatives: dict[str, tuple[int, int]]
    tree: Branch


def known_row(model: SpeciesModel, taxon: str) -> str:
    """A known animal's row of the exported alignment, with L for I."""
    return il_equivalent(joined(model.helices[taxon]))


def _read_residues(model: SpeciesModel, found: PeptideIdentification) -> np.ndarray:
    """The `letters` that the spectra agree on. Where a peptide could as well be the nearest animal's, of the
    same mass, it has no say."""
    votes, nearest = np.zeros((256, N_COLUMNS)), model.alignment.residues[[found.call.nearest]]
    for peptide in found.peptides:
        compared = compare_peptide(peptide, nearest)
        has_say = compared.is_firm[0, 0] | ~compared.differs[0, 0]
        columns = np.arange(peptide.start, peptide.end)
        votes[peptide.residues[has_say], columns[has_say]] += max(peptide.identified.n_psms, 1)
    is_agreed = votes.max(axis=0) > _MIN_AGREEMENT * votes.sum(axis=0)
    return np.where(is_agreed, votes.argmax(axis=0), UNKNOWN).astype(np.uint8)


def _spelt(read: np.ndarray, relatives: Sequence[str]) -> str:
    """Deamidation hides Asn and Gln, so they are as the relatives have them, or B or Z if those disagree."""
    residues = list(read.tobytes().decode())
    for column in np.flatnonzero(np.isin(read, letters("DE"))).tolist():
        alike = "ND" if residues[column] == "D" else "QE"
        options = {row[column] for row in relatives if row[column] in alike}
        residues[column] = options.pop() if len(options) == 1 else _EITHER[residues[column]]
    return "".join(residues)


def _differences(rows: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    is_compared = (rows != UNKNOWN) & (row != UNKNOWN)
    return ((rows != row) & is_compared).sum(axis=1), is_compared.sum(axis=1)


def _nearest(model: SpeciesModel, order: Sequence[int]) -> list[int]:
    """The first rows of `order`, with only a few of any genus or family, so that the tree has a root."""
    limits = {"species": 1, "genus": _MAX_OF_ONE_GENUS, "family": _MAX_OF_ONE_FAMILY}
    chosen, taken = list[int](), list[str]()
    for row in order:
        groups = {model.taxonomy.at_rank(model.alignment.taxa[row], rank): n for rank, n in limits.items()}
        if all(taken.count(name) < most for name, most in groups.items() if name):
            chosen.append(row)
            taken += groups
        if len(chosen) == _N_RELATIVES:
            break
    return chosen


def _neighbour_joining(names: Sequence[str], rows: np.ndarray) -> Branch:
    """The tree of these rows, rooted at its midpoint."""
    from Bio.Phylo.TreeConstruction import DistanceMatrix, DistanceTreeConstructor

    counts = (_differences(rows[: number + 1], row) for number, row in enumerate(rows))
    distances = [(n_different / np.maximum(n_compared, 1)).tolist() for n_different, n_compared in counts]
    joiner: Any = DistanceTreeConstructor
    matrix: Any = DistanceMatrix
    tree = joiner().nj(matrix([str(number) for number in range(len(names))], distances))
    for clade in tree.find_clades():
        clade.branch_length = max(clade.branch_length or 0.0, 0.0)
    if tree.total_branch_length():
        tree.root_at_midpoint()
    tree.ladderize()

    def branch(clade: Any) -> Branch:
        name = "" if clade.clades else names[int(clade.name)]
        return Branch(name, max(float(clade.branch_length or 0), 0.0), tuple(map(branch, clade.clades)))

    return Branch("", 0.0, branch(tree.root).children)


def place_in_tree(model: SpeciesModel, found: PeptideIdentification) -> Placement | None:
    """None for a mixture, whose sequence would be no animal's, and for a sample that shows too little."""
    read = _read_residues(model, found)
    is_read = read != UNKNOWN
    if found.mixture or is_read.sum() < _MIN_RESIDUES:
        return None
    known, taxa = model.alignment.residues[:, is_read], model.alignment.taxa
    n_different, n_compared = _differences(known, read[is_read])
    usable = np.flatnonzero(n_compared >= _MIN_SHARE_KNOWN * n_compared[found.call.nearest]).tolist()
    rows = _nearest(model, sorted(usable, key=lambda row: (n_different[row] / n_compared[row], taxa[row])))
    return Placement(
        _spelt(read, [known_row(model, taxa[row]) for row in rows]),
        {taxa[row]: (int(n_different[row]), int(n_compared[row])) for row in rows},
        _neighbour_joining(["", *(taxa[row] for row in rows)], np.vstack([read[is_read], known[rows]])),
    )
