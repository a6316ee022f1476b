"""Mascot generic format: MS/MS peak lists between BEGIN IONS and END IONS."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_POINTS, MB, check_count, check_size
from paleopep.formats.common.numbers import parse_ungrouped
from paleopep.formats.common.text import open_text
from paleopep.lcms.scans import Analyser, Scan, is_profile

_MAX_LINE_LENGTH = MB
_COMMENTS = "#;!/"
_NUMBER = re.compile(r"\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?")
_CHARGE = re.compile(r"(-?)(\d{1,3})(?:\.0*)?(-?)")
# How msconvert, Proteome Discoverer, MaxQuant and the TPP put the scan number into a title.
_SCAN_IN_TITLE = (
    re.compile(r"(?:\b|_)(?:scans?|scanId|spectrum)(?: ?number)?[=: ]+\"?(\d{1,15})\b", re.IGNORECASE),
    re.compile(r"\.(\d{1,15})\.\d+\.\d*(?:\.dta)?(?:\s|$)"),
)
# Of the names in Mascot's INSTRUMENT field, those that settle the analyser.
_INSTRUMENTS: dict[str, Analyser] = {"ESI-QUAD-TOF": "tof", "ESI-FTICR": "fticr"}


def _charge(text: str) -> int:
    """Several charges ('2+ and 3+') mean that it is not known."""
    charges = _CHARGE.findall(text)
    if len(charges) != 1:
        return 0
    before, size, after = charges[0]
    return -int(size) if before or after else int(size)


def _first_number(text: str) -> float:
    match = _NUMBER.search(text)
    return parse_ungrouped(match[0]) if match else math.nan


def _scan_number(fields: dict[str, str], index: int) -> int:
    matches = [re.match(r"(\d{1,15})", fields.get("SCANS", ""))]
    matches += [pattern.search(fields.get("TITLE", "")) for pattern in _SCAN_IN_TITLE]
    return next((int(match[1]) for match in matches if match), index + 1)


def _retention_seconds(fields: dict[str, str]) -> float:
    if "RTINSECONDS" in fields:
        return _first_number(fields["RTINSECONDS"])
    minutes = re.search(r"(\d+(?:\.\d+)?) min\b", fields.get("TITLE", ""))
    return 60 * float(minutes[1]) if minutes else math.nan


def _peaks(lines: list[str]) -> np.ndarray:
    """Rows of m/z and intensity. A third column, the fragment's charge, is left out. ValueError if bad."""
    try:
        return np.loadtxt(lines, usecols=(0, 1), ndmin=2) if lines else np.empty((0, 2))
    except ValueError:
        # The format allows a peak with no intensity, and some exports have decimal commas.
        rows = [line.replace(",", ".").split() for line in lines]
        return np.array([(float(row[0]), float(row[1]) if row[1:] else 1.0) for row in rows])


def _scan(index: int, fields: dict[str, str], lines: list[str]) -> Scan:
    peaks = _peaks(lines)
    precursor = fields.get("PEPMASS", "").split()
    return Scan(
        index=index,
        native_id=fields.get("TITLE") or f"index={index}",
        scan=_scan_number(fields, index),
        ms_level=2,
        rt_seconds=_retention_seconds(fields),
        mz=peaks[:, 0],
        intensity=peaks[:, 1],
        precursor_mz=_first_number(" ".join(precursor[:1])),
        precursor_charge=_charge(" ".join(precursor[2:]) or fields.get("CHARGE", "")),
        is_profile=is_profile(peaks[:, 0], labelled_profile=False),
        analyser=_INSTRUMENTS.get(fields.get("INSTRUMENT", "").upper(), ""),
    )


def read_mgf(path: Path) -> Iterator[Scan]:
    """Every block, in the file's order. A CHARGE above the first block serves those that have none."""
    defaults: dict[str, str] = {}
    fields: dict[str, str] = {}
    peaks: list[str] = []
    index, begun_at = 0, 0
    with open_text(path) as stream:
        for number, raw in enumerate(iter(lambda: stream.readline(_MAX_LINE_LENGTH + 1), ""), 1):
            if len(raw) > _MAX_LINE_LENGTH or len(peaks) > MAX_POINTS:
                check_size(len(raw), _MAX_LINE_LENGTH, f"Line {number} of {path}")
                check_count(len(peaks), MAX_POINTS, "peaks in one spectrum", path)
            if begun_at and raw[0].isdigit():
                peaks.append(raw)
                continue
            line = raw.strip("\ufeff\x1a \t\n\xa0")
            if not line or line[0] in _COMMENTS:
                continue
            name, is_field, value = line.partition("=")
            if is_field:
                (fields if begun_at else defaults)[name.strip().upper()] = value.strip()
            elif line.upper() == "BEGIN IONS":
                if begun_at:
                    raise UserError(f"{path} is damaged: the spectrum at line {begun_at} has no END IONS.")
                fields = {name: defaults[name] for name in ("CHARGE", "INSTRUMENT") if name in defaults}
                peaks, begun_at = [], number
            elif line.upper() == "END IONS" and begun_at:
                try:
                    scan = _scan(index, fields, peaks)
                except ValueError:
                    raise UserError(
                        f"{path}: the spectrum at line {begun_at} has a peak that is not a pair of numbers."
                    ) from None
                yield scan
                index, begun_at = index + 1, 0
            elif begun_at:
                peaks.append(line)
            elif index:
                raise UserError(f"{path} is damaged: line {number} lies outside any spectrum.")
    if begun_at:
        raise UserError(f"{path} is truncated: the spectrum at line {begun_at} has no END IONS.")
