"""What is kept of each sample for the study as a whole: a summary, and the spectra of each protein."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.results import Result
from paleopep.lcms.proteins.database import UNNAMED, equivalent
from paleopep.lcms.proteins.groups import MIN_UNIQUE_PEPTIDES, ProteinGroup, SampleProteins
from paleopep.lcms.proteins.peptide_lists import PeptideList

# The report shows so many groups and so many peptides in all, which come to about 4 MB.
MAX_SHOWN_ROWS = 20_000
_MAX_SHOWN_PROTEINS = 200


@dataclass(frozen=True)
class SampleSummary:
    """One sample's lists in figures. The fields are columns of sample_proteins.tsv."""

    sample: str
    role: str
    runs: list[str]
    searches: list[str]
    n_identified: int
    n_psms: int
    n_peptides: int
    peptide_fdr: float
    n_peptides_left_out: int
    n_groups: int
    n_groups_with_two_peptides: int
    protein_fdr: float
    n_contaminant_psms: int
    main_protein: str


def main_group(groups: Sequence[ProteinGroup]) -> ProteinGroup | None:
    """The group with most spectra among those of two peptides or more; a contaminant only if all are.

    Its peptides need not be unique, or a stray relative would take the claim from it.
    """
    firm = [g for g in groups if g.n_razor_peptides >= MIN_UNIQUE_PEPTIDES and g.protein != UNNAMED]
    return max(firm, key=lambda group: (not group.is_contaminant, group.n_psms), default=None)


def _summarise(sample: str, found: PeptideList, proteins: SampleProteins) -> SampleSummary:
    groups, main = proteins.groups, main_group(proteins.groups)
    return SampleSummary(
        sample=sample,
        role="blank" if found.searched[0].is_blank else "sample",
        runs=[result.run for result in found.searched],
        searches=sorted({result.search for result in found.searched}),
        n_identified=sum(result.n_identified for result in found.searched),
        n_psms=sum(group.n_psms for group in groups),
        n_peptides=len(proteins.peptides),
        peptide_fdr=found.fdr,
        n_peptides_left_out=int((~found.peptides["is_decoy"]).sum()) - len(proteins.peptides),
        n_groups=len(groups),
        n_groups_with_two_peptides=sum(group.has_two_unique_peptides for group in groups),
        protein_fdr=proteins.fdr,
        n_contaminant_psms=sum(group.n_psms for group in groups if group.is_contaminant),
        main_protein=main.protein if main else "",
    )


def count_blank(result: Result) -> Counter[str]:
    """A blank's identified spectra by `equivalent` peptide. It is often too small for a list of its own."""
    return Counter(map(equivalent, result.identified["sequence"].tolist()))


@dataclass(frozen=True)
class SampleExtract:
    """As much of one sample as a page can show.

    Attributes:
        main: Its `main_group`.
        groups: The first rows of its table of groups.
        peptides: The best peptides of those groups, taken from each in turn.
    """

    summary: SampleSummary
    main: ProteinGroup | None
    groups: list[dict[str, Any]]
    peptides: pd.DataFrame


class StudyProteins:
    """Takes `n_samples` samples one by one. It keeps an extract of each, and the spectra of its proteins."""

    def __init__(self, n_samples: int) -> None:
        self.samples: list[SampleExtract] = []
        self._n_rows = max(1, MAX_SHOWN_ROWS // max(n_samples, 1))
        self._descriptions: dict[str, str] = {}
        self._counts: dict[str, dict[int, int]] = defaultdict(dict)

    def add(
        self, sample: str, found: PeptideList, proteins: SampleProteins, rows: Sequence[dict[str, Any]]
    ) -> None:
        """`rows` are the sample's groups as they stand in the table."""
        for group in proteins.groups:
            self._descriptions.setdefault(group.protein, group.description)
            self._counts[group.protein][len(self.samples)] = group.n_psms
        turns = proteins.peptides.groupby("protein").cumcount().to_numpy()
        peptides = proteins.peptides.iloc[np.sort(np.argsort(turns, kind="stable")[: self._n_rows])]
        summary, main = _summarise(sample, found, proteins), main_group(proteins.groups)
        self.samples.append(
            SampleExtract(summary, main, list(rows[: self._n_rows]), peptides.drop(columns="proteins"))
        )

    def matrix(self) -> Iterator[list[Any]]:
        """For each leading protein, most spectra first: its accession, name, and spectra by sample."""
        for protein in sorted(self._counts, key=lambda name: -sum(self._counts[name].values())):
            counts = (self._counts[protein].get(number, 0) for number in range(len(self.samples)))
            yield [protein, self._descriptions[protein], *counts]

    def first_of_matrix(self) -> list[list[Any]]:
        """As many rows as a page can show."""
        return list(islice(self.matrix(), min(self._n_rows, _MAX_SHOWN_PROTEINS)))
