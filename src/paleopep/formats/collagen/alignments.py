"""From the user's collagen FASTA files to alignments, and our stored copy of those."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from paleopep.collagen.alignment import Alignment, Chain, align, split_chain
from paleopep.collagen.columns import ResidueProfile, build_profiles
from paleopep.collagen.helix import Helix, identity, number_helix
from paleopep.collagen.taxonomy import Taxon, Taxonomy
from paleopep.collagen.units import MAX_LENGTH
from paleopep.errors import UserError
from paleopep.formats.common.fasta import Protein, read_fasta
from paleopep.formats.common.storage import read_json, write_json
from paleopep.formats.markers.collagen_sequences import read_chains
from paleopep.formats.markers.shipped_markers import helix_consensus
from paleopep.formats.markers.taxon_names import shipped_taxonomy


@dataclass(frozen=True)
class KnownCollagen:
    """The aligned chains, a tree that holds their taxa, and the accessions that were not type I collagen."""

    alignments: list[Alignment]
    taxonomy: Taxonomy
    passed_over: list[str]

    @property
    def taxa(self) -> list[str]:
        return sorted({taxon for alignment in self.alignments for taxon in alignment.taxa})

    def families(self) -> dict[str, str]:
        """Each taxon's family, or its genus if the family is not known."""
        at_rank = self.taxonomy.at_rank
        return {taxon: at_rank(taxon, "family") or at_rank(taxon, "genus") or taxon for taxon in self.taxa}

    def profiles(self) -> list[ResidueProfile]:
        return build_profiles(self.alignments, self.families())


def _versions_of_one_peptide(proteins: Sequence[Protein]) -> list[Chain]:
    """Chains for short records of one length, as in Yang's example; none for any other input.

    All are placed where their consensus fits, because one short record could fit several places.
    """
    sequences = [protein.sequence for protein in proteins]
    if len(set(map(len, sequences))) > 1 or len(sequences[0]) > MAX_LENGTH:
        return []
    usual = "".join(Counter(sorted(column)).most_common(1)[0][0] for column in zip(*sequences, strict=True))
    helix = number_helix(usual, helix_consensus())
    if not helix or usual not in helix.residues or min(identity(own, usual) for own in sequences) < 0.5:
        return []
    return [
        split_chain(p.accession, p.sequence, Helix(helix.chain, helix.residues.replace(usual, p.sequence)))
        for p in proteins
    ]


def _no_collagen(paths: Sequence[Path]) -> UserError:
    listed = ", ".join(map(str, paths)) or "it is not set"
    return UserError(f"Setting 'collagen.fasta' must give COL1A1 or COL1A2 protein sequences ({listed}).")


def check_collagen(paths: Sequence[Path]) -> None:
    """UserError for a file that is not FASTA, or if no record is type I collagen. Quicker than aligning."""
    proteins = [protein for path in paths for protein in read_fasta(path)]
    if not any(number_helix(protein.sequence, helix_consensus()) for protein in proteins):
        raise _no_collagen(paths)


def read_collagen(paths: Sequence[Path]) -> KnownCollagen:
    """Align the COL1A1 and COL1A2 records of some FASTA files. UserError if there are none."""
    proteins = [protein for path in paths for protein in read_fasta(path)]
    taxonomy = shipped_taxonomy()
    if chains := _versions_of_one_peptide(proteins):
        used = proteins
        for chain in chains:
            taxonomy = taxonomy.with_taxon(chain.taxon)
    else:
        taxonomy, records = read_chains(paths, taxonomy, helix_consensus())
        chains = [split_chain(taxon, protein.sequence, helix) for taxon, protein, helix in records]
        used = [protein for _, protein, _ in records]
    if not chains:
        raise _no_collagen(paths)
    passed_over = sorted(protein.accession for protein in set(proteins) - set(used))
    return KnownCollagen(align(chains), taxonomy, passed_over)


def store_collagen(path: Path, known: KnownCollagen) -> None:
    clades = sorted({clade for taxon in known.taxa for clade in known.taxonomy.lineage(taxon)})
    alignments = [[a.chain, a.taxa, [" ".join(row) for row in a.rows]] for a in known.alignments]
    taxa = [vars(known.taxonomy[clade]) for clade in clades]
    write_json(path, {"alignments": alignments, "taxa": taxa, "passed_over": known.passed_over})


def load_collagen(path: Path) -> KnownCollagen:
    stored = read_json(path)
    alignments = [
        Alignment(chain, tuple(taxa), tuple(tuple(row.split(" ")) for row in rows))
        for chain, taxa, rows in stored["alignments"]
    ]
    taxonomy = Taxonomy(Taxon(**taxon) for taxon in stored["taxa"])
    return KnownCollagen(alignments, taxonomy, stored["passed_over"])
