"""How well de novo sequencing read the chosen proteins, residue by residue and in all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.protein_profiles import spectra_by_peptide
from paleopep.lcms.comparison.results import Result, ResultCounts, labelled, labelled_parts


@dataclass(frozen=True)
class DeNovoReading:
    """One de novo search of one run, on one protein.

    `n_observed` and `n_correct` are by residue, and the other counts are of spectra. `n_mapped_reversed` fit
    the protein read backwards, which shows how many fit by chance.
    """

    result: ResultCounts
    protein: str
    n_observed: np.ndarray
    n_correct: np.ndarray
    n_spectra: int
    n_mapped: int
    n_exact: int
    n_mapped_reversed: int


def read_proteins(proteins: Mapping[str, str], results: Sequence[Result]) -> list[DeNovoReading]:
    """The readings of those searches of one run that are de novo."""
    peptides = {result: spectra_by_peptide(result.psms) for result in results if result.de_novo}
    readings = []
    for protein, sequence in proteins.items() if peptides else ():
        from paleopep.lcms.comparison.de_novo_mapping import Mapper, count_reads

        forwards, backwards = Mapper(sequence), Mapper(sequence[::-1])
        for result, counts in peptides.items():
            found, by_chance = count_reads(forwards, counts), count_reads(backwards, counts)
            spectra = (len(result.psms), found.n_mapped, found.n_exact, by_chance.n_mapped)
            readings.append(
                DeNovoReading(result.counts, protein, found.n_observed, found.n_correct, *spectra)
            )
    return readings


def _ratio(correct: np.ndarray, observed: np.ndarray) -> np.ndarray:
    return np.asarray(correct / np.where(observed > 0, observed, np.nan))


def accuracy_tables(proteins: Mapping[str, str], readings: Sequence[DeNovoReading]) -> Iterator[pd.DataFrame]:
    """The table by protein, search, run and residue, in parts."""
    places = {
        name: {
            "protein": name,
            "position": np.arange(1, len(sequence) + 1),
            "residue": np.array(list(sequence)),
        }
        for name, sequence in proteins.items()
    }
    rows = []
    for one in readings:
        if one.n_mapped:
            counts = {"n_observed": one.n_observed, "n_correct": one.n_correct}
            accuracy = _ratio(one.n_correct, one.n_observed)
            rows.append((one.result, places[one.protein] | counts | {"accuracy": accuracy}))
    return labelled_parts(rows)


def totals_table(readings: Sequence[DeNovoReading]) -> pd.DataFrame:
    copied = ("protein", "n_spectra", "n_mapped", "n_exact", "n_mapped_reversed")
    rows = []
    for one in readings:
        accuracy = _ratio(one.n_correct.sum(), one.n_observed.sum())
        shares = {"fraction_covered": np.mean(one.n_observed > 0), "accuracy": accuracy}
        rows.append((one.result, {name: getattr(one, name) for name in copied} | shares))
    return labelled(rows)
