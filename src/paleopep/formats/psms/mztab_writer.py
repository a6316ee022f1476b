"""Writing PSMs as mzTab 1.0 (Griss et al. 2014), the Proteomics Standards Initiative's table of results."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyarrow as pa

from paleopep import __version__
from paleopep.chem.masses import PROTON
from paleopep.formats.common.storage import atomic
from paleopep.lcms.peptides.modifications import CYCLISED, name_of
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.peptides.unimod import records

_COLUMNS = (
    *("sequence", "PSM_ID", "accession", "unique", "database", "database_version", "search_engine"),
    *("search_engine_score[1]", "search_engine_score[2]", "modifications", "retention_time", "charge"),
    *("exp_mass_to_charge", "calc_mass_to_charge", "spectra_ref", "pre", "post", "start", "end"),
    *("opt_global_search", "opt_global_run", "opt_global_cv_MS:1003169_proforma_peptidoform_sequence"),
)
PSM_COLUMNS = (
    *("search", "run", "scan", "peptide", "peptidoform", "charge", "rt_seconds", "precursor_mz", "calc_mass"),
    *("protein", "proteins", "start", "end", "engine", "score", "q_value"),
)
_BREAKS = re.compile(r"[\t\r\n]")


def _text(value: Any) -> str:
    """The format has no quoting and no empty cells."""
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else "null"
    return "null" if value in (None, "") else _BREAKS.sub(" ", str(value))


def _parameter(name: str, value: str = "") -> str:
    return "[, , {}, {}]".format(*(re.sub(r"[,\[\]|\s]+", " ", text) for text in (name, value)))


@cache
def _accession(name: str) -> str:
    return f"UNIMOD:{next(record.accession for record in records() if record.name == name)}"


@lru_cache(maxsize=1 << 16)
def _modifications(peptidoform: str) -> str:
    form, entries = parse(peptidoform), []
    for position, mass in form.modifications:
        name = name_of(mass)
        if name and position == 1:
            name = CYCLISED.get((form.sequence[0], name), name)
        entries.append(f"{position}-{_accession(name) if name else f'CHEMMOD:{mass:+.4f}'}")
    return ",".join(entries)


def _metadata(
    runs: Mapping[str, Path | None], searches: Sequence[Mapping[str, Any]]
) -> Iterator[tuple[str, str]]:
    yield from (("mzTab-version", "1.0.0"), ("mzTab-mode", "Summary"), ("mzTab-type", "Identification"))
    yield "description", "Accepted peptide-spectrum matches, one row for each search and spectrum"
    yield "software[1]", _parameter("paleopep", __version__)
    yield "psm_search_engine_score[1]", "[MS, MS:1001143, PSM-level search engine specific statistic, ]"
    yield "psm_search_engine_score[2]", "[MS, MS:1002354, PSM-level q-value, ]"
    for kind, none in (("fixed", "MS:1002453"), ("variable", "MS:1002454")):
        names = sorted({name for search in searches for name in search[f"{kind}_modifications"]})
        declared = [_parameter(name) for name in names] or [
            f"[MS, {none}, No {kind} modifications searched, ]"
        ]
        yield from ((f"{kind}_mod[{number}]", text) for number, text in enumerate(declared, 1))
    for number, (name, path) in enumerate(runs.items(), 1):
        yield f"ms_run[{number}]-location", path.as_uri() if path else f"file:///{quote(name)}"


def _row(number: int, psm: Mapping[str, Any], run_number: int, engine: str) -> list[Any]:
    charge, proteins = psm["charge"], psm["proteins"] or []
    calculated_mz = psm["calc_mass"] / charge + PROTON if charge and psm["calc_mass"] else None
    spectrum = f"ms_run[{run_number}]:scan={psm['scan']}" if psm["scan"] >= 0 else None
    accession = psm["protein"] or next(iter(proteins), None)
    return [
        *(
            psm["peptide"],
            number,
            accession,
            int(len(proteins) == 1) if proteins else None,
            None,
            None,
            engine,
        ),
        *(psm["score"], psm["q_value"], _modifications(psm["peptidoform"]), psm["rt_seconds"], charge),
        *(psm["precursor_mz"], calculated_mz, spectrum, None, None, psm["start"], psm["end"]),
        *(psm["search"], psm["run"], psm["peptidoform"]),
    ]


def write_mztab(
    path: Path,
    psms: Iterable[pa.Table],
    runs: Mapping[str, Path | None],
    searches: Sequence[Mapping[str, Any]],
) -> None:
    """`runs` gives each run's raw file, if there is one; `searches` gives their modifications."""
    run_numbers, engine = {name: number for number, name in enumerate(runs, 1)}, cache(_parameter)
    rows = (psm for table in psms for batch in table.to_batches(10_000) for psm in batch.to_pylist())
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as stream:
        stream.writelines(f"MTD\t{key}\t{value}\n" for key, value in _metadata(runs, searches))
        stream.write("\t".join(["\nPSH", *_COLUMNS]) + "\n")
        for number, psm in enumerate(rows, 1):
            cells = _row(number, psm, run_numbers[psm["run"]], engine(psm["engine"]))
            stream.write("\t".join(["PSM", *map(_text, cells)]) + "\n")
