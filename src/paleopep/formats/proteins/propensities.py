"""A user's table of amyloid propensity: a scale of the amino acids, or values along proteins."""

from dataclasses import dataclass, field
from pathlib import Path

from paleopep.chem.masses import RESIDUE_MASSES
from paleopep.errors import UserError
from paleopep.formats.common.tables import Table, read_table

_ALIASES = {
    "propensity": ["value", "score"],
    "residue": ["amino acid", "aa"],
    "protein": ["accession"],
    "position": ["pos"],
}


@dataclass(frozen=True)
class Propensities:
    """One of the two is filled. `by_position` maps a protein's name to {position: (residue or "", value)}."""

    scale: dict[str, float] = field(default_factory=dict)
    by_position: dict[str, dict[int, tuple[str, float]]] = field(default_factory=dict)


def _scale(table: Table) -> dict[str, float]:
    scale: dict[str, float] = {}
    for row in table:
        residue = row.text("residue").upper()
        if residue not in RESIDUE_MASSES:
            raise row.error(f"'{row['residue']}' is not the one-letter code of an amino acid.")
        if residue in scale:
            raise row.error(f"{residue} is listed twice; values along a protein need protein and position.")
        scale[residue] = row.number("propensity")
    if missing := sorted(RESIDUE_MASSES.keys() - scale.keys()):
        raise UserError(f"{table.path}: the scale lacks {', '.join(missing)}.")
    return scale


def _by_position(table: Table) -> dict[str, dict[int, tuple[str, float]]]:
    proteins: dict[str, dict[int, tuple[str, float]]] = {}
    for row in table:
        values, position = proteins.setdefault(row.text("protein"), {}), row.integer("position")
        if position < 1:
            raise row.error("positions count from 1.")
        if position in values:
            raise row.error(f"position {position} of {row['protein']} is listed twice.")
        if not row.is_missing("propensity"):
            values[position] = (row["residue"].upper(), row.number("propensity"))
    if not any(proteins.values()):
        raise UserError(f"{table.path} holds no propensity.")
    return proteins


def read_propensities(path: Path) -> Propensities:
    """Columns residue and propensity; or protein, position, propensity and optionally residue."""
    table = read_table(path, ["propensity"], ["residue", "protein", "position"], _ALIASES)
    if {"protein", "position"} <= set(table.columns):
        return Propensities(by_position=_by_position(table))
    if "residue" in table.columns and "position" not in table.columns:
        return Propensities(scale=_scale(table))
    raise UserError(f"{path} needs the columns residue and propensity, or protein, position and propensity.")
