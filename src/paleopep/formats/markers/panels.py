"""From what the user asked for (panels, names, files, accessions) to the taxa that calls are made among."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from paleopep.collagen.library import Library
from paleopep.collagen.markers import Marker, Reference, Site
from paleopep.collagen.taxonomy import Taxon, Taxonomy
from paleopep.errors import UserError
from paleopep.formats.common.fasta import is_fasta
from paleopep.formats.common.storage import read_json, update_json
from paleopep.formats.common.text import read_head
from paleopep.formats.markers.collagen_sequences import read_references
from paleopep.formats.markers.marker_tables import read_marker_table
from paleopep.formats.markers.shipped_markers import helix_consensus, shipped_library

PANELS = {
    "mammals": ("Mammalia",),
    "parchment": ("Ovis aries", "Capra hircus", "Bos taurus", "Cervus elaphus"),
}


@dataclass(frozen=True, eq=False)
class Choice:
    """`named` restricts the calls, and is empty if nothing does. `added` holds what the user's files say,
    and `tabled` names those that came from marker tables."""

    taxonomy: Taxonomy
    named: tuple[str, ...] = ()
    added: list[Reference] = field(default_factory=list)
    tabled: tuple[str, ...] = ()

    @property
    def library(self) -> Library:
        return shipped_library().with_references(self.taxonomy, self.added)

    @property
    def own(self) -> list[str]:
        """The taxa whose markers come only from the user."""
        return [
            ref.taxon for ref in self.added if ref.markers and ref.taxon not in shipped_library().references
        ]


def _read_file(path: Path, library: Library) -> tuple[Taxonomy, list[Reference], bool]:
    """A FASTA file's or marker table's taxa, and whether it is a table."""
    is_table = not is_fasta(read_head(path))
    if is_table:
        taxonomy, references = read_marker_table(path, library)
    else:
        taxonomy, references = read_references([path], library.taxonomy, helix_consensus())
    return taxonomy, [reference for reference in references if reference.markers], is_table


def _find(typed: str, taxonomy: Taxonomy) -> tuple[Taxonomy, str]:
    """A species that the tree lacks is accepted if its genus is there, unless it looks like a slip."""
    if name := taxonomy.find(typed):
        return taxonomy, name
    words, nearest = typed.replace("_", " ").capitalize().split(), taxonomy.nearest_name(typed)
    if len(words) == 2 and words[0] in taxonomy and not taxonomy.is_slip_for(" ".join(words), nearest):
        return taxonomy.with_taxon(" ".join(words)), " ".join(words)
    raise UserError(
        f"'{typed}' is not a panel ({', '.join(PANELS)}), a file, an accession or a known taxon; "
        f"did you mean '{nearest}'?"
    )


def find_taxa(names: Sequence[str], library: Library) -> list[str]:
    """The scientific names of these panels and taxa, each of which must have markers."""
    found: list[str] = []
    for typed in names:
        for name in PANELS.get(typed.strip().lower()) or [_find(typed, library.taxonomy)[1]]:
            if not library.within(name):
                raise UserError(f"{name} has no markers; add its sequences, or name a clade that holds it.")
            found.append(name)
    return list(dict.fromkeys(found))


def choose_taxa(names: Sequence[str], files: Sequence[Path], extra_files: Sequence[Path] = ()) -> Choice:
    """Calls are restricted to the named panels and taxa and those in `files`, unless `mammals` is named.
    `extra_files` add markers, and restrict nothing."""
    library, added, named, tabled = shipped_library(), list[Reference](), list[str](), list[str]()
    for path in [*extra_files, *files]:
        taxonomy, references, is_table = _read_file(path, library)
        for reference in references:
            if reference.taxon not in library.taxonomy:
                taxonomy = shipped_library().placed(reference, taxonomy)
        if path in files:
            if not references:
                raise UserError(f"{path} holds no type I collagen to take markers from.")
            named += [reference.taxon for reference in references]
        tabled += [reference.taxon for reference in references if is_table]
        library, added = library.with_references(taxonomy, references), added + references
    taxonomy = library.taxonomy
    for typed in names:
        if typed.strip().lower() in PANELS:
            named += PANELS[typed.strip().lower()]
            continue
        taxonomy, name = _find(typed, taxonomy)
        named.append(name)
        # A taxon with no markers is known by its relatives alone.
        if not any(name in taxonomy.lineage(taxon) for taxon in library.references):
            added.append(Reference(name, "", {}))
    return Choice(taxonomy, () if "Mammalia" in named else tuple(dict.fromkeys(named)), added, tuple(tabled))


def write_choice(path: Path, choice: Choice) -> None:
    shipped = shipped_library().taxonomy
    added = [
        [ref.taxon, ref.source, [[site, *marker] for site, marker in ref.markers.items()], ref.covered]
        for ref in choice.added
    ]
    taxa = [vars(taxon) for taxon in choice.taxonomy.taxa.values() if taxon.name not in shipped]
    update_json(path, {"taxa": taxa, "named": choice.named, "added": added, "tabled": choice.tabled})


def load_choice(panel: Mapping[str, Any]) -> Choice:
    """`panel` is PLAN["species"]["panel"]."""
    stored = read_json(Path(panel["path"]))
    added = []
    for taxon, source, markers, covered in stored["added"]:
        own = {Site(*site): Marker(sequence, tuple(map(tuple, listed))) for site, sequence, listed in markers}
        added.append(Reference(taxon, source, own, tuple(Site(*site) for site in covered)))
    taxonomy = Taxonomy(
        [*shipped_library().taxonomy.taxa.values(), *(Taxon(**taxon) for taxon in stored["taxa"])]
    )
    return Choice(taxonomy, tuple(stored["named"]), added, tuple(stored["tabled"]))


def load_library(panel: Mapping[str, Any]) -> Library:
    """The shipped markers with the user's own."""
    return load_choice(panel).library
