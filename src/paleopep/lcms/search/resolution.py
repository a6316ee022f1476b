"""How accurate a run's masses are: from its analysers, or from its spectra where the file names none."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from paleopep.chem.masses import RESIDUE_MASSES
from paleopep.lcms.scans import Scan

# "high" is an Orbitrap's or an FTICR's few ppm, "medium" a time-of-flight's tens, "low" an ion trap's.
Resolution = Literal["high", "medium", "low"]

OF_ANALYSER: dict[str, Resolution] = {
    "orbitrap": "high",
    "fticr": "high",
    "tof": "medium",
    "ion_trap": "low",
    "quadrupole": "low",
}
# Common residues with no other residue or pair of residues at the same nominal mass.
_STEPS = np.array(sorted(RESIDUE_MASSES[residue] for residue in "GASPVTLDEY"))
_STEP_WINDOW_DA = 0.25
_STRONGEST_PEAKS = 30
_SAMPLED_SCANS = 500
_MIN_STEPS_TO_OVERRULE = 300
# An ion trap puts 1-2% of residue steps within the first of these errors, and 10-15% within the second.
_CLOSE_DA, _NEAR_DA = 0.003, 0.02
# Limits on those shares, set by judgement. Below the first two, a file's own label is overruled.
_MAX_TRAP_CLOSE, _MAX_TRAP_NEAR = 0.03, 0.17
_MIN_RESOLVED_NEAR, _MIN_HIGH_CLOSE_OF_NEAR = 0.3, 0.6


def commonest_analyser(analysers: Sequence[str]) -> str:
    return next((name for name, _ in Counter(analysers).most_common() if name), "")


def _gaps(scan: Scan) -> np.ndarray:
    """The differences in m/z between strong peaks, with both signs."""
    mz = scan.mz[np.argsort(scan.intensity, kind="stable")[-_STRONGEST_PEAKS:]]
    return np.subtract.outer(mz, mz).ravel()


def _step_errors(scan: Scan) -> np.ndarray:
    """How far the gaps lie from the residue masses that they are near."""
    errors = np.abs(_gaps(scan)[:, None] - _STEPS)
    return errors[errors < _STEP_WINDOW_DA]


def clearest_scans(scans: Sequence[Scan], count: int, resolution: Resolution) -> list[Scan]:
    """Those with most gaps of a residue's mass between strong peaks, which are the likeliest to match."""
    # A table by gap, which takes a fifth of the time of `_step_errors`.
    grid = np.arange(0, _STEPS[-1] + 1, _CLOSE_DA)
    is_step = np.abs(grid[:, None] - _STEPS).min(axis=1) < (
        _STEP_WINDOW_DA if resolution == "low" else _NEAR_DA
    )
    n_steps = [
        np.count_nonzero(is_step.take((_gaps(scan) / _CLOSE_DA).astype(int), mode="clip")) for scan in scans
    ]
    return [scans[number] for number in sorted(np.argsort(n_steps, kind="stable")[-count:])]


def fragment_resolution(scans: Sequence[Scan]) -> Resolution:
    """The resolution of centroided MS2 scans: from their analyser, or how exactly peaks differ by a residue.

    An ion trap spreads those differences over the whole window. That overrules the file, which may name
    only the Orbitrap of a hybrid instrument.
    """
    sample = scans[:: max(1, len(scans) // _SAMPLED_SCANS)]
    errors = np.concatenate([np.empty(0), *map(_step_errors, sample)])
    close, near = (np.count_nonzero(errors < da) / max(len(errors), 1) for da in (_CLOSE_DA, _NEAR_DA))
    if analyser := commonest_analyser([scan.analyser for scan in scans]):
        is_mislabelled = (
            len(errors) >= _MIN_STEPS_TO_OVERRULE and near < _MAX_TRAP_NEAR and close < _MAX_TRAP_CLOSE
        )
        return "low" if is_mislabelled else OF_ANALYSER[analyser]
    if near < _MIN_RESOLVED_NEAR:
        return "low"
    return "high" if close > _MIN_HIGH_CLOSE_OF_NEAR * near else "medium"


def chosen_resolution(scans: Sequence[Scan], values: Mapping[str, Any]) -> Resolution:
    """The `resolution` of the user's search settings, or else the scans' own."""
    asked: Resolution | Literal["auto"] = values.get("resolution", "auto")
    return fragment_resolution(scans) if asked == "auto" else asked


def is_resolution_guessed(scans: Sequence[Scan], values: Mapping[str, Any]) -> bool:
    """Whether neither the user nor the file states it."""
    return values.get("resolution", "auto") == "auto" and not any(scan.analyser for scan in scans)
