"""How a study's runs make samples, and what a search can tell."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from paleopep.lcms.deamidation.estimates import Fields
from paleopep.lcms.deamidation.forms import amides


@dataclass(frozen=True)
class LcmsSample:
    """`fractions` holds each run's fraction, which may be empty."""

    name: str
    role: str
    fractions: dict[str, str]
    metadata: dict[str, str]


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


def deamidating_searches(described: Iterable[Mapping[str, Any]], runs: Iterable[pa.Table]) -> set[str]:
    """The searches that could have reported a deamidation: they say so, are open, or did report one."""
    found = {
        entry["search"]
        for entry in described
        if entry["open_search"] or any("deamid" in name.lower() for name in entry["variable_modifications"])
    }
    for psms in runs:
        is_open_question = pc.invert(pc.is_in(psms["search"], pa.array(sorted(found), pa.string())))
        modified = psms.filter(pc.and_(is_open_question, pc.match_substring(psms["peptidoform"], "[Deam")))
        for row in modified.select(["search", "peptidoform"]).to_pylist():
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
