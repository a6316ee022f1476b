"""Bruker flex acquisitions: `fid` holds counts by flight time, and `acqu` the constants that give masses.

Bruker does not publish the format. The meaning of the constants is as documented by the R package
readBrukerFlexData (Gibb; its cubic form is due to Race, Granjeaud and Gibb).
"""

import math
import re
from functools import lru_cache

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_POINTS, MB, check_count
from paleopep.formats.common.numbers import parse_ungrouped
from paleopep.formats.maldi.source import InputFile, Points, tandem_error
from paleopep.formats.maldi.spots import bruker_name_in
from paleopep.maldi.flight_time import TimeOfFlight, collagen_bears_out

PARAMETER_FILES = ("acqu", "acqus")
_QUADRATIC, _CUBIC = "CTOFCalibrationConstants", "CTOF2CalibrationConstants"
_ADVICE = "export it from flexAnalysis or CompassXport as mzML, mzXML or text"
# From 1SRef up to the folder of a plate's spots, and to that above, where each sample has a folder.
_PLATE_LEVELS = (3, 4)
# Two calibrations count as one if they agree at these masses as closely as the collagen check can tell.
_COMPARED_MZ, _SAME_CALIBRATION_PPM = np.array([800.0, 1500.0, 2500.0, 3500.0]), 150.0


def _parameters(source: InputFile) -> dict[str, str]:
    for file in filter(None, map(source.beside, PARAMETER_FILES)):
        text = file.read(MB).decode("latin-1")
        entries = (entry.partition("=") for entry in re.split(r"[\r\n]##", "\n" + text))
        if parameters := {key.lstrip("$"): value.strip() for key, _, value in entries if key.startswith("$")}:
            return parameters
    raise UserError(f"{source.name} has no acqu file with its calibration beside it; copy the whole folder.")


def _numbers(text: str, count: int, what: str, name: str) -> list[float]:
    try:
        values = [parse_ungrouped(word) for word in text.split()[:count]]
    except ValueError:
        values = []
    if len(values) < count or not all(abs(value) < 1e30 for value in values):
        raise UserError(f"{name}: its acqu file has no usable {what}; {_ADVICE}.")
    return values


def _calibration(parameters: dict[str, str], name: str) -> tuple[TimeOfFlight, bool]:
    """The calibration, and whether its kind has been checked against the vendor's own exports."""
    stated = parameters.get("NTBCal", "")
    kind = re.search(r"C[A-Za-z0-9]+CalibrationConstants", stated)
    if kind and kind[0] == _CUBIC:
        _, _, c0, ml1, c2, c3, offset_da = _numbers(stated[kind.end() :], 7, "cubic calibration", name)
    else:
        ml1, c0, c2 = (_numbers(parameters.get(key, ""), 1, key, name)[0] for key in ("ML1", "ML2", "ML3"))
        c3 = offset_da = 0.0
    if ml1 < 1e-30:
        raise UserError(f"{name} was never calibrated (ML1 is {ml1:g}); calibrate it, then {_ADVICE}.")
    return TimeOfFlight(c0, math.sqrt(1e12 / ml1), c2, c3, offset_da), not kind or kind[0] == _QUADRATIC


def _high_precision(mz: np.ndarray, parameters: dict[str, str], name: str) -> np.ndarray:
    """High-precision calibration (HPC) takes a polynomial in m/z off the masses within its range."""
    order, low, high = (
        _numbers(parameters.get(key) or "0", 1, key, name)[0] for key in ("HPClOrd", "HPClBLo", "HPClBHi")
    )
    if parameters.get("HPClUse", "").strip("<>").lower() not in ("yes", "1") or order <= 0 or high <= 0:
        return mz
    stated = parameters.get("HPCStr", "") + parameters.get("NTBCal", "")
    vector = re.search(r"VectorDouble\s+(\d\d?)\s(.*)", stated, re.DOTALL)
    count = int(vector[1]) if vector else 0
    coefficients = _numbers(vector[2] if vector and count else "", count or 1, "HPC polynomial", name)
    # Past either end the correction fades as a Gaussian; so it does in the vendor's export.
    beyond_da = mz - np.clip(mz, low, high)
    with np.errstate(all="ignore"):
        return mz - np.polyval(coefficients[::-1], mz) * np.exp(-(beyond_da**2))


def _is_tandem(parameters: dict[str, str]) -> bool:
    def is_set(key: str) -> bool:
        return bool(re.match(r"[0.]*[1-9]", parameters.get(key, "")))

    return is_set("SPType") or is_set("TLift") or (is_set("Lift1") and is_set("Lift2"))


def _points(source: InputFile) -> tuple[Points, bool]:
    """The spectrum, and whether its kind of calibration needs no confirming."""
    name, parameters = source.name, _parameters(source)
    if _is_tandem(parameters):
        raise tandem_error(name)
    declared, delay_ns, step_ns = (
        _numbers(parameters.get(k, ""), 1, k, name)[0] for k in ("TD", "DELAY", "DW")
    )
    data = source.read()
    # An acquisition that was stopped early holds fewer points than it declares.
    count = max(0, min(int(declared), len(data) // 4))
    check_count(count, MAX_POINTS, "points", name)
    if not count:
        raise UserError(f"{name} is empty.")
    intensity = np.frombuffer(data, ">i4" if parameters.get("BYTORDA") == "1" else "<i4", count)
    calibration, is_confirmed = _calibration(parameters, name)
    mz = _high_precision(calibration.mz(delay_ns + step_ns * np.arange(count)), parameters, name)
    mz, intensity = mz[mz > 0], intensity[mz > 0]
    if not len(mz) or step_ns <= 0:
        raise UserError(f"{name}: its calibration gives no masses; {_ADVICE}.")
    return Points(mz, intensity, is_complete=True), is_confirmed


@lru_cache(maxsize=2**14)
def _flight_times(source: InputFile) -> tuple[float, ...]:
    """The times in ns of `_COMPARED_MZ` under a cubic or unknown calibration; empty for any other."""
    try:
        own, is_confirmed = _calibration(_parameters(source), source.name)
    except UserError:
        return ()
    if is_confirmed:
        return ()
    root = np.sqrt(np.abs(_COMPARED_MZ + own.offset_da))
    return tuple(np.polyval([own.c3, own.c2, own.c1, own.c0], root).tolist())


@lru_cache(maxsize=2**14)
def _shows_collagen(source: InputFile) -> bool:
    try:
        points, _ = _points(source)
    except UserError:
        return False
    return collagen_bears_out(points.mz, points.intensity)


def confirming_spot(source: InputFile) -> InputFile | None:
    """The first spot nearby with this spot's cubic or unknown calibration, and collagen to bear it out."""
    if not bruker_name_in(source.name) or not (times := _flight_times(source)):
        return None
    # m/z goes with the square of the time.
    tolerance = _SAME_CALIBRATION_PPM * 1e-6 / 2
    for levels in _PLATE_LEVELS:
        for other in source.namesakes(levels):
            theirs = _flight_times(other)
            if (
                theirs
                and all(abs(a - b) < tolerance * a for a, b in zip(times, theirs, strict=True))
                and _shows_collagen(other)
            ):
                return other
    return None


def read(source: InputFile, label: str) -> Points:
    points, is_confirmed = _points(source)
    if is_confirmed or not points.intensity.any():
        return points
    if collagen_bears_out(points.mz, points.intensity) or confirming_spot(source):
        return points
    raise UserError(
        f"{source.name} has a cubic or unknown calibration, and neither it nor a spot that shares it has "
        f"enough collagen peaks to confirm the masses computed from it; {_ADVICE}."
    )
