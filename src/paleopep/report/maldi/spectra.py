"""What the spectrum viewer (assets/widgets/maldi_viewer.js) is given: spectra, markers and rivals."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from paleopep.collagen.markers import LETTERS
from paleopep.maldi.preprocess.outline import BLOCK_POINTS, TOP_LEVEL, Outline, starts_envelope
from paleopep.maldi.preprocess.quality import CLEAR_SNR
from paleopep.maldi.species.evidence import SpeciesEvidence
from paleopep.maldi.spectrum import Peaks

# Twice the height of a profile's chemical background. Judgement.
_WEAK_SNR = 4.0
# The bits that say what a peak is.
_MONOISOTOPIC, _CLEAR = 1, 2


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def spectrum_data(peaks: Peaks, outline: Outline | None) -> dict[str, Any]:
    """A profile with the peaks that stand out of its background, or a peak list. Masses are as measured."""
    is_profile = outline is not None
    snr = peaks.snr if is_profile else np.full(len(peaks), np.inf)
    kinds = starts_envelope(peaks, is_profile) * _MONOISOTOPIC + (snr >= CLEAR_SNR) * _CLEAR
    shown = snr >= _WEAK_SNR
    data = {
        "mz": _text(peaks.mz[shown].astype("<f4").tobytes()),
        "kinds": _text(kinds[shown].astype("u1").tobytes()),
    }
    if outline is None:
        return data | {"heights": _text(peaks.intensity.astype("<f4").tobytes())}
    encoded = {"bounds": _text(outline.bounds), "levels": _text(outline.levels)}
    return data | {"outline": vars(outline) | encoded | {"block": BLOCK_POINTS, "top": TOP_LEVEL}}


def _number(value: float, digits: int) -> float | None:
    return round(value, digits) if value == value else None


def marker_data(evidence: SpeciesEvidence, observed: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The likeliest candidate's chief markers and those that rule a rival out, and a verdict on each rival.

    `observed` are the sample's cells of the marker table, which may hold both forms of a marker.
    """
    deciding = {rival.site for rival in evidence.ruled_out}
    own = [
        {
            "name": LETTERS.get(verdict.site, verdict.site.name),
            "form": verdict.name,
            "mz": round(verdict.mz, 3),
            "state": verdict.state,
            "snr": _number(verdict.snr, 0),
            "deamidated": verdict.is_deamidated,
            "instead": _number(verdict.other_mz, 3),
            "named": verdict.is_named,
        }
        for verdict in evidence.verdicts
        if verdict.is_chief or verdict.site in deciding
    ]
    left = [
        {"taxon": taxon, "verdict": f"It is still a candidate, with a probability of {chance:.0%}."}
        for taxon, chance in evidence.candidates
        if taxon != evidence.best_match
    ]
    excluded = [
        {
            "taxon": rival.genus,
            "verdict": f"It is ruled out by marker {rival.marker} at m/z {rival.mz:.1f}.",
            "ruledOutBy": {"marker": rival.marker, "mz": f"{rival.mz:.1f}"},
            "commonName": evidence.common_names.get(rival.genus),
        }
        for rival in evidence.ruled_out
    ]
    return {
        "taxon": evidence.taxon,
        "best": evidence.best_match,
        "own": own,
        "observed": {cell["marker"]: cell["mz"] for cell in observed},
        "rivals": left + excluded if own else [],
    }
