"""How many extra oxygens a collagen peptide carries, from each residue's place in the Gly-X-Y repeat."""

from functools import lru_cache

import numpy as np

# Round figures, as no exact ones are known (Hickinbotham et al. 2020): proline is hydroxylated at Y and
# seldom at X, lysine now and then at Y. An oxidised methionine has the same mass, so it is counted too.
_AT_Y = {"P": 0.88, "K": 0.2, "M": 0.25}
_AT_X = {"P": 0.02, "M": 0.25}


def glycine_phase(sequence: str) -> int:
    """The offset (0, 1 or 2) of the first Gly of the repeat: the one that puts most glycines in place."""
    return max(range(3), key=lambda offset: sequence[offset::3].count("G"))


def y_prolines(sequence: str) -> int:
    """The number of prolines at Y, which is the usual number of hydroxylations."""
    return sequence[(glycine_phase(sequence) + 2) % 3 :: 3].count("P")


def residue_probabilities(sequence: str) -> list[float]:
    """For each residue, the chance that it carries an extra oxygen."""
    phase = glycine_phase(sequence)
    tables: tuple[dict[str, float], ...] = ({}, _AT_X, _AT_Y)
    return [tables[(i - phase) % 3].get(residue, 0.0) for i, residue in enumerate(sequence)]


@lru_cache(maxsize=16384)
def hydroxylation_probabilities(sequence: str) -> tuple[float, ...]:
    """The chance of 0, 1, 2, ... extra oxygens, with residues independent (Hickinbotham et al. 2020)."""
    levels = np.ones(1)
    for chance in filter(None, residue_probabilities(sequence)):
        levels = np.convolve(levels, (1 - chance, chance))
    return tuple(levels.tolist())
