"""A sample's row of a batch: the calibration of each spectrum, and the animal."""

import math
from collections.abc import Mapping

import pyarrow as pa

from paleopep.collagen.visibility import marker_forms
from paleopep.formats.markers.panels import PANELS, Choice
from paleopep.formats.results.declaring import arrow_fields
from paleopep.formats.results.species import SAMPLE_COLUMNS, SPECTRUM_COLUMNS
from paleopep.formats.stored.findings import pack
from paleopep.maldi.species.contaminants import Contaminant, find_contaminants
from paleopep.maldi.species.correlation import PARCHMENT_MARKERS, ScoredPeptide, Scorer
from paleopep.maldi.species.evidence import plain_name, species_evidence
from paleopep.maldi.species.marker_verdicts import Verdict, collagen_bins, marker_verdicts, what_would_settle
from paleopep.maldi.species.panel import Panel, build_panel
from paleopep.maldi.species.species import SpectrumCall, identify
from paleopep.steps.maldi.samples import Replicate, Sample
from paleopep.steps.runtime.reuse import Cells

_TEXT, _NUMBER, _TEXTS = pa.string(), pa.float64(), pa.list_(pa.string())
_SPECTRUM = {
    **dict.fromkeys(("file", "plate", "spot"), _TEXT),
    **arrow_fields(SPECTRUM_COLUMNS),
    "calibration": pa.list_(_NUMBER),
    "flags": _TEXTS,
}
_MARKER = {
    "marker": _TEXT,
    "sequence": _TEXT,
    "n_hyp": pa.int64(),
    "mz": _NUMBER,
    "state": _TEXT,
    "snr": _NUMBER,
    "mz_instead": _NUMBER,
}
FIELDS = {
    **arrow_fields(SAMPLE_COLUMNS),
    "flags": _TEXTS,
    "scores": pa.list_(pa.struct({"taxon": _TEXT, "score": _NUMBER})),
    "markers": pa.list_(pa.struct(_MARKER)),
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
    taken = collagen_bins(panel, own.reading, own.call)
    peaks, onsets = replicate.processed.peaks, own.reading.onsets
    return find_contaminants(peaks, own.calibration, onsets, taken, panel.library.contaminants)


def _marker_row(verdict: Verdict) -> Cells:
    return {
        "marker": verdict.site.label,
        "sequence": verdict.sequence,
        "n_hyp": verdict.n_hyp if verdict.n_hyp >= 0 else None,
        "mz": round(verdict.mz, 3),
        "state": verdict.state,
        "snr": round(verdict.snr, 0),
        "mz_instead": round(verdict.other_mz, 3),
    }


def _spectrum_row(replicate: Replicate, own: SpectrumCall, found: list[Contaminant]) -> Cells:
    calibration, reading = own.calibration, own.reading
    return {
        "file": replicate.file,
        "plate": replicate.plate,
        "spot": replicate.spot,
        "spectrum_taxon": own.call.taxon,
        "has_collagen": reading.has_collagen,
        "collagen_evidence": round(reading.collagen_evidence, 1),
        "calibration": list(calibration.coefficients),
        "n_calibrants": calibration.n_calibrants,
        "drift_ppm": round(calibration.drift_ppm, 1),
        "error_before_ppm": round(calibration.error_before_ppm, 1),
        "error_after_ppm": round(calibration.error_after_ppm, 1),
        "contaminants": [each.kind for each in found],
        "contaminant_peaks": [" ".join([each.kind, *(f"{mz:.1f}" for mz in each.mz)]) for each in found],
        "flags": [] if calibration.coefficients else ["uncalibrated"],
    }


def sample_row(panel: Panel, scorer: Scorer | None, sample: Sample) -> Cells:
    spectra = [replicate.processed for replicate in sample.replicates]
    found, taxonomy = identify(panel, spectra), panel.library.taxonomy
    call, has_collagen = found.call, found.pooled is not None
    verdicts = marker_verdicts(panel, found.pooled, call) if found.pooled else []
    settle = what_would_settle(panel, call)
    scores = scorer.score(spectra) if scorer and has_collagen else None
    by_taxon = dict(zip(scores.taxa, scores.scores.round(2).tolist(), strict=True)) if scores else {}
    spots = [
        (*pair, _contaminants(panel, *pair)) for pair in zip(sample.replicates, found.spectra, strict=True)
    ]
    rows = [_spectrum_row(*spot) for spot in spots]

    flags = list(call.flags) if spectra else []
    if sample.role != "sample":
        flags = ["collagen_in_blank"] if has_collagen else []
    if any(row["has_collagen"] and not row["calibration"] for row in rows):
        flags.append("uncalibrated")
    # A spot with no collagen says nothing of the sample if others have some.
    counted = [own for _, spot, own in spots if spot.reading.has_collagen == has_collagen]
    flags += dict.fromkeys(each.kind for own in counted for each in own if each.is_marked)
    named = [(replicate.replicate or replicate.file, replicate.processed) for replicate in sample.replicates]
    within = [score for taxon, score in by_taxon.items() if call.taxon in taxonomy.lineage(taxon)]
    return {
        "has_collagen": has_collagen,
        "taxon": call.taxon,
        "common_name": plain_name(taxonomy, call.taxon),
        "rank": taxonomy[call.taxon].rank if call.taxon else "",
        "family": taxonomy.at_rank(call.taxon, "family"),
        "confidence": None if math.isnan(call.confidence) else call.confidence,
        "candidates": [name for name, _ in call.candidates],
        "score": max(within, default=None),
        "scores": [{"taxon": taxon, "score": score} for taxon, score in by_taxon.items()],
        "to_settle": settle,
        "flags": flags,
        "markers": [_marker_row(verdict) for verdict in verdicts if verdict.is_chief],
        "spectra": rows,
        "evidence": pack(species_evidence(found, named, taxonomy, verdicts, settle, scores))
        if named
        else None,
    }


def prepare(choice: Choice) -> tuple[Panel, Scorer | None]:
    markers = _scored_markers(choice)
    return build_panel(choice.library, choice.named, choice.own), Scorer(markers) if markers else None
