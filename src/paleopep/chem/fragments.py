"""The ladder of a peptide's backbone fragments (Roepstorff and Fohlman 1984). Masses are in daltons."""

from collections.abc import Sequence

import numpy as np

from paleopep.chem.masses import PROTON, WATER

AMMONIA = 17.026549
# Electron transfer gives c ions, which are b ions plus NH3, and z-dot ions, which are y ions less NH2.
C_MINUS_B = AMMONIA
Z_DOT_MINUS_Y = -16.018724


def fragment_ladder(residue_masses: Sequence[float] | np.ndarray) -> np.ndarray:
    """Neutral masses of a peptide's b ions (row 0) and y ions (row 1), with a column for each bond.

    Bonds run from the N-terminus, so the two ions of a column add up to the peptide's mass: of n residues,
    column 0 holds b1 and y(n-1). `residue_masses` include any modifications.
    """
    prefixes = np.cumsum(residue_masses)
    return ladder_of_prefixes(prefixes[:-1], prefixes[-1])


def ladder_of_prefixes(prefixes: np.ndarray, total: float | np.ndarray) -> np.ndarray:
    """`fragment_ladder` for any bonds, each given by the mass of the residues before it.

    `total` is the mass of all the peptide's residues, without water: one number, or one for each bond.
    """
    return np.stack([prefixes, total - prefixes + WATER])


def fragment_mz(neutral: np.ndarray, charge: int | np.ndarray = 1) -> np.ndarray:
    """The m/z of fragments of these neutral masses with `charge` protons."""
    return neutral / charge + PROTON
