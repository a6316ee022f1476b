"""What the report shows of each sample's collagen. It is small, so that a large study's fits in memory."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from paleopep.lcms.sequencing.sample import SampleCollagen

# The most samples whose tables the page holds, and the most unexplained spectra that it lists.
MAX_DETAILED_SAMPLES, MAX_UNEXPLAINED = 40, 1000
# Judgement: one wrong peptide can make this many differences.
_CLOSE_DIFFERENCES = 2


@dataclass(frozen=True)
class Nearest:
    """The species that differ least from a sample, and those that are almost as near, with their clades."""

    taxa: list[str]
    clade: str
    n_differences: int
    n_compared: int
    n_close: int
    close_clade: str


@dataclass(frozen=True)
class CollagenOverview:
    """`outcomes` counts the sample's spectra, and `statuses` its positions. `coverage` is from 0 to 1.

    `tables` is empty for a sample beyond those shown in detail.
    """

    name: str
    is_blank: bool
    outcomes: Counter[str]
    statuses: Counter[str]
    coverage: float
    nearest: Nearest | None
    chain_lengths: dict[str, int]
    tables: Mapping[str, Sequence[Any]]

    @property
    def n_readings(self) -> int:
        return self.outcomes["read"] + self.outcomes["unchecked"]


def _nearest(sample: SampleCollagen) -> Nearest | None:
    if not sample.nearest:
        return None
    best, taxa = sample.nearest[0], [relative.taxon for relative in sample.nearest]
    most, clade_of = len(best.differences) + _CLOSE_DIFFERENCES, sample.taxonomy.common_clade
    close = [own.taxon for own in sample.relatives if own.rank and len(own.differences) <= most]
    n_close = len(close) - len(taxa)
    return Nearest(taxa, clade_of(taxa), len(best.differences), best.n_compared, n_close, clade_of(close))


def overview_of(
    sample: SampleCollagen, tables: Mapping[str, Sequence[Any]], is_detailed: bool
) -> CollagenOverview:
    """`tables` are the sample's own."""
    return CollagenOverview(
        name=sample.name,
        is_blank=sample.is_blank,
        outcomes=Counter(match.outcome for match in sample.matches),
        statuses=sample.statuses,
        coverage=sum(row.coverage for row in tables["consensus"]) / len(tables["consensus"]),
        nearest=_nearest(sample),
        chain_lengths={profile.chain: profile.alignment.length for profile in sample.profiles},
        tables=tables if is_detailed and sample.statuses else {},
    )
