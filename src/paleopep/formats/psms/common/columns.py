"""Conversions of whole columns that several readers need: scores, masses, protein lists and run names."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.chem.masses import PROTON
from paleopep.lcms.psms.hits import map_distinct
from paleopep.lcms.psms.run_names import run_name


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


def extract(text: pa.Array, pattern: str) -> pa.Array:
    """What the pattern's one named group matches in each cell; empty where it does not."""
    return pc.struct_field(pc.extract_regex(text, pattern), 0).fill_null("")


def score_lists(text: pa.Array, separator: str, scale: float = 100.0) -> pa.Array:
    """NamedScores for each residue, from 0 to 1."""
    parts = protein_lists(text, separator)
    return pa.ListArray.from_arrays(parts.offsets, pc.divide(parts.flatten().cast(pa.float64()), scale))
