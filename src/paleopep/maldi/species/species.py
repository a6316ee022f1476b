"""From a sample's spectra to the lowest taxon that they support."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from paleopep.collagen.taxonomy import ROOT
from paleopep.maldi.species.calibration import GROSS_REACH, MIN_CALIBRANTS, MassCalibration, calibrate
from paleopep.maldi.species.likelihood import (
    Matches,
    Strength,
    chance_density,
    fit_strength,
    log_likelihoods,
    match_panel,
    variant_evidence,
)
from paleopep.maldi.species.mixtures import Mixture, find_mixture
from paleopep.maldi.species.monoisotopic import Binned, MonoisotopicPeaks, bin_peaks, find_monoisotopic, pool
from paleopep.maldi.species.panel import CalibrantSet, Panel
from paleopep.maldi.spectrum import Processed

# All of these are judgement.
MIN_CONFIDENCE = 0.9
# No model of collagen or of spectra is right often enough to be surer than this.
MAX_CONFIDENCE = 0.99
# The log Bayes factor, against chance peaks, that counts as collagen.
MIN_COLLAGEN_EVIDENCE = 10.0
# A panel's taxon is overruled if, with no panel, its whole family would have less than this chance.
_MIN_OPEN_CHANCE = 0.1
_MAX_CANDIDATES = 8
_MIN_DETECTION_RATE = 0.6
_FARMED = ("Bos taurus", "Capra hircus", "Equus caballus", "Ovis aries", "Sus scrofa")
# With less evidence than this, gross mass errors are searched too, and taken if they give so much more.
_WEAK_EVIDENCE = 50.0
_GROSS_ERROR_GAIN = 15.0


@dataclass(frozen=True, eq=False)
class SpectrumLikelihood:
    """One spectrum, or pooled replicates, set against a panel. `evidence` is by variant, and
    `log_likelihood` by candidate."""

    calibrant_set: CalibrantSet
    monoisotopic: MonoisotopicPeaks
    strength: Strength
    chance: np.ndarray
    matches: Matches
    evidence: np.ndarray
    log_likelihood: np.ndarray

    @property
    def onsets(self) -> MonoisotopicPeaks:
        return self.monoisotopic

    @property
    def collagen_evidence(self) -> float:
        return float(self.log_likelihood.max())

    @property
    def has_collagen(self) -> bool:
        return self.collagen_evidence >= MIN_COLLAGEN_EVIDENCE


@dataclass(frozen=True, eq=False)
class Call:
    """`taxon` is empty if there is no call. `posterior` is by candidate of the panel."""

    taxon: str
    confidence: float
    candidates: list[tuple[str, float]]
    flags: tuple[str, ...]
    posterior: np.ndarray


@dataclass(frozen=True, eq=False)
class SpectrumCall:
    calibration: MassCalibration
    binned: Binned
    likelihood: SpectrumLikelihood
    call: Call

    @property
    def reading(self) -> SpectrumLikelihood:
        return self.likelihood


@dataclass(frozen=True, eq=False)
class Identification:
    """`pooled` joins the replicates that hold collagen, and is None if none does."""

    call: Call
    spectra: list[SpectrumCall]
    pooled: SpectrumLikelihood | None
    mixture: Mixture | None = None


def _no_call(flag: str) -> Call:
    return Call("", np.nan, [], (flag,), np.empty(0))


def score_spectrum(panel: Panel, calibrant_set: CalibrantSet, binned: Binned) -> SpectrumLikelihood:
    monoisotopic = find_monoisotopic(binned)
    strength = fit_strength(calibrant_set, monoisotopic)
    chance = chance_density(panel, monoisotopic, strength)
    matches = match_panel(panel, monoisotopic, strength, chance)
    evidence = variant_evidence(panel, matches)
    return SpectrumLikelihood(
        calibrant_set,
        monoisotopic,
        strength,
        chance,
        matches,
        evidence,
        log_likelihoods(panel, matches, evidence),
    )


def _likeliest(panel: Panel, posterior: np.ndarray) -> list[tuple[str, float]]:
    """Of candidates that are about as likely, those that people farm come first."""
    chances: dict[str, float] = defaultdict(float)
    rows = np.flatnonzero(posterior > 1e-4)
    for row, chance in zip(rows.tolist(), posterior[rows].tolist(), strict=True):
        chances[panel.clades.labels[row]] += chance
    least = min(0.02, max(chances.values()) / 3)
    ranked = sorted(
        chances, key=lambda name: (-round(chances[name], 4) * (1 + 0.2 * (name in _FARMED)), name)
    )
    return [(name, chances[name]) for name in ranked[:_MAX_CANDIDATES] if chances[name] >= least]


def _stated(chance: float) -> float:
    """Rounded down, so that nothing is said to be surer than it is."""
    return min(math.floor(100 * chance) / 100, MAX_CONFIDENCE)


def _decide(panel: Panel, likelihood: SpectrumLikelihood, prior: np.ndarray) -> Call:
    posterior = np.exp(likelihood.log_likelihood - likelihood.log_likelihood.max()) * prior
    posterior /= posterior.sum()
    chances = panel.clades.chances(posterior)
    narrowest = int(np.argmax(chances >= MIN_CONFIDENCE))
    taxon, listed = panel.clades.names[narrowest], _likeliest(panel, posterior)
    flags = ("not_in_table",) if posterior[~panel.candidates.has_record].sum() >= MIN_CONFIDENCE else ()
    # An animal that lacks many of the peptides that mammals share may be a bird or a reptile.
    is_foreign = (
        likelihood.strength.detection_rate < _MIN_DETECTION_RATE
        and not panel.library.taxonomy.at_rank(taxon, "order")
    )
    if taxon == ROOT or (flags and is_foreign):
        return Call("", np.nan, listed, flags or ("too_few_markers",), posterior)
    return Call(taxon, _stated(chances[narrowest]), listed, flags, posterior)


def call_from_likelihood(panel: Panel, likelihood: SpectrumLikelihood) -> Call:
    """With a restricted panel, the call stands only if the spectrum does not point elsewhere without it."""
    if not likelihood.has_collagen:
        return _no_call("no_collagen")
    call = _decide(panel, likelihood, panel.prior)
    if not panel.named:
        return call
    unrestricted, taxonomy = _decide(panel, likelihood, panel.open_prior), panel.library.taxonomy
    best = panel.candidates.clade[call.posterior.argmax()]
    is_outside = (
        call.posterior[panel.is_named].sum() < 0.5
        or panel.clades.chance(unrestricted.posterior, taxonomy.at_rank(best, "family") or best)
        < _MIN_OPEN_CHANCE
        or not _are_compatible(panel, [best, unrestricted.taxon])
    )
    return replace(unrestricted, flags=("outside_panel", *unrestricted.flags)) if is_outside else call


def _are_compatible(panel: Panel, taxa: Sequence[str]) -> bool:
    """Whether the taxa lie on one line of descent."""
    lineages = [panel.library.taxonomy.lineage(taxon) for taxon in taxa if taxon]
    return all(lineage[0] in max(lineages, key=len) for lineage in lineages)


def _widened(panel: Panel, call: Call, taxa: Sequence[str], flag: str) -> Call:
    """The clade that holds them all, with each as a candidate of no stated chance."""
    names = [taxon for taxon in dict.fromkeys(taxa) if taxon]
    clade = panel.library.taxonomy.common_clade(names)
    confidence = _stated(panel.clades.chance(call.posterior, clade))
    flags = (flag, *(other for other in call.flags if other == "outside_panel"))
    if clade == ROOT:
        clade, confidence = "", np.nan
    return Call(clade, confidence, [(name, np.nan) for name in names], flags, call.posterior)


def _calibrated(
    panel: Panel, calibrant_set: CalibrantSet, processed: Processed
) -> tuple[MassCalibration, Binned, SpectrumLikelihood]:
    """Calibrate and score a spectrum. If it holds no collagen, its masses are left as read."""

    def read(calibration: MassCalibration) -> tuple[MassCalibration, Binned, SpectrumLikelihood]:
        binned = bin_peaks(processed, calibration)
        return calibration, binned, score_spectrum(panel, calibrant_set, binned)

    calibration, binned, likelihood = read(calibrate(processed.peaks, *calibrant_set.calibrants))
    if likelihood.collagen_evidence < _WEAK_EVIDENCE:
        gross = calibrate(processed.peaks, *calibrant_set.calibrants, reach=GROSS_REACH)
        if gross.n_calibrants > max(calibration.n_calibrants, 2 * MIN_CALIBRANTS):
            other = read(gross)
            if other[2].collagen_evidence > likelihood.collagen_evidence + _GROSS_ERROR_GAIN:
                return other
    is_dropped = calibration.coefficients and not likelihood.has_collagen
    return read(MassCalibration()) if is_dropped else (calibration, binned, likelihood)


def call_spectrum(panel: Panel, processed: Processed) -> SpectrumCall:
    """Calibrate one spectrum, and call it alone."""
    trials = (_calibrated(panel, calibrant_set, processed) for calibrant_set in panel.calibrant_sets)
    calibration, binned, likelihood = max(trials, key=lambda trial: trial[2].collagen_evidence)
    return SpectrumCall(calibration, binned, likelihood, call_from_likelihood(panel, likelihood))


def identify(panel: Panel, replicates: Sequence[Processed]) -> Identification:
    """Name the animal of one sample.

    `panel` comes from `build_panel`, and `replicates` from `preprocess`, one a spot. Each is calibrated
    and called alone, and then they are called pooled, each weighted by its evidence of collagen. The result's
    `call` has the `taxon` (empty if none), its `confidence` from 0.9 to 0.99, the `candidates` and `flags`.
    """
    spectra = [call_spectrum(panel, processed) for processed in replicates]
    usable = [each for each in spectra if each.likelihood.has_collagen]
    if not usable:
        return Identification(_no_call("no_collagen"), spectra, None)
    pooled, call = usable[0].likelihood, usable[0].call
    if len(usable) > 1:
        weights = [each.likelihood.collagen_evidence for each in usable]
        best = usable[int(np.argmax(weights))].likelihood
        joint = score_spectrum(panel, best.calibrant_set, pool([each.binned for each in usable], weights))
        pooled = joint if joint.has_collagen else best
        call = call_from_likelihood(panel, pooled)
    own_calls = [each.call.taxon for each in usable]
    if not _are_compatible(panel, own_calls):
        return Identification(
            _widened(panel, call, [*own_calls, call.taxon], "replicates_disagree"), spectra, pooled
        )
    mixture = find_mixture(panel, pooled.monoisotopic, pooled.strength, pooled.chance, pooled.evidence)
    if mixture and mixture.is_minor:
        call = replace(call, flags=("mixture", *call.flags))
    elif mixture:
        call = _widened(panel, call, [mixture.first, mixture.second], "mixture")
    return Identification(call, spectra, pooled, mixture)
