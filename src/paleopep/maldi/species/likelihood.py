"""How well each candidate animal explains a spectrum.

A form that the animal has shows with its own chance, at a log height that scatters about the spectrum's
strength at that mass plus the form's own level. Each slot records the taller of that and a chance peak. So
a peak counts for more where peaks are rare, and a gap counts only where the peak would have been seen.
"""

from dataclasses import dataclass

import numpy as np

from paleopep.chem.masses import DEAMIDATION
from paleopep.collagen.candidates import Selection
from paleopep.maldi.species.calibrant_sets import CalibrantSet
from paleopep.maldi.species.calibrated_peaks import N_BINS, bin_of
from paleopep.maldi.species.monoisotopic import MonoisotopicPeaks, logistic_density
from paleopep.maldi.species.panel import GroupModel, Panel
from paleopep.maldi.species.variants import Forms

# All of these are judgement. The scale of the logistic scatter of log heights.
SCATTER = 0.65
# Log likelihoods are multiplied by this, as forms and overlapping peptides are not independent. The
# lettered markers do not overlap and are well tried, so what they add to the rest counts nearly in full.
TEMPER, _LETTERED_TEMPER = 0.7, 0.95
# The log height of recurring peaks that are no marker's, relative to the conserved peptides, and its scatter.
BACKGROUND_LEVEL, _BACKGROUND_SCATTER = -0.7, 1.3 * SCATTER
_CONTAMINANT_RATE = 0.3
# The share of type III collagen's peptides that seem to show in bone, which has none.
_SKIN_BY_CHANCE = 0.1
# How often a peptide that has lost its first isotope peak to deamidation has lost the second too.
_TWICE_SHIFTED = 0.4
# A peak is a calibrant's if its mass gives these odds, and late starts are at most so many times the usual.
_MIN_MASS_ODDS, _MAX_DEAMIDATION = 0.7, 4.0
# No form is expected to be taller than this beside the tallest peak nearby, in log height.
_UNDER_CEILING = 0.3
# Only so many candidates are scored in full. A test compares the calls with those of the exact sum.
SHORTLIST_SIZE = 80
_MIN_SHARED_GAIN = 0.3
# Keeps likelihood ratios within single precision.
_MAX_EVIDENCE = 60.0
# The strengths tried: log S/N at m/z 1500, and its change for each 1000 Da, which has a normal prior.
_AT_1500, _SLOPES = (
    grid.reshape(-1, 1) for grid in np.meshgrid(np.arange(-0.4, 7, 0.6), np.arange(-2.8, 2.2, 0.7))
)
_SLOPE_PRIOR = -(((_SLOPES[:, 0] + 0.4) / 1.5) ** 2) / 2
# The detection rates tried. A list has been through someone's peak picking, and often a filter too.
_PROFILE_RATES = np.array([0.35, 0.7, 1], np.float32)
_LIST_RATES = np.array([0.2, 0.35, 0.5, 0.65, 0.8, 0.95], np.float32)


@dataclass(frozen=True)
class Strength:
    """How tall and how complete a spectrum's collagen peaks are.

    `at_1500` is their log S/N at m/z 1500, and `slope` its change for each 1000 Da. `detection_rate` is the
    share of the usual peptides that show. `deamidation` is how many times oftener than usual their envelopes
    start late. `evidence` is their log Bayes factor against chance peaks.
    """

    at_1500: float
    slope: float
    detection_rate: float
    deamidation: float
    evidence: float

    def height(self, mz: np.ndarray) -> np.ndarray:
        return self.at_1500 + self.slope * (mz - 1500) / 1000


@dataclass(frozen=True, eq=False)
class Matches:
    """For each form, the likelihood ratio of having it against not having it is `miss + gain`, where
    `gain` comes of explaining the peak in `slot`."""

    miss: np.ndarray
    gain: np.ndarray
    slot: np.ndarray


@dataclass(frozen=True, eq=False)
class Places:
    """Where each form's envelope may start, in two rows: at its own mass, and deamidated.

    `share` is the chance of each start, and `odds` that times what the mass of the peak there says for it.
    """

    slot: np.ndarray
    share: np.ndarray
    odds: np.ndarray
    ceiling: np.ndarray


