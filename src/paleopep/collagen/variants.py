"""The peptides that a species may have in one unit: by Yang's rule, and by the extended one."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

import numpy as np

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.sequences import il_equivalent
from paleopep.collagen.columns import INDEX, Indels, ResidueProfile, indel_weights
from paleopep.collagen.combinations import Options, best_first, column_options, without_rarest
from paleopep.collagen.units import MAX_LENGTH, MIN_LENGTH, Unit, Variant, chain_ends

# These three are judgement; benchmarks/accuracy_collagen.py measures the database that they give.
# Peptides less probable than this would only lengthen the search.
MIN_PROBABILITY = 1e-7
# A new species nearly always has a peptide that a known one has, which independent columns underrate.
_KNOWN_SHARE = 0.8
_MISSED_CLEAVAGE_PROBABILITY = 0.2


def seen_combinations(unit: Unit, counts: np.ndarray, cap: int, drop_rarest: bool) -> list[Variant]:
    """Yang's peptides, with the product of their residues' frequencies (formula 3.2.7).

    Those that trypsin would not cut out whole from a joined entry are left out.
    """
    own = counts[unit.start - 1 : unit.end]
    kept = without_rarest(own, cap) if drop_rarest else own
    columns = [column_options(row) for row in kept / own.sum(axis=1, keepdims=True)]
    if columns[-1][0][1] in TRYPSIN.residues:
        columns[-1] = [option for option in columns[-1] if option[1] in TRYPSIN.residues]
    return [
        Variant(probability, sequence, unit.start, unit.end)
        for probability, sequence in islice(best_first(columns), cap)
        if not TRYPSIN.pattern.search(sequence)
    ]


class ChainModel:
    """Lists a chain's possible tryptic peptides, each with the chance that a new species yields it."""

    def __init__(self, profile: ResidueProfile) -> None:
        probabilities = profile.probabilities
        self._first, self._last = chain_ends(profile.alignment)
        self._indels = indel_weights(profile)
        # The lists are indexed by position, and have an empty column at each end.
        self._all: list[Options] = [[], *map(column_options, probabilities), []]
        self._ending = [
            [option for option in column if option[1] in TRYPSIN.residues] for column in self._all
        ]
        self._proline = [0.0, *probabilities[:, INDEX["P"]].tolist(), 0.0]
        has_proline = [False, *(profile.counts[:, INDEX["P"]] > 0), False, False]
        self._inner = [
            [option for option in column if option[1] not in TRYPSIN.residues or has_proline[p + 1]]
            for p, column in enumerate(self._all)
        ]

    def _start_probability(self, start: int) -> float:
        """The chance that trypsin cuts just before this position."""
        if start == self._first or not self._all[start - 1]:
            return 1.0
        return sum(probability for probability, _ in self._ending[start - 1])

    def _layouts(self, start: int, end: int) -> dict[Indels, float]:
        """The patterns of insertions and deletions within a span, with the share of families for each."""
        shares: dict[Indels, float] = defaultdict(float)
        for pattern, share in self._indels.items():
            shares[tuple(indel for indel in pattern if start <= indel[0] <= end)] += share
        return shares

    def _span(self, start: int, end: int, layout: Indels, scale: float) -> Iterator[Variant]:
        """The peptides with these ends and indels, most probable first."""
        changes = dict(layout)
        columns: list[Options] = []
        for p in range(start, end + 1):
            if (inserted := changes.get(p, "")) is not None:
                columns.append(self._ending[p] if p == end and p != self._last else self._inner[p])
                columns += [[(1.0, residue)] for residue in inserted]
        if not columns or (end != self._last and end in changes):
            return
        # Trypsin does not cut before proline.
        if start != self._first:
            columns[0] = [option for option in columns[0] if option[1] != "P"]
        for probability, sequence in best_first(columns, scale):
            yield Variant(probability, sequence, start, end)

    def _spans(self, unit: Unit) -> Iterator[Iterator[Variant]]:
        """One stream of peptides for each start in the unit, likely end and pattern of indels."""
        for start in range(unit.start, unit.end + 1):
            opening = bound = self._start_probability(start)
            for end in range(start, min(start + MAX_LENGTH, self._last + 1)):
                closing = 1 - self._proline[end + 1]
                last = self._all[end] if end == self._last else self._ending[end]
                if last and bound * last[0][0] * closing >= MIN_PROBABILITY:
                    for layout, share in self._layouts(start, end).items():
                        yield self._span(start, end, layout, opening * closing * share)
                if not self._inner[end]:
                    break
                bound *= self._inner[end][0][0]

    def variants(self, unit: Unit, known: Sequence[Variant], cap: int) -> list[Variant]:
        """The known peptides that start in the unit, then the most probable others, to `cap` in all.

        Pieces too short to search come on top of that, as missed cleavages are made of them.
        """
        found: dict[str, Variant] = {}
        for variant in known:
            first = found.setdefault(il_equivalent(variant.sequence), variant._replace(probability=0.0))
            share = first.probability + _KNOWN_SHARE * variant.probability
            found[il_equivalent(variant.sequence)] = first._replace(probability=share)
        n_long = sum(len(sequence) >= MIN_LENGTH for sequence in found)
        merged = heapq.merge(*self._spans(unit), key=lambda variant: -variant.probability)
        for probability, sequence, start, end, _ in takewhile(lambda v: v[0] >= MIN_PROBABILITY, merged):
            if n_long >= cap:
                break
            if TRYPSIN.pattern.search(sequence):
                continue
            key, share = il_equivalent(sequence), (1 - _KNOWN_SHARE) * probability
            if earlier := found.get(key):
                found[key] = earlier._replace(probability=earlier.probability + share)
            else:
                found[key] = Variant(share, sequence, start, end)
                n_long += len(sequence) >= MIN_LENGTH
        ranked = sorted(found.values(), key=lambda variant: (-variant.probability, variant.sequence))
        long = [variant for variant in ranked if MIN_LENGTH <= len(variant.sequence) <= MAX_LENGTH]
        return long[:cap] + [variant for variant in ranked if len(variant.sequence) < MIN_LENGTH]


def missed_cleavages(
    heads: Sequence[Variant], following: dict[int, list[Variant]], cap: int
) -> list[Variant]:
    """The most probable peptides made of one of `heads` and one that starts where it ends.

    `following` lists peptides by their start, most probable first. Both halves are thus in the database, and
    a search that allows missed cleavages finds nothing in these entries that was not intended.
    """

    def joined(head: Variant) -> Iterator[Variant]:
        tails = following.get(head.end + 1, [])
        # The chance of the cleavage site is in both halves, and must count once.
        scale = _MISSED_CLEAVAGE_PROBABILITY * head.probability / (sum_of[head.end + 1] or 1)
        for tail in tails:
            sequence = head.sequence + tail.sequence
            yield Variant(
                scale * tail.probability, sequence, head.start, tail.end, head.is_known and tail.is_known
            )

    best = heapq.nlargest(cap, heads, key=lambda variant: variant.probability)
    sum_of = {
        start: sum(tail.probability for tail in following.get(start, []))
        for start in {head.end + 1 for head in best}
    }
    merged = heapq.merge(*map(joined, best), key=lambda variant: -variant.probability)
    found: dict[str, Variant] = {}
    for variant in takewhile(lambda variant: variant.probability >= MIN_PROBABILITY, merged):
        if len(found) == cap:
            break
        if MIN_LENGTH <= len(variant.sequence) <= MAX_LENGTH:
            found.setdefault(il_equivalent(variant.sequence), variant)
    return list(found.values())
