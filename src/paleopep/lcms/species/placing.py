"""Finding where a peptide lies in the helix of type I collagen, whatever protein the search gave it to."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from paleopep.collagen.helix import HELIX_LENGTH, TYPE_I, TYPE_III
from paleopep.lcms.species.helices import N_COLUMNS, UNKNOWN, Alignment, Helices, letters
from paleopep.lcms.species.peptides import MIN_LENGTH, IdentifiedPeptide, has_triplets, sequence_and_oxygens

# These are judgement. A peptide may differ from every known animal's at one residue in so many, and at no
# more than so many in all. Those of other collagens mostly differ by more.
_RESIDUES_PER_DIFFERENCE, _MAX_DIFFERENCES = 12, 2
# The places that fit the profile best, and are then compared with each animal.
_N_PLACES_TRIED = 4
# Added to each residue's frequency in a column; and the frequency that scores as the blank between chains.
_UNSEEN_FREQUENCY, _NEUTRAL_FREQUENCY = 0.002, 0.15
# Blank columns around each chain, into which a peptide may run on from the helix.
_MARGIN = 60


@dataclass(frozen=True, eq=False)
class PlacedPeptide:
    """`residues` are the `letters` of the part of `sequence` in the helix, from the column `start`."""

    identified: IdentifiedPeptide
    sequence: str
    n_oxygens: int
    start: int
    residues: np.ndarray

    @property
    def end(self) -> int:
        return self.start + len(self.residues)


class Placer:
    """Places peptides on the alignment. Type III is searched too, so that its peptides are left out."""

    def __init__(self, alignment: Alignment, helices: Helices) -> None:
        self._chains = np.hsplit(alignment.residues, len(TYPE_I))
        for name in TYPE_III:
            if rows := [letters(own[name].residues) for own in helices.values() if name in own]:
                self._chains.append(np.array(rows))
        parts, starts = [np.zeros((256, _MARGIN), np.float32)], []
        for chain in self._chains:
            starts.append(sum(part.shape[1] for part in parts))
            counts = np.zeros((256, chain.shape[1]), np.float32)
            for letter in np.setdiff1d(chain, [UNKNOWN]):
                counts[letter] = (chain == letter).sum(axis=0)
            frequencies = counts / np.maximum(counts.sum(axis=0), 1) + _UNSEEN_FREQUENCY
            parts += [np.log(frequencies / _NEUTRAL_FREQUENCY), parts[0]]
        self._starts, self._profile = np.array(starts), np.hstack(parts)

    def _compared(self, residues: np.ndarray, place: int) -> tuple[int, int, int, np.ndarray]:
        """At one place: the differences from the nearest animal, the chain, the offset and what is in it."""
        number = max(int(np.searchsorted(self._starts, place + len(residues))) - 1, 0)
        chain, offset = self._chains[number], place - int(self._starts[number])
        inside = residues[max(-offset, 0) : max(chain.shape[1] - offset, 0)]
        offset = max(offset, 0)
        differences = (chain[:, offset : offset + len(inside)] != inside).sum(axis=1).min()
        return int(differences), number, offset, inside

    def locate(self, sequence: str) -> tuple[int, np.ndarray] | None:
        """The first column and the `letters` inside the helix; None unless one place in type I fits best."""
        residues = letters(sequence)
        n_places = self._profile.shape[1] - len(residues)
        if n_places <= _N_PLACES_TRIED:
            return None
        scores = np.zeros(n_places, np.float32)
        for offset, letter in enumerate(residues.tolist()):
            scores += self._profile[letter, offset : offset + n_places]
        places = np.argpartition(-scores, _N_PLACES_TRIED)[:_N_PLACES_TRIED]
        options = [self._compared(residues, place) for place in places.tolist()]
        n_same = [len(inside) - differences for differences, _, _, inside in options]
        differences, number, offset, inside = options[int(np.argmax(n_same))]
        allowed = min(len(inside) // _RESIDUES_PER_DIFFERENCE, _MAX_DIFFERENCES)
        start = number * HELIX_LENGTH + offset
        is_clear = n_same.count(max(n_same)) == 1 and len(inside) >= MIN_LENGTH and differences <= allowed
        return (start, inside) if is_clear and start < N_COLUMNS else None

    def place(self, peptides: Iterable[IdentifiedPeptide]) -> list[PlacedPeptide]:
        """Those of the peptides that are from type I, in the order of the helix."""
        placed = []
        for peptide in peptides:
            bare = sequence_and_oxygens(peptide)
            if bare and has_triplets(bare[0]) and (found := self.locate(bare[0])):
                placed.append(PlacedPeptide(peptide, *bare, *found))
        return sorted(placed, key=lambda own: (own.start, own.end, own.sequence))