def place_forms(forms: Forms, peaks: MonoisotopicPeaks, deamidation: float = 1.0) -> Places:
    found = peaks.found
    is_twice = (forms.n_amides > 1) & found[forms.bin + 2] & ~found[forms.bin + 1] & ~found[forms.bin]
    steps = np.array([np.zeros(len(is_twice), int), 1 + is_twice])
    mz = forms.mz + steps * DEAMIDATION
    slot = peaks.slots(forms.bin + steps, mz)
    intact = (1 - forms.shifted) ** deamidation
    share = np.array([intact, 1 - intact], np.float32)
    odds, at = np.zeros_like(share), np.nonzero(found[slot])
    mass = np.where(forms.is_exact[at[1]], peaks.mass_odds(slot[at], mz[at]), 1)
    odds[at] = share[at] * mass * np.where(steps[at] == 2, _TWICE_SHIFTED, 1)
    return Places(slot, share, odds, peaks.ceiling[forms.bin] - _UNDER_CEILING)


def match_forms(
    places: Places, peaks: MonoisotopicPeaks, chance: np.ndarray, height: np.ndarray, seen: np.ndarray
) -> Matches:
    """Set each form against the peaks, given its expected log `height` and its chance of being `seen`.

    Leading axes of `height` are broadcast.
    """
    # Single precision, and one exponential for both starts, halve the time of the largest arrays here.
    expected = np.exp(np.minimum(height, places.ceiling).astype(np.float32) / -SCATTER)
    observed = np.exp(peaks.height[places.slot].astype(np.float32) / SCATTER)
    seen = seen.astype(np.float32)
    worth = np.minimum(seen * places.odds / (SCATTER * chance[places.slot]), 1e20).astype(np.float32)
    first, second = (1 / (1 + np.minimum(expected * own, 1e20)) for own in observed)
    gains = first * (1 - first) * worth[0], second * (1 - second) * worth[1]
    miss = 1 - seen * places.share[0] * first - seen * places.share[1] * second
    slot = np.where(gains[1] > gains[0], *places.slot[::-1]) if miss.ndim == 1 else places.slot[0]
    return Matches(miss, gains[0] + gains[1], slot)


def _deamidation(calibrants: Forms, places: Places) -> float:
    """The calibrants that show only a late start, over the number expected of ordinary collagen."""
    is_intact, is_late = places.odds > _MIN_MASS_ODDS * places.share
    is_shown = (is_intact | is_late) & (calibrants.n_amides > 0)
    n_late, n_expected = np.sum(is_shown & ~is_intact), calibrants.shifted[is_shown].sum()
    return float(min(max((n_late + 1) / (n_expected + 1), 1), _MAX_DEAMIDATION))


def fit_strength(calibrant_set: CalibrantSet, peaks: MonoisotopicPeaks, is_list: bool) -> Strength:
    """Estimate the strength from the peptides that most animals have, as the posterior mean over a grid."""
    forms, rates = calibrant_set.forms, _LIST_RATES if is_list else _PROFILE_RATES
    height = _AT_1500 + _SLOPES * (forms.mz - 1500) / 1000 + forms.level
    places, seen = place_forms(forms, peaks), calibrant_set.chance * forms.seen
    matches = match_forms(places, peaks, peaks.chance, height, seen)
    change = matches.miss + matches.gain - 1
    scores = np.log(1 + rates[:, None, None] * change) @ calibrant_set.weights + _SLOPE_PRIOR
    weights = np.exp(scores - scores.max())
    evidence = float(scores.max() + np.log(weights.mean()))
    weights /= weights.sum()
    at_1500, slope = (float(weights.sum(axis=0) @ grid[:, 0]) for grid in (_AT_1500, _SLOPES))
    return Strength(at_1500, slope, float(weights.sum(axis=1) @ rates), _deamidation(forms, places), evidence)


def match_at_strength(
    forms: Forms, places: Places, peaks: MonoisotopicPeaks, chance: np.ndarray, strength: Strength
) -> Matches:
    height, seen = strength.height(forms.mz) + forms.level, forms.seen * strength.detection_rate
    return match_forms(places, peaks, chance, height, seen)


def set_evidence(panel: Panel, peaks: MonoisotopicPeaks, strength: Strength) -> np.ndarray:
    """The log likelihood ratio of each of the panel's calibrant sets, all at one strength."""
    forms, chance, sums = panel.all_calibrants
    matches = match_at_strength(forms, place_forms(forms, peaks), peaks, peaks.chance, strength)
    return sums @ np.log(1 + chance * (matches.miss + matches.gain - 1))


