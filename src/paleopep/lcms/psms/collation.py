"""From the hits of a search to its PSMs: the best hit of each spectrum, with q-values and checked masses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.chem.sequences import IL_PATTERN
from paleopep.lcms.fdr import accepted, group_q_values, q_values
from paleopep.lcms.psms.hits import PSM_SCHEMA, Hits, SearchInfo, distinct, fill_table, numbers, with_columns
from paleopep.lcms.psms.mass_check import TOLERANCE_DA, calculated_masses
from paleopep.lcms.psms.numbering import spectrum_keys
from paleopep.lcms.psms.positions import ProteinIndex

FDR_LEVELS = (0.01, 0.05)
IDENTIFICATION_COLUMNS = (
    *("search", "run", "fdr", "n_psms", "n_peptides", "fraction_identified"),
    *("n_peptides_at_peptide_fdr", "n_ms2", "q_source", "sample", "fdr_bound"),
)
# A search counts as open if this share of its hits is shifted by more than isotope errors and the widest
# tolerance of an ion trap explain. Both are judgement.
MIN_OPEN_SHIFT_DA = 6.0
MIN_OPEN_SHARE = 0.05

# Pairs of key and value, alone or as msconvert quotes them in a title.
_NATIVE_ID = r'(?:^|NativeID:")(?P<id>\w+=[^\s"]+(?: \w+=[^\s"]+)*)(?:$|")'


@dataclass(frozen=True)
class Thresholds:
    """The FDR at which PSMs are accepted, as a fraction, and whether one is added to the count of decoys."""

    fdr: float = 0.01
    plus_one: bool = False


@dataclass(frozen=True)
class Treatment:
    """Where a file's q-values come from, and whether its search was open. All its runs share these."""

    q_source: str
    is_open_search: bool


def choose_treatment(hits: Hits) -> Treatment:
    """Decide from a whole file's hits. Needs only the columns `is_decoy`, `engine_q` and `delta_mass`."""
    table, info = hits.table, hits.info
    if info.de_novo:
        return Treatment("none", False)
    has_own = table["engine_q"].null_count < len(table)
    if pc.any(table["is_decoy"]).as_py() or info.exact_numbering or not len(table):
        q_source = "target-decoy"
    else:
        q_source = "engine" if has_own else "filtered"
    n_shifted = (np.abs(numbers(table["delta_mass"])) > MIN_OPEN_SHIFT_DA).sum()
    is_open = bool(n_shifted > MIN_OPEN_SHARE * len(table)) if info.open_search is None else info.open_search
    return Treatment(q_source, is_open)


def best_rows(hits: pa.Table, keys: np.ndarray) -> np.ndarray:
    """The best row of each key, in order of key: by the engine's rank, then by score, then the first."""
    order = np.lexsort((-numbers(hits["score"]), numbers(hits["rank"]), keys))
    return order[np.unique(keys[order], return_index=True)[1]]


def _confidence(best: pa.Table, q_source: str, plus_one: bool) -> dict[str, np.ndarray]:
    if q_source not in ("target-decoy", "engine"):
        return {}
    score, is_decoy = numbers(best["score"]), np.asarray(best["is_decoy"], dtype=bool)
    peptides = distinct(pc.replace_substring_regex(best["peptide"], IL_PATTERN, "L"))[1]
    if q_source == "target-decoy":
        return {
            "q_value": q_values(score, is_decoy, plus_one),
            "peptide_q_value": group_q_values(peptides, score, is_decoy, plus_one),
        }
    own = numbers(best["engine_q"])
    # With no decoys, nothing says how often a peptide is wrong.
    by_peptide = (
        {"peptide_q_value": group_q_values(peptides, -own, is_decoy, plus_one)} if is_decoy.any() else {}
    )
    return {"q_value": own, **by_peptide}


def _native_ids(hits: pa.Table) -> pa.ChunkedArray:
    """How the searched file names each spectrum, as far as the results say."""
    given = pc.struct_field(pc.extract_regex(hits["spectrum_id"], _NATIVE_ID), "id")
    index, scan = (
        pc.binary_join_element_wise(key, hits[column].cast(pa.string()), "=")
        for key, column in (("index", "spectrum_index"), ("scan", "scan"))
    )
    return pc.coalesce(given, index, scan)


