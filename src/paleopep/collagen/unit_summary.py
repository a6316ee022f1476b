"""Each unit of the combinatorial database in a line, without its peptides."""

from typing import NamedTuple

from paleopep.collagen.database import UnitPeptides


class UnitSummary(NamedTuple):
    """A row of units.tsv, with the chain and position at which the unit starts."""

    unit: str
    missed_cleavages: int
    n_peptides: int
    n_known: int
    most_probable: str
    probability: float
    chain: str
    start: int


def summarise_unit(peptides: UnitPeptides) -> UnitSummary:
    unit, variants = peptides.unit, peptides.variants
    counts = (peptides.missed_cleavages, len(variants), sum(variant.is_known for variant in variants))
    return UnitSummary(
        unit.name, *counts, variants[0].sequence, variants[0].probability, unit.chain, unit.start
    )
