"""A library of markers made ready for calling, with the prior chance of each candidate animal.

The classes of vertebrates share few peptides, so each has a model of its own. A model is built when a
spectrum first needs it, and a study of mammals pays nothing for the birds.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from paleopep.collagen.calls import NAMED_ODDS, Candidate
from paleopep.collagen.candidates import Candidates, Variants
from paleopep.collagen.library import Library
from paleopep.collagen.markers import LETTERS, Reference, Site
from paleopep.collagen.phylogeny import candidates
from paleopep.collagen.stand_ins import with_stand_ins
from paleopep.collagen.taxonomy import MAMMALS, ROOT, Taxonomy
from paleopep.collagen.visibility import marker_forms
from paleopep.maldi.species.calibrant_sets import CalibrantSet, calibrant_sets
from paleopep.maldi.species.calibrated_peaks import N_BINS
from paleopep.maldi.species.shortlist import Shortlister, shortlister
from paleopep.maldi.species.variants import SKIN_CHAIN, Forms, form_arrays, marker_arrays

# All of these are judgement. Forms that are seen less often than this are left out.
MIN_SEEN = 0.12
# How much likelier a taxon is for being the user's own.
_OWN_ODDS = 20.0
# A user's taxon with less than this share of its sites known borrows the rest.
_MOSTLY_KNOWN = 0.8
# The share of the times that a peptide's best form is absent in which all its forms are absent with it.
_LOST_WHOLE = 0.5


@dataclass(frozen=True, eq=False)
class GroupModel:
    """The markers and the candidates of one group, such as the mammals.

    `sequences` has one for each variant. `open_prior` weighs the candidates if no taxa are named, on a scale
    that all groups share. `is_named` marks those within the named taxa. `skin_forms` are the peptides of
    type III collagen, each `seen` as often as it is there and shows.
    """

    group: str
    library: Library
    sites: list[Site]
    sequences: list[str]
    forms: Forms
    candidates: Candidates
    open_prior: np.ndarray
    is_named: np.ndarray
    skin_forms: Forms

    @property
    def variants(self) -> Variants:
        return self.candidates.variants

    @cached_property
    def prior(self) -> np.ndarray:
        """A named taxon with no markers is as likely as any other that is named."""
        return np.where(self.is_bare_name, 1, self.open_prior) * np.where(self.is_named, NAMED_ODDS, 1)

    @cached_property
    def is_bare_name(self) -> np.ndarray:
        """For each candidate, whether it is a named taxon that has no markers."""
        found = self.candidates
        return self.is_named & ~found.has_markers & (found.length == 0) & (found.lower == found.upper)

    @cached_property
    def shortlister(self) -> Shortlister:
        return shortlister(self.candidates)

    @cached_property
    def with_markers(self) -> np.ndarray:
        """The candidates that are taxa with markers."""
        return np.flatnonzero(self.candidates.has_markers)

    @cached_property
    def node_of(self) -> dict[str, int]:
        """The node of each taxon in `candidates.nodes`."""
        return dict(zip(self.candidates.near, self.candidates.lower.tolist(), strict=True))

    @cached_property
    def share(self) -> np.ndarray:
        """For each variant, the fraction of the taxa with markers that have it."""
        is_taxon = np.bincount(self.candidates.lower[self.with_markers], minlength=len(self.candidates.nodes))
        return (is_taxon / is_taxon.sum()).astype(np.float32) @ self.candidates.nodes

    @cached_property
    def lost_whole(self) -> np.ndarray:
        """For each variant, the chance that none of its forms can show, which is more if none shows often."""
        best = np.zeros(len(self.sequences))
        np.maximum.at(best, self.forms.variant, self.forms.seen)
        return _LOST_WHOLE * (1 - best)

    @cached_property
    def families(self) -> np.ndarray:
        """The family of each of the candidates `with_markers`."""
        taxonomy, clades = self.library.taxonomy, self.candidates.clade
        return np.array([taxonomy.at_rank(clades[row], "family") for row in self.with_markers])

    @cached_property
    def is_lettered(self) -> np.ndarray:
        """For each variant, whether its site has a letter."""
        return self.variants.by_variant(np.array([site in LETTERS for site in self.sites]))

    @cached_property
    def is_named_marker(self) -> np.ndarray:
        """For each variant, whether its site has a letter, a name that the user gave it, or a place in the
        published tables of its class."""
        quoted = set() if self.group == MAMMALS else set(self.library.published_sites(self.group))
        is_named = [site in LETTERS or not site.start or site in quoted for site in self.sites]
        return self.variants.by_variant(np.array(is_named))

    def candidate(self, row: int) -> Candidate:
        return Candidate(self.candidates.clade[row], bool(self.candidates.has_markers[row]))


@dataclass(frozen=True, eq=False)
class Panel:
    """The animals that calls are made among.

    `named` are the taxa that the user expects, and is empty if any will do. `added` are those that the user
    gave markers for, and `own` those of them that the package lacks. `groups` has the taxa of each group,
    mammals first.
    """

    library: Library
    named: tuple[str, ...]
    own: tuple[str, ...]
    added: frozenset[str]
    min_seen: float
    groups: Mapping[str, list[Reference]]
    models: dict[str, GroupModel] = field(default_factory=dict)

    def group_of(self, taxon: str) -> str:
        return _group_of(self.library.taxonomy, taxon)

    def model(self, group: str) -> GroupModel:
        if group not in self.models:
            self.models[group] = _group_model(self, group)
        return self.models[group]

    @cached_property
    def first_set(self) -> CalibrantSet:
        """The calibrants that are tried first, which are the mammals'."""
        group, references = next(iter(self.groups.items()))
        return next(calibrant_sets(group, references, self.added, self.library.visibility))

    @cached_property
    def calibrant_sets(self) -> list[CalibrantSet]:
        """Those of every group, from the same as `first_set` on. They do not depend on the named taxa."""
        visibility = self.library.visibility
        return [
            each
            for group, references in self.groups.items()
            for each in calibrant_sets(group, references, self.added, visibility)
        ]

    @cached_property
    def all_calibrants(self) -> tuple[Forms, np.ndarray, np.ndarray]:
        """The forms of all the sets, the chance of having each, and a matrix that sums them by set."""
        sets = self.calibrant_sets
        columns = zip(*(vars(each.forms).values() for each in sets), strict=True)
        owner = np.repeat(np.arange(len(sets)), [len(each.chance) for each in sets])
        sums = (owner == np.arange(len(sets))[:, None]) * np.concatenate([each.weights for each in sets])
        return Forms(*map(np.concatenate, columns)), np.concatenate([each.chance for each in sets]), sums

    @cached_property
    def background(self) -> np.ndarray:
        """For each bin, how often it holds a peak that is no marker's."""
        rates = np.zeros(N_BINS)
        rates[list(self.library.background)] = list(self.library.background.values())
        return rates

    @cached_property
    def contaminant_mz(self) -> np.ndarray:
        return np.concatenate([np.empty(0), *self.library.contaminants.values()])


