"""Which protein each peptide counts for, and whether that protein is the sample's own or modern."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.lcms.deamidation.repeats import number_repeats, stretches
from paleopep.lcms.peptides.accessions import named_proteins
from paleopep.lcms.peptides.contaminants import REAGENTS, is_contaminant
from paleopep.lcms.proteins.parsimony import explain

OWN, CONTAMINANTS = "sample proteins", "contaminants"
POSSIBLE_CONTAMINANTS, OTHERS = "possible contaminants", "other proteins"
GROUPS = (OWN, CONTAMINANTS, POSSIBLE_CONTAMINANTS, OTHERS)
PLACE_COLUMNS = ("peptide", "protein", "proteins", "start", "is_contaminant")
# The usual rule: one peptide alone may be a chance match.
MIN_SUPPORT = 2
# The keratins of the outer skin, which handling leaves. Others are also in hair, horn and enamel.
_SKIN_KERATINS = {
    "P04264": "K2C1_HUMAN",
    "P35908": "K22E_HUMAN",
    "P35527": "K1C9_HUMAN",
    "P13645": "K1C10_HUMAN",
}
_MODERN_NAMES = "|".join(name for pair in (REAGENTS | _SKIN_KERATINS).items() for name in pair)
_SURELY_MODERN = re.compile(rf"(?<![A-Z\d])({_MODERN_NAMES})(?![A-Z\d])")
_VOTE = ["peptide", "protein", "start"]
_AS_DEAMIDATED = str.maketrans("NQ", "DE")


@dataclass(frozen=True)
class Place:
    """A peptide's protein, the number of its first residue there if that is known, and one of `GROUPS`."""

    protein: str
    start: int | None
    group: str


def _votes(psms: pa.Table) -> pa.Table:
    psms = psms.filter(pc.match_substring_regex(psms["peptide"], "[NQ]"))
    columns = [psms["peptide"], psms["protein"].fill_null(""), psms["start"].fill_null(0)]
    return _summed([pa.table([*columns, np.ones(len(psms), np.int64)], [*_VOTE, "n"])])


def _summed(votes: Sequence[pa.Table]) -> pa.Table:
    table = pa.concat_tables(votes).group_by(_VOTE, use_threads=False).aggregate([("n", "sum")])
    return table.select([*_VOTE, "n_sum"]).rename_columns([*_VOTE, "n"])


def supported_proteins(proteins_of: Mapping[str, Sequence[str]]) -> set[str]:
    """The proteins that one sample's peptides (keys) give real support.

    The protein with the most peptides takes them all, then the next, so that a homologue gains nothing by
    what it shares. It needs two that do not overlap, and that differ by more than a deamidation.
    """
    peptides, names = sorted(proteins_of), sorted({name for own in proteins_of.values() for name in own})
    numbers = {name: number for number, name in enumerate(names)}
    holders = [{numbers[name] for name in proteins_of[peptide]} for peptide in peptides]
    supported = set[str]()
    for group in explain(holders, [1] * len(peptides)):
        shortest_first = sorted((peptides[i].translate(_AS_DEAMIDATED) for i in group.peptides), key=len)
        if len(set(number_repeats(map(stretches, shortest_first)))) >= MIN_SUPPORT:
            supported.add(names[group.proteins[0]])
    return supported


class StudyProteins:
    """The protein and position of each peptide with an N or a Q: those that most of a study's PSMs give it.

    `runs` are tables of accepted PSMs with `PLACE_COLUMNS`, read one at a time. `own` and `contaminants`
    name proteins as a user does, and `unknown_names` holds those of each that no PSM has.
    """

    def __init__(self, runs: Iterable[pa.Table], own: Sequence[str], contaminants: Sequence[str]) -> None:
        votes, accessions = list[pa.Table](), set[str]()
        for psms in runs:
            for names in (psms["protein"], pc.list_flatten(psms["proteins"])):
                accessions.update(pc.unique(names).drop_null().to_pylist())
            votes.append(_votes(psms))
            # Summed only when the waiting rows outnumber the summed ones, which keeps the cost linear.
            if sum(map(len, votes[1:])) > len(votes[0]):
                votes = [_summed(votes)]
        self._is_own_named = bool(own)
        self._named_own, self._named_modern = (
            {accession for name in names for accession in named_proteins(name, accessions)}
            for names in (own, contaminants)
        )
        self.unknown_names = [
            [name for name in names if not named_proteins(name, accessions)] for names in (own, contaminants)
        ]
        self._rows: dict[str, int] = {}
        if votes:
            table = _summed(votes)
            order = [("is_placed", "descending"), ("n", "descending"), *((c, "ascending") for c in _VOTE[1:])]
            self._table = table.append_column("is_placed", pc.greater(table["start"], 0)).sort_by(order)
            for row, peptide in enumerate(self._table["peptide"].to_pylist()):
                self._rows.setdefault(peptide, row)

    def _is_modern(self, protein: str) -> bool:
        return protein in self._named_modern or bool(_SURELY_MODERN.search(protein))

    def _groups(self, proteins_of: Mapping[str, Sequence[str]], marked: set[str]) -> dict[str, str]:
        modern = {peptide for peptide, names in proteins_of.items() if any(map(self._is_modern, names))}
        unmarked = {peptide: proteins_of[peptide] for peptide in proteins_of.keys() - modern - marked}
        supported = supported_proteins(unmarked)
        groups = {}
        for peptide, names in proteins_of.items():
            is_supported = not supported.isdisjoint(names)
            if not self._named_own.isdisjoint(names):
                groups[peptide] = OWN
            elif peptide in modern and not is_supported:
                groups[peptide] = CONTAMINANTS
            elif peptide not in unmarked:
                groups[peptide] = POSSIBLE_CONTAMINANTS
            else:
                groups[peptide] = OWN if is_supported and not self._is_own_named else OTHERS
        return groups

    def place_peptides(self, psms: pa.Table) -> dict[str, Place]:
        """The places of one sample's peptides with an N or a Q. All its accepted PSMs count as support."""
        listed = psms.select(["peptide", "protein", "is_contaminant"])
        listed = listed.append_column("proteins", pc.binary_join(psms["proteins"], "\t").fill_null(""))
        distinct = listed.group_by(listed.column_names, use_threads=False).aggregate([])
        names_of, marked = defaultdict[str, dict[str, None]](dict), set()
        for row in distinct.to_pylist():
            names = [name for name in [row["protein"], *row["proteins"].split("\t")] if name]
            names_of[row["peptide"]].update(dict.fromkeys(names))
            if row["is_contaminant"] or (names and is_contaminant(names[0], "")):
                marked.add(row["peptide"])
        # Peptides with no protein count as those of one that has no name.
        proteins_of = {peptide: list(names) or [""] for peptide, names in names_of.items()}
        groups, places = self._groups(proteins_of, marked), {}
        if peptides := [peptide for peptide in proteins_of if peptide in self._rows]:
            usual = self._table.take([self._rows[peptide] for peptide in peptides]).to_pydict()
            for peptide, protein, start in zip(peptides, usual["protein"], usual["start"], strict=True):
                names = [name for name in [protein, *proteins_of[peptide]] if name] or [""]
                chosen = next((name for name in names if name in self._named_own), names[0])
                places[peptide] = Place(
                    chosen, start if start and chosen == protein else None, groups[peptide]
                )
        return places
