"""The sites of collagen that hold glutamine, how fast each deamidates, and which site a peptide is from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, log
from statistics import fmean

from paleopep.chem.sequences import il_equivalent
from paleopep.maldi.peptides import FitPeptide

# Judgement: the forms of one site in different mammals are at least this alike, and different sites are not.
_MIN_IDENTITY = 0.75
# Short collagen peptides are alike by chance, so below this length they must be more so.
_SHORT, _MIN_SHORT_IDENTITY = 13, 0.8
# About the spread of the log rates for one glutamine in resources/glutamine_rates.tsv.
SD_BETWEEN_SITES = 0.35


@dataclass(frozen=True)
class SiteRate:
    """A site, by one of its peptides. If a share S of COL1A1_508 is intact, S^rate of this site is.

    `rate` is the sum over the site's glutamines, `log_se` the standard error of its logarithm, and
    `n_samples` the number of samples that it was learned from. Intact glutamine is the mean over the sites
    that are `is_averaged`.
    """

    peptide: str
    sequence: str
    rate: float
    log_se: float
    n_samples: int = 0
    is_averaged: bool = False

    @property
    def rate_a_glutamine(self) -> float:
        return self.rate / self.sequence.count("Q")


def _aligned_identity(one: str, other: str) -> float:
    """The share of equal residues in two sequences of one length, or 0 if they are not of one site.

    Their glutamines must lie in the same places, each before the same residue, which governs its rate.
    """
    glutamines = [
        [(i, own[i : i + 2]) for i, residue in enumerate(own) if residue == "Q"] for own in (one, other)
    ]
    identity = sum(a == b for a, b in zip(one, other, strict=True)) / len(one)
    is_alike = identity >= (_MIN_SHORT_IDENTITY if len(one) < _SHORT else _MIN_IDENTITY)
    return identity if is_alike and glutamines[0] == glutamines[1] else 0.0


def _site_identity(one: str, other: str) -> float:
    """How alike two peptides of one site are, or 0 if they are not of one site.

    Two of one site are of one length, or the shorter is what trypsin would cut from either end of the longer.
    """
    short, long = sorted((il_equivalent(one), il_equivalent(other)), key=len)
    extra = len(long) - len(short)
    if short.count("Q") != long.count("Q"):
        return 0.0
    parts = [long[: len(short)]] if not extra or long[len(short) - 1] in "KR" else []
    if extra and long[extra - 1] in "KR":
        parts.append(long[extra:])
    return max((_aligned_identity(short, part) for part in parts), default=0.0)


def _may_share_a_chain(name: str, other: str) -> bool:
    """False if two peptides are named after different chains, parts of which are much alike."""
    return len({chain[0] for own in (name, other) if (chain := re.match(r"COL\d+A\d", own))}) < 2


def assign_sites(
    peptides: Sequence[FitPeptide], known: Sequence[SiteRate]
) -> tuple[list[SiteRate], list[int]]:
    """The known sites followed by any new ones, and each peptide's index among them.

    The index is -1 for a peptide that does not count towards intact glutamine. A new site is given the
    usual rate for its number of glutamines, as uncertain as sites are different.
    """
    sites, index = list(known), [-1] * len(peptides)
    averaged = [log(site.rate_a_glutamine) for site in known if site.is_averaged]
    usual_rate = exp(fmean(averaged)) if averaged else 1.0
    for place, peptide in enumerate(peptides):
        if not peptide.n_glutamines:
            continue
        identities = [
            _site_identity(peptide.sequence, site.sequence) * _may_share_a_chain(peptide.name, site.peptide)
            for site in sites
        ]
        if any(identities):
            index[place] = identities.index(max(identities))
        else:
            index[place] = len(sites)
            rate = usual_rate * peptide.n_glutamines
            sites.append(SiteRate(peptide.name, peptide.sequence, rate, SD_BETWEEN_SITES))
    return sites, index
