"""What the formats that any engine may write say of the engine and its settings."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from paleopep.lcms.psms.hits import numbers
from paleopep.lcms.psms.mass_check import TOLERANCE_DA, add_fixed, calculated_masses

# Some formats give the mass of a modified terminus with its H or OH.
TERMINUS_MASSES = {"N-term": 1.007825, "C-term": 17.002740}
_ENGINES = (
    "Mascot",
    "Comet",
    "MS-GF+",
    "MSFragger",
    "X!Tandem",
    "OMSSA",
    "MyriMatch",
    "MetaMorpheus",
    "MS Amanda",
    "PEAKS",
    "SEQUEST",
)


def _letters(name: str) -> str:
    return re.sub("[^a-z]", "", name.lower())


def engine_name(given: str) -> str:
    """One spelling for an engine, so that its results group together whatever their format."""
    return next((name for name in _ENGINES if _letters(given).startswith(_letters(name))), given or "unknown")


def add_declared_fixed(hits: pa.Table, fixed: Mapping[str, float]) -> pa.Table:
    """Add the declared fixed modifications, which some writers leave out, if the masses allow."""

    def n_wrong(table: pa.Table) -> int:
        return int((np.abs(numbers(table["engine_mass"]) - calculated_masses(table)) > TOLERANCE_DA).sum())

    before = n_wrong(hits)
    if not before and not hits["engine_mass"].null_count:
        return hits
    completed = add_fixed(hits, fixed)
    return completed if n_wrong(completed) <= before else hits
