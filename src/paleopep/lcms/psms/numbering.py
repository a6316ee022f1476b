"""Giving each spectrum of a run one scan number, however each engine counted.

Engines give the instrument's scan number, a position in the raw file or in a peak list, or only a title.
Each interpretation is tried against the spectra already known, and the precursors decide which is right.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.chem.masses import CARBON_13_SHIFT
from paleopep.lcms.psms.hits import distinct, numbers

# All of these limits are judgement.
# Engines recalibrate the precursor, and move it to another isotope peak.
_SAME_MZ = 0.03
_MAX_ISOTOPE_ERROR = 3
# Some engines round times to 0.01 min or to whole seconds.
_SAME_SECONDS = 1.0
# Fewer precursors than this can agree or disagree by chance.
_MIN_PRECURSORS_TO_JUDGE = 3
_MIN_PAIRS_FOR_OFFSET = 5
# Interpretations that seek out equal precursors find a few in any other run of a like sample.
_SOUGHT = ("number with an offset", "time and precursor")
_MIN_SOUGHT_SHARE = 0.25
# A less trusted interpretation must have this many times the support of a more trusted one.
_MIN_GAIN = 1.1
# The support of a spectrum that is found but has no precursor to compare; one that agrees gives 1.
_UNJUDGED_SUPPORT = 0.01
_NEIGHBOURS = np.arange(-8, 8)


@dataclass(frozen=True)
class KnownSpectra:
    """MS2 spectra, one an element, with NaN for what is unknown. `index` counts from 0."""

    scan: np.ndarray
    index: np.ndarray
    ids: pa.Array
    mz: np.ndarray
    rt_seconds: np.ndarray


@dataclass(frozen=True)
class Numbering:
    """`scan` is negative for a spectrum that could not be placed. `how` names the interpretation used."""

    scan: np.ndarray
    how: str


def own_numbers(hits: pa.Table) -> np.ndarray:
    """The scan where every hit has one, else the position from 1, else the engine's count; or NaN."""
    options = [numbers(hits["scan"]), numbers(hits["spectrum_index"]) + 1, numbers(hits["query"])]
    return min(options, key=lambda values: np.isnan(values).sum())


def spectrum_keys(hits: pa.Table) -> np.ndarray:
    """A number that the hits of one spectrum share. Without a number of their own, they go by title."""
    own = own_numbers(hits)
    if not np.isnan(own).any():
        return own.astype(np.int64)
    titles = np.where(pc.is_valid(hits["spectrum_id"]), distinct(hits["spectrum_id"])[1], np.nan)
    unnamed = np.where(np.isnan(titles), len(hits) + np.arange(len(hits)), titles)
    return np.where(np.isnan(own), np.nanmax(own, initial=0) + 1 + unnamed, own).astype(np.int64)


