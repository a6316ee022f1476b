"""From a sample's spectra to the lowest taxon that they support."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from paleopep.collagen.taxonomy import ROOT
from paleopep.maldi.species.calibration import GROSS_REACH, MIN_CALIBRANTS, Calibration, calibrate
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
from paleopep.maldi.species.onsets import Binned, Onsets, bin_peaks, find_onsets, pool
from paleopep.maldi.species.panel import Guide, Panel
from paleopep.maldi.spectrum import Processed

MIN_CONFIDENCE = 0.9
# No model of collagen or of spectra is right often enough to be surer than this.
MAX_CONFIDENCE = 0.99
# The log Bayes factor, against chance peaks, that counts as collagen.
MIN_COLLAGEN_EVIDENCE = 10.0
# A panel's taxon is overruled if, with no panel, its whole family would have less than this chance.
_MIN_OPEN_CHANCE = 0.1
_MOST_CANDIDATES = 8
_MIN_KEPT = 0.6
_FARMED = ("Bos taurus", "Capra hircus", "Equus caballus", "Ovis aries", "Sus scrofa")
# With less evidence than this, gross mass errors are searched too, and taken if they give so much more.
_WEAK_EVIDENCE = 50.0
_GROSS_ERROR_GAIN = 15.0


@dataclass(frozen=True, eq=False)
class Reading:
    """One spectrum, or pooled replicates, set against a panel. `evidence` is by variant, and
    `log_likelihood` by candidate."""

    guide: Guide
    onsets: Onsets
    strength: Strength
    chance: np.ndarray
    matches: Matches
    evidence: np.ndarray
    log_likelihood: np.ndarray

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
    calibration: Calibration
    binned: Binned
    reading: Reading
    call: Call


@dataclass(frozen=True, eq=False)
class Identification:
    """`pooled` joins the replicates that hold collagen, and is None if none does."""

    call: Call
    spectra: list[SpectrumCall]
    pooled: Reading | None
    mixture: Mixture | None = None


def _no_call(flag: str) -> Call:
    return Call("", np.nan, [], (flag,), np.empty(0))


def read_bins(panel: Panel, guide: Guide, binned: Binned) -> Reading:
    onsets = find_onsets(binned)
    strength = fit_strength(guide, onsets)
    chance = chance_density(panel, onsets, strength)
    matches = match_panel(panel, onsets, strength, chance)
    evidence = variant_evidence(panel, matches)
    return Reading(
        guide, onsets, strength, chance, matches, evidence, log_likelihoods(panel, matches, evidence)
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
    return [(name, chances[name]) for name in ranked[:_MOST_CANDIDATES] if chances[name] >= least]


def _stated(chance: float) -> float:
    """Rounded down, so that nothing is said to be surer than it is."""
    return min(math.floor(100 * chance) / 100, MAX_CONFIDENCE)


def _decide(panel: Panel, reading: Reading, prior: np.ndarray) -> Call:
    posterior = np.exp(reading.log_likelihood - reading.log_likelihood.max()) * prior
    posterior /= posterior.sum()
    chances = panel.clades.chances(posterior)
    narrowest = int(np.argmax(chances >= MIN_CONFIDENCE))
    taxon, listed = panel.clades.names[narrowest], _likeliest(panel, posterior)
    flags = ("not_in_table",) if posterior[~panel.candidates.has_record].sum() >= MIN_CONFIDENCE else ()
    # An animal that lacks many of the peptides that mammals share may be a bird or a reptile.
    is_foreign = reading.strength.kept < _MIN_KEPT and not panel.library.taxonomy.at_rank(taxon, "order")
    if taxon == ROOT or (flags and is_foreign):
        return Call("", np.nan, listed, flags or ("too_few_markers",), posterior)
    return Call(taxon, _stated(chances[narrowest]), listed, flags, posterior)


def call_reading(panel: Panel, reading: Reading) -> Call:
    """With a restricted panel, the call stands only if the spectrum does not point elsewhere without it."""
    if not reading.has_collagen:
        return _no_call("no_collagen")
    call = _decide(panel, reading, panel.prior)
    if not panel.named:
        return call
    unrestricted, taxonomy = _decide(panel, reading, panel.open_prior), panel.library.taxonomy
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


def _calibrated(panel: Panel, guide: Guide, processed: Processed) -> tuple[Calibration, Binned, Reading]:
    """A fit to the chance peaks of a spectrum with no collagen is no calibration, and is dropped."""

    def read(calibration: Calibration) -> tuple[Calibration, Binned, Reading]:
        binned = bin_peaks(processed, calibration)
        return calibration, binned, read_bins(panel, guide, binned)

    calibration, binned, reading = read(calibrate(processed.peaks, *guide.calibrants))
    if reading.collagen_evidence < _WEAK_EVIDENCE:
        gross = calibrate(processed.peaks, *guide.calibrants, reach=GROSS_REACH)
        if gross.n_calibrants > max(calibration.n_calibrants, 2 * MIN_CALIBRANTS):
            other = read(gross)
            if other[2].collagen_evidence > reading.collagen_evidence + _GROSS_ERROR_GAIN:
                return other
    is_dropped = calibration.coefficients and not reading.has_collagen
    return read(Calibration()) if is_dropped else (calibration, binned, reading)


def call_spectrum(panel: Panel, processed: Processed) -> SpectrumCall:
    """Calibrate one spectrum, and call it alone."""
    trials = (_calibrated(panel, guide, processed) for guide in panel.guides)
    calibration, binned, reading = max(trials, key=lambda trial: trial[2].collagen_evidence)
    return SpectrumCall(calibration, binned, reading, call_reading(panel, reading))


def identify(panel: Panel, replicates: Sequence[Processed]) -> Identification:
    """Calibrate and call each replicate, then call them pooled, each weighted by its collagen."""
    spectra = [call_spectrum(panel, processed) for processed in replicates]
    usable = [each for each in spectra if each.reading.has_collagen]
    if not usable:
        return Identification(_no_call("no_collagen"), spectra, None)
    pooled, call = usable[0].reading, usable[0].call
    if len(usable) > 1:
        weights = [each.reading.collagen_evidence for each in usable]
        best = usable[int(np.argmax(weights))].reading
        joint = read_bins(panel, best.guide, pool([each.binned for each in usable], weights))
        pooled = joint if joint.has_collagen else best
        call = call_reading(panel, pooled)
    own_calls = [each.call.taxon for each in usable]
    if not _are_compatible(panel, own_calls):
        return Identification(
            _widened(panel, call, [*own_calls, call.taxon], "replicates_disagree"), spectra, pooled
        )
    mixture = find_mixture(panel, pooled.onsets, pooled.strength, pooled.chance, pooled.evidence)
    if mixture and mixture.is_minor:
        call = replace(call, flags=("mixture", *call.flags))
    elif mixture:
        call = _widened(panel, call, [mixture.first, mixture.second], "mixture")
    return Identification(call, spectra, pooled, mixture)
