"""How well each candidate animal explains a spectrum.

A form that the animal has shows with its own chance, at a log height that scatters about the spectrum's
strength at that mass plus the form's own level. Each bin records the taller of that and a chance peak. So
a peak counts for more where peaks are rare, and a gap counts only where the peak would have been seen.
"""

from dataclasses import dataclass

import numpy as np

from paleopep.chem.masses import DEAMIDATION
from paleopep.maldi.species.monoisotopic import MonoisotopicPeaks, logistic_density
from paleopep.maldi.species.panel import CalibrantSet, Forms, Panel

# All of these are judgement. The scale of the logistic scatter of log heights.
SCATTER = 0.65
# Log likelihoods are multiplied by this, as forms and overlapping peptides are not independent.
TEMPER = 0.7
# The log height of recurring peaks that are no marker's, relative to the conserved peptides.
BACKGROUND_LEVEL = -0.7
# How far chance peaks lie from the middle of their bin.
_MASS_DEFECT_SPREAD_DA = 0.05
# The chance that a marker's peak is pulled off its mass, as by an overlap.
_BAD_MASS_CHANCE = 0.1
# Only so many candidates are scored in full. A test compares the calls with those of the exact sum.
SHORTLIST_SIZE = 80
_MIN_SHARED_GAIN = 0.3
# The strengths tried: log S/N at m/z 1500, its change for each 1000 Da, and the detection rate.
_STRENGTHS = np.array(
    [
        (at, slope, detection_rate)
        for at in np.arange(-0.4, 7, 0.6)
        for slope in np.arange(-2.8, 2.2, 0.7)
        for detection_rate in (0.35, 0.7, 1)
    ]
)


@dataclass(frozen=True)
class Strength:
    """How tall and how complete a spectrum's collagen peaks are.

    `at_1500` is their log S/N at m/z 1500, and `slope` its change for each 1000 Da. `detection_rate` is the
    share of the usual peptides that show. `evidence` is their log Bayes factor against chance peaks.
    """

    at_1500: float
    slope: float
    detection_rate: float
    evidence: float = 0.0

    def height(self, mz: np.ndarray) -> np.ndarray:
        return self.at_1500 + self.slope * (mz - 1500) / 1000


@dataclass(frozen=True, eq=False)
class Matches:
    """For each form, the likelihood ratio of having it against not having it is `miss + gain`, where
    `gain` comes of explaining a peak, in `bin`."""

    miss: np.ndarray
    gain: np.ndarray
    bin: np.ndarray


def chance_density(panel: Panel, monoisotopic: MonoisotopicPeaks, strength: Strength) -> np.ndarray:
    """The density of chance peaks, with those that recur in collagen digests and are no marker's."""
    bins = np.flatnonzero(panel.background * monoisotopic.found)
    distance = monoisotopic.height[bins] - strength.height(monoisotopic.mz[bins]) - BACKGROUND_LEVEL
    density = monoisotopic.chance.copy()
    density[bins] += panel.background[bins] * logistic_density(distance, 1.3 * SCATTER)
    return density


def match_forms(
    forms: Forms, monoisotopic: MonoisotopicPeaks, chance: np.ndarray, height: np.ndarray, seen: np.ndarray
) -> Matches:
    """Set each form against the peaks, given its expected log `height` and its chance of being `seen`.

    Leading axes of those two are broadcast.
    """
    # Single precision, and one exponential for both steps, halve the time of the largest arrays here.
    height = np.minimum(height, monoisotopic.ceiling[forms.bin] - 0.3).astype(np.float32)
    expected = np.exp(height / -SCATTER)
    misses, gains = [], []
    for step, share in enumerate((1 - forms.shifted, forms.shifted)):
        bins = forms.bin + step
        error = monoisotopic.error_da[bins]
        deviation = (monoisotopic.mz[bins] - forms.mz - step * DEAMIDATION) / error
        spread = 1 + deviation**2 / 6
        on_mass = np.sqrt(1 + (_MASS_DEFECT_SPREAD_DA / error) ** 2) / (spread * spread * spread)
        mass = np.where(forms.is_exact, _BAD_MASS_CHANCE + (1 - _BAD_MASS_CHANCE) * on_mass, 1)
        odds = expected * np.exp(monoisotopic.height[bins] / SCATTER).astype(np.float32)
        taller = 1 / (1 + np.minimum(odds, 1e20))
        gain = seen * share * mass * monoisotopic.found[bins] / (SCATTER * chance[bins])
        misses.append((seen * share).astype(np.float32) * taller)
        gains.append(taller * (1 - taller) * np.minimum(gain, 1e20).astype(np.float32))
    return Matches(1 - misses[0] - misses[1], gains[0] + gains[1], forms.bin + (gains[1] > gains[0]))


