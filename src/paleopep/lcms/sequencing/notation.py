"""Residues as a mass spectrometer sees them, and Yang's way of writing what stays uncertain (6.2).

(IL)           either residue; P* is hydroxyproline, K* hydroxylysine, M^ oxidised, Q" and N" deamidated
A/P            both residues, in an unproven order
((AP)G(P*S))   linked choices: the first of each bracket, or the second of each, and so on
X              not proven, or not seen
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from paleopep.chem.masses import DEAMIDATION, HYDROXYLATION, RESIDUE_MASSES
from paleopep.lcms.sequencing.placing import Slot

# A form is a residue's letter, and a mark if it is modified.
FORM_MASSES = {
    **RESIDUE_MASSES,
    **{form: RESIDUE_MASSES[form[0]] + HYDROXYLATION for form in ("P*", "K*", "M^")},
    **{form: RESIDUE_MASSES[form[0]] + DEAMIDATION for form in ('Q"', 'N"')},
}
DELETED = "-"

Forms = tuple[str, ...]


@dataclass(frozen=True)
class Stretch:
    """The residues between two proven bonds. `best` is their most probable reading.

    `alternatives` holds every reading of that mass, and is empty if they are too many to say anything.
    """

    slots: tuple[Slot, ...]
    best: Forms
    alternatives: tuple[Forms, ...]


@dataclass(frozen=True)
class Reading:
    """What one spectrum says. Without it there is only the engine's word, and `is_checked` is false."""

    chain: str
    stretches: tuple[Stretch, ...]
    is_checked: bool

    @property
    def span(self) -> tuple[int, int]:
        positions = [position for stretch in self.stretches for position, _ in stretch.slots]
        return min(positions), max(positions)


def choice(forms: Sequence[str]) -> str:
    """One position. A residue that is not in doubt is written without its modification."""
    if len({form[0] for form in forms}) == 1:
        return forms[0][0]
    return f"({''.join(sorted(set(forms)))})"


def write_alternatives(alternatives: Sequence[Forms]) -> str:
    """The shortest of the notations that allows exactly these sequences."""
    by_residues = {tuple(form[0] for form in forms): forms for forms in sorted(alternatives, reverse=True)}
    distinct = [by_residues[residues] for residues in sorted(by_residues)]
    columns = list(zip(*distinct, strict=True))
    sizes = [len({form[0] for form in column}) for column in columns]
    parts = [choice(column) for column in columns]
    if math.prod(sizes) == len(distinct):
        return "".join(parts)
    varying = [i for i, size in enumerate(sizes) if size > 1]
    first, last = varying[0], varying[-1]
    if len(distinct) == 2 and last == first + 1 and columns[first] == columns[last][::-1]:
        group = "/".join(columns[first])
    else:
        linked = [f"({''.join(columns[i])})" if i in varying else parts[i] for i in range(first, last + 1)]
        group = f"({''.join(linked)})"
    return "".join([*parts[:first], group, *parts[last + 1 :]])
