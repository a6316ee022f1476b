"""What kind of peptides each search identified: their ends, length, isoelectric point and modifications."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from paleopep.chem.enzymes import TRYPSIN, TRYPSIN_P
from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.comparison.mass_shifts import name_shift
from paleopep.lcms.comparison.results import Result, labelled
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


def _modification_names(results: Sequence[Result]) -> dict[str, str]:
    """For each modification that is written as a mass, the likeliest name beside it.

    pFind and MetaMorpheus report the shifts of an open search in this way, as modifications.
    """
    carriers = defaultdict(set)
    for form in {form for result in results for form in result.identified["peptidoform"].unique()}:
        for tag in _MASS_TAG.findall(form):
            carriers[tag].add(_TAG.sub("", form).strip("-"))
    shifts = {tag: name_shift(float(tag), [*found], _NAMING_DA) for tag, found in carriers.items()}
    return {tag: f"{tag} ({shift.name})" for tag, shift in shifts.items()}


def _counts(result: Result, proteins: Mapping[str, str], names: Mapping[str, str]) -> dict[str, Counter[str]]:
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
            counts["modification"][names.get(tag, tag)] += n
    return counts


def peptide_properties(results: Sequence[Result], proteins: Mapping[str, str]) -> pd.DataFrame:
    """Identified spectra by property and value. `proteins` gives sequences by accession."""
    used = {name for result in results for name in result.identified["protein"].dropna().unique()}
    sequences = {name: il_equivalent(proteins[name]) for name in used if name in proteins}
    rows, names = [], _modification_names(results)
    for result in results:
        if not len(result.identified):
            continue
        for name, counts in _counts(result, sequences, names).items():
            n_psms = np.array(list(counts.values()))
            values = {"property": name, "value": list(counts), "n_psms": n_psms}
            rows.append((result, values | {"share": n_psms / len(result.identified)}))
    return labelled(rows, ["property", "value", "n_psms", "share"])
