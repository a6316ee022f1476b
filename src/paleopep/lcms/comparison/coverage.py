"""How often each residue of a protein was identified, and whether that follows the protein's properties."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from rapidfuzz.distance import Hamming

from paleopep.chem.sequences import il_equivalent

# Shorter peptides come within one substitution of a protein by chance (judgement).
_MIN_VARIANT_LENGTH = 8
# Peptides are looked up by their last seven residues, so shorter ones do not help to choose a protein.
_WORD = 7
# No correlation is given over fewer residues, as its p-value could not reach 0.05.
MIN_RESIDUES = 20


@dataclass(frozen=True)
class Coverage:
    """By residue. `n_variant_psms` counts peptides that differ from the protein in one residue."""

    n_psms: np.ndarray
    n_peptides: np.ndarray
    n_variant_psms: np.ndarray
    total_psms: int
    total_peptides: int

    @property
    def fraction(self) -> float:
        return float(np.mean(self.n_psms > 0))


def occurrences(word: str, text: str) -> Iterator[int]:
    """Every offset at which `word` starts in `text`."""
    offset = text.find(word)
    while offset >= 0:
        yield offset
        offset = text.find(word, offset + 1)


def _variant_places(peptide: str, protein: str) -> set[int]:
    """One half of such a peptide matches exactly."""
    half = len(peptide) // 2
    starts = {*occurrences(peptide[:half], protein)}
    starts |= {offset - half for offset in occurrences(peptide[half:], protein)}
    return {
        start
        for start in starts
        if 0 <= start <= len(protein) - len(peptide)
        and Hamming.distance(peptide, protein[start : start + len(peptide)]) == 1
    }


def coverage(protein: str, spectra_by_peptide: Mapping[str, int]) -> Coverage:
    """Peptides (with L for I) are placed wherever their sequence occurs, whichever protein was named."""
    protein = il_equivalent(protein)
    n_psms, n_peptides, n_variant_psms = np.zeros((3, len(protein)), np.int32)
    total_psms = total_peptides = 0

    def residues(starts: Iterable[int], length: int) -> list[int]:
        return list({offset for start in starts for offset in range(start, start + length)})

    for peptide, n in spectra_by_peptide.items():
        half = len(peptide) // 2
        if peptide in protein:
            covered = residues(occurrences(peptide, protein), len(peptide))
            n_psms[covered] += n
            n_peptides[covered] += 1
            total_psms, total_peptides = total_psms + n, total_peptides + 1
        elif len(peptide) >= _MIN_VARIANT_LENGTH and (peptide[:half] in protein or peptide[half:] in protein):
            n_variant_psms[residues(_variant_places(peptide, protein), len(peptide))] += n
    return Coverage(n_psms, n_peptides, n_variant_psms, total_psms, total_peptides)


def best_supported(
    proteins: Mapping[str, str], spectra_by_peptide: Mapping[str, int], limit: int
) -> list[str]:
    """The protein that explains most spectra, then that which explains most of the rest, and so on.

    A protein whose spectra are mostly explained already is a variant or relative, and is passed over.
    """
    sequences = {name: il_equivalent(sequence) for name, sequence in proteins.items()}
    by_word: dict[str, list[str]] = {}
    for peptide in spectra_by_peptide:
        by_word.setdefault(peptide[-_WORD:], []).append(peptide)
    found = {}
    for name, sequence in sequences.items():
        seen = by_word.keys() & {sequence[i : i + _WORD] for i in range(len(sequence) - _WORD + 1)}
        found[name] = {peptide for word in seen for peptide in by_word[word] if peptide in sequence}
    chosen: list[str] = []
    explained: set[str] = set()
    totals = {name: sum(map(spectra_by_peptide.__getitem__, peptides)) for name, peptides in found.items()}
    while len(chosen) < limit:
        support = {name: sum(map(spectra_by_peptide.__getitem__, found[name] - explained)) for name in found}
        support = {name: n_spectra for name, n_spectra in support.items() if 2 * n_spectra > totals[name]}
        if not support:
            break
        chosen.append(max(support, key=lambda name: support[name]))
        explained |= found[chosen[-1]]
    return chosen


def shift_test(first: np.ndarray, second: np.ndarray) -> tuple[int, float, float]:
    """The residues with both values, Spearman's rho, and its p-value among all rotations of one profile.

    Neighbouring residues are alike in both profiles, so the usual test would find far too much. Rotating
    keeps that likeness and breaks only the pairing. The least p-value is one over the number of residues.
    """
    pairs = pd.DataFrame({"first": first, "second": second}).dropna()
    ranks = pairs.rank().to_numpy()
    if len(ranks) < MIN_RESIDUES or not np.ptp(ranks, axis=0).all():
        return len(ranks), np.nan, np.nan
    spectra = np.fft.rfft((ranks - ranks.mean(axis=0)) / ranks.std(axis=0), axis=0)
    rho = np.fft.irfft(spectra[:, 0] * spectra[:, 1].conj(), len(ranks)) / len(ranks)
    return len(ranks), float(rho[0]), float(np.mean(np.abs(rho) >= abs(rho[0]) - 1e-12))
