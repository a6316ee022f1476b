"""Loading the reference library that comes with the package. `rebuilding` writes its tables."""

import re
from collections import defaultdict
from functools import cache

from paleopep.collagen.helix import TYPE_I, Helix
from paleopep.collagen.library import Library
from paleopep.collagen.markers import Marker, Reference, Site
from paleopep.collagen.records import Helices
from paleopep.formats.markers.learned_markers import (
    contaminant_masses,
    shipped_background,
    shipped_visibility,
)
from paleopep.formats.markers.resource_tables import resource_rows, stored_site
from paleopep.formats.markers.taxon_names import shipped_taxonomy, usual_taxa
from paleopep.locations import RESOURCES

PUBLISHED_SOURCE = "Vegh and Douka 2024"


@cache
def helix_consensus(with_type_iii: bool = False) -> dict[str, str]:
    """The commonest mammalian residue at each helix position, for COL1A1, COL1A2 and perhaps COL3A1."""
    rows = resource_rows(RESOURCES / "helix_consensus.tsv")
    return {chain: residues for chain, residues in rows if with_type_iii or chain in TYPE_I}


@cache
def shipped_helices() -> Helices:
    """The helix of each sequenced taxon, by scientific name and then by chain. Read only when asked for."""
    helices: Helices = defaultdict(dict)
    for taxon, chain, residues in resource_rows(RESOURCES / "helices.tsv"):
        doubtful = frozenset(match.end() for match in re.finditer("[a-z]", residues))
        helices[taxon][chain] = Helix(chain, residues.upper(), doubtful)
    return dict(helices)


def shipped_accessions() -> list[str]:
    """The records that the shipped sequences were taken from."""
    return [accession for row in resource_rows(RESOURCES / "marker_taxa.tsv") for accession in row[2].split()]


@cache
def taxa_with_markers() -> frozenset[str]:
    """The library's taxa, found without loading their markers."""
    sequenced = (row[1] for row in resource_rows(RESOURCES / "marker_taxa.tsv"))
    return frozenset([*sequenced, *(row[0] for row in resource_rows(RESOURCES / "published_markers.tsv"))])


def _sites(names: str) -> tuple[Site, ...]:
    return tuple(map(stored_site, names.split()))


def _sequenced() -> list[Reference]:
    taxa = resource_rows(RESOURCES / "marker_taxa.tsv")
    markers: list[dict[Site, Marker]] = [{} for _ in taxa]
    for name, _, sequence, holders in resource_rows(RESOURCES / "markers.tsv"):
        site, marker = stored_site(name), Marker(sequence)
        for run in holders.split(","):
            first, _, last = run.partition("-")
            for own in markers[int(first) - 1 : int(last or first)]:
                own[site] = marker
    return [
        Reference(taxon, accessions, own, _sites(covered), frozenset(_sites(doubtful)))
        for (_, taxon, accessions, covered, doubtful), own in zip(taxa, markers, strict=True)
    ]


def _published() -> list[Reference]:
    markers: dict[str, dict[Site, Marker]] = defaultdict(dict)
    doubtful: dict[str, set[Site]] = defaultdict(set)
    for taxon, name, _, masses, is_doubtful in resource_rows(RESOURCES / "published_markers.tsv"):
        markers[taxon][stored_site(name)] = Marker("", tuple([(-1, float(mz)) for mz in masses.split()]))
        if is_doubtful == "true":
            doubtful[taxon].add(stored_site(name))
    return [
        Reference(name, PUBLISHED_SOURCE, own, (), frozenset(doubtful[name])) for name, own in markers.items()
    ]


@cache
def shipped_library() -> Library:
    """The reference library that comes with the package. It is read once, and shared by all callers.

    Returns:
        A `Library`, whose `references` give each taxon's marker peptides by scientific name and whose
        `taxonomy` gives their lineages. Masses are monoisotopic MH+ in Da.
    """
    taxonomy, sequenced = shipped_taxonomy(), {reference.taxon: reference for reference in _sequenced()}
    library = Library(
        taxonomy, sequenced, shipped_visibility(), shipped_background(), contaminant_masses(), usual_taxa()
    )
    return library.with_references(taxonomy, _published())
