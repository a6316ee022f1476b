"""A sample's row of a batch: the calibration of each spectrum, and the animal."""

import math
from collections.abc import Mapping, Sequence

import pyarrow as pa

from paleopep.collagen.calls import taxon_columns
from paleopep.collagen.visibility import marker_forms
from paleopep.formats.markers.panels import Choice
from paleopep.formats.markers.taxon_names import PANELS
from paleopep.formats.results.declaring import arrow_fields
from paleopep.formats.results.species import MARKER_COLUMNS, SAMPLE_COLUMNS, SCORE_COLUMNS, SPECTRUM_COLUMNS
from paleopep.formats.stored.findings import pack
from paleopep.maldi.species.contaminants import Contaminant, find_contaminants
from paleopep.maldi.species.correlation import PARCHMENT_MARKERS, ScoredPeptide, Scorer
from paleopep.maldi.species.evidence import species_evidence
from paleopep.maldi.species.marker_verdicts import Verdict, collagen_bins, marker_verdicts
from paleopep.maldi.species.observed_markers import observed_markers
from paleopep.maldi.species.panel import Panel, build_panel
from paleopep.maldi.species.rivals import ruled_out, what_would_settle
from paleopep.maldi.species.species import Identification, SpectrumCall, identify
from paleopep.steps.maldi.samples import Replicate, Sample
from paleopep.steps.runtime.reuse import Cells

_TEXT, _NUMBER, _TEXTS = pa.string(), pa.float64(), pa.list_(pa.string())
_SPECTRUM = {
    **dict.fromkeys(("file", "plate", "spot"), _TEXT),
    **arrow_fields(SPECTRUM_COLUMNS),
    "calibration": pa.list_(_NUMBER),
    "contaminant_mz": pa.list_(pa.list_(_NUMBER)),
    "flags": _TEXTS,
}
FIELDS = {
    **arrow_fields(SAMPLE_COLUMNS),
    "flags": _TEXTS,
    "scores": pa.list_(pa.struct(arrow_fields(SCORE_COLUMNS))),
    "markers": pa.list_(pa.struct(arrow_fields(MARKER_COLUMNS))),
    "observed": pa.list_(pa.struct({"marker": _TEXT, "mz": _NUMBER})),
    "is_mammal": pa.bool_(),
    "spectra": pa.list_(pa.struct(_SPECTRUM)),
    "evidence": pa.binary(),
}


def _scored_markers(choice: Choice) -> Mapping[str, list[ScoredPeptide]]:
    """The published score is defined for the parchment panel, and for a table of the user's."""
    markers = dict(PARCHMENT_MARKERS) if set(choice.named) == set(PANELS["parchment"]) else {}
    for reference in choice.added:
        if reference.taxon in choice.tabled:
            markers[reference.taxon] = [
                ScoredPeptide(site.label, marker.sequence, form.n_hyp, form.mz)
                for site, marker in reference.markers.items()
                for form in marker_forms(site, marker, {}, min_seen=0.0 if marker.listed else 0.1)
            ]
    return {taxon: own for taxon, own in markers.items() if own}


def _contaminants(panel: Panel, replicate: Replicate, own: SpectrumCall) -> list[Contaminant]:
    peaks, monoisotopic = replicate.processed.peaks, own.likelihood.monoisotopic
    peptides = panel.library.contaminants
    return find_contaminants(peaks, own.calibration, monoisotopic, collagen_bins(own.call), peptides)


def _marker_row(verdict: Verdict) -> Cells:
    return {
        "marker": verdict.site.label,
        "sequence": verdict.sequence,
        "n_hyp": verdict.n_hyp if verdict.n_hyp >= 0 else None,
        "mz": round(verdict.mz, 3),
        "state": verdict.state,
        "snr": round(verdict.snr, 0),
        "mz_instead": round(verdict.other_mz, 3),
        "is_deamidated": verdict.is_deamidated,
    }


