"""From FASTA files of collagen chains, and NCBI's taxonomy, to markers and the tree that holds their taxa."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from paleopep.collagen.helix import Helix, consensus, identity, number_helix
from paleopep.collagen.markers import Reference, derive_markers
from paleopep.collagen.taxonomy import ROOT, Taxon, Taxonomy
from paleopep.errors import UserError
from paleopep.formats.common.fasta import Protein, read_fasta
from paleopep.formats.common.tables import read_table

_GENE = re.compile(r"\bC(?:OL|O)(\d+)A(\d)|alpha-?(\d) ?\(([IVX]+)\)", re.IGNORECASE)
_MINOR_RANKS = ("subgenus", "species group")
# Less alike than this, two chains of one animal are two genes, as with the third chain of bony fish.
_SAME_GENE_IDENTITY = 0.9
logger = logging.getLogger(__name__)


def _field(protein: Protein, key: str) -> str:
    match = re.search(rf"\b{key}=(.*?)(?=\s+\w+=|$)", protein.description, re.IGNORECASE)
    return match[1].strip() if match else ""


def organism(protein: Protein) -> str:
    """The animal named in a header, as UniProt (`OS=Bos taurus`) or NCBI (`[Bos taurus]`) writes it."""
    bracketed = re.findall(r"\[(?:organism=)?([^][=]+)\]", protein.description)
    return re.sub(r"\s*\(.*\)$", "", _field(protein, "OS") or (bracketed[-1].strip() if bracketed else ""))


def _gene(protein: Protein) -> str:
    match = _GENE.search(f"{protein.accession} {protein.description}".replace("_", " "))
    if not match:
        return ""
    return (
        f"COL{match[1]}A{match[2]}" if match[1] else f"COL{match[4].upper()}A{match[3]}".replace("LIA", "L1A")
    )


def _unlabelled_name(protein: Protein) -> str:
    """What is left of a bare header, such as `Gallus_gallus_COL1A1`, without its gene."""
    words = re.split(r"[\s_|]+", f"{protein.accession} {protein.description}")
    return " ".join(word for word in words if word and not _GENE.match(word) and "=" not in word)


def _with_chain(chains: dict[str, Helix], new: Helix) -> None:
    """A second record of a chain only fills the gaps of the first."""
    known = chains.get(new.chain)
    if known is None:
        chains[new.chain] = new
    elif 0 < identity(known.residues, new.residues) < _SAME_GENE_IDENTITY:
        chains.setdefault("COL1A3", Helix("COL1A3", new.residues))
    else:
        pairs = zip(known.residues, new.residues, strict=True)
        chains[new.chain] = Helix(new.chain, "".join(b if a == "X" else a for a, b in pairs))


def gene_consensus(paths: Iterable[Path]) -> dict[str, str]:
    """The consensus helix of each chain, from records whose headers name their gene."""
    proteins = [protein for path in paths for protein in read_fasta(path)]
    helices = {
        gene: consensus(p.sequence for p in proteins if _gene(p) == gene) for gene in ("COL1A1", "COL1A2")
    }
    if not all(helices.values()):
        raise UserError("The sequences must include whole chains of both COL1A1 and COL1A2, named so.")
    return helices


def read_chains(
    paths: Sequence[Path], taxonomy: Taxonomy, helices: Mapping[str, str]
) -> tuple[Taxonomy, list[tuple[str, Protein, Helix]]]:
    """Each record of type I collagen with its animal and its helix, and the tree with those animals in it.

    Other records are passed over, and a file with none is logged.
    """
    chains: list[tuple[str, Protein, Helix]] = []
    for path in paths:
        n_before = len(chains)
        # RefSeq's curated records first, so that they win over other records of the same chain.
        for protein in sorted(read_fasta(path), key=lambda protein: not protein.accession.startswith("NP_")):
            is_other_type = not _gene(protein).startswith("COL1A") and _gene(protein)
            helix = None if is_other_type else number_helix(protein.sequence, helices)
            if helix is None:
                continue
            typed = organism(protein) or _unlabelled_name(protein) or path.stem
            name = taxonomy.find(typed) or taxonomy.find(_field(protein, "OX")) or typed
            lineage = [clade.strip() for clade in _field(protein, "lineage").split(";")]
            taxonomy = taxonomy.with_taxon(name, lineage)
            chains.append((name, protein, helix))
        if len(chains) == n_before:
            logger.warning("%s holds no type I collagen.", path)
    return taxonomy, chains


def read_references(
    paths: Sequence[Path], taxonomy: Taxonomy, helices: Mapping[str, str]
) -> tuple[Taxonomy, list[Reference]]:
    """The markers of each animal in the files, and the tree with those animals in it."""
    taxonomy, records = read_chains(paths, taxonomy, helices)
    chains: dict[str, dict[str, Helix]] = defaultdict(dict)
    accessions: dict[str, list[str]] = defaultdict(list)
    for name, protein, helix in records:
        _with_chain(chains[name], helix)
        accessions[name].append(protein.accession)
    return taxonomy, [
        derive_markers(name, " ".join(accessions[name]), chains[name].values()) for name in chains
    ]


def read_ncbi_taxonomy(path: Path, fasta_paths: Iterable[Path]) -> Taxonomy:
    """Mammalian genera and all above them, with the species in the FASTA files (by `OX=` or by name).

    The table has the columns of UniProt's taxonomy download. Hybrids and unnamed forms are not counted.
    """
    table = read_table(path, ["Taxon Id", "Scientific name", "Parent", "Rank"], ["Common name"])
    proteins = [protein for fasta in fasta_paths for protein in read_fasta(fasta)]
    wanted = {_field(protein, "OX") or organism(protein) for protein in proteins}
    ids, children = {row["Taxon Id"] for row in table}, defaultdict(list)
    for row in table:
        children[row["Parent"] if row["Parent"] in ids else ""].append(row)

    def descend(taxid: str, parent: str) -> tuple[list[Taxon], int]:
        kept, n_species = [], 0
        for row in sorted(children[taxid], key=lambda row: row["Scientific name"]):
            name, rank = row["Scientific name"], row["Rank"]
            is_minor = rank in _MINOR_RANKS or not name[0].isupper() or name == parent
            below, count = descend(row["Taxon Id"], parent if is_minor else name)
            if rank == "species":
                count = int(bool(re.fullmatch(r"[A-Z][a-z]+ [a-z]+", name)))
            is_high = count > 0 and rank != "species"
            if not is_minor and (below or is_high or {row["Taxon Id"], name} & wanted):
                kept.append(Taxon(name, parent, rank, row["Common name"], count, row["Taxon Id"]))
            kept += below
            n_species += count
        return kept, n_species

    mammals, n_species = descend("", "Mammalia")
    top = [
        Taxon(ROOT, "", "no rank", "", 0, "7742"),
        Taxon("Mammalia", ROOT, "class", "", n_species, "40674"),
    ]
    return Taxonomy([*top, *mammals])