def chance_density(
    panel: Panel, model: GroupModel, peaks: MonoisotopicPeaks, strength: Strength
) -> np.ndarray:
    """The density of chance peaks, with those that recur in collagen digests and are no marker's.

    Those are the learned background, keratin and trypsin and, as far as it shows, type III collagen.
    """
    n_slots, mz, skin = len(peaks.found), panel.contaminant_mz, model.skin_forms
    slots = peaks.slots(bin_of(mz), mz)
    rates = np.tile(panel.background, n_slots // N_BINS)
    rates += np.bincount(slots, _CONTAMINANT_RATE * peaks.mass_odds(slots, mz), n_slots)
    if len(skin.mz):
        places = place_forms(skin, peaks)
        shown = np.average(np.minimum(places.odds.sum(axis=0), 1), weights=skin.seen**2)
        presence = min(max(4 * (shown - _SKIN_BY_CHANCE), 0.05), 1)
        rates += np.bincount(places.slot.ravel(), (presence * skin.seen * places.odds).ravel(), n_slots)
    slots = np.flatnonzero(rates * peaks.found)
    distance = peaks.height[slots] - strength.height(peaks.mz[slots]) - BACKGROUND_LEVEL
    density = peaks.chance.copy()
    density[slots] += rates[slots] * logistic_density(distance, _BACKGROUND_SCATTER)
    return density


def variant_evidence(model: GroupModel, matches: Matches) -> np.ndarray:
    """The log likelihood ratio of each variant against none. Its forms may all fail to show together."""
    by_forms = np.bincount(model.forms.variant, np.log(matches.miss + matches.gain), len(model.sequences))
    return np.log(model.lost_whole + (1 - model.lost_whole) * np.exp(np.minimum(by_forms, _MAX_EVIDENCE)))


def _ratios(evidence: np.ndarray) -> np.ndarray:
    return np.exp(evidence.astype(np.float32))


def shortlist(model: GroupModel, evidence: np.ndarray) -> np.ndarray:
    """The candidates to score in full: the best without the panel, and then any more that it favours."""
    tempers = np.where(model.is_lettered, np.float32(_LETTERED_TEMPER), np.float32(TEMPER))
    rough = model.shortlister.rough_scores(_ratios(evidence), tempers) + np.log(model.open_prior)
    if len(rough) <= SHORTLIST_SIZE:
        return np.arange(len(rough))
    rows = np.argpartition(-rough, SHORTLIST_SIZE)[:SHORTLIST_SIZE]
    rough[rows] = -np.inf
    named = np.flatnonzero(model.is_named & np.isfinite(rough))
    if len(named) > SHORTLIST_SIZE // 2:
        named = named[np.argpartition(-rough[named], SHORTLIST_SIZE // 2)[: SHORTLIST_SIZE // 2]]
    return np.concatenate([rows, named])


def _run_starts(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))


def _shared_peaks(model: GroupModel, matches: Matches, selection: Selection) -> np.ndarray:
    """What to add to each log likelihood so that a peak which several sites explain counts only once.

    The first row is for all sites, and the second for those with no letter.
    """
    gains, n_sites = matches.gain / matches.miss, len(model.sites)
    which = np.flatnonzero(gains * selection.most_chances()[model.forms.variant] > _MIN_SHARED_GAIN)
    pairs = matches.slot[which] * n_sites + model.variants.site_of[model.forms.variant[which]]
    # Only peaks with forms of two sites need it.
    distinct = np.unique(pairs)
    is_shared = np.bincount(distinct // n_sites, minlength=1)[pairs // n_sites] > 1
    if not is_shared.any():
        return np.zeros((2, len(selection.blend)))
    order = np.flatnonzero(is_shared)[np.argsort(pairs[is_shared], kind="stable")]
    which, pairs = which[order], pairs[order]
    # By form and candidate, so that the sums below run over whole rows.
    chances = np.ascontiguousarray(selection.chances(model.forms.variant[which]).T)
    firsts = _run_starts(pairs)
    by_site = np.add.reduceat(chances * gains[which, None], firsts)
    by_site = np.array([by_site, by_site * ~model.is_lettered[model.forms.variant[which[firsts]], None]])
    by_slot = np.add.reduceat(by_site, _run_starts(pairs[firsts] // n_sites), axis=1)
    return np.log(1 + by_slot).sum(axis=1) - np.log(1 + by_site).sum(axis=1)


def log_likelihoods(
    model: GroupModel, matches: Matches, evidence: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """The tempered log likelihood ratio of each of these candidates, against a spectrum of chance peaks."""
    selection = model.candidates.select(rows)
    by_site = np.log(selection.site_means(_ratios(evidence)))
    sums = np.array([by_site.sum(axis=1), by_site @ ~model.is_lettered[model.variants.starts]], float)
    in_all, unlettered = sums + _shared_peaks(model, matches, selection)
    return TEMPER * unlettered + _LETTERED_TEMPER * (in_all - unlettered)
