"""Conversions of whole columns that several readers need: scores, masses, protein lists and run names."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.chem.masses import PROTON
from paleopep.lcms.psms.hits import distinct, map_distinct, with_columns
from paleopep.lcms.psms.run_names import run_name

# Judgement: hardly any gradient is longer than ten hours.
MAX_RUN_MINUTES = 600


def from_e_value(values: np.ndarray) -> np.ndarray:
    """-log10, so that higher is better. An e-value that was rounded to zero scores 300."""
    return -np.log10(np.maximum(values, 1e-300)) + 0.0


def mz_of(neutral_mass: np.ndarray, charge: np.ndarray) -> np.ndarray:
    return neutral_mass / np.where(charge == 0, np.nan, np.abs(charge)) + np.sign(charge) * PROTON


def mass_of_ion(mz: np.ndarray, charge: np.ndarray) -> np.ndarray:
    return mz * np.where(charge == 0, np.nan, np.abs(charge)) - charge * PROTON


def run_names(files: pa.Array) -> pa.Array:
    return map_distinct(files, run_name)


def protein_lists(text: pa.Array, separator: str) -> pa.Array:
    """The first word of each part of each cell."""
    parts = pc.split_pattern(text, separator)
    words = pc.list_element(pc.split_pattern(pc.utf8_trim_whitespace(parts.flatten()), " ", max_splits=1), 0)
    keep = np.asarray(pc.not_equal(words, ""))
    offsets = np.concatenate([[0], keep.cumsum()])[parts.offsets.to_numpy()]
    return pa.ListArray.from_arrays(offsets.astype(np.int32), words.filter(keep))


def all_proteins_match(proteins: pa.Array | pa.ChunkedArray, test: Callable[[str], object]) -> np.ndarray:
    """Whether a hit has proteins, and every one matches."""
    lists = proteins.combine_chunks() if isinstance(proteins, pa.ChunkedArray) else proteins
    matches = np.asarray(map_distinct(lists.flatten(), lambda name: bool(test(name)), pa.bool_()))
    rows = pc.list_parent_indices(lists).to_numpy()
    n_proteins = np.bincount(rows, minlength=len(lists))
    return (n_proteins > 0) & (np.bincount(rows[matches], minlength=len(lists)) == n_proteins)


def extract(text: pa.Array, pattern: str) -> pa.Array:
    """What the pattern's one named group matches in each cell; empty where it does not."""
    return pc.struct_field(pc.extract_regex(text, pattern), 0).fill_null("")


def score_lists(text: pa.Array, separator: str, scale: float = 100.0) -> pa.Array:
    """NamedScores for each residue, from 0 to 1."""
    parts = protein_lists(text, separator)
    return pa.ListArray.from_arrays(parts.offsets, pc.divide(parts.flatten().cast(pa.float64()), scale))


def seconds_without_unit(times: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """Times with no unit: as they are if they can only be seconds, else NaN with a warning."""
    if np.isnan(times).all() or np.nanmax(times) > MAX_RUN_MINUTES:
        return times, ()
    return np.full(len(times), np.nan), (
        "Its retention times could be minutes or seconds, and were left empty. The raw file would give them.",
    )


def merge_protein_rows(hits: pa.Table, keys: pa.Array) -> pa.Table:
    """One row for the rows with one key, which repeat a hit under each of its proteins."""
    different, hit = distinct(keys)
    if len(different) == len(hits):
        return hits
    lists = hits["proteins"].combine_chunks()
    names, codes = distinct(lists.flatten())
    owners = hit[pc.list_parent_indices(lists).to_numpy()].astype(np.int64)
    firsts = np.sort(np.unique(owners * len(names) + codes, return_index=True)[1])
    kept = firsts[np.argsort(owners[firsts], kind="stable")]
    offsets = np.concatenate([[0], np.bincount(owners[kept], minlength=len(different)).cumsum()])
    return with_columns(
        hits.take(np.unique(hit, return_index=True)[1]),
        proteins=pa.ListArray.from_arrays(offsets.astype(np.int32), lists.flatten().take(kept)),
        is_decoy=np.bincount(hit, ~np.asarray(hits["is_decoy"], dtype=bool)) == 0,
    )
