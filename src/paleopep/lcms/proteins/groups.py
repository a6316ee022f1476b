"""A sample's protein groups, and its peptides with their proteins and taxa.

Only unshifted peptides decide which proteins are listed. An open search matches a cow's spectrum to a cat's
peptide just as well, by calling the difference a mass shift.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.coverage import occurrences
from paleopep.lcms.proteins.database import ProteinDatabase, equivalent
from paleopep.lcms.proteins.homologues import leaders_first, lone_homologues
from paleopep.lcms.proteins.parsimony import Explanation, explain
from paleopep.lcms.proteins.peptide_lists import PeptideList, level_reached
from paleopep.lcms.proteins.protein_fdr import chance_all_wrong, count_independent, picked_q_values
from paleopep.lcms.sequence_keys import deamidation_equivalent

# What it takes to claim a protein, as Rodriguez Palomo et al. (2024) describe the field's practice.
MIN_UNIQUE_PEPTIDES = 2


@dataclass(frozen=True)
class ProteinGroup:
    """Proteins that one sample's peptides cannot tell apart. The fields are columns of protein_groups.tsv."""

    protein: str
    members: tuple[str, ...]
    description: str
    taxon: str
    n_psms: int
    n_peptides: int
    n_unique_peptides: int
    n_shared_peptides: int
    n_shifted_peptides: int
    n_razor_peptides: int
    has_two_unique_peptides: bool
    fraction_covered: float
    q_value: float
    is_contaminant: bool
    is_in_blank: bool
    n_psms_in_blanks: int


@dataclass(frozen=True)
class SampleProteins:
    """What one sample holds.

    Attributes:
        groups: Those with most spectra first.
        peptides: The rows of the `PeptideList` that a listed group holds, group by group, with `protein`,
            `is_unique`, `taxon`, `lone_match` and `is_in_blank`.
        fdr: The level that the groups reached. NaN if unknown, or with no group.
    """

    groups: list[ProteinGroup]
    peptides: pd.DataFrame
    fdr: float


@dataclass(frozen=True)
class _Listed:
    """A group that is kept. `is_lone` says that it has only one independent peptide of its own."""

    proteins: list[int]
    q_value: float
    is_lone: bool


class _Peptide(NamedTuple):
    """A row of the peptide list. `key` is its `equivalent` spelling."""

    sequence: str
    key: str
    is_shifted: bool
    is_unique: bool
    is_contaminant: bool
    n_psms: int
    n_psms_in_blanks: int


def _holders(targets: pd.DataFrame, database: ProteinDatabase) -> list[set[int]]:
    """Peptides that cannot be told apart share their proteins, which matters where there is no FASTA file."""
    shared: dict[str, set[int]] = defaultdict(set)
    keys = targets["key"].tolist()
    for key, sequence, named in zip(keys, targets["sequence"].tolist(), _named(targets), strict=True):
        shared[key] |= database.holders(sequence, named)
    return [shared[key] for key in keys]


def _named(peptides: pd.DataFrame) -> list[list[str]]:
    return [
        list(names) if isinstance(names, list | np.ndarray) else [] for names in peptides["proteins"].tolist()
    ]


def _explain_unshifted(peptides: pd.DataFrame, holders: Sequence[set[int]]) -> list[Explanation]:
    shifted = peptides["is_shifted"].tolist()
    evidence = [set() if is_shifted else own for own, is_shifted in zip(holders, shifted, strict=True)]
    return explain(evidence, peptides["n_psms"].tolist())


def _q_values(
    groups: Sequence[Explanation], targets: pd.DataFrame, decoys: pd.DataFrame, database: ProteinDatabase
) -> np.ndarray:
    """Each group's q-value by picked competition."""
    # A decoy that names no protein stands for one of its own.
    twins = [database.decoy_twins(names) or {-1 - number} for number, names in enumerate(_named(decoys))]
    rivals = _explain_unshifted(decoys, twins)
    scores = [
        score[group.peptides].max()
        for found, score in ((groups, targets["score"].to_numpy()), (rivals, decoys["score"].to_numpy()))
        for group in found
    ]
    is_decoy = np.arange(len(scores)) >= len(groups)
    proteins = [group.proteins for group in [*groups, *rivals]]
    return picked_q_values(proteins, np.array(scores), is_decoy)[: len(groups)]


def _fraction_covered(sequence: str, peptides: Sequence[str]) -> float:
    if not sequence:
        return np.nan
    sequence, covered = deamidation_equivalent(sequence), set[int]()
    for peptide in peptides:
        for start in occurrences(deamidation_equivalent(peptide), sequence):
            covered.update(range(start, start + len(peptide)))
    return len(covered) / len(sequence)


