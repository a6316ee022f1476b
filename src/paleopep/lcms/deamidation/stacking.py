"""Fitting many ions' spectra in a few calls: one ion's system is so small that the calls are its cost."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from itertools import accumulate, pairwise

import numpy as np

from paleopep.lcms.deamidation.mixture import MixtureFit, System, fit_mixture


def _stacked(systems: Sequence[System], firsts: Sequence[int]) -> System:
    """`firsts` holds the row at which each system starts, and then the number of rows."""

    def joined(name: str) -> np.ndarray:
        parts = [(getattr(system, name), len(system.observed)) for system in systems]
        return np.concatenate([part if len(part) == n else part.repeat(n, 0) for part, n in parts])

    def interferers(rows: np.ndarray) -> np.ndarray:
        parts = [
            (start, stop, system.interferers(rows[start:stop] - first))
            for system, first, (start, stop) in zip(
                systems, firsts, pairwise(rows.searchsorted(firsts).tolist()), strict=False
            )
            if stop > start
        ]
        candidates = np.zeros((len(rows), systems[0].observed.shape[1], max(p.shape[2] for *_, p in parts)))
        for start, stop, part in parts:
            candidates[start:stop, :, : part.shape[2]] = part
        return candidates

    return System(
        observed=joined("observed"),
        sd=joined("sd"),
        forms=joined("forms"),
        corrections=joined("corrections"),
        interferers=interferers,
        neighbours=None if systems[0].neighbours is None else joined("neighbours"),
        optional=[first + row for own, first in zip(systems, firsts, strict=False) for row in own.optional],
    )


def fit_mixtures(systems: Sequence[System]) -> list[MixtureFit]:
    """What `fit_mixture` gives for each."""
    alike, fits = defaultdict(list), {}
    for number, system in enumerate(systems):
        n_neighbours = 0 if system.neighbours is None else system.neighbours.shape[2]
        alike[system.forms.shape[1:], system.corrections.shape[2], n_neighbours].append(number)
    names = [field.name for field in fields(MixtureFit)]
    for numbers in alike.values():
        own = [systems[number] for number in numbers]
        firsts = [0, *accumulate(len(system.observed) for system in own)]
        whole = fit_mixture(_stacked(own, firsts))
        for number, (start, stop) in zip(numbers, pairwise(firsts), strict=True):
            fits[number] = MixtureFit(*(getattr(whole, name)[start:stop] for name in names))
    return [fits[number] for number in range(len(systems))]
