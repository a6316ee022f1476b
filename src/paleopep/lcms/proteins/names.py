"""Plain names for proteins, and the narrowest taxon that holds several organisms."""

import re
from collections.abc import Iterable

from paleopep.collagen.taxonomy import Taxonomy

# Lists of contaminants, and most search results, give only UniProt's entry name, such as ALBU_BOVIN.
_ENTRY_NAME = re.compile(r"(?:^|\|)([A-Z0-9]{1,10})_([A-Z0-9]{3,5})(?:\||$)")
_ORGANISMS = {
    "BOVIN": ("Bos taurus", "bovine"),
    "BUBBU": ("Bubalus bubalis", "water buffalo"),
    "CANLF": ("Canis lupus familiaris", "dog"),
    "CAPHI": ("Capra hircus", "goat"),
    "CHICK": ("Gallus gallus", "chicken"),
    "ECOLI": ("Escherichia coli", "E. coli"),
    "EQUAS": ("Equus asinus", "donkey"),
    "FELCA": ("Felis catus", "cat"),
    "HORSE": ("Equus caballus", "horse"),
    "HUMAN": ("Homo sapiens", "human"),
    "MOUSE": ("Mus musculus", "mouse"),
    "PIG": ("Sus scrofa", "pig"),
    "RABIT": ("Oryctolagus cuniculus", "rabbit"),
    "RAT": ("Rattus norvegicus", "rat"),
    "SHEEP": ("Ovis aries", "sheep"),
    "YEAST": ("Saccharomyces cerevisiae", "yeast"),
}
_PLAIN_ORGANISMS = dict(_ORGANISMS.values())
_PROTEINS = {
    "ALBU": "Serum albumin",
    "CASA1": "Alpha-S1-casein",
    "CASA2": "Alpha-S2-casein",
    "CASB": "Beta-casein",
    "CASK": "Kappa-casein",
    "CO1A1": "Collagen alpha-1(I) chain",
    "CO1A2": "Collagen alpha-2(I) chain",
    "CO3A1": "Collagen alpha-1(III) chain",
    "LACB": "Beta-lactoglobulin",
    "LALBA": "Alpha-lactalbumin",
    "OVAL": "Ovalbumin",
    "TRYP": "Trypsin",
}
# What follows the name in a header of UniProt's (OS=...) or NCBI's ([Bos taurus]).
_AFTER_NAME = re.compile(r"(?:^|\s+)(?:\w+=.*|\[[^][]*\]\s*)$")


def organism_of_accession(accession: str) -> str:
    """The scientific name for an entry name of a common organism; else empty."""
    entry = _ENTRY_NAME.search(accession)
    return _ORGANISMS[entry[2]][0] if entry and entry[2] in _ORGANISMS else ""


def is_common_organism(organism: str) -> bool:
    """Whether it is a farm, household or laboratory species."""
    return organism in _PLAIN_ORGANISMS


def protein_family(accession: str) -> str:
    """LACB for LACB_BOVIN and LACB3_FELCA alike; empty without an entry name."""
    entry = _ENTRY_NAME.search(accession)
    return entry[1].rstrip("0123456789") if entry else ""


def protein_name(accession: str, description: str) -> str:
    """The description without its organism and gene, or else the name of a well-known entry, or empty."""
    entry = _ENTRY_NAME.search(accession)
    name = _AFTER_NAME.sub("", description)
    # UniProt's own name for it is plain "Albumin".
    return _PROTEINS.get(entry[1], name) if entry and name in ("", "Albumin") else name


def in_words(accession: str, name: str, taxon: str) -> str:
    """As in "bovine serum albumin", "beta-casein of Bovidae", or at worst the accession."""
    if not name:
        return accession
    name = name[0].lower() + name[1:] if name[1:4].islower() else name
    if taxon in _PLAIN_ORGANISMS:
        return f"{_PLAIN_ORGANISMS[taxon]} {name}"
    return f"{name} of {taxon}" if taxon else name


def _lineage(organism: str, taxonomy: Taxonomy) -> list[str]:
    """From the organism upwards. Outside the taxonomy, its name still gives its species and genus."""
    words = organism.split()
    names = [" ".join(words[:n]) for n in range(len(words), 0, -1)]
    known = next((i for i, name in enumerate(names) if name in taxonomy), None)
    return names if known is None else [*names[:known], *taxonomy.lineage(names[known])]


def narrowest_taxon(organisms: Iterable[str], taxonomy: Taxonomy) -> str:
    """Empty if an organism is unknown, or if no known taxon holds them all."""
    lineages = [_lineage(organism, taxonomy) for organism in set(organisms)]
    if not lineages:
        return ""
    shared = set(lineages[0]).intersection(*lineages[1:])
    return next((name for name in lineages[0] if name in shared), "")
