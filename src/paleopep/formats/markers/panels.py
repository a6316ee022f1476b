"""From what the user asked for (panels, names, files, accessions) to the taxa that calls are made among."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from paleopep.collagen.library import Library
from paleopep.collagen.markers import Marker, Reference, Site
from paleopep.collagen.taxonomy import MAMMALS, ROOT, Taxon, Taxonomy
from paleopep.errors import UserError
from paleopep.formats.common.fasta import is_fasta
from paleopep.formats.common.storage import read_json, update_json
from paleopep.formats.common.text import read_head
from paleopep.formats.markers.shipped_markers import (
    helix_consensus,
    shipped_helices,
    shipped_library,
    taxa_with_markers,
)
from paleopep.formats.markers.taxon_names import resolve_names, shipped_taxonomy


@dataclass(frozen=True, eq=False)
class Choice:
    """The taxa that a study's calls are made among.

    `named` restricts the calls, and is empty if nothing does. `added` holds what the user's files say, and an
    empty reference for each named taxon that has no markers. `tabled` names the taxa from marker tables.
    """

    taxonomy: Taxonomy
    named: tuple[str, ...] = ()
    added: list[Reference] = field(default_factory=list)
    tabled: tuple[str, ...] = ()

    @cached_property
    def library(self) -> Library:
        return shipped_library().with_references(self.taxonomy, self.added)

    @property
    def own(self) -> list[str]:
        """The taxa whose markers come only from the user."""
        return [ref.taxon for ref in self.added if ref.markers and ref.taxon not in taxa_with_markers()]


def _read_file(path: Path, library: Library) -> tuple[Taxonomy, list[Reference], bool]:
    """A FASTA file's or marker table's taxa, and whether it is a table."""
    # Every MALDI job loads this module, and only planning reads files.
    from paleopep.formats.markers.collagen_sequences import helix_references, merge_chains, read_chains
    from paleopep.formats.markers.marker_tables import read_marker_table

    is_table = not is_fasta(read_head(path))
    if is_table:
        taxonomy, references = read_marker_table(path, library)
    else:
        taxonomy, chains = read_chains([path], library.taxonomy, helix_consensus(with_type_iii=True))
        helices, accessions = merge_chains(chains, taxonomy, shipped_helices())
        references = helix_references(helices, accessions, taxonomy, library.references.values())
    return taxonomy, [reference for reference in references if reference.markers], is_table


def find_taxa(names: Sequence[str], library: Library) -> list[str]:
    """The scientific names of these panels and taxa, each of which must have markers.

    Members of a panel that have none are left out.
    """
    found: list[str] = []
    for typed in names:
        members = resolve_names([typed], library.taxonomy)[1]
        if not any(map(library.within, members)):
            raise UserError(f"{members[0]} has no markers; add its sequences, or name a clade that holds it.")
        found += filter(library.within, members)
    return list(dict.fromkeys(found))


def choose_taxa(names: Sequence[str], files: Sequence[Path], extra_files: Sequence[Path] = ()) -> Choice:
    """Settle which taxa the calls are made among. With names alone, no markers are loaded.

    Args:
        names: Panels and taxa, as typed.
        files: FASTA files and marker tables, whose taxa are added and count as named.
        extra_files: The same, but they restrict nothing.

    Returns:
        A choice that is restricted to all that was named, unless `vertebrates` is among it.
    """
    taxonomy, added, named, tabled = shipped_taxonomy(), list[Reference](), list[str](), list[str]()
    for path in [*extra_files, *files]:
        library = Choice(taxonomy, added=added).library
        taxonomy, references, is_table = _read_file(path, library)
        for reference in references:
            if reference.taxon not in library.taxonomy:
                taxonomy = shipped_library().placed(reference, taxonomy)
        if path in files:
            if not references:
                raise UserError(f"{path} holds no type I collagen to take markers from.")
            named += [reference.taxon for reference in references]
        tabled += [reference.taxon for reference in references if is_table]
        added += references
    taxonomy, listed = resolve_names(names, taxonomy)
    if MAMMALS in listed:
        # Beside `mammals`, the user's other animals are expected too, wherever they were given.
        named += [ref.taxon for ref in added if MAMMALS not in taxonomy.lineage(ref.taxon)]
    marked = [*taxa_with_markers(), *(reference.taxon for reference in added)]
    marked_clades = {clade for taxon in marked for clade in taxonomy.lineage(taxon)}
    # A taxon with no markers is known by its relatives alone.
    added += [Reference(name, "", {}) for name in listed if name not in marked_clades]
    return Choice(
        taxonomy, () if ROOT in listed else tuple(dict.fromkeys(named + listed)), added, tuple(tabled)
    )


def write_choice(path: Path, choice: Choice) -> None:
    shipped = shipped_taxonomy()
    added = [
        [
            ref.taxon,
            ref.source,
            [[site, *marker] for site, marker in ref.markers.items()],
            ref.covered,
            sorted(ref.doubtful),
        ]
        for ref in choice.added
    ]
    taxa = [vars(taxon) for taxon in choice.taxonomy.taxa.values() if taxon.name not in shipped]
    update_json(path, {"taxa": taxa, "named": choice.named, "added": added, "tabled": choice.tabled})


def load_choice(panel: Mapping[str, Any]) -> Choice:
    """`panel` is PLAN["species"]["panel"]."""
    stored = read_json(Path(panel["path"]))
    added = []
    for taxon, source, markers, covered, doubtful in stored["added"]:
        own = {Site(*site): Marker(sequence, tuple(map(tuple, listed))) for site, sequence, listed in markers}
        stretches, sites = ([Site(*site) for site in each] for each in (covered, doubtful))
        added.append(Reference(taxon, source, own, tuple(stretches), frozenset(sites)))
    taxonomy = Taxonomy([*shipped_taxonomy().taxa.values(), *(Taxon(**taxon) for taxon in stored["taxa"])])
    return Choice(taxonomy, tuple(stored["named"]), added, tuple(stored["tabled"]))


def load_library(panel: Mapping[str, Any]) -> Library:
    """The shipped markers with the user's own."""
    return load_choice(panel).library
