"""Which known species a consensus is nearest to, and where it differs from them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from paleopep.collagen.alignment import UNKNOWN, Alignment
from paleopep.lcms.sequencing.consensus import ChainConsensus, ResidueCall
from paleopep.lcms.sequencing.notation import DELETED

# Judgement: a species known at a smaller share of the positions has too few chances to differ to be ranked.
_COMPARABLE_SHARE = 0.9


@dataclass(frozen=True)
class Difference:
    """A position at which the sample cannot have `known`, the species' residue."""

    chain: str
    position: int
    known: str
    call: ResidueCall


@dataclass(frozen=True)
class Relative:
    """Species with as many differences share a `rank`, from 1. It is None if too little could be compared."""

    taxon: str
    rank: int | None
    n_compared: int
    differences: tuple[Difference, ...]


def relatives(consensuses: Sequence[ChainConsensus], alignments: Sequence[Alignment]) -> list[Relative]:
    """Nearest first. A position differs only if no residue that the spectra allow is the species'."""
    compared: dict[str, int] = defaultdict(int)
    differences: dict[str, list[Difference]] = defaultdict(list)
    for consensus, alignment in zip(consensuses, alignments, strict=True):
        calls = [
            (p, c, c.residues) for (p, inserted), c in consensus.calls.items() if c.forms and not inserted
        ]
        records = defaultdict(list)
        for taxon, row in zip(alignment.taxa, alignment.rows, strict=True):
            records[taxon].append(row)
        for taxon, rows in records.items():
            for position, call, residues in calls:
                if known := {row[position - 1][:1] or DELETED for row in rows} - {UNKNOWN}:
                    compared[taxon] += 1
                    if not known & residues:
                        differences[taxon].append(Difference(alignment.chain, position, min(known), call))
    least = _COMPARABLE_SHARE * max(compared.values(), default=0)
    counts = sorted(len(differences[taxon]) for taxon, n in compared.items() if n >= least)
    found = [
        Relative(taxon, counts.index(len(own)) + 1 if n >= least else None, n, own)
        for taxon, n in compared.items()
        for own in [tuple(differences[taxon])]
    ]
    return sorted(found, key=lambda r: (r.rank is None, len(r.differences), -r.n_compared, r.taxon))
