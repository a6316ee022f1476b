"""What a sample's peptides say for and against each variant of each site.

A search against many animals' collagen gives some spectra to the wrong animal's peptide. Decoys do not show
these strays, since they are nearly right. Most have the true peptide's mass, such as Ser and Pro in place of
Ala and Hyp, and such a difference counts for little. The same difference in several overlapping peptides is
often one error repeated, so it counts for not much more than once.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.chem.masses import DEAMIDATION, HYDROXYLATION, RESIDUE_MASSES
from paleopep.lcms.species.helices import UNKNOWN, Alignment, letters
from paleopep.lcms.species.placing import PlacedPeptide

# Costs are negative log likelihoods. They are judgement, informed by the two bones of ClassiCOL's examples,
# and checked by benchmarks/accuracy_lcms_species.py. A stray of one given sequence has a chance of 1 in 100.
_STRAY_COST = 4.6
_ISOBARIC_COST = 0.7
# For a second and a third differing residue in one peptide.
_FURTHER_COST = 0.7
# A difference that n spectra show costs 1 + this * ln(n) times as much, up to twice.
_REPEAT_WEIGHT, _MAX_REPEAT_FACTOR = 0.3, 2.0
# No one site can count for more, since a record may be wrong there.
_MAX_SITE_COST = 11.0
# The chance that an unknown variant is like the likeliest known one, but for its own change.
_LIKE_THE_KNOWN = 0.3
# Hyp for Leu, and Gln for Lys, are 0.036 Da apart, which many searches allow.
_ISOBARIC_TOLERANCE_DA = 0.04
_MAX_OXYGENS_MOVED = 2

_MASSES = np.zeros(256)
_MASSES[[ord(residue) for residue in RESIDUE_MASSES]] = list(RESIDUE_MASSES.values())
_IS_AMIDE = np.isin(np.arange(256), letters("NQ"))


@dataclass(frozen=True, eq=False)
class Comparison:
    """Peptides against sequences, as arrays by peptide and sequence.

    `differs` has a third axis, of columns. A difference `is_firm` unless the two can have the same mass.
    """

    differs: np.ndarray
    is_firm: np.ndarray

    @property
    def is_same(self) -> np.ndarray:
        return np.asarray(~self.differs.any(axis=2))


def compare(read: np.ndarray, n_oxygens: np.ndarray, sequences: np.ndarray) -> Comparison:
    """Set rows of `letters` that were read, each with its added oxygens, against rows of known ones."""
    ours, theirs = read[:, None], sequences[None]
    differs = (ours != theirs) & (ours != UNKNOWN) & (theirs != UNKNOWN)
    excess = ((_MASSES[ours] - _MASSES[theirs]) * differs).sum(axis=2)
    moved = np.round(excess / HYDROXYLATION)
    rest = np.abs(excess - moved * HYDROXYLATION)
    has_amide = ((_IS_AMIDE[ours] | _IS_AMIDE[theirs]) & differs).any(axis=2)
    rest = np.where(has_amide, np.minimum(rest, np.abs(rest - DEAMIDATION)), rest)
    # A sequence that is heavier than the one read can only be so by oxygens that the peptide was given.
    is_possible = (np.abs(moved) <= _MAX_OXYGENS_MOVED) & (-moved <= n_oxygens[:, None])
    return Comparison(differs, ~(is_possible & (rest < _ISOBARIC_TOLERANCE_DA)))


def compare_peptide(peptide: PlacedPeptide, rows: np.ndarray) -> Comparison:
    """One whole peptide against rows of the alignment."""
    return compare(
        peptide.residues[None], np.array([peptide.n_oxygens]), rows[:, peptide.start : peptide.end]
    )


@dataclass(frozen=True, eq=False)
class SiteReading:
    """The peptides that overlap one site. `read` has their `letters` there, and X past their ends."""

    site: int
    peptides: list[PlacedPeptide]
    read: np.ndarray

    @property
    def n_psms(self) -> np.ndarray:
        return np.array([max(peptide.identified.n_psms, 1) for peptide in self.peptides])

    def compare(self, sequences: np.ndarray) -> Comparison:
        return compare(self.read, np.array([peptide.n_oxygens for peptide in self.peptides]), sequences)


def site_readings(alignment: Alignment, peptides: Sequence[PlacedPeptide]) -> list[SiteReading]:
    """One for each site that any peptide overlaps."""
    by_site, edges = defaultdict(list), alignment.edges.tolist()
    for peptide in peptides:
        first, last = np.searchsorted(alignment.edges, [peptide.start, peptide.end - 1], "right") - 1
        for site in range(first, last + 1):
            by_site[site].append(peptide)
    readings = []
    for site, own in sorted(by_site.items()):
        read = np.full((len(own), edges[site + 1] - edges[site]), UNKNOWN, np.uint8)
        for row, peptide in zip(read, own, strict=True):
            start, end = max(peptide.start, edges[site]), min(peptide.end, edges[site + 1])
            part = peptide.residues[start - peptide.start : end - peptide.start]
            row[start - edges[site] : end - edges[site]] = part
        readings.append(SiteReading(site, own, read))
    return readings


def _costs(reading: SiteReading, found: Comparison) -> np.ndarray:
    """For each sequence, the cost of taking every peptide that differs from it for a stray."""
    n_differences = found.differs.sum(axis=2)
    firm_cost = _STRAY_COST + _FURTHER_COST * np.clip(n_differences - 1, 0, 2)
    each = np.where(found.is_firm, firm_cost, _ISOBARIC_COST * (n_differences > 0))
    # Peptides with the same residues at the same differing columns get the same number.
    codes = np.sqrt(reading.read + 256.0 * np.arange(reading.read.shape[1]) + 0.3)
    kinds = (found.differs * codes[:, None]).sum(axis=2) + 1j * np.arange(each.shape[1])
    _, first, which = np.unique(kinds, return_index=True, return_inverse=True)
    n_psms = np.bincount(which.ravel(), np.repeat(reading.n_psms, each.shape[1]))
    least = np.full(len(first), np.inf)
    np.minimum.at(least, which.ravel(), each.ravel())
    factor = np.minimum(1 + _REPEAT_WEIGHT * np.log(n_psms), _MAX_REPEAT_FACTOR)
    return np.bincount(first % each.shape[1], least * factor)


def variant_likelihoods(reading: SiteReading, sequences: np.ndarray) -> np.ndarray:
    """The likelihood of an unknown variant, and then of each of the site's known `sequences`, at most 1."""
    found = reading.compare(sequences)
    costs = _costs(reading, found)
    unread = (reading.read == UNKNOWN).all(axis=0).mean()
    unknown = costs.min() - np.log(_LIKE_THE_KNOWN * unread + np.exp(-_STRAY_COST))
    new = reading.read[found.is_firm.all(axis=1)]
    if len(new):
        completed = np.where(new == UNKNOWN, sequences[costs.argmin()], new)
        unknown = min(unknown, _costs(reading, reading.compare(completed)).min())
    costs = np.append(unknown, costs)
    return np.asarray(np.exp(-np.minimum(costs - costs.min(), _MAX_SITE_COST)))
