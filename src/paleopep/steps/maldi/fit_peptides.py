"""A sample's row of a batch: the deamidation of each peptide in each spectrum."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, TypedDict

import pyarrow as pa

from paleopep.collagen.library import Library
from paleopep.formats.deamidation.peptide_tables import control_peptides
from paleopep.formats.stored.findings import pack
from paleopep.maldi.deamidation.calibrated_fit import CalibratedFits
from paleopep.maldi.deamidation.evidence import envelope_evidence
from paleopep.maldi.deamidation.overlaps import contaminant_masses
from paleopep.maldi.deamidation.sample_fits import fit_listed, fit_recalibrated
from paleopep.maldi.peptides import FitPeptide, taxon_controls, taxon_glutamine_peptides
from paleopep.steps.maldi.samples import Replicate, Sample
from paleopep.steps.runtime.reuse import Cells

_NUMBERS = pa.list_(pa.float64())
# Lists from `q` on run over the sample's peptides. Matrices are flattened.
_SPECTRUM = [
    *((name, pa.string()) for name in ("file", "replicate", "plate")),
    *((name, pa.bool_()) for name in ("has_collagen", "windows_suit")),
    ("window_scale", pa.float64()),
    ("n_controls", pa.int32()),
    *((name, _NUMBERS) for name in ("parameters", "information", "score")),
    *((name, _NUMBERS) for name in ("q", "reliability", "own_q", "own_se", "sensitivity")),
    *((name, pa.list_(pa.int8())) for name in ("n_peaks", "reason")),
]
FIELDS = [
    ("has_collagen", pa.bool_()),
    (
        "peptides",
        pa.list_(pa.struct([("name", pa.string()), ("sequence", pa.string()), ("n_hyp", pa.int16())])),
    ),
    ("spectra", pa.list_(pa.struct(_SPECTRUM))),
    ("evidence", pa.binary()),
]
# A neighbour that only some of a clade have can still spoil an envelope.
_MIN_SHARE = 0.2
# The columns of the sample's species row that the fits depend on.
FROM_SPECIES = ("has_collagen", "taxon", "spectra")


class Fitting(TypedDict):
    """`peptides` holds the fields of each listed peptide, and `sites` the most deamidations, or "all"."""

    peptides: list[list[Any]]
    add_taxon_peptides: bool
    sites: Any
    joint: bool


def _spectrum_row(replicate: Replicate, fits: CalibratedFits) -> Cells:
    return {
        "file": replicate.file,
        "replicate": replicate.replicate,
        "plate": replicate.plate,
        "windows_suit": replicate.processed.published_windows_suit,
        "window_scale": replicate.processed.window_scale,
        "n_controls": fits.controls.n_controls,
        "parameters": fits.controls.parameters.tolist(),
        "information": fits.controls.information.ravel().tolist(),
        "score": fits.controls.score.tolist(),
        "own_q": fits.q.tolist(),
        "own_se": fits.se.tolist(),
        "sensitivity": fits.sensitivity.ravel().tolist(),
        "n_peaks": fits.n_peaks.tolist(),
        "reason": fits.reason.tolist(),
    }


def row_maker(settings: Fitting, library: Callable[[], Library]) -> Callable[[Sample], Cells]:
    """The function that fits one sample. The library is asked for only when a sample needs it."""
    listed = [FitPeptide(*fields) for fields in settings["peptides"]]

    @cache
    def choose(taxon: str, has_collagen: bool) -> tuple[list[FitPeptide], list[FitPeptide]]:
        expected = library().peptides(taxon, _MIN_SHARE) if has_collagen else []
        added = taxon_glutamine_peptides(expected, listed) if settings["add_taxon_peptides"] else []
        return listed + added, taxon_controls(expected, control_peptides())

    def compute(sample: Sample) -> Cells:
        called = sample.earlier
        peptides, controls = choose(called["taxon"], called["has_collagen"])
        spectra = [replicate.processed for replicate in sample.replicates]
        published = fit_listed(spectra, listed, settings["sites"], settings["joint"])
        by_kind = [
            dict(zip(found["contaminants"], found["contaminant_mz"], strict=True))
            for found in called["spectra"]
        ]
        contaminants = contaminant_masses(by_kind, library().contaminants if any(by_kind) else {})
        calibrated = [
            fit_recalibrated(spectrum, found["calibration"], peptides, controls, masses)
            for spectrum, found, masses in zip(spectra, called["spectra"], contaminants, strict=True)
        ]
        unlisted = [None] * (len(peptides) - len(listed))
        rows = [
            _spectrum_row(replicate, fits)
            | {
                "has_collagen": found["has_collagen"],
                "q": [fit.q if fit else math.nan for fit in own + unlisted],
                "reliability": [fit.reliability if fit else math.nan for fit in own + unlisted],
            }
            for replicate, found, own, fits in zip(
                sample.replicates, called["spectra"], published, calibrated, strict=True
            )
        ]
        return {
            "has_collagen": called["has_collagen"],
            "peptides": [(peptide.name, peptide.sequence, peptide.n_hyp) for peptide in peptides],
            "spectra": rows,
            "evidence": pack(envelope_evidence(peptides, published, calibrated)) if spectra else None,
        }

    return compute
