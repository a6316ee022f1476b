"""What the header of a collagen record says: its gene, its animal and its quality."""

import re
from itertools import pairwise

from paleopep.collagen.taxonomy import Taxonomy, plain
from paleopep.formats.common.fasta import Protein
from paleopep.formats.markers.taxon_names import all_vertebrates, look_up, synonyms, with_animal

_GENE = re.compile(r"\bC(?:OL|O)(\d+)A(\d)|alpha-?(\d) ?\(([IVX]+)\)", re.IGNORECASE)
_TYPE_NUMBERS = {"I": "1", "III": "3"}


def header_field(protein: Protein, key: str) -> str:
    """The value of a field such as `OX=9913`, or nothing."""
    match = re.search(rf"\b{key}=(.*?)(?=\s+\w+=|$)", protein.description, re.IGNORECASE)
    return match[1].strip() if match else ""


def organism(protein: Protein) -> str:
    """The animal named in a header, as UniProt (`OS=Bos taurus`) or NCBI (`[Bos taurus]`) writes it."""
    bracketed = re.findall(r"\[(?:organism=)?([^][=]+)\]", protein.description)
    named = header_field(protein, "OS") or (bracketed[-1].strip() if bracketed else "")
    return re.sub(r"\s*\(.*\)$", "", named)


def gene(protein: Protein) -> str:
    """The collagen gene that the header names, such as COL1A2, or nothing."""
    match = _GENE.search(protein.header.replace("_", " "))
    if not match:
        return ""
    if match[1]:
        return f"COL{match[1]}A{match[2]}"
    return f"COL{_TYPE_NUMBERS.get(match[4].upper(), match[4].upper())}A{match[3]}"


def is_low_quality(protein: Protein) -> bool:
    """Whether NCBI had to mend a frameshift or a stop codon in the genome to predict the protein."""
    return "LOW QUALITY" in protein.description.upper()


def species_code(protein: Protein) -> str:
    """The end of a Swiss-Prot entry's name, such as BOVIN in CO1A1_BOVIN, or nothing."""
    match = re.search(r"\bCO\dA\d_([A-Z\d]{3,5})\b", protein.header)
    return match[1] if match else ""


def label(protein: Protein) -> str:
    """What tells the animals of bare headers apart: a Swiss-Prot code, or the header less its gene."""
    if code := species_code(protein):
        return code
    words = re.split(r"[\s_|]+", protein.header)
    return " ".join(word for word in words if word and not _GENE.match(word) and "=" not in word)


def _binomial_in(text: str) -> str:
    """A species or subspecies that is spelt out somewhere in the text, or nothing."""
    words, known = re.findall(r"[A-Za-z]+", text), all_vertebrates()
    for number, (genus, epithet) in enumerate(pairwise(words)):
        for name in (" ".join(words[number : number + 3]), f"{genus} {epithet}"):
            if name.capitalize() in known or plain(name) in synonyms():
                return name
    is_new_species = len(words) == 2 and words[0] in known and words[1].islower() and " ".join(words) == text
    return text if is_new_species and known[words[0]].rank == "genus" else ""


def find_animal(protein: Protein, taxonomy: Taxonomy) -> tuple[Taxonomy, str | None]:
    """The record's animal and the tree with its lineage. The animal is None if the header names none."""
    taxid, rest = header_field(protein, "OX"), label(protein)
    if named := organism(protein):
        lineage = [clade.strip() for clade in header_field(protein, "lineage").split(";")]
        return with_animal(named, taxonomy, taxid, lineage)
    # A bare number is a laboratory's own, and no NCBI id.
    for typed in (taxid, "" if rest.isdigit() else rest):
        taxonomy, name = look_up(typed, taxonomy)
        if name:
            return taxonomy, name
    return with_animal(named, taxonomy) if (named := _binomial_in(rest)) else (taxonomy, None)
