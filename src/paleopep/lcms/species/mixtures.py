"""Telling a second animal from stray matches.

Strays point to many animals, each at a few of the sites where it differs from the true one. A second animal
shows at most of those sites. An unsequenced animal that lies between two known ones also has some peptides of
each, but never those of both at one site.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.lcms.species.evidence import SiteReading
from paleopep.lcms.species.helices import Alignment
from paleopep.lcms.species.placing import PlacedPeptide

# These are judgement, checked by benchmarks/accuracy_lcms_species.py. The chances that a site shows none, one
# and several of another animal's peptides, if that animal is there and if it is not. Of hundreds of animals
# one always collects strays: ClassiCOL's pig shows deer's peptide at 7 of the 25 sites where they differ.
_IF_PRESENT, _IF_ABSENT = np.array([0.3, 0.3, 0.4]), np.array([0.9, 0.08, 0.02])
# The log likelihood ratio that is needed.
_MIN_EVIDENCE = 5.5
# The sites that must show both animals: so many, and this share of those that show the rarer if the whole
# helix is read. Where less is, two animals' peptides meet less often, and the share falls as the square.
_MIN_SITES_WITH_BOTH, _MIN_SHARE_WITH_BOTH = 3, 0.6


@dataclass(frozen=True, eq=False)
class Mixture:
    """The peptides that only the stronger animal has, and those that only the other has."""

    first: list[PlacedPeptide]
    second: list[PlacedPeptide]


def n_spectra(peptides: Sequence[PlacedPeptide]) -> int:
    return sum(max(peptide.identified.n_psms, 1) for peptide in peptides)


class _Fits:
    """Each piece of a peptide, site by site, against each taxon whose record is whole there."""

    def __init__(self, alignment: Alignment, readings: Sequence[SiteReading]) -> None:
        variants, same, firm = alignment.variants, [], []
        for reading in readings:
            sequences = alignment.sequences[reading.site]
            found, start = reading.compare(sequences), variants.starts[reading.site] + 1
            own = variants.records[:, start : start + len(sequences)].argmax(axis=1)
            is_known = variants.is_known[:, reading.site]
            same.append(found.is_same[:, own] & is_known)
            firm.append(found.is_firm[:, own] & is_known)
        self.is_same, self.is_firm = np.vstack(same), np.vstack(firm)
        self.peptides = [peptide for reading in readings for peptide in reading.peptides]
        self._starts = np.cumsum([0, *(len(reading.peptides) for reading in readings[:-1])])

    def by_site(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values.astype(int), self._starts, axis=0)

    def beside(self, first: int) -> tuple[np.ndarray, np.ndarray]:
        """By site and taxon: the peptides that fit `first` and not it, and those that do the reverse."""
        return (
            self.by_site(self.is_same[:, [first]] & self.is_firm),
            self.by_site(self.is_firm[:, [first]] & self.is_same),
        )

    def evidence_beside(self, first: int) -> np.ndarray:
        """For each taxon, the log likelihood ratio of its being there as well as `first`."""
        n_first, n_other = self.beside(first)
        ratios = np.log(_IF_PRESENT / _IF_ABSENT)[np.minimum(n_other, 2)]
        return np.asarray((ratios * (n_first + n_other > 0)).sum(axis=0))

    def only(self, taxon: int, other: int) -> list[PlacedPeptide]:
        rows = np.flatnonzero(self.is_firm[:, other] & ~self.is_firm[:, taxon])
        return list(dict.fromkeys(self.peptides[row] for row in rows))


def find_mixture(alignment: Alignment, readings: Sequence[SiteReading], leader: int) -> Mixture | None:
    """Look for two animals, starting from the row `leader` of the alignment, which fits best alone."""
    fits = _Fits(alignment, readings)
    # What fits a mixture best alone may be a third animal between the two, so each is chosen again in turn.
    second = int(fits.evidence_beside(leader).argmax())
    first = int(fits.evidence_beside(second).argmax())
    second = int(fits.evidence_beside(first).argmax())
    if min(fits.evidence_beside(first)[second], fits.evidence_beside(second)[first]) < _MIN_EVIDENCE:
        return None
    shows_first, shows_second = (counts[:, second] > 0 for counts in fits.beside(first))
    n_rarer = min(shows_first.sum(), shows_second.sum())
    share = _MIN_SHARE_WITH_BOTH * (len(readings) / len(alignment.sequences)) ** 2
    if (shows_first & shows_second).sum() < max(_MIN_SITES_WITH_BOTH, share * n_rarer):
        return None
    return Mixture(*sorted([fits.only(first, second), fits.only(second, first)], key=n_spectra, reverse=True))
