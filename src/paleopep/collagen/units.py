"""Tryptic units: where an alignment is cut, what each piece is called, and the peptides that belong to it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paleopep.chem.enzymes import TRYPSIN, Enzyme
from paleopep.collagen.alignment import UNKNOWN, Alignment
from paleopep.collagen.columns import RESIDUES

# Residues in a peptide. The minimum is Yang's, and engines seldom search past the maximum.
MIN_LENGTH, MAX_LENGTH = 6, 50


@dataclass(frozen=True, order=True)
class Unit:
    """Positions `start` to `end` of a chain, both included."""

    chain: str
    start: int
    end: int

    @property
    def name(self) -> str:
        return f"{self.chain}_{self.start:04d}-{self.end:04d}"


class Variant(NamedTuple):
    """One possible peptide of a unit. It has its own ends, as a substitution can change a cleavage site."""

    probability: float
    sequence: str
    start: int
    end: int
    is_known: bool = False


def tryptic_units(chain: str, counts: np.ndarray, enzyme: Enzyme = TRYPSIN) -> list[Unit]:
    """The units from digesting the consensus sequence. Positions unknown in every record are left out."""
    commonest = "".join(RESIDUES[row.argmax()] if row.any() else UNKNOWN for row in counts)
    return [
        Unit(chain, known.start() + start + 1, known.start() + end)
        for known in re.finditer(r"[^X]+", commonest)
        for start, end in pairwise(enzyme.sites(known[0]))
    ]


def chain_ends(alignment: Alignment) -> tuple[int, int]:
    """The first and last positions that are not deleted in every row that gives them."""
    filled = [
        p for p, cells in enumerate(zip(*alignment.rows, strict=True), 1) if set(cells) - {UNKNOWN} != {""}
    ]
    return filled[0], filled[-1]


def _row_peptides(row: tuple[str, ...], starts: set[int]) -> Iterator[tuple[str, int, int]]:
    sequence = "".join(row)
    positions = [p for p, cell in enumerate(row, 1) for _ in cell]
    for known in re.finditer(r"[^X]+", sequence):
        for start, end in pairwise(TRYPSIN.sites(known[0])):
            first, last = known.start() + start, known.start() + end - 1
            # Beside an unknown stretch, the record does not show where its peptide really begins or ends.
            has_start = start > 0 or first == 0 or positions[first] in starts
            if has_start and (sequence[last] in TRYPSIN.residues or last == len(sequence) - 1):
                yield sequence[first : last + 1], positions[first], positions[last]


def known_peptides(alignment: Alignment, weights: np.ndarray, units: list[Unit]) -> dict[Unit, list[Variant]]:
    """The records' own tryptic peptides, under the unit they start in, with their share of the weight."""
    unit_at = {p: unit for unit in units for p in range(unit.start, unit.end + 1)}
    starts = {unit.start for unit in units}
    shares: dict[tuple[str, int, int], float] = defaultdict(float)
    for row, weight in zip(alignment.rows, (weights / weights.sum()).tolist(), strict=True):
        for peptide in _row_peptides(row, starts):
            shares[peptide] += weight
    found: dict[Unit, list[Variant]] = {unit: [] for unit in units}
    for (sequence, start, end), share in sorted(shares.items(), key=lambda item: (-item[1], item[0])):
        found[unit_at[start]].append(Variant(share, sequence, start, end, True))
    return found
