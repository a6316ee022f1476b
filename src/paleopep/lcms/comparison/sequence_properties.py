"""Isoelectric point and aggregation propensity, of peptides and along a protein."""

from collections.abc import Mapping, Sequence

import numpy as np

# Lehninger's pK values, which pyteomics and so Rodriguez Palomo et al. (2024) use. pyteomics solves one
# peptide at a time, which is too slow for a study; the tests compare the two.
_GROUPS = "KRHDECY"
_PK = np.array([10.53, 12.48, 6.00, 3.65, 4.25, 8.18, 10.07, 9.69, 2.34])  # ends with the N- and C-terminus
_SIGN = np.array([1, 1, 1, -1, -1, -1, -1, 1, -1])
# Residues, as in that paper.
PI_WINDOW = 12

# The scale of AGGRESCAN (Conchillo-Solé et al. 2007), measured on variants of amyloid beta in bacteria.
AGGRESCAN = {
    "A": -0.036,
    "C": 0.604,
    "D": -1.836,
    "E": -1.412,
    "F": 1.754,
    "G": -0.535,
    "H": -1.033,
    "I": 1.822,
    "K": -0.931,
    "L": 1.380,
    "M": 0.910,
    "N": -1.302,
    "P": -0.334,
    "Q": -1.231,
    "R": -1.240,
    "S": -0.294,
    "T": -0.159,
    "V": 1.594,
    "W": 1.037,
    "Y": 1.159,
}
# AGGRESCAN's window for proteins of up to so many residues; longer ones have 11.
_PROPENSITY_WINDOWS = ((75, 5), (175, 7), (300, 9))


def isoelectric_points(peptides: Sequence[str]) -> np.ndarray:
    """The pH at which the Henderson-Hasselbalch charge of each unmodified peptide is zero."""
    letters = np.array(peptides, dtype=np.bytes_)
    counts = np.column_stack([np.char.count(letters, group.encode()) for group in _GROUPS])
    # Few peptides differ in their charged groups, so each combination is solved once.
    as_rows = np.ascontiguousarray(counts, np.uint16).view(f"V{2 * len(_GROUPS)}").ravel()
    _, first, kind = np.unique(as_rows, return_index=True, return_inverse=True)
    charges = np.column_stack([counts[first], np.ones((len(first), 2))]) * _SIGN
    low, high = np.zeros(len(first)), np.full(len(first), 14.0)
    for _ in range(16):
        middle = (low + high) / 2
        is_positive = (charges / (1 + 10 ** (_SIGN * (middle[:, None] - _PK)))).sum(axis=1) > 0
        low, high = np.where(is_positive, middle, low), np.where(is_positive, high, middle)
    return ((low + high) / 2)[kind]


def windowed_pi(sequence: str, window: int = PI_WINDOW) -> np.ndarray:
    """For each residue, the pI of the window around it. Near an end the window stops moving."""
    starts = np.clip(np.arange(len(sequence)) - (window - 1) // 2, 0, max(0, len(sequence) - window))
    return isoelectric_points([sequence[start : start + window] for start in starts])


def windowed_propensity(sequence: str, scale: Mapping[str, float] = AGGRESCAN) -> np.ndarray:
    """The scale's mean over a window around each residue, without residues that the scale lacks."""
    window = next((size for longest, size in _PROPENSITY_WINDOWS if len(sequence) <= longest), 11)
    values = np.array([scale.get(residue, np.nan) for residue in sequence])
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(values, window // 2, constant_values=np.nan), window
    )
    with np.errstate(invalid="ignore"):
        return np.nansum(windows, axis=1) / np.isfinite(windows).sum(axis=1)
