"""Protein sequences in FASTA files."""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_FASTA_BYTES, MAX_FASTA_ENTRIES, MB, check_count, check_size
from paleopep.formats.common.storage import atomic
from paleopep.formats.common.text import open_text

# Alignment gaps, and the spaces and position numbers of a sequence pasted from a web page.
_LAYOUT = re.compile(r"[\s\d.\-\ufeff\x1a]+")
_NOT_RESIDUE = re.compile(r"[^A-Za-z*?]")
_MAX_LINE_BYTES = 16 * MB
_LINE_RESIDUES = 60
# UniProt's and NCBI's accessions, which name one protein whatever follows. Other first words may not.
_DATABASE_ACCESSION = re.compile(r"[a-z]{2,3}\|\S+|[A-Z]{1,3}_?\d[A-Z\d]{3,}\d(\.\d+|-\d+)?")
# Judgement: no protein starts with so many residues that are all also letters of nucleotides.
_NUCLEOTIDES = re.compile("[ACGTUN]{30}")


@dataclass(frozen=True, slots=True)
class Protein:
    """`accession` is the header's first word, whole (sp|P02754|LACB_BOVIN); `description` is the rest.

    `typed_accession` is that word as the file has it, where `accession` had to be made unique.
    """

    accession: str
    description: str
    sequence: str
    typed_accession: str = field(default="", compare=False, repr=False)

    @property
    def header(self) -> str:
        """The header as the file has it, without its ">"."""
        return f"{self.typed_accession or self.accession} {self.description}".rstrip()


def is_fasta(head: str) -> bool:
    """Whether a file that starts with this text is FASTA."""
    lines = (line.strip() for line in head.splitlines())
    return next((line for line in lines if line and line[0] not in ";#"), "").startswith(">")


def _check_limits(path: Path) -> None:
    """A quick pass, so that a file past a limit is refused before it has filled the memory."""
    n_entries, last = 0, "\n"
    with open_text(path, MAX_FASTA_BYTES) as stream:
        while chunk := stream.read(MB):
            n_entries, last = n_entries + (last + chunk).count("\n>"), chunk[-1]
            check_count(n_entries, MAX_FASTA_ENTRIES, "sequences", path)


def _entries(path: Path) -> Iterator[tuple[str, str]]:
    _check_limits(path)
    header, parts = None, list[str]()
    with open_text(path, MAX_FASTA_BYTES) as stream:
        for number, raw in enumerate(iter(lambda: stream.readline(_MAX_LINE_BYTES + 1), ""), 1):
            check_size(len(raw), _MAX_LINE_BYTES, f"Line {number} of {path}")
            line = raw.strip().lstrip("\ufeff")
            if line.startswith(">"):
                if header is not None:
                    yield header, "".join(parts)
                header, parts = line[1:].strip(), []
                if not header:
                    raise UserError(f"{path}, line {number}: the entry has no name after its '>'.")
            elif line and line[0] not in ";#":
                if header is None:
                    raise UserError(f"{path} is not FASTA: line {number} should start with '>' and a name.")
                if not (line.isascii() and line.isalpha()):
                    line = _LAYOUT.sub("", line)
                    if odd := _NOT_RESIDUE.search(line):
                        raise UserError(f"{path}, line {number}: {odd[0]!r} is not an amino acid.")
                parts.append(line)
    if header is not None:
        yield header, "".join(parts)


def _is_repeat(protein: Protein, earlier: list[str]) -> bool:
    """Whether an entry repeats one with its first word and sequence, which has one of these descriptions.

    ">Bos taurus COL1A1" and ">Bos indicus COL1A1" are two entries, even with one sequence.
    """
    is_same = not protein.description or protein.description in earlier or "" in earlier
    return bool(earlier) and (is_same or _DATABASE_ACCESSION.fullmatch(protein.accession) is not None)


def read_fasta(path: Path) -> list[Protein]:
    """Upper-case sequences with unique accessions, in the file's order.

    A final `*` is removed, and one within a sequence becomes X. Empty entries and repeats are dropped, and
    another entry under an accession already seen gets `_2`, `_3`... Each of these is logged as a warning, and
    so are sequences of nucleotides.
    """
    proteins: dict[str, Protein] = {}
    # For each accession that is repeated: the descriptions of each sequence, and how many entries were kept.
    versions: dict[str, dict[str, list[str]]] = {}
    counts: dict[str, int] = {}
    changes: dict[str, list[str]] = {}
    for header, residues in _entries(path):
        word, *description = header.split(None, 1)
        sequence = residues.upper().rstrip("*").replace("*", "X").replace("?", "X")
        protein = Protein(word, "".join(description), sequence)
        if not sequence:
            changes.setdefault("dropped, having no sequence", []).append(word)
            continue
        if first := proteins.get(word):
            earlier = versions.setdefault(word, {first.sequence: [first.description]}).setdefault(
                sequence, []
            )
            if _is_repeat(protein, earlier):
                changes.setdefault("dropped, being exact repeats", []).append(word)
                continue
            earlier.append(protein.description)
            counts[word] = next(n for n in count(counts.get(word, 1) + 1) if f"{word}_{n}" not in proteins)
            protein = replace(protein, accession=f"{word}_{counts[word]}", typed_accession=word)
            changes.setdefault("renamed, as another header has the same first word", []).append(
                protein.accession
            )
        if _NUCLEOTIDES.match(sequence) and not sequence.strip("ACGTUNRYKMSWX"):
            changes.setdefault("that look like DNA or RNA, and must be translated to match", []).append(word)
        proteins[protein.accession] = protein
    if not proteins:
        raise UserError(f"{path} holds no sequence.")
    for change, names in changes.items():
        listed = ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")
        logging.getLogger(__name__).warning("%s: entries %s: %d (%s).", path, change, len(names), listed)
    return list(proteins.values())


def write_fasta(path: Path, proteins: Iterable[Protein]) -> None:
    """Streams, so `proteins` may be a generator of any length."""
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as stream:
        for protein in proteins:
            sequence = protein.sequence
            lines = [sequence[i : i + _LINE_RESIDUES] for i in range(0, len(sequence), _LINE_RESIDUES)]
            stream.write("\n".join([f">{protein.accession} {protein.description}".rstrip(), *lines, ""]))
