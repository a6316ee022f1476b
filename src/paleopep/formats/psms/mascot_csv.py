"""Mascot's CSV export, which repeats a hit under each of its proteins."""

import re
from collections.abc import Iterable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.errors import UserError
from paleopep.formats.common.numbers import parse_ungrouped
from paleopep.formats.psms.common.cells import read_cells
from paleopep.formats.psms.common.columns import extract
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide, by_name
from paleopep.formats.psms.common.results_file import ResultsFile, split_line
from paleopep.formats.psms.mascot_dat import place_modifications, title_seconds
from paleopep.lcms.psms.hits import Hits, SearchInfo, distinct, map_distinct
from paleopep.lcms.psms.run_names import run_name

_REQUIRED = {"peptide": "pep_seq", "query": "pep_query", "score": "pep_score"}
_OPTIONAL = {
    "protein": "prot_acc",
    "rank": "pep_rank",
    "mz": "pep_exp_mz",
    "charge": "pep_exp_z",
    "mass": "pep_calc_mr",
    "delta": "pep_delta",
    "start": "pep_start",
    "names": "pep_var_mod",
    "codes": "pep_var_mod_pos",
    "title": "pep_scan_title",
    "scan": "Scan number range",
    "seconds": "Retention time range",
}
_SITES = re.compile(r"\(([^()]*)\)$")


def _preamble(source: ResultsFile) -> tuple[dict[str, str], dict[str, dict[int, tuple[str, float]]]]:
    """The settings, and the "Fixed" and "Variable" modifications as (name, mass) by their numbers."""
    settings, modifications, section = {}, dict[str, dict[int, tuple[str, float]]](), ""
    for line in source.preamble:
        key, value, mass, *_ = [*split_line(line, source.delimiter), "", "", ""]
        if value.startswith("-----"):
            section = key
        elif section.endswith("modifications") and key.isdigit():
            modifications.setdefault(section.split()[0], {})[int(key)] = (value, parse_ungrouped(mass))
        else:
            settings[key] = value
    return settings, modifications


def _fixed_sites(modifications: Iterable[tuple[str, float]]) -> dict[str, float]:
    fixed = {}
    for name, mass in modifications:
        sites = match[1] if (match := _SITES.search(name)) else ""
        if sites in ("N-term", "C-term"):
            fixed[sites] = mass
        elif sites.isalpha():
            fixed |= dict.fromkeys(sites, mass)
    return fixed


def _parse(
    variable: dict[int, float], fixed: dict[str, float], peptide: str, codes: str, names: str, mass: str
) -> ParsedPeptide:
    if names and not codes:
        raise ValueError("it does not say where its modifications are; export it with their positions")
    # An error-tolerant search marks its one extra modification X, and names it last.
    extra = by_name(re.sub(r"\s*\[[^\]]*\]$", "", names.rpartition("; ")[2])) if "X" in codes else 0.0
    return peptide, place_modifications(peptide, codes.replace(".", ""), variable, fixed, float(mass), extra)


def read(source: ResultsFile) -> Hits:
    settings, modifications = _preamble(source)
    cells = read_cells(source, _REQUIRED, _OPTIONAL)
    cells = cells.where(cells.filled("peptide"))
    if "codes" not in cells and modifications.get("Variable"):
        raise UserError(f"{source.path} has no column 'pep_var_mod_pos'; export it again with that column.")
    mass, query = cells.number("mass"), cells.integer("query")
    variable = {number: mass for number, (_, mass) in modifications.get("Variable", {}).items()}
    parse = partial(_parse, variable, _fixed_sites(modifications.get("Fixed", {}).values()))
    columns = [
        cells.text("peptide"),
        cells.text("codes"),
        cells.text("names"),
        pa.array(mass).cast(pa.string()),
    ]
    peptides = cells.peptides(parse, columns, mass)
    # A protein may be named only in its first row, and "2::" says which database it is from.
    named = pc.replace_substring_regex(cells.text("protein"), r"^\d+::", "")
    is_assigned = cells.filled("protein") | cells.filled("start")
    named = pc.if_else(
        is_assigned, pc.fill_null_forward(pc.if_else(cells.filled("protein"), named, None)), None
    )
    keys, hit = distinct(pc.binary_join_element_wise(cells.text("query"), peptides["peptidoform"], " "))
    proteins: list[dict[str, None]] = [{} for _ in keys]
    for index, accession in zip(hit, named.to_pylist(), strict=True):
        proteins[index] |= {accession: None} if accession else {}
    first_row = np.unique(hit, return_index=True)[1][hit]
    seconds = cells.number("seconds", extract(cells.text("seconds"), r"^(?P<first>[\d.]*)"))
    from_title = np.asarray(map_distinct(cells.text("title"), title_seconds, pa.float64()))
    table = cells.hit_table(
        **peptides,
        run=run_name(settings.get("Peak list data path", "")),
        scan=cells.integer("scan", extract(cells.text("scan"), r"^(?P<first>\d*)")),
        spectrum_id=cells.text("title"),
        query=query,
        rank=cells.integer("rank"),
        charge=cells.integer("charge"),
        rt_seconds=np.where(np.isnan(seconds), from_title, seconds),
        precursor_mz=cells.number("mz"),
        proteins=pa.array([list(names) for names in proteins], pa.list_(pa.string())).take(hit),
        start=cells.integer("start")[first_row],
        score=cells.number("score"),
        engine_mass=mass,
        delta_mass=cells.number("delta"),
    )
    info = SearchInfo(
        "Mascot CSV",
        "Mascot",
        "ion score",
        settings.get("Mascot version", ""),
        enzyme=settings.get("Enzyme", ""),
        fixed_modifications=tuple(name for name, _ in modifications.get("Fixed", {}).values()),
        variable_modifications=tuple(name for name, _ in modifications.get("Variable", {}).values()),
        notes=cells.notes,
    )
    return Hits(table, info)
