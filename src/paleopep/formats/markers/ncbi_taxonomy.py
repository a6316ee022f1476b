"""From a table of NCBI Taxonomy to the tree that calls are made in."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from paleopep.collagen.taxonomy import MAMMALS, ROOT, Taxon, Taxonomy
from paleopep.errors import UserError
from paleopep.formats.common.tables import read_table

_ROOT_ID, _MAMMALS_ID = "7742", "40674"
_MINOR_RANKS = ("subgenus", "species group")
# Hybrids, unnamed forms and environmental samples are left out.
_PROPER_NAME = re.compile(r"[A-Z][a-z]+( [a-z]{2,}){0,2}")
_RANKS_FROM_ORDER = ("order", "family", "genus")
# Outside the mammals, NCBI has dozens of clades above the orders, such as Amniota and Dinosauria. They would
# mean nothing as the name of a sample, so only the classes and these are kept.
_WIDE_CLADES = (
    *("Sauropsida", "Palaeognathae", "Neognathae", "Galloanserae"),
    *("Teleostei", "Percomorphaceae", "Elasmobranchii", "Batoidea"),
)


def _with_mastodon_family(taxa: Iterable[Taxon]) -> Iterator[Taxon]:
    """NCBI files the mastodon under Elephantidae, which would be a wrong name for its bones."""
    for taxon in taxa:
        if (taxon.name, taxon.parent) == ("Mammut", "Elephantidae"):
            yield Taxon("Mammutidae", "Proboscidea", "family", "", taxon.n_species)
            yield replace(taxon, parent="Mammutidae")
        else:
            yield taxon


def read_ncbi_taxonomy(path: Path) -> Taxonomy:
    """The vertebrates in a table with the columns of UniProt's taxonomy download, with their species counted.

    A table of the mammals alone need not hold Mammalia itself.
    """
    table = read_table(path, ["Taxon Id", "Scientific name", "Parent", "Rank"], ["Common name"])
    children = defaultdict(list)
    for row in table:
        children[row["Parent"]].append(
            Taxon(row["Scientific name"], "", row["Rank"], row["Common name"], 0, row["Taxon Id"])
        )
    if _ROOT_ID not in children:
        children[_ROOT_ID].append(Taxon(MAMMALS, "", "class", "", 0, _MAMMALS_ID))

    def descend(taxid: str, parent: str, keeps_all: bool) -> tuple[list[Taxon], int]:
        kept, n_species = [], 0
        for child in sorted(children[taxid], key=lambda child: child.name):
            name, rank = child.name, child.rank.replace("clade", "no rank")
            is_narrow = keeps_all or name == MAMMALS or rank in _RANKS_FROM_ORDER
            is_named = _PROPER_NAME.fullmatch(name) and ("species" in rank) == (" " in name)
            is_kept = (
                is_named
                and rank not in _MINOR_RANKS
                and (is_narrow or rank == "class" or name in _WIDE_CLADES)
            )
            below, count = descend(child.taxid, name if is_kept else parent, is_narrow)
            if rank == "species":
                below, count = (below, 1) if is_kept else ([], 0)
            if is_kept and (count or rank in ("genus", "subspecies")):
                kept.append(Taxon(name, parent, rank, child.common_name, count, child.taxid))
            elif is_kept:
                below = []
            kept += below
            n_species += count
        return kept, n_species

    taxa, n_species = descend(_ROOT_ID, ROOT, keeps_all=False)
    if not n_species:
        raise UserError(f"{path} holds no species of vertebrate.")
    return Taxonomy([Taxon(ROOT, "", "no rank", "", n_species, _ROOT_ID), *_with_mastodon_family(taxa)])
