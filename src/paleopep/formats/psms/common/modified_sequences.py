"""Converting each engine's notation for modified peptides to ProForma."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from paleopep.lcms.peptides.modifications import mass_of, name_of
from paleopep.lcms.peptides.proforma import Modification, Peptidoform, write

# A sequence and its (position, mass) pairs. A modification of unknown mass has its name in the mass's place.
ParsedPeptide = tuple[str, list[tuple[int, Any]]]
# From a label and the residue that it follows (the first one, for the N-terminus) to a mass or a name.
Resolver = Callable[[str, str], float | str]
# Stands in for a peptide that cannot be read, until its row is dropped.
NO_PEPTIDE: ParsedPeptide = ("X", [])

_TAG = re.compile(
    r"(\[(?:[^\[\]]+|\[[^\[\]]*\])*+\]|\((?:[^()]+|\((?:[^()]+|\([^()]*\))*+\))*+\)|[+-]\d+\.?\d*|[*#@~%!])"
)
_END_MARKS = "_-nc^$"
_SEQUENCE = re.compile("[A-Z]+")
_TERMINAL = {"Acetyl", "Carbamyl", "Formyl", "TMT6plex", "iTRAQ4plex"}


@lru_cache(maxsize=4096)
def by_name(label: str, residue: str = "") -> float | str:
    mass = mass_of(label)
    return label if mass is None else mass


def split_inline(text: str, resolve: Resolver = by_name) -> ParsedPeptide:
    """Read modifications written within the sequence: in brackets or parentheses, as +16, or as a symbol.

    One that comes before the first residue is N-terminal; one after `-`, `_`, `c` or `$` is C-terminal.
    """
    pieces = _TAG.split(text)
    runs = [piece.strip(_END_MARKS) for piece in pieces[::2]]
    sequence, modifications, position, at_end = "".join(runs), [], 0, False
    for index, tag in enumerate(pieces[1::2]):
        position += len(runs[index])
        at_end = at_end or (position == len(sequence) and pieces[2 * index].endswith(("-", "_", "c", "$")))
        label = tag[1:-1] if tag[0] in "[(" else tag
        modifications.append((position + at_end, resolve(label, sequence[max(position - 1, 0) :][:1])))
    return sequence, modifications


def _to_termini(sequence: str, modifications: list[Modification]) -> list[Modification]:
    """Several engines write a terminal modification on the residue at that end."""
    moved: list[Modification] = []
    for position, mass in modifications:
        if position == 1 and name_of(mass) in _TERMINAL and 0 not in dict([*modifications, *moved]):
            # Lysine takes the same groups on its side chain, so there only a second one is terminal.
            position = int(sequence[0] == "K" and (position, mass) not in moved)
        elif position == len(sequence) and name_of(mass) == "Amidated":
            position += 1
        moved.append((position, mass))
    return moved


def _solve_unknown(peptides: Sequence[tuple[ParsedPeptide, float]]) -> dict[str, float]:
    """The mass of each unknown modification, from the engine's masses of peptides with no other unknown.

    Those that only ever occur together are given no mass, which the check of masses then reports.
    Those of peptides that the engine gives no mass for are left out.
    """
    solved: dict[str, float] = {}
    while True:
        estimates, checked = defaultdict(list), set[str]()
        for (sequence, modifications), engine_mass in peptides:
            named: list[tuple[int, Any]] = [
                (position, solved.get(mass, mass)) for position, mass in modifications
            ]
            names = [mass for _, mass in named if isinstance(mass, str)]
            known: list[Modification] = [pair for pair in named if not isinstance(pair[1], str)]
            excess = engine_mass - Peptidoform(sequence, tuple(known)).mass
            checked.update(names if math.isfinite(excess) else ())
            if len(set(names)) == 1 and math.isfinite(excess):
                # A cysteine may carry a fixed modification that the engine does not show.
                is_sure = sequence.count("C") == sum(sequence[i - 1 : i] == "C" for i, _ in named)
                estimates[names[0]].append((is_sure, excess / len(names)))
        if not estimates:
            return solved | dict.fromkeys(checked, 0.0)
        for name, values in estimates.items():
            solved[name] = statistics.median([v for sure, v in values if sure] or [v for _, v in values])


def _write(parsed: ParsedPeptide, solved: Mapping[str, float]) -> str:
    sequence, modifications = parsed
    if not _SEQUENCE.fullmatch(sequence):
        raise ValueError(f"{sequence[:80]!r} is not a peptide" if sequence else "it has no peptide")
    if not modifications:
        return sequence
    masses = [(position, solved.get(mass, mass)) for position, mass in modifications]
    for _, mass in masses:
        if isinstance(mass, str) or not math.isfinite(mass):
            raise ValueError(f"the modification '{mass}' is not in Unimod, and no mass reveals it")
    return write(sequence, _to_termini(sequence, masses))


def to_proforma(
    parsed: Sequence[ParsedPeptide], engine_mass: np.ndarray
) -> tuple[dict[str, pa.Array], dict[int, str]]:
    """The columns `peptide` and `peptidoform`, and the cause for each row that holds no peptide.

    `engine_mass` gives the masses of modifications whose names are unknown.
    """
    solved = _solve_unknown(
        [
            (peptide, mass)
            for peptide, mass in zip(parsed, engine_mass.tolist(), strict=True)
            if peptide[0] and any(isinstance(added, str) for _, added in peptide[1])
        ]
    )
    sequences, forms, causes = [sequence for sequence, _ in parsed], [], {}
    for row, peptide in enumerate(parsed):
        try:
            forms.append(_write(peptide, solved))
        except ValueError as error:
            sequences[row], causes[row] = NO_PEPTIDE[0], str(error)
            forms.append(NO_PEPTIDE[0])
    return {"peptide": pa.array(sequences, pa.string()), "peptidoform": pa.array(forms, pa.string())}, causes
