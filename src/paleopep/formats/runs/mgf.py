"""Mascot generic format: MS/MS peak lists between BEGIN IONS and END IONS."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_POINTS, MB, check_count, check_size
from paleopep.formats.common.numbers import first_number
from paleopep.formats.common.text import open_text
from paleopep.formats.runs.checks import Unreadable
from paleopep.formats.runs.precursors import known_mz, stated_charge
from paleopep.lcms.scans import Analyser, Scan, is_profile

_MAX_LINE_LENGTH = MB
_COMMENTS = "#;!/"
# As msconvert, Proteome Discoverer and MaxQuant put the scan number into a title.
_NAMED_SCAN = re.compile(r"(?i)(?:\b|_)(?:scans?|scanId|spectrum)(?: ?number)?[=: ]+\"?(\d{1,15})\b")
# The TPP's run.first.last.charge. SCIEX's Locus:1.1.1.1181.2 only looks like it.
_DOTTED_SCAN = re.compile(r"\.(\d{1,15})\.(\d{1,15})\.\d{0,2}(?:(?:\.\d)?\.dta)?(?:\s|$)")
# Judgement: scans that were summed into one spectrum lie no further apart than this.
_MAX_SUMMED_SCANS = 500
# A time has decimals or a word before it, unlike the length of a gradient in a file's name.
_TIME_IN_TITLE = re.compile(
    r"(?i)(?:\b(?:rt|time|elution|at)\b[ :=]*|(?<![^\s,;:=(])(?=\d+[.,]\d))"
    r"(?P<time>\d+(?:[.,]\d+)?)(?: ?(?:-|to) ?\d+(?:[.,]\d+)?)? ?"
    r"(?:(?P<minutes>min(?:ute)?s?)|s(?:ec(?:ond)?s?)?)(?![\w-]|\.\w)"
)
# Of the names in Mascot's INSTRUMENT field, those that settle the analyser.
_INSTRUMENTS: dict[str, Analyser] = {"ESI-QUAD-TOF": "tof", "ESI-FTICR": "fticr"}


def _scan_number(fields: dict[str, str], index: int) -> int:
    # Bruker writes "MS: 201 MSMS: 202".
    stated = re.match(r"(?:.*MSMS: *)?(\d{1,15})", fields.get("SCANS", ""))
    title = fields.get("TITLE", "")
    if match := stated or _NAMED_SCAN.search(title):
        return int(match[1])
    dotted = None if title.startswith("Locus:") else _DOTTED_SCAN.search(title)
    return (
        int(dotted[1]) if dotted and 0 <= int(dotted[2]) - int(dotted[1]) <= _MAX_SUMMED_SCANS else index + 1
    )


def _retention_seconds(fields: dict[str, str]) -> float:
    """Of a range of times, the start. A time in the title counts only with its unit."""
    for name, seconds in (("RTINSECONDS", 1), ("RTINSECONDS[0]", 1), ("RTINMINUTES", 60)):
        if (time := first_number(fields.get(name, ""))) >= 0:
            return seconds * time
    match = _TIME_IN_TITLE.search(re.sub(r'(?i)file: ?"[^"]*"', "", fields.get("TITLE", "")))
    return first_number(match["time"]) * (60 if match["minutes"] else 1) if match else math.nan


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
        precursor_mz=known_mz(first_number(" ".join(precursor[:1]))),
        precursor_charge=stated_charge(" ".join(precursor[2:]) or fields.get("CHARGE", "")),
        is_profile=is_profile(peaks[:, 0], labelled_profile=False),
        analyser=_INSTRUMENTS.get(fields.get("INSTRUMENT", "").upper(), ""),
    )


def _add_field(fields: dict[str, str], name: str, value: str) -> None:
    """The first of each name counts. A second precursor shuts out any charge after it, which is its own."""
    if name == "PEPMASS" and name in fields:
        fields.setdefault("CHARGE", "")
    fields.setdefault(name, value)


def read_mgf(path: Path) -> Iterator[Scan | Unreadable]:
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
            name = name.strip().upper()
            if is_field and begun_at:
                _add_field(fields, name, value.strip())
            elif is_field:
                defaults |= {name: value.strip()} if name in ("CHARGE", "INSTRUMENT") else {}
            elif line.upper() == "BEGIN IONS":
                if begun_at:
                    raise UserError(f"{path} is damaged: the spectrum at line {begun_at} has no END IONS.")
                fields, peaks, begun_at = {}, [], number
            elif line.upper() == "END IONS" and begun_at:
                try:
                    yield _scan(index, defaults | fields, peaks)
                except ValueError:
                    cause = (
                        f"{path}: the spectrum at line {begun_at} has a peak that is not a pair of numbers."
                    )
                    yield Unreadable(index, cause)
                index, begun_at = index + 1, 0
            elif begun_at:
                peaks.append(line)
            elif index:
                raise UserError(f"{path} is damaged: line {number} lies outside any spectrum.")
    if begun_at:
        raise UserError(f"{path} is truncated: the spectrum at line {begun_at} has no END IONS.")