def _spectrum_row(replicate: Replicate, own: SpectrumCall, found: list[Contaminant]) -> Cells:
    calibration, likelihood = own.calibration, own.likelihood
    return {
        "file": replicate.file,
        "plate": replicate.plate,
        "spot": replicate.spot,
        "spectrum_taxon": own.call.taxon,
        "has_collagen": likelihood.has_collagen,
        "collagen_evidence": round(likelihood.collagen_evidence, 1),
        "calibration": list(calibration.coefficients),
        "n_calibrants": calibration.n_calibrants,
        "drift_ppm": round(calibration.drift_ppm, 1),
        "error_before_ppm": round(calibration.error_before_ppm, 1),
        "error_after_ppm": round(calibration.error_after_ppm, 1),
        "contaminants": [each.kind for each in found],
        "contaminant_mz": [each.mz for each in found],
        "contaminant_peaks": [" ".join([each.kind, *(f"{mz:.1f}" for mz in each.mz)]) for each in found],
        "flags": [] if calibration.coefficients else ["uncalibrated"],
    }


def _flags(sample: Sample, found: Identification, contaminants: Sequence[list[Contaminant]]) -> list[str]:
    has_collagen = found.pooled is not None
    flags = list(found.call.flags) if found.spectra else []
    if sample.role != "sample":
        flags = ["collagen_in_blank"] if has_collagen else []
    if any(own.likelihood.has_collagen and not own.calibration.coefficients for own in found.spectra):
        flags.append("uncalibrated")
    # A spot with no collagen says nothing of the sample if others have some.
    spots = zip(found.spectra, contaminants, strict=True)
    counted = [kinds for own, kinds in spots if own.likelihood.has_collagen == has_collagen]
    return flags + list(dict.fromkeys(each.kind for kinds in counted for each in kinds if each.is_marked))


def sample_row(panel: Panel, scorer: Scorer | None, sample: Sample) -> Cells:
    spectra = [replicate.processed for replicate in sample.replicates]
    found, taxonomy = identify(panel, spectra), panel.library.taxonomy
    call, verdicts = found.call, marker_verdicts(found.call)
    rivals, settle = ruled_out(panel, found, verdicts), what_would_settle(panel, call)
    observed = observed_markers(found.pooled, verdicts) if found.pooled else {}
    scores = scorer.score(spectra) if scorer and found.pooled else None
    by_taxon = dict(zip(scores.taxa, scores.scores.round(2).tolist(), strict=True)) if scores else {}
    within = [score for taxon, score in by_taxon.items() if call.taxon in taxonomy.lineage(taxon)]
    spots = list(zip(sample.replicates, found.spectra, strict=True))
    contaminants = [_contaminants(panel, *spot) for spot in spots]
    named = [(replicate.replicate or replicate.file, replicate.processed) for replicate in sample.replicates]
    evidence = species_evidence(panel, found, named, verdicts, rivals, settle, scores)
    return {
        **taxon_columns(taxonomy, call.taxon),
        "confidence": None if math.isnan(call.confidence) else call.confidence,
        "candidates": [name for name, _ in call.candidates],
        "score": max(within, default=None),
        "best_match": call.best_match,
        "zooms_taxon": call.zooms_taxon,
        "ruled_out": [str(rival) for rival in rivals],
        "taxon_without_panel": call.taxon_without_panel,
        "has_collagen": found.pooled is not None,
        "to_settle": settle,
        "flags": _flags(sample, found, contaminants),
        "is_mammal": evidence.is_mammal,
        "scores": [{"taxon": taxon, "score": score} for taxon, score in by_taxon.items()],
        "markers": [_marker_row(verdict) for verdict in verdicts if verdict.is_chief],
        "observed": [{"marker": marker, "mz": round(mz, 3)} for marker, mz in observed.items()],
        "spectra": [_spectrum_row(*spot, own) for spot, own in zip(spots, contaminants, strict=True)],
        "evidence": pack(evidence) if named else None,
    }


def prepare(choice: Choice) -> tuple[Panel, Scorer | None]:
    markers = _scored_markers(choice)
    updated = [reference.taxon for reference in choice.added if reference.markers]
    return build_panel(choice.library, choice.named, choice.own, updated=updated), Scorer(
        markers
    ) if markers else None
