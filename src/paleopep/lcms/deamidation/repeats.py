"""Which peptides repeat one another: ragged ends and missed cleavages of one stretch of a protein."""

from collections.abc import Hashable, Iterable

from paleopep.chem.sequences import il_equivalent

# Judgement: peptides that share this many residues in a row are taken to overlap. It is the length of the
# shortest peptides that searches report.
_SHARED_RESIDUES = 6


def stretches(peptide: str) -> set[str]:
    """Every run of six residues, with I as L. A shorter peptide is one stretch."""
    sequence = il_equivalent(peptide)
    return {sequence[i : i + _SHARED_RESIDUES] for i in range(max(len(sequence) - _SHARED_RESIDUES, 0) + 1)}


def number_repeats(peptides: Iterable[Iterable[Hashable]]) -> list[int]:
    """A number for each peptide, from 0, which its repeats share. Each is given by what it covers.

    A peptide repeats the first earlier one that covers any of the same and is no repeat itself. So a chain
    of overlaps along a protein does not become one peptide. Give the strongest first.
    """
    owners: dict[Hashable, int] = {}
    numbers, n_independent = [], 0
    for covered in map(list, peptides):
        number = min((owners[part] for part in covered if part in owners), default=n_independent)
        if number == n_independent:
            owners.update(dict.fromkeys(covered, number))
            n_independent += 1
        numbers.append(number)
    return numbers
