"""From a sample's spectra to the lowest taxon that they support."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from paleopep.collagen.calls import are_compatible
from paleopep.maldi.species.calibrated_peaks import CalibratedPeaks, pool
from paleopep.maldi.species.calibration import MassCalibration
from paleopep.maldi.species.mixtures import Mixture, find_mixture
from paleopep.maldi.species.panel import Panel
from paleopep.maldi.species.scoring import SpectrumLikelihood, score_group, score_peaks, score_spectrum
from paleopep.maldi.species.spectrum_calls import Call, call_likelihoods, widened
from paleopep.maldi.spectrum import Processed


@dataclass(frozen=True, eq=False)
class SpectrumCall:
    """One replicate: its calibration, its likelihood in each plausible group (best first) and its call."""

    calibration: MassCalibration
    peaks: CalibratedPeaks
    likelihoods: list[SpectrumLikelihood]
    call: Call

    @property
    def likelihood(self) -> SpectrumLikelihood:
        return self.likelihoods[0]


@dataclass(frozen=True, eq=False)
class Identification:
    """A sample's call, with each replicate's own."""

    call: Call
    spectra: list[SpectrumCall]
    mixture: Mixture | None = None

    @property
    def pooled(self) -> SpectrumLikelihood | None:
        """That of the replicates that hold collagen, joined; None if none does."""
        return self.call.likelihood


def call_spectrum(panel: Panel, processed: Processed) -> SpectrumCall:
    """Calibrate one spectrum, and call it alone."""
    scored = score_spectrum(panel, processed)
    call = call_likelihoods(panel, scored.likelihoods)
    return SpectrumCall(scored.calibration, scored.peaks, scored.likelihoods, call)


def _pooled_call(panel: Panel, spectra: Sequence[SpectrumCall]) -> Call:
    """The call of the replicates' mean, each weighted by its evidence of collagen."""
    best = max(spectra, key=lambda each: each.likelihood.collagen_evidence)
    if len(spectra) == 1:
        return best.call
    peaks = pool([each.peaks for each in spectra], [each.likelihood.collagen_evidence for each in spectra])
    joint = score_peaks(panel, [each.calibrant_set for each in best.likelihoods], peaks)
    return call_likelihoods(panel, joint) if joint[0].has_collagen else best.call


def _mixture_call(panel: Panel, call: Call, mixture: Mixture) -> Call:
    """The main animal's call, with the other's peaks set aside; or, if neither leads, a group with both."""
    taxonomy, own = panel.library.taxonomy, call.likelihood
    if mixture.is_minor and own:
        chance = own.chance.copy()
        chance[mixture.second_slots] = 1e6
        main = score_group(own.model, own.calibrant_set, own.monoisotopic, own.strength, chance)
        if main.has_collagen:
            call = call_likelihoods(panel, [main])
            return replace(call, flags=("mixture", *call.flags))
    return widened(taxonomy, call, [mixture.first, mixture.second], "mixture")


def identify(panel: Panel, replicates: Sequence[Processed]) -> Identification:
    """Name the animal of one sample.

    `panel` comes from `build_panel`, and `replicates` from `preprocess`, one a spot. Each is calibrated and
    called alone, and then they are called pooled. The result's `call` has the `taxon` (empty if none), its
    `confidence` from 0.9 to 0.99, the `candidates`, `best_match`, `zooms_taxon`, `taxon_without_panel` and
    `flags`.
    """
    spectra = [call_spectrum(panel, processed) for processed in replicates]
    usable = [each for each in spectra if each.likelihood.has_collagen]
    if not usable:
        return Identification(Call(flags=("no_collagen",)), spectra)
    call, own_calls = _pooled_call(panel, usable), [each.call.taxon for each in usable]
    if not are_compatible(panel.library.taxonomy, own_calls):
        taxa = [*own_calls, call.taxon]
        return Identification(widened(panel.library.taxonomy, call, taxa, "replicates_disagree"), spectra)
    mixture = find_mixture(call.likelihood) if call.likelihood and call.taxon else None
    return Identification(_mixture_call(panel, call, mixture) if mixture else call, spectra, mixture)
