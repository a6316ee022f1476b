"""The fewest proteins that explain a list of peptides, by the usual greedy rule."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Explanation:
    """`peptides` are those that no earlier protein explained. Each of `proteins` holds them all."""

    proteins: list[int]
    peptides: list[int]


def explain(holders: Sequence[Collection[int]], weights: Sequence[float]) -> list[Explanation]:
    """Take the protein that explains most peptides, then that which explains most of the rest, and so on.

    Args:
        holders: For each peptide, the proteins that hold it. A peptide with none is left out.
        weights: For each peptide, its number of spectra. They decide between proteins with equally many.

    Returns:
        The groups in the order in which they were taken. Peptides are numbered as in `holders`.
    """
    unexplained = defaultdict(set)
    for peptide, proteins in enumerate(holders):
        for protein in proteins:
            unexplained[protein].add(peptide)

    def priority(protein: int) -> tuple[int, float, int, int]:
        own = unexplained[protein]
        return -len(own), -sum(weights[peptide] for peptide in own), min(own), protein

    queue = sorted(map(priority, unexplained))
    groups = []
    while queue:
        n_queued, _, _, protein = heapq.heappop(queue)
        own = sorted(unexplained[protein])
        if len(own) == -n_queued:
            members = set(holders[own[0]]).intersection(*(holders[peptide] for peptide in own[1:]))
            groups.append(Explanation(sorted(members), own))
            for peptide in own:
                for holder in holders[peptide]:
                    unexplained[holder].remove(peptide)
        elif own:
            heapq.heappush(queue, priority(protein))
    return groups
