"""Compare taxa by their collagen markers, list the panels, make or check a table, or fetch sequences."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from paleopep.collagen.markers import LETTERS
from paleopep.collagen.published import Correction
from paleopep.collagen.separation import OFTEN_SEEN, look_alikes, separating_markers
from paleopep.errors import UserError
from paleopep.formats.common.storage import print_tsv
from paleopep.formats.common.tables import read_table
from paleopep.formats.markers.learned_markers import write_learned
from paleopep.formats.markers.marker_tables import write_marker_table
from paleopep.formats.markers.ncbi_taxonomy import read_ncbi_taxonomy
from paleopep.formats.markers.panels import choose_taxa, find_taxa
from paleopep.formats.markers.rebuilding import rebuild_library, write_taxonomy
from paleopep.formats.markers.sequence_download import download_fasta
from paleopep.formats.markers.shipped_markers import shipped_accessions, shipped_library
from paleopep.formats.markers.taxon_names import ALL_VERTEBRATES, PANELS, find_panel, read_taxonomy
from paleopep.formats.markers.wide_tables import read_wide_tables, wide_header

# `compare --all` lists the peptides that this share of good spectra show (judgement).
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
    action("check").add_argument(
        "table", type=Path, metavar="TABLE", help="one row an animal, one column a marker"
    )
    action("panels").add_argument("panels", nargs="*", metavar="PANEL", help="by default, all of them")
    action("download", "FASTA").add_argument(
        "accessions",
        nargs="+",
        metavar="ACCESSION",
        help="a UniProt or NCBI protein accession, or `shipped` for all that the shipped table was made from",
    )
    rebuild = action("rebuild", "DIR")
    rebuild.add_argument("fasta", nargs="+", type=Path, metavar="FASTA", help="COL1A1, COL1A2 and COL3A1")
    rebuild.add_argument(
        "--published", nargs="+", type=Path, default=[], metavar="TABLE", help="wide tables of marker masses"
    )
    rebuild.add_argument(
        "--taxonomy",
        type=Path,
        metavar="TSV",
        help="a newer NCBI Taxonomy, with the columns Taxon Id, Scientific name, Common name, Parent, Rank",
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


def _check(arguments: argparse.Namespace) -> None:
    """Print the masses of a wide marker table that disagree with known sequences, as TSV."""
    corrections = read_wide_tables([wide_header(arguments.table)], shipped_library(), "")[2]
    print_tsv(sys.stdout, Correction._fields, corrections)
    if not corrections:
        print("Every mass agrees with the known sequences.", file=sys.stderr)


def _panels(arguments: argparse.Namespace) -> None:
    """Print the taxa of the panels, and how many members of each have markers, as TSV."""
    library = shipped_library()
    if unknown := [typed for typed in arguments.panels if not find_panel(typed)]:
        raise UserError(f"'{unknown[0]}' is not a panel. The panels are {', '.join(PANELS)}.")
    rows = []
    for panel in filter(None, map(find_panel, arguments.panels or PANELS)):
        for name in PANELS[panel]:
            members, common_name = library.within(name), library.taxonomy[name].common_name.split("; ")[0]
            n_sequenced = sum(bool(reference.covered) for reference in members)
            rows.append([panel, name, common_name, n_sequenced, len(members) - n_sequenced])
    print_tsv(sys.stdout, ["panel", "taxon", "common_name", "n_sequenced", "n_by_masses"], rows)


def _download(arguments: argparse.Namespace) -> None:
    """Fetch protein records from UniProt or NCBI into one FASTA file."""
    typed = shipped_accessions() if arguments.accessions == ["shipped"] else arguments.accessions
    accessions = list(dict.fromkeys(accession.upper() for accession in typed))
    _check_not_input(arguments.out, [])
    download_fasta(accessions, arguments.out)
    print(f"Wrote {len(accessions):,} records to {arguments.out}.")


def _rebuild(arguments: argparse.Namespace) -> None:
    """For maintainers: compute the shipped library from sequences and published masses."""
    ncbi = (
        read_ncbi_taxonomy(arguments.taxonomy) if arguments.taxonomy else read_taxonomy(ALL_VERTEBRATES, {})
    )
    n_taxa = rebuild_library(arguments.out, arguments.fasta, arguments.published, ncbi)
    if arguments.taxonomy:
        write_taxonomy(arguments.out / ALL_VERTEBRATES.name, ncbi)
    print(f"Wrote the tables of {n_taxa:,} taxa to {arguments.out}.")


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


_ACTIONS = {
    "compare": _compare,
    "build": _build,
    "check": _check,
    "panels": _panels,
    "download": _download,
    "rebuild": _rebuild,
    "learn": _learn,
}


def run(arguments: argparse.Namespace) -> None:
    arguments.action(arguments)
