"""The peptides that a group of animals shares: they calibrate a spectrum, and tell which group to try."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paleopep.collagen.helix import TYPE_I
from paleopep.collagen.markers import Reference
from paleopep.collagen.visibility import Visibility, marker_forms
from paleopep.maldi.species.variants import SKIN_CHAIN, Forms, form_arrays

# All of these are judgement. A form is a calibrant if it has this chance of being there and of showing.
_MIN_COMMON_CHANCE = 0.25
# So many of a group's taxa, spread over its tree, stand for it.
_MAX_SAMPLED = 32
# A taxon that shares less than this of its peptides with a set cannot be calibrated on it.
_MIN_SHARED = 0.3
_MAX_DISTANT_SETS = 8
_MIN_MARKERS = 20


@dataclass(frozen=True, eq=False)
class CalibrantSet:
    """The peptide forms that most animals of a `group` share, and the chance that an animal has each."""

    group: str
    forms: Forms
    chance: np.ndarray

    @cached_property
    def calibrants(self) -> tuple[np.ndarray, np.ndarray]:
        """The m/z of the likeliest form of each mass, and the chance of seeing it."""
        forms = self.forms
        chance = self.chance * forms.seen * (1 - forms.shifted) * forms.is_exact
        order = np.argsort(-chance, kind="stable")
        best = order[np.unique(forms.bin[order], return_index=True)[1]]
        return forms.mz[best[chance[best] > 0]], chance[best[chance[best] > 0]]

    @cached_property
    def weights(self) -> np.ndarray:
        """Forms of one mass share their peak, and so its evidence."""
        return (1 / np.bincount(self.forms.bin)[self.forms.bin]).astype(np.float32)


def _shared_by(group: str, members: Sequence[Reference], visibility: Visibility) -> CalibrantSet:
    counts = Counter(pair for member in members for pair in member.markers.items())
    on_chain = Counter(chain for member in members for chain in {site.chain for site in member.markers})
    peptides, shares = [], []
    for (site, marker), count in counts.items():
        # The added half allows for the relatives of a few taxa being unlike them.
        share = count / (on_chain[site.chain] + 0.5)
        if share > _MIN_COMMON_CHANCE and site.chain != SKIN_CHAIN:
            peptides.append((marker.sequence, marker_forms(site, marker, visibility, _MIN_COMMON_CHANCE)))
            shares.append(share)
    forms = form_arrays(peptides)
    chance = np.array(shares)[forms.variant]
    keep = np.flatnonzero(chance * forms.seen > _MIN_COMMON_CHANCE)
    return CalibrantSet(group, forms[keep], chance[keep])


def _type_one(reference: Reference) -> set[str]:
    return {marker.sequence for site, marker in reference.markers.items() if site.chain != SKIN_CHAIN}


def calibrant_sets(
    group: str, references: Sequence[Reference], added: Collection[str], visibility: Visibility
) -> Iterator[CalibrantSet]:
    """One set for a group, plus one for each part of it that is too distant to be calibrated on that.

    `references` are in the order of the tree. The taxa whose markers the user `added` are always considered.
    """
    shipped = [each for each in references if each.taxon not in added]
    sequenced = [each for each in shipped if set(TYPE_I) <= {stretch.chain for stretch in each.covered}]
    sequenced = sequenced or [each for each in references if each.markers]
    sampled = sequenced[:: -(-len(sequenced) // _MAX_SAMPLED)]
    if len((general := _shared_by(group, sampled, visibility)).chance):
        yield general
    left = [*(each for each in references if each.taxon in added and each not in sampled), *sampled]
    peptides = {each: found for each in left if len(found := _type_one(each)) >= _MIN_MARKERS}
    counts = Counter(sequence for each in sampled for sequence in peptides.get(each, ()))
    common = {sequence for sequence, count in counts.items() if count > _MIN_COMMON_CHANCE * len(sampled)}
    for _ in range(_MAX_DISTANT_SETS):
        peptides = {
            each: mine for each, mine in peptides.items() if len(mine & common) < _MIN_SHARED * len(mine)
        }
        if not peptides:
            return
        common = next(iter(peptides.values()))
        near = [each for each, mine in peptides.items() if len(mine & common) >= _MIN_SHARED * len(mine)]
        if len((distant := _shared_by(group, near, visibility)).chance):
            yield distant
