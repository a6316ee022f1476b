"""What an mzXML <scan> means, for the MALDI and the LC-MS/MS reader alike."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.binary_arrays import decode_array, paired
from paleopep.formats.common.numbers import parse_ungrouped
from paleopep.formats.common.xml import Element

ROOTS = ("mzXML", "msRun")
_BOOLEANS = {"1": True, "true": True, "0": False, "false": False}


def ms_level(scan: Element, name: str | Path) -> int:
    """1 for a survey scan or fingerprint, and more for fragments."""
    try:
        stated = int(parse_ungrouped(scan.get("msLevel") or "0"))
    except ValueError as error:
        raise UserError(f"{name} is damaged: the MS level {error}.") from None
    return stated if stated > 0 else 1 if scan.find("{*}precursorMz") is None else 2


def is_centroided(scan: Element, processing: Sequence[Element]) -> bool | None:
    """What the scan says, or else the file's <dataProcessing> elements; None if none does."""
    flags = (element.get("centroided", "").strip().lower() for element in (scan, *processing))
    return next((_BOOLEANS[flag] for flag in flags if flag in _BOOLEANS), None)


def arrays(scan: Element, name: str | Path) -> tuple[np.ndarray, np.ndarray]:
    """The m/z and intensity of a scan, stored in pairs or apart."""
    found, declared = {"m/z": np.empty(0), "intensity": np.empty(0)}, scan.get("peaksCount", "")
    # An empty scan is often written as one pair of zeros.
    for peaks in scan.iterchildren("{*}peaks") if declared != "0" else ():
        content = peaks.get("contentType") or peaks.get("pairOrder") or "m/z-int"
        order = "<" if peaks.get("byteOrder") == "little" else ">"
        dtype = order + ("f8" if peaks.get("precision") == "64" else "f4")
        is_zlib = peaks.get("compressionType") == "zlib"
        if content == "m/z-int":
            pairs = decode_array(peaks.text, dtype, is_zlib, name, width=2)
            found = {"m/z": pairs[::2], "intensity": pairs[1::2]}
        elif content in found:
            found[content] = decode_array(peaks.text, dtype, is_zlib, name)
    mz, intensity = paired(found["m/z"], found["intensity"], name)
    if declared.isdecimal() and len(mz) < int(declared):
        raise UserError(f"{name} is damaged: a scan holds {len(mz):,} of its {int(declared):,} points.")
    return mz, intensity
