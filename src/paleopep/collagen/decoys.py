"""Decoy peptides that are as much like collagen as their targets.

A reversed collagen peptide loses the Gly-X-Y repeat's hydroxylation sites and fragments, so it would be too
easy to beat, and the false discovery rate would be understated.
"""

import random
import re
from collections.abc import Container, Iterator
from functools import lru_cache
from operator import itemgetter

from paleopep.chem.hydroxylation import glycine_phase
from paleopep.chem.sequences import il_equivalent

_BASIC = re.compile(r"[KR]P?")
# Random rearrangements to try once the regular ones have all proved to be targets (judgement).
_N_SHUFFLES = 30


def _orders(length: int, phase: int, fixed: tuple[int, ...]) -> Iterator[list[int]]:
    """Rearrangements of the residues that are free to move, the most collagen-like first."""
    free = [[i for i in range((phase + k) % 3, length, 3) if i not in fixed] for k in range(3)]
    glycines, at_x, at_y = free

    def moved(targets: list[int], sources: list[int]) -> list[int]:
        order = list(range(length))
        for target, source in zip(targets, sources, strict=True):
            order[target] = source
        return order

    for turn in range(max(len(at_x), len(at_y))):
        yield moved(at_x + at_y, at_x[turn + 1 :] + at_x[: turn + 1] + (at_y[turn:] + at_y[:turn])[::-1])
    # A short peptide has so few arrangements that all of these may be targets.
    generator = random.Random(0)
    for places in (at_x + at_y, at_x + at_y + glycines):
        for _ in range(_N_SHUFFLES):
            yield moved(places, sorted(places, key=lambda _: generator.random()))


@lru_cache(maxsize=1 << 12)
def _rearrangers(length: int, phase: int, fixed: tuple[int, ...]) -> list[itemgetter]:
    return [itemgetter(*order) for order in _orders(length, phase, fixed)]


def decoy_of(peptide: str, targets: Container[str]) -> str | None:
    """A decoy with the residues at X rearranged, and those at Y. Gly and cleavage sites stay in place.

    Variants of one peptide are rearranged alike, so decoys resemble each other just as targets do. `targets`
    holds sequences with I as L. None if every arrangement tried is a target.
    """
    sites = (i for match in _BASIC.finditer(peptide) for i in range(*match.span()))
    for rearrange in _rearrangers(len(peptide), glycine_phase(peptide), tuple(sites)):
        decoy = "".join(rearrange(peptide))
        if il_equivalent(decoy) not in targets and _BASIC.findall(decoy) == _BASIC.findall(peptide):
            return decoy
    return None
