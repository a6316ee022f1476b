"""Where peptides lie in the proteins of a database. Leucine and isoleucine count as one."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.psms.hits import distinct, numbers

_SEED_RESIDUES = 6


def _seed_codes(text: str) -> np.ndarray:
    """Each run of six letters as one number, five bits a letter."""
    letters = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    codes = np.zeros(max(len(letters) - _SEED_RESIDUES + 1, 0), np.uint64)
    for offset in range(_SEED_RESIDUES):
        codes <<= 5
        codes |= letters[offset : offset + len(codes)] & 31
    return codes


class ProteinIndex:
    """Protein sequences by accession, indexed for finding peptides in them."""

    def __init__(self, sequences: Mapping[str, str]) -> None:
        self._accessions = list(sequences)
        self._sequences = [il_equivalent(sequence) for sequence in sequences.values()]
        # Engines shorten sp|P02754|LACB_BOVIN to P02754 or LACB_BOVIN.
        self._by_name: dict[str, int] = {name: number for number, name in enumerate(self._accessions)}
        for number, accession in enumerate(self._accessions):
            for part in accession.split("|")[1:]:
                self._by_name.setdefault(part, number)

    @cached_property
    def _index(self) -> tuple[str, np.ndarray, np.ndarray]:
        """All sequences as one text, where each starts, and every seed with its place in the low 32 bits."""
        text = " ".join(self._sequences)
        seeds = _seed_codes(text)
        seeds <<= 32
        seeds |= np.arange(len(seeds), dtype=np.uint32)
        seeds.sort()
        return text, np.cumsum([0, *(len(sequence) + 1 for sequence in self._sequences)]), seeds

    def _search(self, peptides: list[str]) -> dict[str, tuple[int, int]]:
        """The first protein that holds each peptide, and where."""
        text, starts, seeds = self._index
        wanted = (
            _seed_codes("".join(peptide[:_SEED_RESIDUES] for peptide in peptides))[::_SEED_RESIDUES] << 32
        )
        firsts, lasts = np.searchsorted(seeds, wanted), np.searchsorted(seeds, wanted + (1 << 32))
        found = {}
        for peptide, first, last in zip(peptides, firsts.tolist(), lasts.tolist(), strict=True):
            places = (seeds[first:last] & 0xFFFFFFFF).tolist() if last > first else []
            place = next((place for place in places if text.startswith(peptide, place)), None)
            if place is not None:
                number = int(np.searchsorted(starts, place, "right")) - 1
                found[peptide] = (number, place - int(starts[number]))
        return found

    def _in_named(self, peptide: str, names: list[str], hint: int) -> tuple[int, int] | None:
        for name in names:
            number = self._by_name.get(
                name, self._by_name.get(name.removeprefix("CON__").removeprefix("contam_"))
            )
            if number is not None:
                sequence = self._sequences[number]
                # Collagen repeats itself, so the engine's own position is kept if it is right.
                start = hint if hint >= 0 and sequence.startswith(peptide, hint) else sequence.find(peptide)
                if start >= 0:
                    return number, start
        return None

    def locate(self, hits: pa.Table) -> tuple[pa.Array, np.ndarray]:
        """The protein and the start (from 1) of each target; null and NaN where it is not in the database.

        The engine's proteins come first. A peptide of six or more residues is then looked for in all.
        """
        keys, codes = distinct(pc.if_else(hits["is_decoy"], "", hits["peptide"]))
        rows = np.unique(codes, return_index=True)[1]
        peptides = [il_equivalent(key) for key in keys]
        hints = np.nan_to_num(numbers(hits["start"])[rows]).astype(int) - 1
        listed = zip(peptides, hits["proteins"].take(rows).to_pylist(), hints.tolist(), strict=True)
        places = [
            self._in_named(peptide, names or [], hint) if peptide else None for peptide, names, hint in listed
        ]
        lost = [
            p for p, place in zip(peptides, places, strict=True) if place is None and len(p) >= _SEED_RESIDUES
        ]
        if lost:
            found = self._search(lost)
            places = [place or found.get(peptide) for peptide, place in zip(peptides, places, strict=True)]
        proteins = pa.array([self._accessions[place[0]] if place else None for place in places], pa.string())
        return proteins.take(codes), np.array([place[1] + 1 if place else np.nan for place in places])[codes]
