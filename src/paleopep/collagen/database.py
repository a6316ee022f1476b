"""The combinatorial collagen database, UniColl: its units, their peptides, and the FASTA entries for them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from paleopep.chem.enzymes import TRYPSIN, TRYPSIN_P
from paleopep.collagen.columns import ResidueProfile, count_residues
from paleopep.collagen.units import MAX_LENGTH, MIN_LENGTH, Unit, Variant, known_peptides, tryptic_units
from paleopep.collagen.variants import ChainModel, missed_cleavages, seen_combinations

Method = Literal["extended", "seen_residues", "thesis"]
# Mascot's limit, at which Yang's thesis splits an entry (section 4.7).
MAX_ENTRY_RESIDUES = 50_000
# A unit with a missed cleavage gets this share of the cap: its peptides are seen less often (judgement).
_MISSED_SHARE = 0.1


@dataclass(frozen=True)
class UnitPeptides:
    """The possible peptides of one tryptic unit, most probable first."""

    unit: Unit
    variants: list[Variant]
    missed_cleavages: int = 0


@dataclass(frozen=True)
class DatabaseEntry:
    """A FASTA entry: its peptides joined, with the name of each."""

    accession: str
    variants: list[Variant]
    names: list[str]


def _as_published(profile: ResidueProfile, cap: int, is_thesis: bool) -> Iterator[UnitPeptides]:
    """Units filled with combinations of the residues seen in each column.

    With `is_thesis`, chains are also cut before proline, as in its Tables 4.3.1 and 4.3.2.
    """
    rows = profile.alignment.rows
    counts = count_residues(profile.alignment, np.ones(len(rows)))
    for unit in tryptic_units(profile.chain, counts, TRYPSIN_P if is_thesis else TRYPSIN):
        if unit.end - unit.start + 1 >= MIN_LENGTH:
            sequences = {"".join(row[unit.start - 1 : unit.end]) for row in rows}
            variants = seen_combinations(unit, counts, cap, drop_rarest=is_thesis)
            yield UnitPeptides(unit, [v._replace(is_known=v.sequence in sequences) for v in variants])


def _extended(profile: ResidueProfile, cap: int) -> Iterator[UnitPeptides]:
    """Units that also hold unseen residues, indels and changed cleavage sites, and missed cleavages."""
    model, units = ChainModel(profile), tryptic_units(profile.chain, profile.counts)
    known = known_peptides(profile.alignment, profile.weights, units)
    pieces = {unit: model.variants(unit, known[unit], cap) for unit in units}
    by_start: dict[int, list[Variant]] = defaultdict(list)
    for variants in pieces.values():
        for variant in sorted(variants, key=lambda variant: -variant.probability):
            by_start[variant.start].append(variant)
    for unit, following in zip(units, [*units[1:], None], strict=True):
        yield UnitPeptides(unit, [v for v in pieces[unit] if MIN_LENGTH <= len(v.sequence) <= MAX_LENGTH])
        if following and following.start == unit.end + 1:
            joined = missed_cleavages(pieces[unit], by_start, max(1, round(_MISSED_SHARE * cap)))
            yield UnitPeptides(Unit(unit.chain, unit.start, following.end), joined, 1)


def build_database(
    profiles: Sequence[ResidueProfile], method: Method = "extended", peptides_per_unit: int = 10_000
) -> list[UnitPeptides]:
    """List the peptides that each tryptic unit of collagen could have in an unsequenced species.

    Args:
        profiles: One for each chain, from `columns.build_profiles`.
        method: `thesis` follows Yang (2011), and `seen_residues` keeps its most probable combinations.
            `extended` adds unseen residues, indels and missed cleavages.
        peptides_per_unit: The most peptides to list for one unit.

    Returns:
        The units that have any peptide, in the order of the chains and of their positions.
    """
    database = []
    for profile in profiles:
        if method == "extended":
            units = _extended(profile, peptides_per_unit)
        else:
            units = _as_published(profile, peptides_per_unit, is_thesis=method == "thesis")
        database += [unit for unit in units if unit.variants]
    return database


def entries(unit: UnitPeptides, joined: bool) -> Iterator[DatabaseEntry]:
    """A unit's FASTA entries: one for each peptide or, if `joined`, end to end as in Yang's thesis.

    Joined entries must be searched with no missed cleavage, so the extended method never joins.
    """
    groups: list[list[Variant]] = []
    room = 0
    for variant in unit.variants:
        sequence = variant.sequence
        is_cut_off = groups and TRYPSIN.missed_cleavages(groups[-1][-1].sequence[-1] + sequence[0])
        if not (joined and is_cut_off and len(sequence) <= room):
            groups.append([])
            room = MAX_ENTRY_RESIDUES
        groups[-1].append(variant)
        room -= len(sequence)
    name = unit.unit.name
    for number, group in enumerate(groups, 1):
        accession = name if joined and len(groups) == 1 else f"{name}-{number}"
        names, end = [], 0
        for variant in group:
            start, end = end + 1, end + len(variant.sequence)
            names.append(f"{accession}_Peptide_{start:03d}-{end:03d}" if joined else accession)
        yield DatabaseEntry(accession, group, names)
