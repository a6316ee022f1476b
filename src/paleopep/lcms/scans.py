"""One scan of an LC-MS/MS run, whatever file it came from."""

import math
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

Analyser = Literal["orbitrap", "fticr", "tof", "ion_trap", "quadrupole", ""]
Activation = Literal["cid", "hcd", "etd", "ethcd", ""]
HIGH_RESOLUTION = frozenset({"orbitrap", "fticr", "tof"})

# The figures that tell a profile from peaks are set by judgement.
_POINTS_LOOKED_AT, _MIN_STEPS = 2000, 20
# Two steps in a row are even if they differ by less than this fraction.
_EVEN_STEP_TOLERANCE = 0.05
# The fraction of even steps that bears out the label "profile", and that overrules any other label.
_MIN_EVEN_IF_LABELLED, _MIN_EVEN_IF_UNLABELLED = 0.15, 0.5
# A step this many times the last one is a gap left by dropped zeros.
_MIN_GAP_STEPS = 3
# Even steps wider than this are taken for a ladder of isotope peaks, unless the file says profile.
_MAX_PROFILE_STEP_MZ = 0.15
_SCAN_NUMBER = re.compile(r"\b(?:scan|spectrum|scanId)=(\d{1,15})\b")
# Thermo's FTMS is an Orbitrap on all but the LTQ FT; both resolve isotopes, which is all that is asked.
_FILTER_ANALYSERS: dict[str, Analyser] = {
    "FTMS": "orbitrap",
    "ASTMS": "tof",
    "TOFMS": "tof",
    "ITMS": "ion_trap",
    "TQMS": "quadrupole",
    "SQMS": "quadrupole",
}


@dataclass(frozen=True)
class Scan:
    """One mass spectrum of a run: a survey scan (`ms_level` 1) or a scan of fragments.

    `index` counts from 0 in file order, which need not be the order in time. `mz` is sorted.
    What the file does not say is NaN, a charge of 0, or an empty string.
    """

    index: int
    native_id: str
    scan: int
    ms_level: int
    rt_seconds: float
    mz: np.ndarray
    intensity: np.ndarray
    precursor_mz: float = math.nan
    precursor_charge: int = 0
    is_profile: bool = False
    analyser: Analyser = ""
    activation: Activation = ""


def scan_number(native_id: str, index: int) -> int:
    """The instrument's own number where the id holds one, otherwise the position counted from 1."""
    match = _SCAN_NUMBER.search(native_id)
    return int(match[1]) if match else index + 1


def filter_analyser(filter_string: str) -> Analyser:
    """The analyser named by a Thermo scan filter, such as 'ITMS + c NSI d Full ms2 457.72@cid35.00'."""
    return _FILTER_ANALYSERS.get(filter_string.lstrip().partition(" ")[0], "")


def filter_activation(filter_string: str) -> Activation:
    methods = re.findall(r"@([a-z]+)", filter_string.rpartition(" ms")[2])
    if "etd" in methods or "ecd" in methods:
        return "ethcd" if "hcd" in methods else "etd"
    return "hcd" if "hcd" in methods else "cid" if "cid" in methods else ""


def is_profile(mz: np.ndarray, labelled_profile: bool) -> bool:
    """Whether a scan is a profile, whose points are evenly spaced. The spacing overrules the file's label.

    Converters write 'centroid' over profiles that they could not centroid, and the reverse.
    """
    middle = len(mz) // 2
    points = mz[max(middle - _POINTS_LOOKED_AT // 2, 0) :][:_POINTS_LOOKED_AT]
    steps = points[1:] - points[:-1]
    if len(steps) < _MIN_STEPS:
        return labelled_profile
    is_even = np.abs(steps[1:] - steps[:-1]) < _EVEN_STEP_TOLERANCE * steps[1:]
    if labelled_profile:
        return bool(np.count_nonzero(is_even) > _MIN_EVEN_IF_LABELLED * len(is_even))
    is_even &= steps[1:] < _MAX_PROFILE_STEP_MZ
    return bool(np.count_nonzero(is_even) > _MIN_EVEN_IF_UNLABELLED * len(is_even))


def centroid(mz: np.ndarray, intensity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The peaks of a profile: the weighted mean m/z and the summed intensity between each two valleys.

    Sums are used because, unlike apex heights, they add up when peaks merge.
    """
    rising, step = np.diff(intensity) > 0, np.diff(mz)
    is_start = np.concatenate([[True], rising[1:] & ~rising[:-1], [False]])
    # Writers that drop zeros leave a gap where the valley was.
    is_start[2:] |= step[1:] > _MIN_GAP_STEPS * step[:-1]
    starts = np.flatnonzero(is_start)
    area = np.add.reduceat(intensity, starts, dtype=float)
    return np.add.reduceat(mz * intensity, starts)[area > 0] / area[area > 0], area[area > 0]
