"""From the hits of a search to its PSMs: the best hit of each spectrum, with q-values and checked masses."""

from collections import Counter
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
from paleopep.lcms.psms.numbering import KnownSpectra, spectrum_keys
from paleopep.lcms.psms.positions import ProteinIndex

FDR_LEVELS = (0.01, 0.05)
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


def count_hits(hits: pa.Table) -> Counter[str]:
    """What `choose_treatment` decides by. The counts of a file's parts add up to the file's."""
    return Counter(
        hits=len(hits),
        decoys=int(np.asarray(hits["is_decoy"], dtype=bool).sum()),
        with_engine_q=len(hits) - hits["engine_q"].null_count,
        shifted=int((np.abs(numbers(hits["delta_mass"])) > MIN_OPEN_SHIFT_DA).sum()),
    )


def choose_treatment(info: SearchInfo, counts: Counter[str]) -> Treatment:
    """Decide from the `count_hits` of a whole file."""
    if info.de_novo:
        return Treatment("none", False)
    if counts["decoys"] or info.exact_numbering or not counts["hits"]:
        q_source = "target-decoy"
    else:
        q_source = "engine" if counts["with_engine_q"] else "filtered"
    is_shifted = counts["shifted"] > MIN_OPEN_SHARE * counts["hits"]
    return Treatment(q_source, is_shifted if info.open_search is None else info.open_search)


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


def _keyed(key: str, values: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(key, values.cast(pa.string()), "=")


def _native_ids(hits: pa.Table) -> pa.ChunkedArray:
    """How the searched file names each spectrum, as far as the results say."""
    given = pc.struct_field(pc.extract_regex(hits["spectrum_id"], _NATIVE_ID), "id")
    return pc.coalesce(given, _keyed("index", hits["spectrum_index"]), _keyed("scan", hits["scan"]))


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
    table, treatment = hits.table, choose_treatment(hits.info, count_hits(hits.table))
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


def fill_from_raw(psms: pa.Table, raw: KnownSpectra, is_peak_list: bool) -> pa.Table:
    """Take each spectrum's id and time from the raw file. Engines round times, or give that of the apex.

    The spectra of a peak list have titles and no ids, and go by their positions.
    """
    places = pc.index_in(psms["scan"], pa.array(raw.scan.astype(np.int64)))
    seconds, mz = (pa.array(values, from_pandas=True).take(places) for values in (raw.rt_seconds, raw.mz))
    ids = _keyed("index", pa.array(raw.index.astype(np.int64))) if is_peak_list else raw.ids
    return with_columns(
        psms,
        rt_seconds=pc.coalesce(seconds, psms["rt_seconds"]),
        precursor_mz=pc.coalesce(psms["precursor_mz"], mz),
        native_id=ids.take(places),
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
            {name: described[name] for name in ("search", "run", "sample", "q_source", "n_ms2")} | counts
        )
    return rows
