"""Converting each engine's notation for modified peptides to ProForma."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.lcms.peptides.modifications import mass_of, name_of
from paleopep.lcms.peptides.proforma import Modification, Peptidoform, write
from paleopep.lcms.psms.hits import distinct

# A sequence and its (position, mass) pairs. A modification of unknown mass has its name in the mass's place.
ParsedPeptide = tuple[str, list[tuple[int, Any]]]
# From a label and the residue that it follows (the first one, for the N-terminus) to a mass or a name.
Resolver = Callable[[str, str], float | str]

_TAG = re.compile(
    r"(\[(?:[^\[\]]+|\[[^\[\]]*\])*+\]|\((?:[^()]+|\((?:[^()]+|\([^()]*\))*+\))*+\)|[+-]\d+\.?\d*|[*#@~%!])"
)
_END_MARKS = "_-nc^$"
_SEPARATOR = "\x1f"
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
    """
    solved: dict[str, float] = {}
    while True:
        estimates, unknown, checked = defaultdict(list), set[str](), set[str]()
        for (sequence, modifications), engine_mass in peptides:
            named: list[tuple[int, Any]] = [
                (position, solved.get(mass, mass)) for position, mass in modifications
            ]
            names = [mass for _, mass in named if isinstance(mass, str)]
            known: list[Modification] = [pair for pair in named if not isinstance(pair[1], str)]
            unknown.update(names)
            excess = engine_mass - Peptidoform(sequence, tuple(known)).mass
            checked.update(names if math.isfinite(excess) else ())
            if len(set(names)) == 1 and math.isfinite(excess):
                # A cysteine may carry a fixed modification that the engine does not show.
                is_sure = sequence.count("C") == sum(sequence[i - 1 : i] == "C" for i, _ in named)
                estimates[names[0]].append((is_sure, excess / len(names)))
        if not estimates:
            if hidden := unknown - checked:
                raise ValueError(f"the modification '{min(hidden)}' is not in Unimod, and no mass reveals it")
            return solved | dict.fromkeys(unknown, 0.0)
        for name, values in estimates.items():
            solved[name] = statistics.median([v for sure, v in values if sure] or [v for _, v in values])


def to_proforma(
    parsed: Sequence[ParsedPeptide], engine_mass: Sequence[float] | np.ndarray
) -> dict[str, pa.Array]:
    """The columns `peptide` and `peptidoform`. ValueError for what is no peptide."""
    peptides = pa.array([sequence for sequence, _ in parsed], pa.string())
    if (row := pc.index(pc.match_substring_regex(peptides, "^[A-Z]+$"), False).as_py()) >= 0:
        text = parsed[row][0][:80]
        raise ValueError(f"{text!r} is not a peptide" if text else "one of its hits has no peptide")
    names = {mass for _, modifications in parsed for _, mass in modifications if isinstance(mass, str)}
    if names:
        open_rows = [i for i, (_, found) in enumerate(parsed) if any(mass in names for _, mass in found)]
        solved = _solve_unknown([(parsed[row], engine_mass[row]) for row in open_rows])
        parsed = [(sequence, [(i, solved.get(m, m)) for i, m in found]) for sequence, found in parsed]
    forms = [
        write(sequence, _to_termini(sequence, found)) if found else sequence for sequence, found in parsed
    ]
    return {"peptide": peptides, "peptidoform": pa.array(forms, pa.string())}


def columns_to_proforma(
    convert: Callable[..., ParsedPeptide], columns: Sequence[pa.Array], engine_mass: np.ndarray
) -> dict[str, pa.Array]:
    """As `to_proforma`, calling `convert` with the cells of each different row."""
    texts, codes = distinct(pc.binary_join_element_wise(*columns, _SEPARATOR))
    masses = np.empty(len(texts))
    masses[codes] = engine_mass
    written = to_proforma([convert(*text.split(_SEPARATOR)) for text in texts], masses)
    return {name: column.take(codes) for name, column in written.items()}