def fit_strength(calibrant_set: CalibrantSet, monoisotopic: MonoisotopicPeaks) -> Strength:
    """Estimate the strength from the peptides that most animals have, as the posterior mean over a grid."""
    forms, has = calibrant_set.forms, calibrant_set.chance
    at, slope, detection_rate = _STRENGTHS.T[:, :, None]
    height = at[::3] + slope[::3] * (forms.mz - 1500) / 1000 + forms.level
    matches = match_forms(forms, monoisotopic, monoisotopic.chance, height, has * forms.seen)
    # Forms of one mass share their peak.
    sharing = np.bincount(forms.bin)[forms.bin]
    change = np.repeat(matches.miss + matches.gain - 1, 3, axis=0)
    scores = (
        np.log(1 + detection_rate.astype(np.float32) * change) @ (1 / sharing)
        - ((slope[:, 0] + 0.4) / 1.5) ** 2 / 2
    )
    weights = np.exp(scores - scores.max())
    at_1500, mean_slope, mean_rate = weights @ _STRENGTHS / weights.sum()
    return Strength(at_1500, mean_slope, mean_rate, float(scores.max() + np.log(weights.mean())))


def match_panel(
    panel: Panel, monoisotopic: MonoisotopicPeaks, strength: Strength, chance: np.ndarray
) -> Matches:
    forms = panel.forms
    return match_forms(
        forms,
        monoisotopic,
        chance,
        strength.height(forms.mz) + forms.level,
        forms.seen * strength.detection_rate,
    )


def variant_evidence(panel: Panel, matches: Matches) -> np.ndarray:
    """The log likelihood ratio of each variant against none."""
    return np.bincount(panel.forms.variant, np.log(matches.miss + matches.gain), len(panel.sequences))


def _run_starts(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))


def _shared_peaks(panel: Panel, matches: Matches, chances: np.ndarray) -> np.ndarray:
    """What to add to each log likelihood so that a peak which several sites explain counts only once."""
    gains = (matches.gain / matches.miss).astype(np.float32)
    which = np.flatnonzero(gains > _MIN_SHARED_GAIN)
    # By form and candidate, so that the sums below run over whole rows.
    expected = chances.T[panel.forms.variant[which]] * gains[which, None]
    matters = expected.max(axis=1, initial=0) > _MIN_SHARED_GAIN
    if not matters.any():
        return np.zeros(len(chances))
    which, expected = which[matters], expected[matters]
    pairs = matches.bin[which] * len(panel.sites) + panel.variants.site_of[panel.forms.variant[which]]
    order = np.argsort(pairs, kind="stable")
    firsts = _run_starts(pairs[order])
    by_site = np.add.reduceat(expected[order], firsts)
    by_bin = np.add.reduceat(by_site, _run_starts(pairs[order][firsts] // len(panel.sites)))
    return np.log(1 + by_bin).sum(axis=0) - np.log(1 + by_site).sum(axis=0)


def log_likelihoods(
    panel: Panel, matches: Matches, evidence: np.ndarray, n_scored: int = SHORTLIST_SIZE
) -> np.ndarray:
    """Each candidate's tempered log likelihood ratio against a spectrum of chance peaks.

    Only a shortlist of `n_scored` candidates is scored, and the rest get minus infinity.
    """
    all_chances = panel.candidates.chances
    # A lower bound (Jensen's) picks the shortlist.
    blends, basis = panel.factors
    bound = blends @ (basis @ evidence.astype(np.float32)) + panel.head_start
    rows = np.argpartition(-bound, min(n_scored, len(bound) - 1))[:n_scored]
    chances, ratios = all_chances[rows], np.exp(np.minimum(evidence, 60)).astype(np.float32)
    by_site = np.log(panel.variants.by_site(chances * ratios))
    totals = np.full(len(all_chances), -np.inf)
    totals[rows] = by_site.sum(axis=1) + _shared_peaks(panel, matches, chances)
    return TEMPER * totals
