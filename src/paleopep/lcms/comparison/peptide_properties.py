"""What kind of peptides each search identified: their ends, length, isoelectric point and modifications."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from paleopep.chem.enzymes import TRYPSIN, TRYPSIN_P
from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.comparison.mass_shifts import name_shift
from paleopep.lcms.comparison.results import Result, ResultCounts, labelled
from paleopep.lcms.comparison.sequence_properties import isoelectric_points

SPECIFICITIES = ("non-specific", "semi-tryptic", "tryptic", "unknown")
PI_STEP = 0.5
_TAG = re.compile(r"\[([^\[\]]*)\]")
_MASS_TAG = re.compile(r"\[([+-][\d.]+)\]")
# Twice the error of a mass that is given to two decimals, as `name_shift` halves it.
_NAMING_DA = 0.011


def specificity(peptide: str, protein: str) -> str:
    """One of `SPECIFICITIES`, at the place in the protein where most of the peptide's ends are tryptic.

    Both sequences have L for I. A cut after K or R counts even before proline, as do the protein's own ends
    and the loss of its first methionine.
    """
    n_ends, start = -1, protein.find(peptide)
    while start >= 0 and n_ends < 2:
        n_ends = max(n_ends, 2 - TRYPSIN_P.non_enzymatic_termini(protein, start, start + len(peptide)))
        start = protein.find(peptide, start + 1)
    return SPECIFICITIES[n_ends]


def _counts(result: Result, proteins: Mapping[str, str]) -> dict[str, Counter[str]]:
    hits = result.identified
    places = hits.groupby(["sequence", "protein"], dropna=False).size()
    ends: Counter[str] = Counter()
    for (peptide, protein), n in zip(places.index.tolist(), places.tolist(), strict=True):
        ends[specificity(peptide, proteins.get(protein, ""))] += n
    peptides = hits["sequence"].value_counts()
    sequences = peptides.index.to_series()
    by_peptide = {
        "length": sequences.str.len().to_numpy(),
        "missed_cleavages": np.array([TRYPSIN.missed_cleavages(peptide) for peptide in sequences.tolist()]),
        "pi": np.floor(isoelectric_points(sequences.tolist()) / PI_STEP) * PI_STEP,
    }
    counts = {"specificity": ends}
    for name, values in by_peptide.items():
        counts[name] = Counter({f"{value:g}": n for value, n in peptides.groupby(values).sum().items()})
    forms = hits["peptidoform"].value_counts()
    counts["modification"] = Counter()
    for form, n in zip(forms.index.tolist(), forms.tolist(), strict=True):
        for tag in sorted(set(_TAG.findall(form))) or ["none"]:
            counts["modification"][tag] += n
    return counts


class PeptideProperties:
    """Identified spectra by property and value. `proteins` gives sequences by accession."""

    def __init__(self, proteins: Mapping[str, str]) -> None:
        self._proteins = {name: il_equivalent(sequence) for name, sequence in proteins.items()}
        self._counts: dict[ResultCounts, dict[str, Counter[str]]] = {}
        # pFind and MetaMorpheus report the shifts of an open search as modifications that have only a mass.
        self._carriers: dict[str, set[str]] = defaultdict(set)

    def add(self, result: Result) -> None:
        if not len(result.identified):
            return
        self._counts[result.counts] = _counts(result, self._proteins)
        for form in result.identified["peptidoform"].unique().tolist():
            for tag in _MASS_TAG.findall(form):
                self._carriers[tag].add(_TAG.sub("", form).strip("-"))

    def table(self) -> pd.DataFrame:
        """A modification that is written as a mass gets the likeliest name beside it."""
        names = {
            tag: f"{tag} ({name_shift(float(tag), [*peptides], _NAMING_DA).name})"
            for tag, peptides in self._carriers.items()
        }
        rows = []
        for result, properties in self._counts.items():
            for name, counts in properties.items():
                n_psms = np.array(list(counts.values()))
                values = {"property": name, "value": [names.get(value, value) for value in counts]}
                rows.append((result, values | {"n_psms": n_psms, "share": n_psms / result.n_identified}))
        return labelled(rows)
