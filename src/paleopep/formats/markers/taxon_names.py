"""From a name as someone typed it to a panel or a taxon. No markers are loaded, so planning stays quick."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from paleopep.collagen.taxonomy import Taxon, Taxonomy, plain
from paleopep.errors import UserError
from paleopep.formats.markers.resource_tables import resource_rows
from paleopep.locations import RESOURCES

ALL_VERTEBRATES = RESOURCES / "vertebrates.tsv.gz"
# Similarities of two spellings, from 0 to 100 (judgement). Above the first, they differ by a letter or two.
_SLIP_SIMILARITY = 88
# Below this, a suggestion would be no help.
_MIN_SIMILARITY = 75


def _read_panels() -> dict[str, tuple[str, ...]]:
    panels: dict[str, list[str]] = defaultdict(list)
    for panel, taxa in resource_rows(RESOURCES / "panels.tsv"):
        panels[panel] += taxa.split(", ")
    return {panel: tuple(taxa) for panel, taxa in panels.items()}


# The scientific names in each panel.
PANELS = _read_panels()
_PANEL_SPELLINGS = {plain(panel): panel for panel in PANELS} | {
    "vertebrate": "vertebrates",
    "mammal": "mammals",
    "bird": "birds",
    "fishes": "fish",
    "reptile": "reptiles",
}


@cache
def common_names() -> dict[str, str]:
    """Our own English names, by scientific name."""
    return {row[0]: row[1] for row in resource_rows(RESOURCES / "common_names.tsv")}


@cache
def synonyms() -> dict[str, str]:
    """NCBI's name for each older name and Swiss-Prot code.

    The keys are `plain`, except that codes stay in capitals: RAT is one species, and "rat" a genus.
    """
    rows = resource_rows(RESOURCES / "synonyms.tsv")
    return {synonym if synonym.isupper() else plain(synonym): name for synonym, name in rows}


def read_taxonomy(path: Path, ours: Mapping[str, str]) -> Taxonomy:
    """A shipped tree. The common names in `ours` come before NCBI's, and are taken from any other taxon."""
    taken = {name.casefold() for names in ours.values() for name in names.split("; ")}
    taxa = []
    for name, parent, rank, common_name, n_species, taxid in resource_rows(path):
        names = filter(None, [ours.get(name), "" if common_name.casefold() in taken else common_name])
        taxa.append(Taxon(name, parent, rank, "; ".join(names), int(n_species), taxid))
    return Taxonomy(taxa)


@cache
def shipped_taxonomy() -> Taxonomy:
    """The tree that every run loads: the genera of mammals, and the taxa with markers or in a panel."""
    return read_taxonomy(RESOURCES / "taxonomy.tsv", common_names())


@cache
def all_vertebrates() -> Taxonomy:
    """Every named vertebrate in NCBI Taxonomy. It is read only for a name that `shipped_taxonomy` lacks."""
    return read_taxonomy(ALL_VERTEBRATES, common_names())


def find_panel(typed: str) -> str | None:
    return _PANEL_SPELLINGS.get(plain(typed))


def look_up(typed: str, taxonomy: Taxonomy) -> tuple[Taxonomy, str | None]:
    """The scientific name of any vertebrate, and the tree with its lineage. The name is None if unknown.

    It takes scientific names, common names in the singular or plural, synonyms and NCBI ids.
    """
    typed = synonyms().get(typed) or synonyms().get(plain(typed), typed.strip())
    if not typed:
        return taxonomy, None
    if name := taxonomy.find(typed):
        return taxonomy, name
    everything = all_vertebrates()
    # "Whale" and "cows" are meant as common names, whereas "Ovi" is no way to write Ovis.
    for spelling in (typed, f"{typed}s", f"{typed}es", typed.removesuffix("s"), typed.removesuffix("es")):
        name = everything.find(spelling)
        if name and (spelling == typed or plain(name) != plain(spelling)):
            return taxonomy.with_lineages([name], everything), name
    return taxonomy, None


def with_animal(
    typed: str, taxonomy: Taxonomy, taxid: str = "", lineage: Iterable[str] = (), common_name: str = ""
) -> tuple[Taxonomy, str]:
    """The name of an animal that a file gives, and the tree with it.

    One that NCBI lacks goes under its genus if that is known, or else under `lineage` (from the top down).
    """
    for spelling in (typed, taxid):
        taxonomy, name = look_up(spelling, taxonomy)
        if name:
            return taxonomy, name
    lineage = [synonyms().get(plain(clade), clade) for clade in lineage]
    everything, words = all_vertebrates(), typed.split()
    above = [name for name in [*lineage, words[0], " ".join(words[:2])] if name in everything]
    return taxonomy.with_lineages(above, everything).with_taxon(typed, lineage, common_name), typed


def nearest_name(typed: str, names: Iterable[str], min_similarity: float = _SLIP_SIMILARITY) -> str | None:
    """The first of the names that are spelt most like it, if any is near enough."""
    from rapidfuzz import fuzz, process

    found = process.extractOne(
        typed, list(names), scorer=fuzz.ratio, processor=plain, score_cutoff=min_similarity
    )
    return found[0] if found else None


def _spelt_names(taxonomy: Taxonomy) -> list[str]:
    common = [name for taxon in taxonomy.taxa.values() for name in taxon.common_name.split("; ") if name]
    return [*taxonomy.taxa, *common]


def find_taxon(typed: str, taxonomy: Taxonomy) -> tuple[Taxonomy, str]:
    """As `look_up`, but an unknown name is a UserError that suggests a spelling.

    A species that NCBI lacks is accepted if its genus is known, unless it looks like a slip for another.
    """
    taxonomy, name = look_up(typed, taxonomy)
    if name:
        return taxonomy, name
    familiar = [*PANELS, *_spelt_names(taxonomy)]
    slip = nearest_name(typed, familiar) or nearest_name(typed, _spelt_names(all_vertebrates()))
    words = typed.replace("_", " ").capitalize().split()
    if len(words) == 2 and words[0] in all_vertebrates() and all_vertebrates()[words[0]].rank == "genus":
        if words[1] in ("sp", "sp.", "spp", "spp."):
            return find_taxon(words[0], taxonomy)
        if not slip and words[1].isalpha():
            return with_animal(" ".join(words), taxonomy)
    longer = next((name for name in familiar if f" {plain(typed)} " in f" {plain(name)} "), None)
    meant = slip or longer or nearest_name(typed, familiar, _MIN_SIMILARITY)
    advice = f"did you mean '{meant}'?" if meant else "try its scientific name."
    raise UserError(
        f"'{typed}' is not a panel, a file, an accession or a known animal; {advice} "
        f"The panels are {', '.join(PANELS)}."
    )


def resolve_names(names: Iterable[str], taxonomy: Taxonomy) -> tuple[Taxonomy, list[str]]:
    """The scientific names that these panels and taxa stand for, each once, and the tree with them in it."""
    found: list[str] = []
    for typed in names:
        if panel := find_panel(typed):
            found += PANELS[panel]
        else:
            taxonomy, name = find_taxon(typed, taxonomy)
            found.append(name)
    return taxonomy, list(dict.fromkeys(found))


def check_names(names: Iterable[str]) -> None:
    """UserError for a name that is neither a panel nor a vertebrate."""
    resolve_names(names, shipped_taxonomy())


def usual_taxa() -> frozenset[str]:
    """The families, genera and species that the panels list. Wider clades are left out."""
    taxonomy = shipped_taxonomy()
    return frozenset(name for taxa in PANELS.values() for name in taxa if taxonomy.at_rank(name, "family"))
