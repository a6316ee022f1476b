"""From FASTA files of collagen chains to each animal's helices and markers, and the tree that holds them."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from paleopep.collagen.helix import Helix, number_helix
from paleopep.collagen.markers import Reference, Site, derive_markers, doubtful_sites
from paleopep.collagen.records import ChainRecord, Helices, merge_records
from paleopep.collagen.taxonomy import ROOT, Taxonomy
from paleopep.formats.common.fasta import Protein, read_fasta
from paleopep.formats.markers.fasta_headers import find_animal, gene, is_low_quality, label, species_code
from paleopep.formats.markers.sequence_download import source_of

logger = logging.getLogger(__name__)

# A record with its animal and its helix.
NamedChain = tuple[str, Protein, Helix]


def _collagen_records(
    path: Path, consensus: Mapping[str, str], numbered: dict[str, Helix | None]
) -> Iterator[tuple[Protein, Helix]]:
    """`numbered` keeps the helix of each sequence, as files repeat records and aligning is slow."""
    for protein in read_fasta(path):
        named = gene(protein)
        if not named or named in consensus or named.startswith("COL1A"):
            if protein.sequence not in numbered:
                numbered[protein.sequence] = number_helix(protein.sequence, consensus, named)
            if helix := numbered[protein.sequence]:
                yield protein, helix


def _unnamed_animals(path: Path, records: Sequence[tuple[Protein, Helix]]) -> list[NamedChain]:
    """Records whose headers name no animal. They are one animal's if no chain comes twice; otherwise,
    those with the same label are."""
    labels = [label(protein) for protein, _ in records]
    has_each_chain_once = len({helix.chain for _, helix in records}) == len(records)
    has_one_code = len({species_code(protein) for protein, _ in records}) == 1
    is_one_animal = (has_each_chain_once and has_one_code) or len(set(labels)) == 1
    numbers = {own: number for number, own in enumerate(dict.fromkeys(labels), 1)}
    names = [f"unnamed animal {'' if is_one_animal else f'{numbers[own]} '}in {path.name}" for own in labels]
    pairs = dict(zip(reversed(names), reversed(records), strict=True))
    listed = [f"{protein.accession} is called '{name}'" for name, (protein, _) in sorted(pairs.items())]
    logger.warning(
        "%s has records that name no animal: %s%s. To name one, add OS=Genus species to its header.",
        path,
        "; ".join(listed[:5]),
        "; and so on" * (len(listed) > 5),
    )
    return [(name, protein, helix) for name, (protein, helix) in zip(names, records, strict=True)]


def read_chains(
    paths: Sequence[Path], taxonomy: Taxonomy, consensus: Mapping[str, str]
) -> tuple[Taxonomy, list[NamedChain]]:
    """Each record of the chains in `consensus`, and the tree with their animals in it.

    Other records are passed over, and a file with none is logged.
    """
    chains: list[NamedChain] = []
    numbered: dict[str, Helix | None] = {}
    for path in paths:
        records, unnamed = list(_collagen_records(path, consensus, numbered)), []
        if not records:
            logger.warning("%s holds no type I collagen.", path)
        for protein, helix in records:
            taxonomy, name = find_animal(protein, taxonomy)
            if name:
                chains.append((name, protein, helix))
            else:
                unnamed.append((protein, helix))
        for name, protein, helix in _unnamed_animals(path, unnamed) if unnamed else ():
            taxonomy = taxonomy.with_taxon(name)
            chains.append((name, protein, helix))
    return taxonomy, chains


def _accession(protein: Protein) -> str:
    """The bare accession: P02453.3 for `sp|P02453.3|CO1A1_BOVIN`."""
    return next((part for part in protein.accession.split("|") if source_of(part)), protein.accession)


def merge_chains(
    chains: Sequence[NamedChain], taxonomy: Taxonomy, known: Helices
) -> tuple[Helices, dict[str, list[str]]]:
    """Each animal's helices and their accessions; see `merge_records`.

    A database's record with gaps is a poor one. A laboratory's own partial sequence is taken as it is.
    """
    low_quality = {protein.sequence for _, protein, _ in chains if is_low_quality(protein)}
    records = []
    for name, protein, helix in chains:
        has_gaps = "X" in helix.residues and source_of(_accession(protein)) is not None
        records.append(
            ChainRecord(name, _accession(protein), helix, has_gaps or protein.sequence in low_quality)
        )
    return merge_records(records, taxonomy, known)


def helix_references(
    helices: Helices, accessions: Mapping[str, Sequence[str]], taxonomy: Taxonomy, known: Iterable[Reference]
) -> list[Reference]:
    """Each animal's markers. Its doubtful sites include those where only others of its class, here or among
    the `known`, have a peptide."""

    def group(taxon: str) -> str:
        return taxonomy.at_rank(taxon, "class") or ROOT

    references = [
        derive_markers(name, " ".join(accessions[name]), own.values()) for name, own in helices.items()
    ]
    sites: dict[str, set[Site]] = defaultdict(set)
    for reference in [*references, *known]:
        sites[group(reference.taxon)].update(reference.markers)
    return [
        replace(ref, doubtful=doubtful_sites(helices[ref.taxon].values(), sites[group(ref.taxon)]))
        for ref in references
    ]