def _find(wanted: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Where each value is, or -1."""
    order = np.argsort(among, kind="stable")
    places = order[np.searchsorted(among[order], wanted).clip(max=len(among) - 1)]
    return np.where(among[places] == wanted, places, -1)


def _find_titles(wanted: pa.Array, among: pa.Array) -> np.ndarray:
    """Only a title that one spectrum alone has can identify it."""
    places = np.asarray(pc.index_in(wanted, among, skip_nulls=True).fill_null(-1))
    theirs, ours = distinct(among)[1], distinct(wanted)[1]
    is_alone = (np.bincount(theirs)[theirs[places]] == 1) & (np.bincount(ours)[ours] == 1)
    return np.where(is_alone, places, -1)


def _same_precursor(mz: np.ndarray, other: np.ndarray, charge: np.ndarray) -> np.ndarray:
    step = CARBON_13_SHIFT / np.fmax(np.abs(charge), 1)
    isotopes = np.round((mz - other) / step).clip(-_MAX_ISOTOPE_ERROR, _MAX_ISOTOPE_ERROR)
    return np.abs(mz - other - isotopes * step) <= _SAME_MZ


def _neighbours(wanted: np.ndarray, among: np.ndarray) -> np.ndarray:
    """For each value, the places of those nearest to it."""
    order = np.argsort(among, kind="stable")
    return order[(np.searchsorted(among[order], wanted)[:, None] + _NEIGHBOURS).clip(0, len(among) - 1)]


def _find_by_time(hits: pa.Table, known: KnownSpectra) -> np.ndarray:
    seconds, mz, charge = (numbers(hits[name])[:, None] for name in ("rt_seconds", "precursor_mz", "charge"))
    near = _neighbours(seconds[:, 0], known.rt_seconds)
    apart = np.abs(known.rt_seconds[near] - seconds)
    apart = np.where((apart <= _SAME_SECONDS) & _same_precursor(mz, known.mz[near], charge), apart, np.inf)
    return np.where(np.isfinite(apart.min(axis=1)), near[np.arange(len(near)), apart.argmin(axis=1)], -1)


def _likely_offset(own: np.ndarray, mz: np.ndarray, known: KnownSpectra) -> float:
    """The commonest difference in number between spectra with one precursor, as when a run was cut."""
    near = _neighbours(mz, known.mz)
    is_pair = (np.abs(known.mz[near] - mz[:, None]) <= _SAME_MZ) & (known.scan[near] > 0)
    offsets, votes = np.unique((known.scan[near] - own[:, None])[is_pair], return_counts=True)
    return float(offsets[votes.argmax()]) if votes.max(initial=0) >= _MIN_PAIRS_FOR_OFFSET else np.nan


def _interpretations(
    hits: pa.Table, known: KnownSpectra, is_whole: bool
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """In order of trust: a name, the place of each hit among the known, and a scan for the others."""
    scan, index, nothing = numbers(hits["scan"]), numbers(hits["spectrum_index"]), np.full(len(hits), np.nan)
    own = spectrum_keys(hits).astype(float)
    yield "scan number", _find(scan, known.scan), scan
    if not is_whole:
        yield "own number", _find(own, known.scan), own
    yield "spectrum id", _find_titles(hits["spectrum_id"].combine_chunks(), known.ids), nothing
    yield "position in the file", _find(index, known.index), nothing
    if is_whole:
        among_ms2 = np.arange(len(known.scan), dtype=float)
        yield "position among the MS2 spectra", _find(index, among_ms2), nothing
        yield "own number", _find(own, known.scan), nothing
        for first in (1, 0):
            yield "position in the file", _find(own - first, known.index), nothing
            yield "position among the MS2 spectra", _find(own - first, among_ms2), nothing
    shifted = own + _likely_offset(own, numbers(hits["precursor_mz"]), known)
    yield "number with an offset", _find(shifted, known.scan), np.where(shifted > 0, shifted, np.nan)
    yield "time and precursor", _find_by_time(hits, known), nothing


def _place(hits: pa.Table, known: KnownSpectra, is_whole: bool) -> tuple[str, np.ndarray]:
    """The best interpretation and the scans by it, with NaN for spectra that it cannot place."""
    mz, charge = numbers(hits["precursor_mz"]), numbers(hits["charge"])
    best, best_support, is_refuted = None, 0.0, False
    for how, places, others in _interpretations(hits, known, is_whole):
        is_found = places >= 0
        is_judged = is_found & ~np.isnan(mz + known.mz[places])
        n_agreeing = (is_judged & _same_precursor(mz, known.mz[places], charge)).sum()
        # A second peptide in a spectrum has another precursor, so not all need agree.
        if 2 * n_agreeing < is_judged.sum():
            is_refuted |= how.endswith("number") and is_judged.sum() >= _MIN_PRECURSORS_TO_JUDGE
            continue
        support = n_agreeing + _UNJUDGED_SUPPORT * (is_found & ~is_judged).sum()
        if how in _SOUGHT and support < _MIN_SOUGHT_SHARE * min(len(hits), len(known.scan)):
            continue
        if support > _MIN_GAIN * best_support:
            best, best_support = (how, np.where(is_found, known.scan[places], others)), support
        if best_support > len(hits) / _MIN_GAIN:
            break
    is_evidence = is_whole or is_refuted or best_support >= min(_MIN_PRECURSORS_TO_JUDGE, len(hits))
    if best and is_evidence:
        return best
    if is_whole or is_refuted:
        return "none", np.full(len(hits), np.nan)
    return "own number", spectrum_keys(hits).astype(float)


def _trust(hits: pa.Table) -> tuple[bool, ...]:
    """A sort key that puts first the search whose numbers are likeliest to be the instrument's."""
    return tuple(hits[name].null_count > 0 for name in ("scan", "spectrum_id", "rt_seconds"))


def _joined(known: KnownSpectra | None, hits: pa.Table, scan: np.ndarray) -> KnownSpectra:
    """The known spectra and the new ones, with each filling what the other lacks."""
    columns = {
        "scan": scan,
        **{n: hits[n] for n in ("spectrum_index", "spectrum_id", "precursor_mz", "rt_seconds")},
    }
    table = pa.table(columns)
    if known is not None:
        earlier = [pa.array(values, from_pandas=True) for values in vars(known).values()]
        table = pa.concat_tables([pa.table(earlier, names=list(columns)).cast(table.schema), table])
    first = table.group_by("scan", use_threads=False).aggregate([(n, "first") for n in list(columns)[1:]])
    index, ids, mz, seconds = (first[f"{name}_first"].combine_chunks() for name in list(columns)[1:])
    return KnownSpectra(numbers(first["scan"]), numbers(index), ids, numbers(mz), numbers(seconds))


def reconcile(searches: Sequence[pa.Table], raw: KnownSpectra | None) -> list[Numbering]:
    """Give the same scan number to the same spectrum in all the searches of one run.

    `searches` holds each search's best hit of each spectrum. The numbers are those of `raw`, the run's own
    MS2 spectra, or without it those of the search that most likely has the instrument's.
    """
    known, numberings, n_unplaced = raw, {}, 0
    order = sorted(range(len(searches)), key=lambda i: (_trust(searches[i]), -len(searches[i])))
    for i in range(len(searches)) if raw else order:
        hits = searches[i]
        if known is None or not len(hits):
            how = "own number" if hits["scan"].null_count else "scan number"
            scan = spectrum_keys(hits).astype(float)
        else:
            how, scan = _place(hits, known, is_whole=raw is not None)
        is_unplaced = np.isnan(scan)
        scan[is_unplaced] = -1 - n_unplaced - np.arange(is_unplaced.sum())
        n_unplaced += is_unplaced.sum()
        numberings[i] = Numbering(scan.astype(np.int64), how)
        if raw is None and len(hits) and len(numberings) < len(searches):
            known = _joined(known, hits, scan)
    return [numberings[i] for i in range(len(searches))]