def _describe(
    group: _Listed, held: Sequence[_Peptide], given: Sequence[_Peptide], database: ProteinDatabase
) -> ProteinGroup:
    """`held` are the peptides that the leader holds, and `given` those of them that no better group does."""
    leader, unshifted = database[group.proteins[0]], [p.sequence for p in held if not p.is_shifted]
    unique = [peptide.key for peptide in held if peptide.is_unique]
    names = (database[number].name for number in group.proteins)
    in_blanks = sum(peptide.n_psms_in_blanks for peptide in given)
    return ProteinGroup(
        protein=leader.accession,
        members=tuple(database[number].accession for number in group.proteins),
        description=min((name for name in names if name and leader.name.startswith(name)), default=""),
        taxon=database.taxon(group.proteins),
        n_psms=sum(peptide.n_psms for peptide in given),
        n_peptides=len(held),
        n_unique_peptides=len(unique),
        n_shared_peptides=len(unshifted) - len(unique),
        n_shifted_peptides=len(held) - len(unshifted),
        n_razor_peptides=sum(not peptide.is_shifted for peptide in given),
        has_two_unique_peptides=len(set(unique)) >= MIN_UNIQUE_PEPTIDES,
        fraction_covered=_fraction_covered(leader.sequence, unshifted),
        q_value=group.q_value,
        is_contaminant=leader.is_contaminant or all(peptide.is_contaminant for peptide in given),
        is_in_blank=in_blanks > 0,
        n_psms_in_blanks=in_blanks,
    )


def _assign(
    targets: pd.DataFrame,
    holders: Sequence[set[int]],
    listed: Sequence[_Listed],
    database: ProteinDatabase,
) -> tuple[list[ProteinGroup], pd.DataFrame]:
    """Give each peptide to the first group whose leader holds it, and describe the groups.

    A group of one peptide takes no shifted ones, which would make it look well supported.
    """
    place = {group.proteins[0]: number for number, group in enumerate(listed)}
    firm = {protein: number for protein, number in place.items() if not listed[number].is_lone}
    groups_of = [
        sorted(place[protein] for protein in own if protein in (firm if is_shifted else place))
        for own, is_shifted in zip(holders, targets["is_shifted"].tolist(), strict=True)
    ]
    razor = np.array([numbers[0] if numbers else -1 for numbers in groups_of], int)
    is_evidence = (~targets["is_shifted"] & (targets["lone_match"] == "")).to_numpy()
    targets = targets.assign(
        is_unique=np.array([len(numbers) == 1 for numbers in groups_of], bool) & is_evidence,
        taxon=[
            database.taxon(own) if counts else "" for own, counts in zip(holders, is_evidence, strict=True)
        ],
        is_in_blank=targets["n_psms_in_blanks"] > 0,
    )
    held, given = defaultdict(list), defaultdict(list)
    for numbers, *values in zip(
        groups_of, *(targets[name].tolist() for name in _Peptide._fields), strict=True
    ):
        peptide = _Peptide(*values)
        for number in numbers:
            held[number].append(peptide)
        for number in numbers[:1]:
            given[number].append(peptide)
    groups = [_describe(group, held[number], given[number], database) for number, group in enumerate(listed)]
    order = sorted(range(len(groups)), key=lambda number: -groups[number].n_psms)
    rows = np.flatnonzero(razor >= 0)
    rows = rows[np.argsort(np.argsort(order)[razor[rows]], kind="stable")]
    peptides = targets.iloc[rows].assign(protein=[groups[number].protein for number in razor[rows]])
    return [groups[number] for number in order], peptides


def group_proteins(
    found: PeptideList, database: ProteinDatabase, fdr: float, in_blanks: Mapping[str, int]
) -> SampleProteins:
    """Explain one sample's peptides by the fewest proteins, and keep the groups that pass the FDR.

    Args:
        found: The sample's peptides, with their decoys.
        database: It must have been made with all of the target peptides.
        fdr: The share of wrong groups that is asked for.
        in_blanks: The spectra that the study's blanks have of each peptide, spelt as `equivalent` does.
    """
    is_decoy = found.peptides["is_decoy"]
    targets, decoys = found.peptides[~is_decoy], found.peptides[is_decoy]
    sequences = targets["sequence"].tolist()
    keys = [equivalent(sequence) for sequence in sequences]
    targets = targets.assign(key=keys, n_psms_in_blanks=[in_blanks.get(key, 0) for key in keys])
    holders = _holders(targets, database)
    groups = leaders_first(_explain_unshifted(targets, holders), sequences, database)
    n_own = np.array([count_independent([keys[p] for p in g.peptides]) for g in groups], int)
    is_lone, lone_match = (n_own < MIN_UNIQUE_PEPTIDES).tolist(), [""] * len(targets)
    doubted = lone_homologues(groups, is_lone, database)
    for number, better in doubted.items():
        for peptide in groups[number].peptides:
            holders[peptide] = {groups[better].proteins[0]}
            lone_match[peptide] = database[groups[number].proteins[0]].accession
    kept = [number for number in range(len(groups)) if number not in doubted]
    q_value, level = np.full(len(kept), np.nan), np.nan
    if kept and not np.isnan(found.fdr):
        picked = _q_values([groups[number] for number in kept], targets, decoys, database)
        q_value = np.minimum(picked, chance_all_wrong(n_own[kept], len(decoys)))
        level = max(fdr, float(q_value[q_value <= level_reached(picked, fdr)].max()))
    listed = [
        _Listed(groups[number].proteins, q, is_lone[number])
        for number, q in zip(kept, q_value.tolist(), strict=True)
        if not q > level
    ]
    return SampleProteins(*_assign(targets.assign(lone_match=lone_match), holders, listed, database), level)
