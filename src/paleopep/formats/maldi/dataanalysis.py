"""The ASCII export of Bruker's DataAnalysis, with one line a spectrum.

A line holds the time, polarity, source, MS level, precursor, mode, mass range and number of points, and
then each m/z and intensity: `0.02,+,MALDI,ms1,-,line,1000.0-3500.0,2,1105.58 2200,1180.61 350`.
"""

import re
from functools import lru_cache

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_POINTS, MAX_SPECTRA_IN_FILE, check_count
from paleopep.formats.common.text import decode, decode_head
from paleopep.formats.maldi.source import InputFile, Points, pick, tandem_error, unique_labels

_OPENING = re.compile(
    r"(?im)^ *[\d.,e+-]{1,20},[+-],(?P<source>[^,\n]{0,40}),ms(?P<level>\d*),[^,\n]{0,60},(?P<mode>[a-z]*),"
)
_POINTS = re.compile(r"[\d. -]*,(\d{1,9})(?:,(.*))?")


def recognises(head: bytes) -> bool:
    return b",ms" in head[:200].replace(b"\0", b"").lower() and bool(
        _OPENING.match(decode_head(head).lstrip())
    )


@lru_cache(maxsize=1)
def _openings(source: InputFile) -> list[re.Match[str]]:
    found = list(_OPENING.finditer(decode(source.read(), source.name)))
    check_count(len(found), MAX_SPECTRA_IN_FILE, "spectra", source.name)
    if len(found) > 1 and "ESI" in found[0]["source"].upper():
        raise UserError(f"{source.name} is an LC-MS run, not MALDI; convert its .d folder to mzML instead.")
    return found


def labels(source: InputFile) -> list[str]:
    return unique_labels([f"scan={number}" for number in range(1, len(_openings(source)) + 1)])


def read(source: InputFile, label: str) -> Points:
    position = pick(labels(source), label, source.name)
    opening, *following = _openings(source)[position : position + 2]
    if opening["level"] not in ("", "1"):
        raise tandem_error(source.name)
    # Long lines may be wrapped, even within a number.
    line = opening.string[opening.end() : following[0].start() if following else None].replace("\n", "")
    if not (points := _POINTS.fullmatch(line.strip())):
        raise UserError(f"{source.name} does not give its number of points; export it with decimal points.")
    words = (points[2] or "").replace(",", " ").split()
    check_count(len(words) // 2, MAX_POINTS, "points", source.name)
    if len(words) != 2 * int(points[1]):
        raise UserError(
            f"{source.name} is truncated or damaged: it has {len(words) // 2} points, not {points[1]}."
        )
    try:
        mz, intensity = np.array(words, float).reshape(-1, 2).T
    except ValueError:
        raise UserError(f"{source.name} is damaged: one of its points is not a pair of numbers.") from None
    return Points(mz, intensity, {"profile": False, "line": True}.get(opening["mode"].lower()))
