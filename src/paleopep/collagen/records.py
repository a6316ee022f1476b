"""From a taxon's sequence records to one helix for each chain, with the residues that are in doubt.

Most records are predictions from a genome assembly, and a poor one can hold a residue that the animal does
not have. Such a residue is kept, and marked so that it counts for less.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from paleopep.chem.sequences import il_equivalent
from paleopep.collagen.helix import Helix, identity
from paleopep.collagen.taxonomy import Taxonomy

# Less alike than this, two records of one animal are two genes, as with the third chain of bony fish, or
# one of them is wrong (judgement).
_MIN_SAME_GENE_IDENTITY = 0.9
# A residue is looked for in the smallest clade with this many other species (judgement).
_MIN_RELATIVES = 4
# If none of them is this much like the taxon, it has many residues of its own, and they tell nothing.
_MIN_RELATIVE_IDENTITY = 0.93
_TETRAPODS = ("Mammalia", "Sauropsida", "Amphibia")

# By taxon, then by chain.
Helices = dict[str, dict[str, Helix]]


@dataclass(frozen=True)
class ChainRecord:
    """One record of a chain. `is_poor` marks one that its database calls low quality, or that has gaps."""

    taxon: str
    accession: str
    helix: Helix
    is_poor: bool = False


def _by_chain(records: Iterable[ChainRecord], has_third_chain: bool) -> dict[str, list[ChainRecord]]:
    """One taxon's records, best first, without those that are too unlike the best of their chain."""
    chains: dict[str, list[ChainRecord]] = defaultdict(list)
    # RefSeq's curated records start with NP_.
    for record in sorted(records, key=lambda own: (own.is_poor, not own.accession.startswith("NP_"))):
        earlier = chains[record.helix.chain]
        alike = identity(earlier[0].helix.residues, record.helix.residues) if earlier else 0
        if not 0 < alike < _MIN_SAME_GENE_IDENTITY:
            earlier.append(record)
        elif has_third_chain and record.helix.chain == "COL1A1":
            chains["COL1A3"].append(record)
    return chains


def _merged(chain: str, records: Sequence[ChainRecord]) -> tuple[Helix, list[str]]:
    """The first record with its gaps filled by the others, and the accessions that gave any residue.

    Its `doubtful` positions are those that no sound record gives, or at which sound records disagree.
    """
    residues, used = records[0].helix.residues, [records[0].accession]
    for record in records[1:]:
        pairs = zip(residues, record.helix.residues, strict=True)
        filled = "".join(new if old == "X" else old for old, new in pairs)
        if filled != residues:
            residues = filled
            used.append(record.accession)
    sound = {record.helix.residues for record in records if not record.is_poor}
    unconfirmed = frozenset(
        index + 1
        for index, residue in enumerate(residues if sound != {residues} else "")
        if residue != "X" and {own[index] for own in sound} - {"X"} != {residue}
    )
    return Helix(chain, residues, unconfirmed), used


def _relatives(taxon: str, members: Mapping[str, Mapping[str, str]], taxonomy: Taxonomy) -> list[str]:
    """The residues of the nearest other species. `members` gives those of each clade's taxa."""
    species = taxonomy.at_rank(taxon, "species") or taxon
    others: list[str] = []
    for clade in taxonomy.lineage(species):
        others = [residues for name, residues in members[clade].items() if name not in members[species]]
        if len(others) >= _MIN_RELATIVES:
            break
    return others


def _cleared_by_relatives(helices: Helices, known: Helices, taxonomy: Taxonomy) -> Helices:
    """The helices with a residue left in doubt only if no near relative has it. I and L count as one."""
    members: dict[str, dict[str, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    for taxon, chains in (known | helices).items():
        for chain, helix in chains.items():
            for clade in taxonomy.lineage(taxon):
                members[chain][clade][taxon] = il_equivalent(helix.residues)

    def cleared(taxon: str, helix: Helix) -> Helix:
        own = members[helix.chain][taxon][taxon]
        others = _relatives(taxon, members[helix.chain], taxonomy)
        if all(identity(own, other) < _MIN_RELATIVE_IDENTITY for other in others):
            return replace(helix, doubtful=frozenset())
        alone = (p for p in helix.doubtful if all(other[p - 1] != own[p - 1] for other in others))
        return replace(helix, doubtful=frozenset(alone))

    return {
        taxon: {chain: cleared(taxon, helix) if helix.doubtful else helix for chain, helix in chains.items()}
        for taxon, chains in helices.items()
    }


def merge_records(
    records: Iterable[ChainRecord], taxonomy: Taxonomy, known: Helices
) -> tuple[Helices, dict[str, list[str]]]:
    """Each taxon's helices, and the accessions that they came from.

    A residue is doubtful if no sound record of the taxon settles it, and no near relative has it.
    `known` holds the helices of further relatives.
    """
    by_taxon: dict[str, list[ChainRecord]] = defaultdict(list)
    for record in records:
        by_taxon[record.taxon].append(record)
    helices: Helices = {taxon: {} for taxon in by_taxon}
    accessions: dict[str, list[str]] = defaultdict(list)
    for taxon, own in by_taxon.items():
        has_third_chain = set(taxonomy.lineage(taxon)).isdisjoint(_TETRAPODS)
        for chain, ranked in sorted(_by_chain(own, has_third_chain).items()):
            helices[taxon][chain], used = _merged(chain, ranked)
            accessions[taxon] += used
    return _cleared_by_relatives(helices, known, taxonomy), accessions
