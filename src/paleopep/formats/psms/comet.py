"""Comet's text output."""

import re
from functools import lru_cache

from paleopep.formats.psms.common.cells import read_cells
from paleopep.formats.psms.common.columns import from_e_value, mz_of, protein_lists
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide, split_inline
from paleopep.formats.psms.common.results_file import ResultsFile, split_line
from paleopep.lcms.psms.hits import Hits, SearchInfo
from paleopep.lcms.psms.run_names import run_name

_REQUIRED = {"peptide": "plain_peptide", "scan": "scan", "expect": "e-value", "protein": "protein"}
_OPTIONAL = {
    "rank": "num",
    "charge": "charge",
    "observed": "exp_neutral_mass",
    "mass": "calc_neutral_mass",
    "modifications": "modifications",
    "inline": ("modified_peptide", "peptide"),
    "seconds": "retention_time_sec",
}
_MODIFICATION = re.compile(r"(\d+)_[A-Za-z]_([+-]?\d+\.?\d*)(?:_([nNcC]))?")


@lru_cache(maxsize=1 << 16)
def _listed(text: str, length: int) -> list[tuple[int, float]]:
    """From "1_V_42.010565_n,3_S_57.021464": position, static or variable, mass, and perhaps a terminus."""
    if _MODIFICATION.sub("", text).strip(",- "):
        raise ValueError(f"the modifications '{text}' are not written as Comet writes them")
    return [
        (int(position) if not end else 0 if end in "nN" else length + 1, float(mass))
        for position, mass, end in _MODIFICATION.findall(text)
    ]


def _parse_listed(peptide: str, modifications: str) -> ParsedPeptide:
    return peptide, _listed(modifications, len(peptide))


def _parse_inline(flanked: str) -> ParsedPeptide:
    return split_inline(flanked[2:-2])


def read(source: ResultsFile) -> Hits:
    cells = read_cells(source, _REQUIRED, _OPTIONAL)
    mass, observed, charge = cells.number("mass"), cells.number("observed"), cells.integer("charge")
    if "modifications" in cells or "inline" not in cells:
        peptides = cells.peptides(_parse_listed, [cells.text("peptide"), cells.text("modifications")], mass)
    else:
        peptides = cells.peptides(_parse_inline, [cells.text("inline")], mass)
    first_line = next((line for line in source.preamble if "CometVersion" in line), "")
    version, run, *_ = [*split_line(first_line, source.delimiter), "", ""]
    table = cells.hit_table(
        **peptides,
        run=run_name(run),
        scan=cells.integer("scan"),
        rank=cells.integer("rank"),
        charge=charge,
        rt_seconds=cells.number("seconds"),
        precursor_mz=mz_of(observed, charge),
        proteins=protein_lists(cells.text("protein"), ","),
        score=from_e_value(cells.number("expect")),
        engine_mass=mass,
        delta_mass=observed - mass,
    )
    version = version.removeprefix("CometVersion").strip()
    return Hits(table, SearchInfo("Comet txt", "Comet", "expect (-log10)", version, notes=cells.notes))
