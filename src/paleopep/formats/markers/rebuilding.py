"""Computing the reference library's tables from sequences, published masses and NCBI Taxonomy."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from paleopep.collagen.helix import TYPE_I, TYPE_III, Helix, consensus
from paleopep.collagen.library import Library
from paleopep.collagen.markers import LETTERS, Reference, Site, is_same
from paleopep.collagen.published import Correction
from paleopep.collagen.records import Helices
from paleopep.collagen.relatives import Relatives
from paleopep.collagen.taxonomy import MAMMALS, Taxonomy
from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.markers.collagen_sequences import helix_references, merge_chains, read_chains
from paleopep.formats.markers.fasta_headers import find_animal, gene
from paleopep.formats.markers.resource_tables import write_resource
from paleopep.formats.markers.shipped_markers import PUBLISHED_SOURCE
from paleopep.formats.markers.taxon_names import PANELS, common_names
from paleopep.formats.markers.wide_tables import read_wide_tables, wide_header

# With fewer markers than this, a taxon would fit almost any spectrum of its class (judgement).
_MIN_PUBLISHED_MARKERS = 3
_REBUILD = "Rebuild with `paleopep markers rebuild` (docs/methods/reference-library.md)."
_FROM_SEQUENCES = "Computed from the NCBI and UniProt records whose accessions are in marker_taxa.tsv."
_FROM_TABLES = f"Computed from the marker masses that {PUBLISHED_SOURCE} compiled for SpecieScan."
_FROM_NCBI = "Computed from NCBI Taxonomy, with each taxon's number of named species."
_TAXON_COLUMNS = "name parent rank common_name n_species taxid"


def _mammal_consensus(paths: Iterable[Path], taxonomy: Taxonomy) -> dict[str, str]:
    """The consensus helix of each chain, from each mammal's first record that names the gene."""
    sequences: dict[str, dict[str, str]] = defaultdict(dict)
    for protein in (protein for path in paths for protein in read_fasta(path)):
        taxonomy, name = find_animal(protein, taxonomy)
        if name and MAMMALS in taxonomy.lineage(name):
            sequences[gene(protein)].setdefault(name, protein.sequence)
    helices = {chain: consensus(chain, sequences[chain].values()) for chain in (*TYPE_I, *TYPE_III)}
    if not all(helices[chain] for chain in TYPE_I):
        raise UserError("The sequences must include whole COL1A1 and COL1A2 chains of mammals, named so.")
    return {chain: residues for chain, residues in helices.items() if residues}


def _additions(published: Sequence[Reference], library: Library, notes: list[Correction]) -> list[Reference]:
    """What the published masses add to the sequences. Those of a sequenced species go to its own record."""
    relatives, taxonomy = Relatives(library), library.taxonomy
    named = [
        name for name in [*library.references, *(ref.taxon for ref in published)] if not name.endswith(" sp.")
    ]
    named_genera = {taxonomy.at_rank(name, "genus") for name in named}
    added: dict[str, Reference] = {}
    for reference in published:
        reason = ""
        if own := relatives.own_sequences(reference.taxon):
            # A doubted mass is no reason to overrule a doubted residue.
            open_sites = {site for site in reference.markers if not own.knows(site)}
            open_sites |= own.doubtful - reference.doubtful
            markers = {site: marker for site, marker in reference.markers.items() if site in open_sites}
            overruled = {
                site
                for site in markers
                if site in own.markers and not is_same(own.markers[site], markers[site])
            }
            reference = Reference(
                own.taxon, reference.source, markers, (), (reference.doubtful & open_sites) | overruled
            )
        elif reference.taxon.endswith(" sp.") and taxonomy[reference.taxon].parent in named_genera:
            reason = "named species of its genus have markers"
        elif len(reference.markers) < _MIN_PUBLISHED_MARKERS:
            reason = f"it has fewer than {_MIN_PUBLISHED_MARKERS} markers"
        if reason:
            notes.append(Correction(reference.taxon, "", "", "", "dropped", reason))
        elif reference.markers:
            added[reference.taxon] = added.get(reference.taxon, reference).updated(reference)
    return list(added.values())


