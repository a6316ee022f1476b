"""A sample's rows of the tables that describe its collagen. docs/outputs.md explains the fields."""

from typing import NamedTuple


class ChainRow(NamedTuple):
    chain: str
    n_spectra: int
    n_covered: int
    coverage: float
    share_certain: float | None
    n_conflicting: int
    n_unchecked: int
    sequence: str


class StretchRow(NamedTuple):
    chain: str
    start: int
    end: int
    sequence: str
    n_spectra: int
    is_checked: bool
    engine_peptide: str


class ResidueRow(NamedTuple):
    chain: str
    position: int
    helix_position: int | None
    residue: str
    status: str
    n_spectra: int


class HydroxylationRow(NamedTuple):
    chain: str
    position: int
    helix_position: int | None
    residue: str
    n_spectra: int
    n_hydroxylated: int
    fraction: float
    is_checked: bool


class SubstitutionRow(NamedTuple):
    taxon: str
    chain: str
    position: int
    helix_position: int | None
    known: str
    observed: str
    status: str
    n_spectra: int
    is_new: bool


class RelativeRow(NamedTuple):
    rank: int | None
    taxon: str
    common_name: str
    family: str
    n_compared: int
    n_differences: int