def _group_of(taxonomy: Taxonomy, taxon: str) -> str:
    """Its branch of the vertebrates. A taxon of unknown descent is compared with the best known of them."""
    branch = taxonomy.lineage(taxon)[-2:][0]
    return branch if taxonomy[branch].taxid and branch != ROOT else MAMMALS


def _has_relatives(library: Library, taxon: str) -> bool:
    """Whether its name puts it in a known genus, of a family that has sequences."""
    taxonomy = library.taxonomy
    genus, family = (taxonomy.at_rank(taxon, rank) for rank in ("genus", "family"))
    return bool(genus and taxonomy[genus].taxid and family) and any(r.covered for r in library.within(family))


def _skin_forms(panel: Panel, references: Sequence[Reference]) -> Forms:
    sequenced = [each for each in references if any(site.chain == SKIN_CHAIN for site in each.covered)]
    counts = Counter(
        pair for each in sequenced for pair in each.markers.items() if pair[0].chain == SKIN_CHAIN
    )
    peptides = []
    for (site, marker), count in counts.items():
        # The sequenced taxa are few and scattered, so a peptide that half of them have counts in full.
        share = min(2 * count / len(sequenced), 1)
        forms = marker_forms(site, marker, panel.library.visibility, MIN_SEEN / 2 / share)
        peptides.append((marker.sequence, [form._replace(seen=form.seen * share) for form in forms]))
    return form_arrays(peptides)


def _group_model(panel: Panel, group: str) -> GroupModel:
    library, references = panel.library, panel.groups[group]
    arrays = marker_arrays(references, library.visibility, panel.min_seen)
    partial = [
        taxon
        for taxon, is_known in zip(arrays.variants.taxa, arrays.variants.is_known, strict=True)
        if taxon in panel.own and is_known.mean() < _MOSTLY_KNOWN and not _has_relatives(library, taxon)
    ]
    found = with_stand_ins(candidates(library.taxonomy, arrays.variants), partial)
    named = set(panel.named)
    inside = {c for c in set(found.clade) if named and not named.isdisjoint(library.taxonomy.lineage(c))}
    is_own = found.has_markers & [clade in panel.own for clade in found.clade]
    return GroupModel(
        group,
        library,
        arrays.sites,
        arrays.sequences,
        arrays.forms,
        found,
        found.weight * np.where(is_own, _OWN_ODDS, 1),
        np.array([clade in inside for clade in found.clade]),
        _skin_forms(panel, references),
    )


def build_panel(
    library: Library,
    named: Sequence[str] = (),
    own: Sequence[str] = (),
    min_seen: float = MIN_SEEN,
    updated: Sequence[str] = (),
) -> Panel:
    """Make a library ready for `identify`.

    `named` are the scientific names of the taxa and clades to expect; with none, any animal will do. `own`
    are taxa that the user added, and `updated` shipped ones whose markers the user replaced. Forms with less
    than the chance `min_seen` of showing are left out.
    """
    taxonomy = library.taxonomy
    groups: dict[str, list[Reference]] = defaultdict(list)
    for lineage in sorted(taxonomy.lineage(name)[::-1] for name in library.references):
        groups[_group_of(taxonomy, lineage[-1])].append(library.references[lineage[-1]])
    ordered = sorted(groups, key=lambda group: (group != MAMMALS, group))
    usable = {group: groups[group] for group in ordered if any(each.markers for each in groups[group])}
    return Panel(library, tuple(named), tuple(own), frozenset([*own, *updated]), min_seen, usable)
