"""Learning from labelled spectra which peptides MALDI sees, and which other peaks recur."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paleopep.collagen.library import Library
from paleopep.collagen.visibility import FormKey, Showing, form_key, showing_by_rule
from paleopep.maldi.species.calibration import calibrate
from paleopep.maldi.species.likelihood import (
    BACKGROUND_LEVEL,
    chance_density,
    fit_strength,
    log_likelihoods,
    match_forms,
    match_panel,
    variant_evidence,
)
from paleopep.maldi.species.monoisotopic import N_BINS, bin_peaks, find_monoisotopic
from paleopep.maldi.species.panel import Forms, Panel, build_panel
from paleopep.maldi.spectrum import Processed

# The grid of chances of being seen, and of log heights. These and the rest are judgement.
_SEEN = np.array([0.01, 0.04, 0.08, 0.15, 0.25, 0.4, 0.55, 0.7, 0.8, 0.88, 0.94])
_LEVELS = np.arange(-3.5, 3.51, 0.25)
# Spectra of one family share their variants and their coincidences, so together they count as this many.
_SPECTRA_A_FAMILY = 2.0
# What the rules of `showing_by_rule` count for, in spectra.
_RULE_WEIGHT = 2.0
_ROUNDS = 4
# An unexplained peak is recorded if it recurs in this share of spectra.
_MIN_BACKGROUND = 0.06


def _keys(panel: Panel, forms: Forms) -> list[FormKey]:
    return [
        form_key(panel.sites[panel.variants.site_of[variant]], panel.sequences[variant], n_hyp)
        for variant, n_hyp in zip(forms.variant.tolist(), forms.n_hyp.tolist(), strict=True)
    ]


def _observe(panel: Panel, processed: Processed, clade: str) -> tuple[dict[FormKey, np.ndarray], np.ndarray]:
    """The log likelihood of each of the animal's forms on the grid, and the peaks that none explains."""
    monoisotopic = find_monoisotopic(
        bin_peaks(processed, calibrate(processed.peaks, *panel.calibrant_sets[0].calibrants))
    )
    strength = fit_strength(panel.calibrant_sets[0], monoisotopic)
    chance = chance_density(panel, monoisotopic, strength)
    matches = match_panel(panel, monoisotopic, strength, chance)
    evidence = variant_evidence(panel, matches)
    is_inside = np.array([clade in lineage for lineage in panel.clades.lineages])
    best = np.lexsort((log_likelihoods(panel, matches, evidence), is_inside))[-1]
    has = panel.candidates.chances[best] * np.exp(evidence)
    has /= panel.variants.by_site(has)[panel.variants.site_of]
    own = np.flatnonzero((has[panel.forms.variant] > 0.7) & panel.forms.is_exact)
    forms, odds = panel.forms[own], (matches.gain / matches.miss)[own]
    all_odds = np.bincount(matches.bin[own], odds, N_BINS)
    tried = match_forms(
        forms, monoisotopic, chance, strength.height(forms.mz) + _LEVELS[:, None], np.ones(len(own))
    )
    # A peak that the animal's other forms explain says little about this one.
    change = tried.miss - 1 + tried.gain / (1 + all_odds[matches.bin[own]] - odds)
    grids = np.log1p(_SEEN[:, None] * change.T[:, None, :])
    is_tall = monoisotopic.found & (
        monoisotopic.height > strength.height(monoisotopic.mz) + BACKGROUND_LEVEL - 1
    )
    return dict(zip(_keys(panel, forms), grids, strict=True)), is_tall / (1 + all_odds)


def _rules(panel: Panel) -> dict[FormKey, Showing]:
    """What the rule says of each form of the commonest variant that has it."""
    rules = {}
    for form in np.argsort(panel.share[panel.forms.variant], kind="stable"):
        variant, n_hyp = panel.forms.variant[form], int(panel.forms.n_hyp[form])
        if sequence := panel.sequences[variant]:
            site = panel.sites[panel.variants.site_of[variant]]
            rules[form_key(site, sequence, n_hyp)] = showing_by_rule(sequence, n_hyp)
    return rules


def _posterior_mean(grid: np.ndarray, rule: Showing) -> Showing:
    prior = _RULE_WEIGHT * (rule.seen * np.log(_SEEN) + (1 - rule.seen) * np.log(1 - _SEEN))
    total = grid + prior[:, None] - ((_LEVELS - rule.level) / 1.2) ** 2 / 2
    weights = np.exp(total - total.max())
    weights /= weights.sum()
    return Showing(float(weights.sum(axis=1) @ _SEEN), float(weights.sum(axis=0) @ _LEVELS))


def learn_markers(library: Library, spectra: Sequence[tuple[Processed, str]]) -> Library:
    """The library with what these spectra teach, starting from the rules alone. Each comes with its family.

    In each round, a spectrum is taken to be the member of its family that fits it best.
    """
    library = replace(library, visibility={}, background={})
    families = [family for _, family in spectra]
    weights = [min(_SPECTRA_A_FAMILY / families.count(family), 1.0) for family in families]
    panel = build_panel(library, min_seen=0.0)
    rules = _rules(panel)
    keys = _keys(panel, panel.forms)
    for _ in range(_ROUNDS):
        grids: dict[FormKey, np.ndarray] = defaultdict(lambda: np.zeros((len(_SEEN), len(_LEVELS))))
        unexplained = np.zeros(N_BINS)
        for (processed, family), weight in zip(spectra, weights, strict=True):
            own_grids, own_unexplained = _observe(panel, processed, family)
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
        old = panel.forms
        seen, level = np.array(
            [visibility.get(key, own) for key, *own in zip(keys, old.seen, old.level, strict=True)]
        ).T
        panel = replace(panel, library=library, forms=replace(old, seen=seen, level=level))
    return library
