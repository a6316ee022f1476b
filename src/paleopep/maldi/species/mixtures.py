"""Whether a spectrum holds a second animal's collagen beside the first's."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from paleopep.maldi.species.likelihood import Matches, match_at_strength, variant_evidence
from paleopep.maldi.species.panel import GroupModel
from paleopep.maldi.species.scoring import SpectrumLikelihood

# All of these are judgement. How far below the first animal's the second's log heights are tried.
_WEAKER_BY = (0.3, 1.8)
# The log likelihood ratio that the second animal needs in all.
_MIN_EVIDENCE = 9.0
# One animal has one peptide at a site. So many sites must show two, each with this log likelihood ratio.
_MIN_DOUBLED_SITES = 2
_MIN_SITE_EVIDENCE = 1.5
# Animals of one family, such as sheep and goat, may differ at one classic marker only.
_MIN_LONE_SITE_EVIDENCE = 3.0
# One animal leads if its peptides are so many times as tall as the other's at the same sites.
_LEADING_RATIO = 3.0
# A taxon is taken to have a variant that has this chance, and to fit if it is this close in log likelihood.
_HAS_VARIANT, _FITS_WITHIN = 0.3, 3.0
_MIN_SHOWN_GAIN = 0.5


@dataclass(frozen=True, eq=False)
class Mixture:
    """The two animals, the stronger first, each as the clade of the taxa that fit it about equally.

    `is_minor` says that the second is much the weaker. Both show at `doubled_sites`, and the peaks that
    only the second explains are in `second_slots`.
    """

    first: str
    second: str
    is_minor: bool
    doubled_sites: list[str]
    second_slots: np.ndarray


def _taxon_scores(model: GroupModel, evidence: np.ndarray) -> np.ndarray:
    """For each taxon with markers, the evidence for its likeliest variants."""
    return model.shortlister.node_sums(evidence)[model.candidates.lower[model.with_markers]]


def _variants_of_best(model: GroupModel, scores: np.ndarray) -> np.ndarray:
    return model.candidates.chances_of(model.with_markers[scores.argmax()])


def _clade(model: GroupModel, scores: np.ndarray) -> str:
    close = model.with_markers[scores > scores.max() - _FITS_WITHIN]
    taxonomy = model.library.taxonomy
    clade = taxonomy.common_clade([model.candidates.clade[row] for row in close])
    return taxonomy.at_rank(clade, "genus") or clade


def _shown_forms(model: GroupModel, matches: Matches, has: np.ndarray) -> np.ndarray:
    return np.flatnonzero((has[model.forms.variant] > _HAS_VARIANT) & (matches.gain > _MIN_SHOWN_GAIN))


def _height_at(likelihood: SpectrumLikelihood, matches: Matches, has: np.ndarray, sites: np.ndarray) -> float:
    """The mean, over these sites, of the log height of an animal's tallest peak."""
    model = likelihood.model
    shown = _shown_forms(model, matches, has)
    site, height = model.variants.site_of[model.forms.variant[shown]], likelihood.monoisotopic.height
    return float(np.mean([height[matches.slot[shown[site == each]]].max(initial=0) for each in sites]))


def _left_over(likelihood: SpectrumLikelihood, first: np.ndarray) -> list[tuple[np.ndarray, Matches]]:
    """For each strength tried, the evidence for other variants in the peaks that `first` does not explain."""
    model, matches, strength = likelihood.model, likelihood.matches, likelihood.strength
    own = np.flatnonzero(first[model.forms.variant] > _HAS_VARIANT)
    explained = np.bincount(matches.slot[own], matches.gain[own] / matches.miss[own], len(likelihood.chance))
    chance, trials = likelihood.chance * (1 + explained), []
    for weaker_by in _WEAKER_BY:
        weaker = replace(strength, at_1500=strength.at_1500 - weaker_by)
        left = match_at_strength(model.forms, likelihood.places, likelihood.monoisotopic, chance, weaker)
        trials.append((np.where(first > _HAS_VARIANT, 0, variant_evidence(model, left)), left))
    return trials


def _doubled(
    likelihood: SpectrumLikelihood, first: np.ndarray, scores: np.ndarray, extra: np.ndarray
) -> np.ndarray:
    """At each site, the evidence of the weaker of two peptides: the first animal's, and the best scorer's."""
    model = likelihood.model
    second = _variants_of_best(model, scores)
    return np.minimum(*model.variants.by_site(np.array([first * likelihood.evidence, second * extra])))


class _Second(NamedTuple):
    """Each taxon's score as the second animal, the sites where both show, and the matches left over."""

    scores: np.ndarray
    sites: np.ndarray
    matches: Matches


def _any_animal(
    likelihood: SpectrumLikelihood, first: np.ndarray, trials: list[tuple[np.ndarray, Matches]]
) -> _Second | None:
    """A second animal that explains much that the first does not, at several sites."""
    scored = [(_taxon_scores(likelihood.model, extra), extra, left) for extra, left in trials]
    scores, extra, left = max(scored, key=lambda trial: trial[0].max())
    if scores.max() < _MIN_EVIDENCE:
        return None
    sites = np.flatnonzero(_doubled(likelihood, first, scores, extra) > _MIN_SITE_EVIDENCE)
    return _Second(scores, sites, left) if len(sites) >= _MIN_DOUBLED_SITES else None


def _close_relative(
    likelihood: SpectrumLikelihood, first: np.ndarray, family: str, trials: list[tuple[np.ndarray, Matches]]
) -> _Second | None:
    """A second animal of the same family, whose lettered marker is clear beside the first's."""
    model = likelihood.model
    for extra, left in trials:
        is_clear = model.is_lettered & (extra > _MIN_LONE_SITE_EVIDENCE)
        if family and is_clear.any():
            # Its other peptides only choose among the relatives that have the marker.
            scores = _taxon_scores(model, np.where(is_clear, 100 * extra, extra))
            scores[model.families != family] = -np.inf
            sites = np.flatnonzero(
                _doubled(likelihood, first, scores, extra * is_clear) > _MIN_LONE_SITE_EVIDENCE
            )
            if len(sites):
                return _Second(scores, sites, left)
    return None


def find_mixture(likelihood: SpectrumLikelihood) -> Mixture | None:
    """Take the best single taxon, and score the others on the peaks that it leaves unexplained."""
    model = likelihood.model
    first_scores = _taxon_scores(model, likelihood.evidence)
    first, family = _variants_of_best(model, first_scores), model.families[first_scores.argmax()]
    trials = _left_over(likelihood, first)
    found = _any_animal(likelihood, first, trials) or _close_relative(likelihood, first, family, trials)
    if not found:
        return None
    animals = [
        (first_scores, first, likelihood.matches),
        (found.scores, _variants_of_best(model, found.scores), found.matches),
    ]
    heights = [_height_at(likelihood, matches, has, found.sites) for _, has, matches in animals]
    main, minor = animals if heights[0] >= heights[1] else animals[::-1]
    own_slots, other_slots = (
        matches.slot[_shown_forms(model, matches, has)] for _, has, matches in (main, minor)
    )
    shared = likelihood.matches.slot[_shown_forms(model, likelihood.matches, main[1])]
    return Mixture(
        _clade(model, main[0]),
        _clade(model, minor[0]),
        abs(heights[0] - heights[1]) > math.log(_LEADING_RATIO),
        [model.sites[site].label for site in found.sites],
        np.setdiff1d(other_slots, np.concatenate([own_slots, shared])),
    )
