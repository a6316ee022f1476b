"""List the collagen markers that separate taxa, make a marker table, or fetch sequences by accession."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from paleopep.collagen.markers import LETTERS
from paleopep.collagen.separation import OFTEN_SEEN, look_alikes, separating_markers
from paleopep.errors import UserError
from paleopep.formats.common.fasta import write_fasta
from paleopep.formats.common.storage import print_tsv
from paleopep.formats.common.tables import read_table
from paleopep.formats.markers.collagen_sequences import gene_consensus, read_ncbi_taxonomy, read_references
from paleopep.formats.markers.marker_tables import write_marker_table
from paleopep.formats.markers.panels import choose_taxa, find_taxa
from paleopep.formats.markers.sequence_download import check_accession, download_protein
from paleopep.formats.markers.shipped_markers import shipped_library, write_derived, write_learned

_RARELY_SEEN = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")

    def action(name: str, out: str = "") -> argparse.ArgumentParser:
        function = _ACTIONS[name]
        own = actions.add_parser(name, help=function.__doc__, description=function.__doc__)
        own.set_defaults(action=function)
        if out:
            own.add_argument("--out", type=Path, required=True, metavar=out, help="where to write")
        return own

    compare = action("compare")
    compare.add_argument("taxa", nargs="+", metavar="TAXON", help="species or clades, or `parchment`")
    compare.add_argument(
        "--add",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a FASTA file or marker table with taxa of your own; may be repeated",
    )
    compare.add_argument("--all", action="store_true", help="include peptides that MALDI seldom sees")
    action("build", "TSV").add_argument(
        "sources", nargs="+", metavar="SOURCE", help="a FASTA file, a marker table, or a shipped taxon"
    )
    action("download", "FASTA").add_argument(
        "accessions",
        nargs="+",
        metavar="ACCESSION",
        help="a UniProt or NCBI protein accession, or `shipped` for all that the shipped table was made from",
    )
    rebuild = action("rebuild", "DIR")
    rebuild.add_argument("fasta", nargs="+", type=Path, metavar="FASTA", help="COL1A1 and COL1A2 of mammals")
    rebuild.add_argument(
        "--taxonomy",
        type=Path,
        required=True,
        metavar="TSV",
        help="the mammals of NCBI Taxonomy: Taxon Id, Scientific name, Common name, Parent, Rank",
    )
    learn = action("learn", "DIR")
    learn.add_argument("spectra", type=Path, metavar="SPECTRA", help="a folder of spectra of known animals")
    learn.add_argument("--samples", type=Path, required=True, metavar="SHEET", help="columns: file, family")


def _check_not_input(out: Path, inputs: Sequence[Path]) -> None:
    if out.is_dir():
        raise UserError(f"--out takes the name of a file, and {out} is a folder.")
    if out.resolve() in [path.resolve() for path in inputs]:
        raise UserError(f"{out} is an input, and would be overwritten; choose another name for --out.")


def _compare(arguments: argparse.Namespace) -> None:
    """Print the markers that separate these taxa, as TSV."""
    library = choose_taxa([], [], arguments.add).library
    taxa = find_taxa(arguments.taxa, library)
    if len(taxa) < 2:
        raise UserError("Name at least two different taxa to compare.")
    markers = separating_markers(library, taxa, _RARELY_SEEN if arguments.all else OFTEN_SEEN)
    rows = [
        [
            marker.site.name,
            LETTERS.get(marker.site, ""),
            round(marker.seen, 2),
            *("unknown" if own is None else [f"{mz:.2f}" for mz in own] or "none" for own in marker.masses),
            warnings,
        ]
        for marker, warnings in zip(markers, look_alikes(library, taxa, markers), strict=True)
    ]
    print_tsv(sys.stdout, ["marker", "letter", "seen", *taxa, "look_alikes"], rows)
    if not rows:
        print("No marker that MALDI usually sees separates these taxa.", file=sys.stderr)


def _build(arguments: argparse.Namespace) -> None:
    """Write a marker table that can be edited, and given to `paleopep run --taxa`."""
    files = [Path(source) for source in arguments.sources if Path(source).is_file()]
    _check_not_input(arguments.out, files)
    choice = choose_taxa([], files)
    library = choice.library
    clades = find_taxa([source for source in arguments.sources if not Path(source).is_file()], library)
    references = {reference.taxon: reference for clade in clades for reference in library.within(clade)}
    references |= {name: library.references[name] for name in choice.named}
    write_marker_table(arguments.out, library, references.values())
    print(f"Wrote the markers of {len(references):,} taxa to {arguments.out}.")


def _download(arguments: argparse.Namespace) -> None:
    """Fetch protein records from UniProt or NCBI into one FASTA file."""
    accessions = arguments.accessions
    if accessions == ["shipped"]:
        sequenced = [reference for reference in shipped_library().references.values() if reference.covered]
        accessions = [accession for reference in sequenced for accession in reference.source.split()]
    accessions = list(dict.fromkeys(accession.upper() for accession in accessions))
    _check_not_input(arguments.out, [])
    for accession in accessions:
        check_accession(accession)
    write_fasta(arguments.out, map(download_protein, accessions))
    print(f"Wrote {len(accessions):,} records to {arguments.out}.")


def _rebuild(arguments: argparse.Namespace) -> None:
    """For maintainers: compute the shipped marker and taxon tables from sequences."""
    helices = gene_consensus(arguments.fasta)
    taxonomy = read_ncbi_taxonomy(arguments.taxonomy, arguments.fasta)
    taxonomy, references = read_references(arguments.fasta, taxonomy, helices)
    write_derived(arguments.out, taxonomy, references, helices)
    print(f"Wrote the tables of {len(references):,} taxa to {arguments.out}.")


def _learn(arguments: argparse.Namespace) -> None:
    """For maintainers: learn from labelled spectra which peptides MALDI sees."""
    from paleopep.formats.spectra import read_spectrum
    from paleopep.maldi.preprocess.preprocess import preprocess
    from paleopep.maldi.species.marker_learning import learn_markers

    library, spectra = shipped_library(), []
    for row in read_table(arguments.samples, ["file", "family"]):
        family = library.taxonomy.find(row.text("family"))
        if not family or not library.within(family):
            raise row.error(f"'{row['family']}' is not a family that has markers.")
        spectra.append((preprocess(read_spectrum(arguments.spectra / row.text("file"))), family))
    if not spectra:
        raise UserError(f"{arguments.samples} lists no spectrum.")
    learned = learn_markers(library, spectra)
    write_learned(arguments.out, learned.visibility, learned.background)
    print(f"Wrote what {len(spectra):,} spectra show to {arguments.out}.")


_ACTIONS = {"compare": _compare, "build": _build, "download": _download, "rebuild": _rebuild, "learn": _learn}


def run(arguments: argparse.Namespace) -> None:
    arguments.action(arguments)
