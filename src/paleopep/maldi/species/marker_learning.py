"""Learning from labelled spectra which peptides MALDI sees, and which other peaks recur."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paleopep.collagen.library import Library
from paleopep.collagen.visibility import FormKey, Showing, Visibility, form_key, showing_by_rule
from paleopep.maldi.species.calibrant_sets import CalibrantSet, calibrant_sets
from paleopep.maldi.species.calibrated_peaks import N_BINS, calibrated_peaks
from paleopep.maldi.species.calibration import calibrate
from paleopep.maldi.species.likelihood import (
    BACKGROUND_LEVEL,
    chance_density,
    fit_strength,
    log_likelihoods,
    match_at_strength,
    match_forms,
    place_forms,
    variant_evidence,
)
from paleopep.maldi.species.monoisotopic import find_monoisotopic
from paleopep.maldi.species.panel import GroupModel, Panel, build_panel
from paleopep.maldi.species.variants import Forms
from paleopep.maldi.spectrum import Processed

# The grid of chances of being seen, and of log heights. These and the rest are judgement.
_SEEN = np.array([0.01, 0.04, 0.08, 0.15, 0.25, 0.4, 0.55, 0.7, 0.8, 0.88, 0.94])
_LEVELS = np.arange(-3.5, 3.51, 0.25)
# Spectra of one family share their variants and their coincidences, so together they count as this many.
_SPECTRA_A_FAMILY = 2.0
# What the rules of `showing_by_rule` count for, in spectra.
_RULE_WEIGHT = 2.0
_ROUNDS = 4
# The animal is taken to have the variants that have this chance, given its spectrum.
_HAS_VARIANT = 0.7
# An unexplained peak is recorded if it recurs in this share of spectra.
_MIN_BACKGROUND = 0.06


def _keys(model: GroupModel, forms: Forms) -> list[FormKey]:
    return [
        form_key(model.sites[model.variants.site_of[variant]], model.sequences[variant], n_hyp)
        for variant, n_hyp in zip(forms.variant.tolist(), forms.n_hyp.tolist(), strict=True)
    ]


def _observe(
    panel: Panel, model: GroupModel, calibrant_set: CalibrantSet, processed: Processed, members: np.ndarray
) -> tuple[dict[FormKey, np.ndarray], np.ndarray]:
    """The log likelihood of each of the animal's forms on the grid, and the peaks that none explains, by bin.

    The animal is whichever of the candidates `members` fits best.
    """
    calibrated = calibrated_peaks(processed, calibrate(processed.peaks, *calibrant_set.calibrants))
    peaks = find_monoisotopic(calibrated)
    strength = fit_strength(calibrant_set, peaks, calibrated.is_list)
    chance = chance_density(panel, model, peaks, strength)
    matches = match_at_strength(
        model.forms, place_forms(model.forms, peaks, strength.deamidation), peaks, chance, strength
    )
    evidence = variant_evidence(model, matches)
    best = members[log_likelihoods(model, matches, evidence, members).argmax()]
    has = model.variants.normalised(model.candidates.chances_of(best) * np.exp(evidence))
    own = np.flatnonzero(has[model.forms.variant] > _HAS_VARIANT)
    forms, odds = model.forms[own], (matches.gain / matches.miss)[own]
    all_odds = np.bincount(matches.slot[own], odds, len(chance))
    heights = strength.height(forms.mz) + _LEVELS[:, None]
    tried = match_forms(
        place_forms(forms, peaks, strength.deamidation), peaks, chance, heights, np.ones(len(own))
    )
    # A peak that the animal's other forms explain says little about this one.
    change = tried.miss - 1 + tried.gain / (1 + all_odds[matches.slot[own]] - odds)
    grids = np.log1p(_SEEN[:, None] * change.T[:, None, :])
    is_tall = peaks.found & (peaks.height > strength.height(peaks.mz) + BACKGROUND_LEVEL - 1)
    unexplained = (is_tall / (1 + all_odds)).reshape(-1, N_BINS).max(axis=0)
    # A listed mass explains its peak, and teaches nothing about its site.
    rows = zip(_keys(model, forms), grids, forms.n_hyp >= 0, strict=True)
    return {key: grid for key, grid, has_sequence in rows if has_sequence}, unexplained


def _rules(model: GroupModel, keys: Sequence[FormKey]) -> dict[FormKey, Showing]:
    """What the rule says of each form of the commonest variant that has it."""
    forms = model.forms
    order = np.argsort(model.share[forms.variant], kind="stable")
    commonest = {keys[form]: form for form in order[forms.n_hyp[order] >= 0].tolist()}
    return {
        key: showing_by_rule(model.sequences[forms.variant[form]], int(forms.n_hyp[form]))
        for key, form in commonest.items()
    }


def _posterior_mean(grid: np.ndarray, rule: Showing) -> Showing:
    prior = _RULE_WEIGHT * (rule.seen * np.log(_SEEN) + (1 - rule.seen) * np.log(1 - _SEEN))
    total = grid + prior[:, None] - ((_LEVELS - rule.level) / 1.2) ** 2 / 2
    weights = np.exp(total - total.max())
    weights /= weights.sum()
    return Showing(float(weights.sum(axis=1) @ _SEEN), float(weights.sum(axis=0) @ _LEVELS))


def _updated(model: GroupModel, keys: Sequence[FormKey], visibility: Visibility) -> GroupModel:
    old = model.forms
    rows = zip(keys, old.seen.tolist(), old.level.tolist(), strict=True)
    seen, level = np.array([visibility.get(key, own) for key, *own in rows]).T
    return replace(model, forms=replace(old, seen=seen, level=level))


def learn_markers(library: Library, spectra: Sequence[tuple[Processed, str]]) -> Library:
    """The library with what these spectra teach, starting from the rules alone. Each comes with its family.

    In each round, a spectrum is taken to be the member of its family that fits it best.
    """
    library = replace(library, visibility={}, background={})
    families = [family for _, family in spectra]
    weights = [min(_SPECTRA_A_FAMILY / families.count(family), 1.0) for family in families]
    panel, taxonomy = build_panel(library, min_seen=0.0), library.taxonomy
    groups = {family: panel.group_of(family) for family in families}
    models = {group: panel.model(group) for group in groups.values()}
    keys = {group: _keys(model, model.forms) for group, model in models.items()}
    rules = {key: rule for group in models for key, rule in _rules(models[group], keys[group]).items()}
    members = {
        family: np.flatnonzero(
            [family in taxonomy.lineage(clade) for clade in models[group].candidates.clade]
        )
        for family, group in groups.items()
    }
    for _ in range(_ROUNDS):
        grids: dict[FormKey, np.ndarray] = defaultdict(lambda: np.zeros((len(_SEEN), len(_LEVELS))))
        unexplained = np.zeros(N_BINS)
        sets = {
            group: next(calibrant_sets(group, panel.groups[group], (), library.visibility))
            for group in models
        }
        for (processed, family), weight in zip(spectra, weights, strict=True):
            group = groups[family]
            own_grids, own_unexplained = _observe(
                panel, models[group], sets[group], processed, members[family]
            )
            unexplained += weight * own_unexplained
            for key, grid in own_grids.items():
                grids[key] += weight * grid
        visibility = {key: _posterior_mean(grid, rules[key]) for key, grid in grids.items()}
        # Only the sum of level and strength is measured, so the levels of the surest forms are centred on 0.
        centre = float(
            np.mean([showing.level for showing in visibility.values() if showing.seen > 0.7] or [0])
        )
        visibility = {key: Showing(seen, level - centre) for key, (seen, level) in visibility.items()}
        rates = (unexplained - 1) / sum(weights)
        background = {int(mass): float(rates[mass]) for mass in np.flatnonzero(rates > _MIN_BACKGROUND)}
        library = replace(library, visibility=visibility, background=background)
        panel = replace(panel, library=library)
        models = {group: _updated(model, keys[group], visibility) for group, model in models.items()}
    return library
