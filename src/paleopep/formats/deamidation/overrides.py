"""The table of overrides that the report's viewer saves, and that a user may also type."""

from dataclasses import replace
from pathlib import Path

from paleopep.formats.common.tables import TableRow, read_table
from paleopep.lcms.deamidation.forms import amides
from paleopep.lcms.deamidation.overrides import DECISIONS, Override
from paleopep.lcms.deamidation.refit import Interferer
from paleopep.lcms.peptides.proforma import write

# Version 2 added refits and interfering peptides. Rows that use neither are still saved as version 1.
FORMAT_VERSION = 2
FILE_NAME = "deamidation_overrides.tsv"
_ION = ("run", "peptidoform", "charge")
_BOUNDS = ("n_deamidations", "start_seconds", "end_seconds")
_INTERFERER = ("interferer_mz", "interferer_charge")
_OPTIONAL = ("decision", *_BOUNDS, "refit", *_INTERFERER)
COLUMNS = ("format_version", *_ION, *_OPTIONAL)
_YES, _NO = ("true", "yes", "1"), ("false", "no", "0")
MAX_INTERFERER_MZ, MAX_INTERFERER_CHARGE = 10_000, 10


def _charge(row: TableRow, column: str) -> int:
    return replace(row, cells={column: row[column].removesuffix("+")}).integer(column)


def _bounds(row: TableRow) -> tuple[tuple[int, float, float], ...]:
    if all(map(row.is_missing, _BOUNDS)):
        return ()
    form, start, end = row.integer(_BOUNDS[0]), row.number(_BOUNDS[1]), row.number(_BOUNDS[2])
    if form < 0 or start < 0:
        raise row.error("n_deamidations and start_seconds cannot be negative.")
    if end < start:
        raise row.error(f"end_seconds {end:g} is before start_seconds {start:g}.")
    return ((form, start, end),)


def _interferers(row: TableRow) -> tuple[Interferer, ...]:
    if all(map(row.is_missing, _INTERFERER)):
        return ()
    mz, charge = row.number(_INTERFERER[0]), _charge(row, _INTERFERER[1])
    if not (0 < mz <= MAX_INTERFERER_MZ and 0 < charge <= MAX_INTERFERER_CHARGE):
        raise row.error(
            f"an interfering peptide needs an m/z above 0 and up to {MAX_INTERFERER_MZ:,}, "
            f"and a charge from 1 to {MAX_INTERFERER_CHARGE}."
        )
    return ((mz, charge),)


def _is_refit(row: TableRow) -> bool:
    if not row.is_missing("refit") and row["refit"].lower() not in (*_YES, *_NO):
        raise row.error(f"refit '{row['refit']}' should be true, false or empty.")
    return row["refit"].lower() in _YES


def _override(row: TableRow) -> Override:
    if not row.is_missing("format_version") and row.integer("format_version") > FORMAT_VERSION:
        raise row.error("it was saved by a newer paleopep; upgrade to read it.")
    try:
        intact = amides(row.text("peptidoform")).intact
    except ValueError as error:
        raise row.error(f"{error}; write it as the report does, such as YIC[Carbamidomethyl]DNQK.") from None
    decision = "" if row.is_missing("decision") else row["decision"].lower()
    if decision not in ("", *DECISIONS):
        raise row.error(f"decision '{row['decision']}' should be {', '.join(DECISIONS)} or empty.")
    bounds, interferers = _bounds(row), _interferers(row)
    refit = _is_refit(row) or bool(interferers)
    if not (decision or bounds or refit):
        raise row.error("it gives neither a decision, nor bounds, nor a refit.")
    peptidoform = write(intact.sequence, intact.modifications)
    return Override(
        row.text("run"), peptidoform, _charge(row, "charge"), decision, bounds, refit, interferers
    )


def _merged(old: Override, new: Override, row: TableRow) -> Override:
    if new.decision and old.decision not in ("", new.decision):
        raise row.error(f"an earlier row says '{old.decision}' for the same ion.")
    bounds = tuple(sorted({*old.bounds, *new.bounds}))
    if len({form for form, _, _ in bounds}) < len(bounds):
        raise row.error("an earlier row gives other bounds for the same form of this ion.")
    interferers = tuple(dict.fromkeys([*old.interferers, *new.interferers]))
    return Override(*new.ion, new.decision or old.decision, bounds, old.refit or new.refit, interferers)


def read_overrides(path: Path) -> list[Override]:
    """An ion has a row for each form with new bounds and each interfering peptide, or else a single row."""
    table = read_table(path, _ION, ("format_version", *_OPTIONAL), {"peptidoform": ["peptide"]})
    merged: dict[tuple[str, str, int], Override] = {}
    for row in table:
        new = _override(row)
        merged[new.ion] = _merged(merged.get(new.ion, new), new, row)
    return list(merged.values())
