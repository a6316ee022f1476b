"""What is done to the hits of every format: decoys, scan numbers, ranks and what can be derived."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.formats.psms.common.columns import extract, mass_of_ion, run_names
from paleopep.lcms.peptides.contaminants import is_contaminant
from paleopep.lcms.psms.hits import Hits, distinct, map_distinct, numbers, with_columns
from paleopep.lcms.psms.mass_check import calculated_masses
from paleopep.lcms.psms.numbering import spectrum_keys

DECOY_PREFIXES = (
    *("DECOY_", "decoy_", "Decoy_", "rev_", "REV_", "Rev_", "reverse_", "Reverse_", "REVERSE_"),
    *("XXX_", "Rnd", "Random_", "###REV###", "###RND###", "#DECOY#"),
)
_NATIVE_SCAN = r"(?:^| )(?:scan|spectrum|scanId)=(?P<scan>\d{1,15})\b"
# The title that most converters give a spectrum: run.first scan.last scan.charge.
_DOTTED = r"^(?P<run>.+?)\.(?P<scan>\d{1,15})\.\d+\.\d*(?:\.\d+)?(?:\.dta)?(?: .*)?$"
_TITLE_SCANS = (r"(?i)\bscans?(?: number)?[=: ]+(?P<scan>\d{1,15})\b", r"^(?P<scan>\d{1,15})$")


def _all_match(proteins: pa.ChunkedArray, test: Callable[[str], object]) -> np.ndarray:
    """Whether a hit has proteins, and every one matches."""
    lists = proteins.combine_chunks()
    matches = np.asarray(map_distinct(lists.flatten(), lambda name: bool(test(name)), pa.bool_()))
    rows = pc.list_parent_indices(lists).to_numpy()
    n_proteins = np.bincount(rows, minlength=len(lists))
    return (n_proteins > 0) & (np.bincount(rows[matches], minlength=len(lists)) == n_proteins)


def _whole_numbers(text: pa.Array) -> pa.Array:
    return pc.if_else(pc.equal(text, ""), None, text).cast(pa.int64())


def _name_spectra(table: pa.Table) -> pa.Table:
    """Take scans and runs from the spectra's ids and titles.

    The number in a native id beats the engine's, which may be a position in the file.
    """
    ids = table["spectrum_id"].combine_chunks().fill_null("")
    if not pc.any(pc.not_equal(ids, "")).as_py():
        return with_columns(table, spectrum_id=None)
    scan, run = table["scan"], table["run"]
    if pc.any(pc.match_substring(ids, "=")).as_py():
        scan = pc.coalesce(_whole_numbers(extract(ids, _NATIVE_SCAN)), scan)
    dotted = pc.extract_regex(ids, _DOTTED)
    scan = pc.coalesce(scan, _whole_numbers(pc.struct_field(dotted, "scan")))
    for pattern in _TITLE_SCANS:
        scan = pc.coalesce(scan, _whole_numbers(extract(ids, pattern))) if scan.null_count else scan
    if not dotted.null_count:
        titled, files = run_names(pc.struct_field(dotted, "run")), distinct(run)[0]
        # Several runs in the titles of one file mean that their peak lists were merged.
        if files == [""] or (len(files) == 1 and len(pc.unique(titled)) > 1):
            run = titled
    return with_columns(table, scan=scan, run=run, spectrum_id=pc.if_else(pc.equal(ids, ""), None, ids))


def _drop_ambiguous_scans(table: pa.Table) -> pa.Table:
    """A merged peak list may hold one scan number for unrelated precursors; then it tells nothing."""
    if table["spectrum_index"].null_count and table["query"].null_count:
        return table
    spans = table.filter(pc.is_valid(table["scan"])).group_by(["run", "scan"], use_threads=False)
    spans = spans.aggregate([("precursor_mz", "min"), ("precursor_mz", "max")])
    is_shared = numbers(spans["precursor_mz_max"]) - numbers(spans["precursor_mz_min"]) > 10
    return with_columns(table, scan=None) if is_shared.any() else table


def _ranks(table: pa.Table) -> np.ndarray:
    """The engine's ranks counted from 1, or else ranks by score within each spectrum."""
    given = numbers(table["rank"])
    if not np.isnan(given).any():
        return given + (given.min(initial=1) == 0)
    keys, runs = spectrum_keys(table), distinct(table["run"])[1]
    order = np.lexsort((-numbers(table["score"]), keys, runs))
    is_first = np.concatenate([[True], (np.diff(keys[order]) != 0) | (np.diff(runs[order]) != 0)])
    place, ranks = np.arange(len(order)), np.empty(len(order))
    ranks[order] = place - np.maximum.accumulate(place * is_first) + 1
    return ranks


def complete(hits: Hits, decoy_prefixes: Sequence[str]) -> pa.Table:
    table = _drop_ambiguous_scans(_name_spectra(hits.table))
    # PeptideShaker marks a decoy after its accession.
    decoy = "|".join([*(f"^{re.escape(prefix)}" for prefix in decoy_prefixes), r"_REVERSED(?:\||$)"])
    delta_mass = numbers(table["delta_mass"])
    if table["engine_mass"].null_count and not hits.info.de_novo:
        observed = mass_of_ion(numbers(table["precursor_mz"]), numbers(table["charge"]))
        delta_mass = np.where(np.isnan(delta_mass), observed - calculated_masses(table), delta_mass)
    scores = table["residue_scores"]
    fits = pc.equal(pc.list_value_length(scores), pc.utf8_length(table["peptide"]))
    return with_columns(
        table,
        rank=_ranks(table),
        proteins=pc.coalesce(table["proteins"], pa.scalar([], table["proteins"].type)),
        end=numbers(table["start"]) + numbers(pc.utf8_length(table["peptide"])) - 1,
        is_decoy=np.asarray(table["is_decoy"]) | _all_match(table["proteins"], re.compile(decoy).search),
        is_contaminant=np.asarray(table["is_contaminant"])
        | _all_match(table["proteins"], lambda name: is_contaminant(name, "")),
        delta_mass=delta_mass,
        residue_scores=pc.if_else(fits, scores, None) if scores.null_count < len(scores) else None,
    )
