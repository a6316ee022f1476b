"""Choosing among the versions of one protein that a database holds for different species."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rapidfuzz.distance import Levenshtein

from paleopep.lcms.proteins.database import DatabaseProtein, ProteinDatabase
from paleopep.lcms.proteins.names import is_common_organism, protein_family
from paleopep.lcms.proteins.parsimony import Explanation
from paleopep.lcms.sequence_keys import deamidation_equivalent

# By judgement. Unrelated proteins reach about 0.2, and the lactoglobulins of cow and cat over 0.5.
_MIN_SIMILARITY = 0.4


def _organisms(group: Explanation, database: ProteinDatabase) -> set[str]:
    return {database[number].organism for number in group.proteins}


def leaders_first(
    groups: Sequence[Explanation], sequences: Sequence[str], database: ProteinDatabase
) -> list[Explanation]:
    """The groups, each with the member that is to name it in first place.

    That is the one that holds most of the group's peptides with no oxidation assumed; then that of the
    organism with most peptides in the sample, and that of a common organism, so that a cow is not named yak.
    """
    support: Counter[str] = Counter()
    for group in groups:
        support.update(dict.fromkeys(_organisms(group, database) - {""}, len(group.peptides)))

    def ordered(group: Explanation) -> Explanation:
        peptides = [deamidation_equivalent(sequences[peptide]) for peptide in group.peptides]

        def demerit(number: int) -> tuple[int, int, bool, bool, str]:
            protein = database[number]
            sequence, is_rare = (
                deamidation_equivalent(protein.sequence),
                not is_common_organism(protein.organism),
            )
            n_held = sum(peptide in sequence for peptide in peptides)
            return -n_held, -support[protein.organism], is_rare, not protein.name, protein.accession

        return replace(group, proteins=sorted(group.proteins, key=demerit))

    return [ordered(group) if len(group.proteins) > 1 else group for group in groups]


def _are_homologues(first: DatabaseProtein, second: DatabaseProtein) -> bool:
    if first.sequence and second.sequence:
        similarity = Levenshtein.normalized_similarity
        return similarity(first.sequence, second.sequence, score_cutoff=_MIN_SIMILARITY) > 0
    return protein_family(first.accession) == protein_family(second.accession) != ""


def lone_homologues(
    groups: Sequence[Explanation], is_lone: Sequence[bool], database: ProteinDatabase
) -> dict[int, int]:
    """For each group of one peptide that is another species' version of a better group, that group.

    A damaged peptide of the protein that is there often matches a relative's best, and decoys do not show
    how often. One such match is no ground for a second species. Groups are given by their numbers.
    """
    by_organisms: dict[frozenset[str], list[int]] = {}
    for number, group in enumerate(groups):
        if not is_lone[number]:
            by_organisms.setdefault(frozenset(_organisms(group, database)), []).append(number)
    found = {}
    for number, group in enumerate(groups):
        own = _organisms(group, database) - {""}
        if not is_lone[number] or not own:
            continue
        others = sorted(
            n for names, numbers in by_organisms.items() if own.isdisjoint(names) for n in numbers
        )
        for other in others:
            if _are_homologues(database[group.proteins[0]], database[groups[other].proteins[0]]):
                found[number] = other
                break
    return found
