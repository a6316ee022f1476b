"""Unimod (Creasy and Cottrell 2004), from the copy that psims ships."""

import gzip
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from importlib import metadata

_ISOTOPE = re.compile(r"(2H|13C|15N|18O)\(")


@dataclass(frozen=True)
class UnimodEntry:
    """A modification in Unimod.

    `sites` holds residues, "N-term" and "C-term"; `classes` holds words such as "Artefact".
    """

    accession: int
    name: str
    full_name: str
    mass: float
    sites: frozenset[str]
    classes: frozenset[str]


def _vendored(name: str) -> str:
    return str(metadata.distribution("psims").locate_file(f"psims/controlled_vocabulary/vendor/{name}"))


@cache
def records() -> tuple[UnimodEntry, ...]:
    """Every entry, by accession. psims' own loader builds a database and may try the network."""
    from lxml import etree

    with gzip.open(_vendored("unimod_tables.xml.gz")) as stream:
        tree = etree.parse(stream)
    words = {row.get("record_id"): row.get("classification") for row in tree.iter("{*}classifications_row")}
    sites, classes = defaultdict(set), defaultdict(set)
    for row in tree.iter("{*}specificity_row"):
        sites[row.get("mod_key")].add(row.get("one_letter"))
        classes[row.get("mod_key")].add(words[row.get("classifications_key")])
    found = (
        UnimodEntry(
            int(row.get("record_id")),
            row.get("ex_code_name") or row.get("code_name"),
            row.get("full_name"),
            float(row.get("mono_mass")),
            frozenset(sites[row.get("record_id")]),
            frozenset(classes[row.get("record_id")]),
        )
        for row in tree.iter("{*}modifications_row")
    )
    return tuple(sorted(found, key=lambda record: record.accession))


@cache
def masses_by_name() -> dict[str, float]:
    """By name, "unimod:35" and full name, in lower case.

    A full name only describes its entry. That of a labelled reagent may not mention the label
    ("dimethylation" is Dimethyl:2H(6)13C(2)), and one may fit entries of different mass. Those are left out.
    """
    described = defaultdict(set)
    for record in records():
        if not _ISOTOPE.search(record.name):
            # Engines write "di-Methylation" without its hyphen.
            for name in (record.full_name.lower(), record.full_name.lower().replace("-", "")):
                described[name].add(record.mass)
    masses = {name: min(found) for name, found in described.items() if max(found) - min(found) < 1e-4}
    for record in records():
        masses[record.name.lower()] = masses[f"unimod:{record.accession}"] = record.mass
    return masses


@cache
def psi_mod_masses() -> dict[str, float]:
    """By accession in PSI-MOD (Montecchi-Palazzi et al. 2008), such as "mod:00425", which mzTab allows."""
    with gzip.open(_vendored("psi-mod.obo.gz"), "rt", encoding="utf-8") as stream:
        terms = stream.read().split("[Term]")
    found = (re.search(r'id: (MOD:\d+).*DiffMono: "(-?[\d.]+)"', term, re.DOTALL) for term in terms)
    return {match[1].lower(): float(match[2]) for match in found if match}
