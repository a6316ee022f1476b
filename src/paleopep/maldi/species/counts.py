"""Counts of taxa (NISP): in the whole study, and for each value of each column of the sample sheet."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

WHOLE_STUDY = "all"
UNIDENTIFIED = "unidentified"


class TaxonCount(NamedTuple):
    column: str
    value: str
    taxon: str
    n_samples: int


def natural_order(value: str) -> tuple[bool, list[str | int]]:
    """A key that puts layer 2 before layer 10, and an empty cell last."""
    parts = re.split(r"([0-9]{1,18})", value.casefold())
    return not value, [int(part) if i % 2 else part for i, part in enumerate(parts)]


def count_taxa(taxa: Mapping[str, str], metadata: Mapping[str, Mapping[str, str]]) -> list[TaxonCount]:
    """Count each sample once for the whole study, and once for each column.

    Args:
        taxa: Each sample's call, which is empty if it has none.
        metadata: Each sample's cells in the sheet. A missing cell counts under the empty value.

    Returns:
        The whole study's counts and then each column's, with the study's commonest taxon first.
    """
    named = {sample: taxon or UNIDENTIFIED for sample, taxon in taxa.items()}
    totals = Counter(named.values())
    order = sorted(totals, key=lambda taxon: (taxon == UNIDENTIFIED, -totals[taxon], taxon))
    place = {taxon: i for i, taxon in enumerate(order)}
    counts = [TaxonCount(WHOLE_STUDY, WHOLE_STUDY, taxon, totals[taxon]) for taxon in order]
    for column in dict.fromkeys(name for cells in metadata.values() for name in cells):
        own = Counter((metadata.get(sample, {}).get(column, ""), taxon) for sample, taxon in named.items())
        pairs = sorted(own, key=lambda pair: (natural_order(pair[0]), pair[0], place[pair[1]]))
        counts += [TaxonCount(column, *pair, own[pair]) for pair in pairs]
    return counts
