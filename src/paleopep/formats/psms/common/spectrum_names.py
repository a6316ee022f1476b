"""Scan numbers and runs from the ids and titles of spectra, and a check that they tell the spectra apart."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.formats.psms.common.columns import extract, run_names
from paleopep.lcms.psms.hits import distinct, numbers, with_columns
from paleopep.lcms.psms.numbering import spectrum_keys

_POSITION = re.compile(r"(index|query)=(\d+)")
_NATIVE_SCAN = r"(?:^| )(?:scan|spectrum|scanId)=(?P<scan>\d{1,15})\b"
# The title that most converters give a spectrum: run.first scan.last scan.charge. pFind adds a number.
_DOTTED = r"^(?P<run>.+?)\.(?P<scan>\d{1,15})\.(?P<last>\d{1,15})\.\d{0,2}%s(?:\.dta)?(?:[ ,;].*)?$"
_DOTTED_FORMS = (_DOTTED % "", _DOTTED % r"\.\d{1,2}")
# Sciex's titles only look like those: they count sample, period, cycle and experiment.
_SCIEX_TITLE = "Locus:"
_TITLE_SCANS = (r"(?i)\bscans?(?: number)?[=: ]+(?P<scan>\d{1,15})\b", r"^(?P<scan>\d{1,15})$")
# All judgement. Precursors further apart than a usual isolation window are probably not of one spectrum.
_MAX_USUAL_WINDOW_MZ = 10.0
# They are certainly not if further apart than a wide window, or than the width of a chromatographic peak.
_MAX_WIDE_WINDOW_MZ = 60.0
_MAX_PEAK_SECONDS = 120.0
# A file is refused if more than this share of its hits lie on such scans.
_MAX_MIXED_SHARE = 0.05


def spectrum_reference(text: str) -> dict[str, Any]:
    """The column of a hit that a spectrum's id belongs in: a position in the file, or a native id."""
    if position := _POSITION.fullmatch(text):
        return {"spectrum_index" if position[1] == "index" else "query": int(position[2])}
    return {"spectrum_id": text.removeprefix("mzMLid=")}


def _whole_numbers(text: pa.Array) -> pa.Array:
    return pc.if_else(pc.equal(text, ""), None, text).cast(pa.int64())


def _read_dotted(titles: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The run and the scan in each dotted title; null where it is not one."""
    titles = pc.if_else(pc.starts_with(titles, _SCIEX_TITLE), "", titles)
    best, most_single = None, -1
    for pattern in _DOTTED_FORMS:
        parts = pc.extract_regex(titles, pattern)
        first, last = (numbers(pc.struct_field(parts, name)) for name in ("scan", "last"))
        # Most spectra are of a single scan, which shows where a run's name with numbers in it ends.
        if (n_single := (first == last).sum()) > most_single:
            best, most_single = (parts, first, last), n_single
        if most_single == len(titles):
            break
    assert best is not None
    parts, first, last = best
    is_dotted = first <= last
    if 2 * most_single < is_dotted.sum():
        # These may be summed spectra. But those do not all start at one scan.
        n_firsts, n_lasts = (len(np.unique(values[is_dotted])) for values in (first, last))
        is_dotted &= 2 * n_firsts > n_lasts
    return pc.if_else(is_dotted, pc.struct_field(parts, "run"), None), pa.array(first, mask=~is_dotted)


def name_spectra(table: pa.Table) -> pa.Table:
    """Take scans and runs from the spectra's ids and titles.

    The number in a native id beats the engine's, which may be a position in the file.
    """
    ids = table["spectrum_id"].combine_chunks().fill_null("")
    if not pc.any(pc.not_equal(ids, "")).as_py():
        return with_columns(table, spectrum_id=None)
    scan, run = table["scan"], table["run"]
    if pc.any(pc.match_substring(ids, "=")).as_py():
        scan = pc.coalesce(_whole_numbers(extract(ids, _NATIVE_SCAN)), scan)
    dotted_run, dotted_scan = _read_dotted(ids)
    scan = pc.coalesce(scan, dotted_scan.cast(pa.int64()))
    for pattern in _TITLE_SCANS:
        scan = pc.coalesce(scan, _whole_numbers(extract(ids, pattern))) if scan.null_count else scan
    if not dotted_run.null_count:
        titled, files = run_names(dotted_run), distinct(run)[0]
        # Several runs in the titles of one file mean that their peak lists were merged.
        if files == [""] or (len(files) == 1 and len(pc.unique(titled)) > 1):
            run = titled
    return with_columns(table, scan=scan, run=run, spectrum_id=pc.if_else(pc.equal(ids, ""), None, ids))


def _spreads(table: pa.Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each hit: the range of precursors and of times among its spectrum's hits, and that spectrum."""
    keys = np.unique(spectrum_keys(table), return_inverse=True)[1]
    spectra = np.unique(distinct(table["run"])[1].astype(np.int64) * len(table) + keys, return_inverse=True)[
        1
    ]

    def spread(column: str) -> np.ndarray:
        values, low, high = numbers(table[column]), np.full(len(table), np.inf), np.full(len(table), -np.inf)
        np.fmin.at(low, spectra, values)
        np.fmax.at(high, spectra, values)
        return (high - low)[spectra]

    return spread("precursor_mz"), spread("rt_seconds"), spectra


def _titles_differ(table: pa.Table, spectra: np.ndarray) -> bool:
    """Whether hits on one scan have titles that differ by more than a charge."""
    if table["spectrum_id"].null_count:
        return False
    titles = pc.replace_substring_regex(
        table["spectrum_id"], r"(\.\d*[1-9]\d*\.\d+)(\.\d{0,2}){1,2}(\.dta)?$", r"\1"
    )
    is_sciex = pc.starts_with(table["spectrum_id"], _SCIEX_TITLE)
    codes = distinct(pc.if_else(is_sciex, table["spectrum_id"], titles))[1]
    return len(np.unique(spectra * len(table) + codes)) > len(np.unique(spectra))


def separate_spectra(table: pa.Table) -> tuple[pa.Table, tuple[str, ...]]:
    """Make sure that hits with one scan number are of one spectrum; give the table, and any warning.

    A merged peak list, or a number wrongly taken from a title, puts unrelated precursors on one scan. Then
    the spectra go by their positions or titles. ValueError if the file has neither.
    """
    mz_spread, time_spread, spectra = _spreads(table)
    is_doubtful = mz_spread > _MAX_USUAL_WINDOW_MZ
    if not is_doubtful.any():
        return table, ()
    has_positions = not table["spectrum_index"].null_count or not table["query"].null_count
    if table["scan"].null_count < len(table) and (
        has_positions or _titles_differ(table.filter(is_doubtful), spectra[is_doubtful])
    ):
        return separate_spectra(with_columns(table, scan=None))
    is_mixed = (mz_spread > _MAX_WIDE_WINDOW_MZ) | (is_doubtful & (time_spread > _MAX_PEAK_SECONDS))
    if not is_mixed.any():
        return table, ()
    example = numbers(table["precursor_mz"])[spectra == spectra[is_mixed.argmax()]]
    fault = (
        f"{is_mixed.sum():,} of its {len(table):,} hits share a scan number with a hit of another precursor "
        f"(such as m/z {np.nanmin(example):.2f} and {np.nanmax(example):.2f})"
    )
    if is_mixed.mean() > _MAX_MIXED_SHARE:
        raise ValueError(
            f"{fault}, so its spectra cannot be told apart; if it joins several runs, give a file for each"
        )
    return table, (f"{fault}; only the best hit of each scan is kept.",)
