"""The database that is searched: each protein with a decoy twin whose peptides have the same masses."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from paleopep.chem.enzymes import Enzyme

DECOY_PREFIX = "DECOY_"
# Eight Gly-X-Y triplets in a row are taken for collagen (judgement).
_HELIX = re.compile(r"(?:G..){8,}")


@dataclass(frozen=True, slots=True)
class DatabaseEntry:
    """A target or decoy sequence of the searched database.

    A target and its decoy have one `pair`, and every choice made between passes treats them alike.
    `log_prior` is the natural log of how likely the sequence is, for a database that knows.
    """

    accession: str
    sequence: str
    is_decoy: bool
    pair: int
    is_contaminant: bool = False
    log_prior: float = 0.0


def _groups(sequence: str, enzyme: Enzyme) -> list[str | None]:
    """Residues may change places only within their group; those of group None stay where they are."""
    groups: list[str | None] = ["other"] * len(sequence)
    for helix in _HELIX.finditer(sequence):
        groups[helix.start() : helix.end()] = [None, "X", "Y"] * (len(helix[0]) // 3)
    if enzyme.residues:
        blocker = f"{enzyme.blocked_by}?" if enzyme.blocked_by else ""
        for site in re.finditer(f"[{enzyme.residues}]{blocker}", sequence):
            groups[site.start() : site.end()] = [None] * len(site[0])
    if sequence.startswith("M"):
        groups[0] = None
    return groups


def _reversed(piece: str, groups: list[str | None]) -> str:
    # Most pieces have only the enzyme's residue to keep in place, and a proteome has a million of them.
    if groups[-1] is None and groups.count("other") == len(groups) - 1:
        return piece[:-1][::-1] + piece[-1]
    members = defaultdict(list)
    for residue, group in zip(piece, groups, strict=True):
        members[group].append(residue)
    return "".join(members[group].pop() if group else own for own, group in zip(piece, groups, strict=True))


def decoy_sequence(sequence: str, enzyme: Enzyme) -> str:
    """Each of the enzyme's peptides reversed, with every cut left in place.

    In a collagen helix the glycines stay too, and the X and the Y residues are reversed among themselves:
    a decoy without the Gly-X-Y repeat would match collagen's spectra less often than a wrong target does.
    """
    groups = _groups(sequence, enzyme)
    pieces = []
    for start, end in pairwise(enzyme.sites(sequence)):
        piece = _reversed(sequence[start:end], groups[start:end])
        if start and piece[0] == enzyme.blocked_by:
            piece = _reversed(sequence[start:end], [None, *groups[start + 1 : end]])
        pieces.append(piece)
    return "".join(pieces)


def with_decoy(target: DatabaseEntry, enzyme: Enzyme) -> tuple[DatabaseEntry, DatabaseEntry]:
    sequence = decoy_sequence(target.sequence, enzyme)
    accession = DECOY_PREFIX + target.accession
    return target, DatabaseEntry(
        accession, sequence, True, target.pair, target.is_contaminant, target.log_prior
    )
