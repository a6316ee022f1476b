"""The table of overrides that the report's viewer saves, and that a user may also type."""

from dataclasses import replace
from pathlib import Path

from paleopep.formats.common.tables import TableRow, read_table
from paleopep.lcms.deamidation.forms import amides
from paleopep.lcms.deamidation.overrides import DECISIONS, Override
from paleopep.lcms.peptides.proforma import write

FORMAT_VERSION = 1
FILE_NAME = "deamidation_overrides.tsv"
_ION = ("run", "peptidoform", "charge")
_BOUNDS = ("n_deamidations", "start_seconds", "end_seconds")
COLUMNS = ("format_version", *_ION, "decision", *_BOUNDS)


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
    bounds = []
    if not all(map(row.is_missing, _BOUNDS)):
        form, start, end = row.integer(_BOUNDS[0]), row.number(_BOUNDS[1]), row.number(_BOUNDS[2])
        if form < 0 or start < 0:
            raise row.error("n_deamidations and start_seconds cannot be negative.")
        if end < start:
            raise row.error(f"end_seconds {end:g} is before start_seconds {start:g}.")
        bounds.append((form, start, end))
    elif not decision:
        raise row.error("it gives neither a decision nor bounds.")
    peptidoform = write(intact.sequence, intact.modifications)
    charge = replace(row, cells={"charge": row["charge"].removesuffix("+")}).integer("charge")
    return Override(row.text("run"), peptidoform, charge, decision, tuple(bounds))


def read_overrides(path: Path) -> list[Override]:
    """An ion has a row for each form whose bounds were moved, or one row with only a decision."""
    table = read_table(path, _ION, ("format_version", "decision", *_BOUNDS), {"peptidoform": ["peptide"]})
    merged: dict[tuple[str, str, int], Override] = {}
    for row in table:
        new = _override(row)
        old = merged.get(new.ion, replace(new, bounds=()))
        if new.decision and old.decision not in ("", new.decision):
            raise row.error(f"an earlier row says '{old.decision}' for the same ion.")
        bounds = sorted({*old.bounds, *new.bounds})
        if len({form for form, _, _ in bounds}) < len(bounds):
            raise row.error("an earlier row gives other bounds for the same form of this ion.")
        merged[new.ion] = replace(new, decision=new.decision or old.decision, bounds=tuple(bounds))
    return list(merged.values())
