"""Listing the combinations of the residues that a run of columns allows (Yang's 3.2.4-3.2.7)."""

import heapq
import math
from collections.abc import Iterator, Sequence

import numpy as np

from paleopep.collagen.columns import RESIDUES

# One column: (probability, residue), most probable first.
Options = Sequence[tuple[float, str]]


def column_options(probabilities: np.ndarray) -> list[tuple[float, str]]:
    options = [(p, residue) for p, residue in zip(probabilities.tolist(), RESIDUES, strict=True) if p > 0]
    return sorted(options, key=lambda option: -option[0])


def best_first(columns: Sequence[Options], scale: float = 1.0) -> Iterator[tuple[float, str]]:
    """Every combination with `scale` times the product of its probabilities, in falling order, lazily.

    The columns are ranked by what their second option costs. Each combination is then reached once, from a
    better one, by moving its last changed column to the next option, changing the next column too, or
    changing the next column instead. So the heap grows by at most two entries for each combination given.
    """
    if not all(columns):
        return
    best = "".join(options[0][1] for options in columns)
    probability = scale * math.prod(options[0][0] for options in columns)
    yield probability, best
    ranked = sorted(
        (i for i, options in enumerate(columns) if len(options) > 1),
        key=lambda i: -columns[i][1][0] / columns[i][0][0],
    )
    ratios = [[p / columns[i][0][0] for p, _ in columns[i]] for i in ranked]
    # Each entry: minus its probability, the combination it changes, that one's probability, rank, option.
    heap = [(-probability * ratios[0][1], best, probability, 0, 1)] if ranked else []
    while heap:
        negative, base, base_probability, rank, option = heapq.heappop(heap)
        i = ranked[rank]
        combination = base[:i] + columns[i][option][1] + base[i + 1 :]
        yield -negative, combination
        if option + 1 < len(ratios[rank]):
            cost = ratios[rank][option + 1]
            heapq.heappush(heap, (-base_probability * cost, base, base_probability, rank, option + 1))
        if rank + 1 < len(ranked):
            cost = ratios[rank + 1][1]
            heapq.heappush(heap, (negative * cost, combination, -negative, rank + 1, 1))
            if option == 1:
                heapq.heappush(heap, (-base_probability * cost, base, base_probability, rank + 1, 1))


def without_rarest(counts: np.ndarray, cap: int) -> np.ndarray:
    """Drop the amino acid that is rarest in the whole unit (formula 3.2.10), until the combinations fit.

    Yang's thesis does not say what becomes of a column that this would empty: here each keeps its commonest.
    """
    counts = counts.copy()
    is_variant = counts > 0
    is_variant[np.arange(len(counts)), counts.argmax(axis=1)] = False
    while math.prod((counts > 0).sum(axis=1).tolist()) > cap:
        rarest = np.where(is_variant.any(axis=0), counts.sum(axis=0), np.inf).argmin()
        counts[is_variant[:, rarest], rarest] = 0
        is_variant[:, rarest] = False
    return counts
