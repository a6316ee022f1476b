"""The tree of names that calls are made in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

ROOT = "Vertebrata"
MAMMALS = "Mammalia"
_RANK_BY_ENDING = {"idae": "family", "inae": "subfamily", "iformes": "order"}
_CLASSES = ("Aves", "Actinopteri", "Amphibia", "Chondrichthyes", "Lepidosauria")


@dataclass(frozen=True)
class Taxon:
    """A node of the tree, with NCBI's word for its `rank`.

    `common_name` may hold several, joined by "; ", of which the first is shown. `n_species` counts the
    described species in the taxon, or is 0 if that is not known.
    """

    name: str
    parent: str
    rank: str
    common_name: str = ""
    n_species: int = 0
    taxid: str = ""


def plain(name: str) -> str:
    """A name without what varies in typing: case, hyphens, underscores, apostrophes and spacing."""
    return " ".join(
        name.casefold().replace("_", " ").replace("-", " ").replace("'", "").replace("’", "").split()
    )


class Taxonomy:
    """Taxa by scientific name. The root's parent is the empty string."""

    def __init__(self, taxa: Iterable[Taxon]) -> None:
        self.taxa = {taxon.name: taxon for taxon in taxa}

    def __getitem__(self, name: str) -> Taxon:
        return self.taxa[name]

    def __contains__(self, name: str) -> bool:
        return name in self.taxa

    def lineage(self, name: str) -> list[str]:
        """The taxon, its parent, and so on up to the root."""
        names = []
        while name:
            names.append(name)
            name = self.taxa[name].parent
        return names

    def at_rank(self, name: str, rank: str) -> str:
        """The taxon's family, say; empty if the taxon is above that rank or has none."""
        return next((other for other in self.lineage(name) if self.taxa[other].rank == rank), "")

    def common_clade(self, names: Sequence[str]) -> str:
        """The lowest taxon that holds them all."""
        shared = set.intersection(*(set(self.lineage(name)) for name in names))
        return next(other for other in self.lineage(names[0]) if other in shared)

    @cached_property
    def spellings(self) -> dict[str, str]:
        """Every scientific name, NCBI id and common name in lower case, with the taxon that it means."""
        taxa = self.taxa.values()
        # A later taxon wins, and children come after parents: "reindeer" is the species, not the genus.
        common = {plain(own): taxon.name for taxon in taxa for own in taxon.common_name.split("; ") if own}
        ids = {taxon.taxid: taxon.name for taxon in taxa if taxon.taxid}
        return common | ids | {plain(name): name for name in self.taxa}

    def find(self, typed: str) -> str | None:
        """The scientific name for a scientific or common name or an NCBI id, whatever its case."""
        return typed if typed in self.taxa else self.spellings.get(plain(typed))

    def with_lineages(self, names: Iterable[str], other: "Taxonomy") -> "Taxonomy":
        """The tree with these taxa of a larger one, and the ancestors that they need."""
        added = {
            own: other[own] for name in names for own in reversed(other.lineage(name)) if own not in self
        }
        return Taxonomy([*self.taxa.values(), *added.values()]) if added else self

    def with_taxon(self, name: str, lineage: Sequence[str] = (), common_name: str = "") -> "Taxonomy":
        """The tree with one more taxon: under its genus if that is known, or else under `lineage`
        (names from the top down), whose ranks are told from their endings."""
        if name in self.taxa:
            return self
        words = name.split()
        has_family = any(_rank_of(other) == "family" for other in lineage)
        is_binomial = len(words) > 1 and words[0].istitle() and words[0].isalpha()
        is_binomial = is_binomial and (words[1].islower() or (has_family and words[1].isalpha()))
        ranks = {other: _rank_of(other) for other in [*lineage, name] if other}
        if is_binomial:
            named = {words[0]: "genus", " ".join(words[:2]): "species"}
            named.setdefault(name, "subspecies")
            ranks = {other: rank for other, rank in ranks.items() if other not in named} | named
        path = list(ranks)
        known = max((i for i, other in enumerate(path) if other in self.taxa), default=-1)
        parent, added = path[known] if known >= 0 else ROOT, []
        for other in path[known + 1 :]:
            added.append(Taxon(other, parent, ranks[other], common_name if other == name else ""))
            parent = other
        tree = Taxonomy([*self.taxa.values(), *added])
        # Spelling out a large tree anew for each added taxon would be slow.
        tree.spellings = Taxonomy(added).spellings | self.spellings
        return tree


def _rank_of(name: str) -> str:
    if name in _CLASSES:
        return "class"
    return next((rank for ending, rank in _RANK_BY_ENDING.items() if name.endswith(ending)), "no rank")
