"""Protein sequences in FASTA files."""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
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


@dataclass(frozen=True, slots=True)
class Protein:
    """`accession` is the header's first word, whole (sp|P02754|LACB_BOVIN); `description` is the rest."""

    accession: str
    description: str
    sequence: str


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


def read_fasta(path: Path) -> list[Protein]:
    """Upper-case sequences with unique accessions, in the file's order.

    A final `*` is removed, and one within a sequence becomes X. Empty entries and exact repeats are dropped,
    and another sequence under an accession already seen gets `_2`, `_3`...; each is logged as a warning.
    """
    proteins: dict[str, Protein] = {}
    versions: dict[str, set[str]] = {}
    changes: dict[str, list[str]] = {}
    for header, residues in _entries(path):
        accession, *description = header.split(None, 1)
        sequence = residues.upper().rstrip("*").replace("*", "X").replace("?", "X")
        if not sequence:
            changes.setdefault("dropped, having no sequence", []).append(accession)
            continue
        if accession in proteins:
            seen = versions.setdefault(accession, {proteins[accession].sequence})
            if sequence in seen:
                changes.setdefault("dropped, being exact repeats", []).append(accession)
                continue
            seen.add(sequence)
            count = len(seen)
            while f"{accession}_{count}" in proteins:
                count += 1
            accession = f"{accession}_{count}"
            changes.setdefault("renamed, as another sequence has the accession", []).append(accession)
        proteins[accession] = Protein(accession, "".join(description), sequence)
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
