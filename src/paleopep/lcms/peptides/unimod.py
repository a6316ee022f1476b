"""Unimod (Creasy and Cottrell 2004), from the copy that psims ships."""

import gzip
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from importlib import metadata


@dataclass(frozen=True)
class Record:
    """A modification in Unimod.

    `sites` holds residues, "N-term" and "C-term"; `classes` holds words such as "Artefact".
    """

    accession: int
    name: str
    full_name: str
    mass: float
    sites: frozenset[str]
    classes: frozenset[str]


@cache
def records() -> tuple[Record, ...]:
    """Every entry, by accession. psims' own loader builds a database and may try the network."""
    from lxml import etree

    file = metadata.distribution("psims").locate_file(
        "psims/controlled_vocabulary/vendor/unimod_tables.xml.gz"
    )
    with gzip.open(str(file)) as stream:
        tree = etree.parse(stream)
    words = {row.get("record_id"): row.get("classification") for row in tree.iter("{*}classifications_row")}
    sites, classes = defaultdict(set), defaultdict(set)
    for row in tree.iter("{*}specificity_row"):
        sites[row.get("mod_key")].add(row.get("one_letter"))
        classes[row.get("mod_key")].add(words[row.get("classifications_key")])
    found = (
        Record(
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
    """By name, full name and "unimod:35", in lower case."""
    masses = {record.full_name.lower(): record.mass for record in reversed(records())}
    for record in records():
        masses[record.name.lower()] = masses[f"unimod:{record.accession}"] = record.mass
    return masses