def _ranges(numbers: Sequence[int]) -> str:
    """1, 2, 3, 7 as `1-3,7`."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return ",".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def _site_names(sites: Iterable[Site]) -> str:
    return " ".join(site.name for site in sorted(sites))


def _marked_residues(helix: Helix) -> str:
    return "".join(own.lower() if p in helix.doubtful else own for p, own in enumerate(helix.residues, 1))


def _write_sequenced(folder: Path, references: Sequence[Reference], helices: Helices) -> None:
    holders: dict[tuple[Site, str], list[int]] = defaultdict(list)
    for number, reference in enumerate(references, 1):
        for site, marker in reference.markers.items():
            holders[site, marker.sequence].append(number)
    write_resource(
        folder / "markers.tsv",
        [_FROM_SEQUENCES, "`taxa` are the numbers in that table.", _REBUILD],
        "site letter sequence taxa",
        (
            [site.name, LETTERS.get(site, ""), seq, _ranges(holders[site, seq])]
            for site, seq in sorted(holders)
        ),
    )
    write_resource(
        folder / "marker_taxa.tsv",
        [
            "Each taxon's records, the stretches of helix that they give, and the sites that are in doubt.",
            _REBUILD,
        ],
        "number taxon accessions covered doubtful",
        (
            [number, ref.taxon, ref.source, _site_names(ref.covered), _site_names(ref.doubtful)]
            for number, ref in enumerate(references, 1)
        ),
    )
    write_resource(
        folder / "helices.tsv",
        [_FROM_SEQUENCES, "X is unknown, and a residue in lower case is in doubt.", _REBUILD],
        "taxon chain residues",
        (
            [ref.taxon, chain, _marked_residues(own)]
            for ref in references
            for chain, own in helices[ref.taxon].items()
        ),
    )


def _write_published(folder: Path, references: Sequence[Reference], notes: Iterable[Correction]) -> None:
    write_resource(
        folder / "published_markers.tsv",
        [
            _FROM_TABLES,
            "They are checked against relatives, and kept where no sound sequence is known.",
            _REBUILD,
        ],
        "taxon site letter mz is_doubtful",
        (
            [
                ref.taxon,
                site.name,
                LETTERS.get(site, ""),
                " ".join(str(mz) for _, mz in marker.listed),
                str(site in ref.doubtful).lower(),
            ]
            for ref in references
            for site, marker in sorted(ref.markers.items())
        ),
    )
    write_resource(
        folder / "published_corrections.tsv",
        [_FROM_TABLES, "What our check moved, dropped, doubted or renamed in them.", _REBUILD],
        " ".join(Correction._fields),
        sorted(notes),
    )


def write_taxonomy(path: Path, taxonomy: Taxonomy) -> None:
    taxa = taxonomy.taxa.values()
    rows = ([t.name, t.parent, t.rank, t.common_name, t.n_species, t.taxid] for t in taxa)
    write_resource(path, [_FROM_NCBI, _REBUILD], _TAXON_COLUMNS, rows)


def _core_taxonomy(ncbi: Taxonomy, tree: Taxonomy, taxa: Iterable[str]) -> Taxonomy:
    """The genera of mammals, and the lineages of these taxa, of the panels and of our common names."""
    everything = Taxonomy((tree.taxa | ncbi.taxa).values())
    genera = [t.name for t in ncbi.taxa.values() if t.rank == "genus" and MAMMALS in ncbi.lineage(t.name)]
    listed = [name for names in [*PANELS.values(), common_names()] for name in names if name in everything]
    wanted = sorted({*genera, *listed, *taxa}, key=lambda name: everything.lineage(name)[::-1])
    return Taxonomy([]).with_lineages(wanted, everything)


def rebuild_library(folder: Path, fasta: Sequence[Path], tables: Sequence[Path], ncbi: Taxonomy) -> int:
    """Write the library's tables into a folder.

    Args:
        folder: Where to write.
        fasta: COL1A1, COL1A2 and COL3A1 records. Of two equally good ones, the earlier is used.
        tables: Wide tables of published masses; there may be none.
        ncbi: The tree of all species, with NCBI's common names.

    Returns:
        The number of taxa that have markers.
    """
    commonest = _mammal_consensus(fasta, ncbi)
    taxonomy, chains = read_chains(fasta, ncbi, commonest)
    helices, accessions = merge_chains(chains, taxonomy, {})
    sequenced = helix_references(helices, accessions, taxonomy, [])
    library = Library(taxonomy, {reference.taxon: reference for reference in sequenced}, {})
    taxonomy, published, notes = read_wide_tables(list(map(wide_header, tables)), library, PUBLISHED_SOURCE)
    published = _additions(published, replace(library, taxonomy=taxonomy), notes)

    # In the order of the tree, the taxa that share a peptide form short ranges.
    for references in (sequenced, published):
        references.sort(key=lambda reference: taxonomy.lineage(reference.taxon)[::-1])
    taxa = {reference.taxon for reference in [*sequenced, *published]}
    _write_sequenced(folder, sequenced, helices)
    _write_published(folder, published, notes)
    write_resource(
        folder / "helix_consensus.tsv", [_FROM_SEQUENCES, _REBUILD], "chain residues", commonest.items()
    )
    write_taxonomy(folder / "taxonomy.tsv", _core_taxonomy(ncbi, taxonomy, taxa))
    return len(taxa)
