"""Modified peptides in ProForma 2.0 (LeDuc et al. 2022), written one way whichever engine found them.

Common modifications have Unimod's name. All others are written as a mass, because engines give many only
as a mass, and a mass does not tell ethylation from dimethylation.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from paleopep.chem.masses import RESIDUE_MASSES, WATER
from paleopep.lcms.peptides.modifications import CYCLISED, mass_of, name_of

# (position, mass): 0 is the N-terminus, 1 to n are the residues, and n + 1 is the C-terminus.
Modification = tuple[int, float]

# Also selenocysteine, pyrrolysine, and J for leucine or isoleucine.
RESIDUES = {**RESIDUE_MASSES, "U": 150.953636, "O": 237.147727, "J": RESIDUE_MASSES["L"]}
_TAG = re.compile(r"\[([^\[\]]*)\]")
_LETTERS = re.compile(r"[A-Z]*")


@dataclass(frozen=True)
class Peptidoform:
    """A peptide's sequence, with the position and mass in daltons of each modification."""

    sequence: str
    modifications: tuple[Modification, ...] = ()

    @property
    def mass(self) -> float:
        """Neutral and monoisotopic; NaN with an ambiguous residue (B, X or Z)."""
        return sum(self.residue_masses()) + WATER

    def residue_masses(self) -> list[float]:
        """With their modifications; a terminal one counts towards the residue at that end."""
        masses = [RESIDUES.get(residue, math.nan) for residue in self.sequence]
        for position, mass in self.modifications:
            masses[min(max(position, 1), len(masses)) - 1] += mass
        return masses


@lru_cache(maxsize=1 << 16)
def parse(text: str) -> Peptidoform:
    """Read residues with bracketed names or masses. ValueError for anything else."""
    pieces = _TAG.split(text)
    sequence, modifications, at_end = "", [], False
    for letters, label in zip(pieces[::2], [*pieces[1::2], None], strict=True):
        if not sequence:
            letters = letters.removeprefix("-")
        if letters.endswith("-") and label is not None:
            letters, at_end = letters[:-1], True
        if not _LETTERS.fullmatch(letters):
            raise ValueError(f"'{text}' is not a peptide")
        sequence += letters
        if label is not None:
            mass = mass_of(label)
            if mass is None:
                raise ValueError(f"the modification '{label}' in '{text}' is not in Unimod")
            modifications.append((len(sequence) + at_end, mass))
    if not sequence:
        raise ValueError(f"'{text}' is not a peptide")
    return Peptidoform(sequence, tuple(modifications))


@lru_cache(maxsize=4096)
def _tag(mass: float, first_residue: str) -> tuple[str, bool]:
    """A mass in brackets, and whether it makes the peptide's first residue a pyroglutamate."""
    name = name_of(mass)
    if name and (first_residue, name) in CYCLISED:
        return f"[{CYCLISED[first_residue, name]}]", True
    return (f"[{name or format(mass, '+.4f')}]" if abs(mass) >= 5e-5 else ""), False


def write(sequence: str, modifications: Iterable[Modification]) -> str:
    """ValueError for a position outside the peptide."""
    tags = []
    for position, mass in modifications:
        if not 0 <= position <= len(sequence) + 1:
            raise ValueError(f"'{sequence}' has no position {position} to modify")
        tag, is_cyclised = _tag(mass, sequence[:1] if position <= 1 else "")
        if tag:
            # Engines put pyroglutamate on the terminus or on the residue, as they please.
            tags.append((1 if is_cyclised else position, tag))
    text, done = "", 0
    for position, tag in sorted(tags):
        if position > done:
            text += ("-" if text and not done else "") + sequence[done:position]
            text += "-" * (position > len(sequence))
            done = position
        text += tag
    return text + ("-" if text and not done else "") + sequence[done:]
