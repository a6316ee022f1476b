"""Tryptic digestion under its former names. New code uses `enzymes.TRYPSIN`."""

from collections.abc import Iterator

from paleopep.chem.enzymes import TRYPSIN, TRYPSIN_P


def cleavage_sites(sequence: str, before_proline: bool = False) -> list[int]:
    return (TRYPSIN_P if before_proline else TRYPSIN).sites(sequence)


def digest(
    sequence: str, missed_cleavages: int = 0, before_proline: bool = False
) -> Iterator[tuple[int, int, int]]:
    return (TRYPSIN_P if before_proline else TRYPSIN).digest(sequence, missed_cleavages)