def _describe(
    search: str, hits: pa.Table, info: SearchInfo, treatment: Treatment, database: ProteinIndex | None
) -> dict[str, Any]:
    """The PSM columns that do not depend on the other hits."""
    calc_mass = calculated_masses(hits)
    difference = np.abs(calc_mass - numbers(hits["engine_mass"]))
    protein = pc.if_else(
        pc.is_valid(hits["start"]), pc.binary_join(pc.list_slice(hits["proteins"], 0, 1), ""), None
    )
    start = numbers(hits["start"])
    if database is not None:
        located, found_at = database.locate(hits)
        protein, start = pc.coalesce(located, protein), np.where(np.isnan(found_at), start, found_at)
    return {name: hits[name] for name in hits.column_names} | {
        "search": search,
        "engine": info.engine,
        "protein": protein,
        "start": start,
        "end": start + numbers(pc.utf8_length(hits["peptide"])) - 1,
        "calc_mass": calc_mass,
        "mass_agrees": pa.array(difference <= TOLERANCE_DA, mask=np.isnan(difference)),
        "q_source": treatment.q_source,
        "is_de_novo": info.de_novo,
        "is_open_search": treatment.is_open_search,
        "engine_scan": hits["scan"],
        "native_id": _native_ids(hits),
    }


def make_psms(
    search: str,
    best: Hits,
    scan: np.ndarray,
    treatment: Treatment,
    plus_one: bool,
    database: ProteinIndex | None,
) -> pa.Table:
    """The PSM table of one search and run, from its best hits and their reconciled scans."""
    # Two entries of a peak list may turn out to be one scan.
    rows = best_rows(best.table, scan)
    table = best.table.take(rows)
    columns = _describe(search, table, best.info, treatment, database) | {"scan": scan[rows]}
    return fill_table(PSM_SCHEMA, len(table), columns | _confidence(table, treatment.q_source, plus_one))


def list_psms(search: str, hits: Hits, thresholds: Thresholds) -> pa.Table:
    """Every hit as the file orders and numbers them. Only each spectrum's best has q-values."""
    table, treatment = hits.table, choose_treatment(hits)
    columns = {name: np.full(len(table), np.nan) for name in ("scan", "q_value", "peptide_q_value")}
    runs, run_of = distinct(table["run"])
    for run in range(len(runs)):
        rows = np.flatnonzero(run_of == run)
        part = table.take(rows)
        columns["scan"][rows] = keys = spectrum_keys(part)
        best = best_rows(part, keys)
        for name, values in _confidence(part.take(best), treatment.q_source, thresholds.plus_one).items():
            columns[name][rows[best]] = values
    described = _describe(search, table, hits.info, treatment, None)
    return fill_table(PSM_SCHEMA, len(table), described | columns)


def fill_from_raw(psms: pa.Table, scan: np.ndarray, rt_seconds: np.ndarray, mz: np.ndarray) -> pa.Table:
    """Take each spectrum's time from the raw file, as engines round it or give that of the peak's apex."""
    places = pc.index_in(psms["scan"], pa.array(scan.astype(np.int64)))
    seconds, precursors = (pa.array(values, from_pandas=True).take(places) for values in (rt_seconds, mz))
    return with_columns(
        psms,
        rt_seconds=pc.coalesce(seconds, psms["rt_seconds"]),
        precursor_mz=pc.coalesce(psms["precursor_mz"], precursors),
    )


def identifications(psms: pa.Table, described: Mapping[str, Any], fdr: float) -> list[dict[str, Any]]:
    """The counts of one search and run, at `fdr` and the usual levels.

    `described` has its search, run, sample, q_source and n_ms2. `n_peptides` counts the sequences of the
    accepted PSMs, and `n_peptides_at_peptide_fdr` those of them that also pass as peptides. `fdr_bound`
    is (decoys + 1) / targets among the accepted, which is far above `fdr` when those are few.
    """
    rows, n_ms2 = [], described["n_ms2"]
    has_peptide_q = psms["peptide_q_value"].null_count < len(psms) or not len(psms)
    for level in sorted({*FDR_LEVELS, fdr}):
        is_accepted = accepted(psms, level)
        is_sure = is_accepted & (numbers(psms["peptide_q_value"]) <= level)
        n_peptides, n_sure = (len(pc.unique(psms["peptide"].filter(keep))) for keep in (is_accepted, is_sure))
        n_decoys = (np.asarray(psms["is_decoy"], dtype=bool) & (numbers(psms["q_value"]) <= level)).sum()
        has_bound = described["q_source"] == "target-decoy" and is_accepted.any()
        counts = {
            "fdr": level,
            "n_psms": int(is_accepted.sum()),
            "n_peptides": n_peptides,
            "fraction_identified": is_accepted.sum() / n_ms2 if n_ms2 else None,
            "n_peptides_at_peptide_fdr": n_sure if has_peptide_q else None,
            "fdr_bound": min(1.0, (n_decoys + 1) / is_accepted.sum()) if has_bound else None,
        }
        rows.append(
            {name: counts[name] if name in counts else described[name] for name in IDENTIFICATION_COLUMNS}
        )
    return rows
