"""How a study's runs make samples, which protein each peptide counts for, and what a search can tell."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from paleopep.lcms.deamidation.estimates import Fields
from paleopep.lcms.deamidation.forms import amides
from paleopep.lcms.peptides.accessions import named_proteins
from paleopep.lcms.peptides.contaminants import is_contaminant

OWN, CONTAMINANTS, OTHERS = "sample proteins", "contaminants", "other proteins"


@dataclass(frozen=True)
class LcmsSample:
    """`fractions` holds each run's fraction, which may be empty."""

    name: str
    role: str
    fractions: dict[str, str]
    metadata: dict[str, str]


@dataclass(frozen=True)
class Place:
    """A peptide's protein, and the number of its first residue there if that is known."""

    protein: str
    start: int | None
    group: str


def group_samples(runs: Iterable[Mapping[str, Any]]) -> list[LcmsSample]:
    """Metadata that differs between a sample's runs is joined."""
    by_sample = defaultdict(list)
    for run in runs:
        by_sample[run["sample"]].append(run)
    samples = []
    for name, own in sorted(by_sample.items()):
        columns = dict.fromkeys(column for run in own for column in run["metadata"])
        values = {column: dict.fromkeys(run["metadata"].get(column) for run in own) for column in columns}
        metadata = {column: "; ".join(filter(None, texts)) for column, texts in values.items()}
        fractions = {run["run"]: run.get("fraction", "") for run in own}
        samples.append(LcmsSample(name, own[0]["role"], fractions, metadata))
    return samples


def place_peptides(psms: pa.Table, own: Sequence[str], contaminants: Sequence[str]) -> dict[str, Place]:
    """Each peptide's place, the same in every sample: the one that most of its PSMs give.

    `own` and `contaminants` name proteins as a user does. A peptide of any protein in `own` counts for that.
    """
    listed = pa.table(
        {
            "peptide": psms["peptide"],
            "protein": psms["protein"].fill_null(""),
            "proteins": pc.binary_join(psms["proteins"], "\t").fill_null(""),
            "start": psms["start"].fill_null(0),
            "is_marked": psms["is_contaminant"].fill_null(False),
        }
    )
    rows = listed.group_by(listed.column_names).aggregate([([], "count_all")]).to_pylist()
    accessions = {name for row in rows for name in [row["protein"], *row["proteins"].split("\t")]}
    wanted, unwanted = (
        {accession for name in names for accession in named_proteins(name, accessions)}
        for names in (own, contaminants)
    )
    votes: dict[str, Counter[tuple[str, int, str]]] = defaultdict(Counter)
    for row in rows:
        names = [name for name in [row["protein"], *row["proteins"].split("\t")] if name] or [""]
        protein = next((name for name in names if name in wanted), names[0])
        if protein in wanted:
            group = OWN
        elif row["is_marked"] or protein in unwanted or is_contaminant(protein, ""):
            group = CONTAMINANTS
        else:
            group = OTHERS if own else OWN
        votes[row["peptide"]][protein, row["start"] * (protein == row["protein"]), group] += row["count_all"]
    places = {}
    for peptide, counts in votes.items():
        protein, start, group = min(counts, key=lambda place: (not place[1], -counts[place], place))
        places[peptide] = Place(protein, start or None, group)
    return places


def deamidating_searches(described: Iterable[Mapping[str, Any]], psms: pa.Table) -> set[str]:
    """The searches that could have reported a deamidation: they say so, are open, or did report one."""
    found = {
        entry["search"]
        for entry in described
        if entry["open_search"] or any("deamid" in name.lower() for name in entry["variable_modifications"])
    }
    modified = psms.select(["search", "peptidoform"]).filter(pc.match_substring(psms["peptidoform"], "[Deam"))
    for row in modified.to_pylist():
        if row["search"] not in found and amides(row["peptidoform"]).deamidated:
            found.add(row["search"])
    return found


def weighed_psms(psms: Sequence[Fields], deamidating: set[str]) -> list[Fields]:
    """One sample's PSMs with `can_deamidate`, and with the intensities of at most one search.

    Engines measure intensity on different scales. The search that measured most spectra is used,
    provided that it measured half as many as the largest search identified.
    """
    informative = [psm for psm in psms if psm["search"] in deamidating]
    sizes = Counter(psm["search"] for psm in informative)
    measured = Counter(psm["search"] for psm in informative if (psm["intensity"] or 0) > 0)
    best = min(measured, key=lambda search: (-measured[search], search), default="")
    chosen = best if 2 * measured[best] >= max(sizes.values(), default=0) else ""
    return [
        psm
        | {
            "can_deamidate": psm["search"] in deamidating,
            "intensity": psm["intensity"] if psm["search"] == chosen else None,
        }
        for psm in psms
    ]


Sample = LcmsSample
