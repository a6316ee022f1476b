"""Draw the best MS/MS spectrum of every peptide that the report lists: inside the page, or beside it."""

import csv
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from paleopep.formats.common.storage import read_json, spreadsheet_text, write_text
from paleopep.formats.stored.psm_runs import PsmRuns
from paleopep.formats.stored.runs import read_scans
from paleopep.lcms.annotation import annotate, find_scans, psm_order
from paleopep.lcms.fdr import accepted
from paleopep.lcms.peptides.proforma import parse
from paleopep.report.lcms.spectra import SpectrumPack, listed_peptides
from paleopep.report.lcms.spectrum_svg import spectrum_svg
from paleopep.report.page import draw_findings
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

_COLUMNS = (
    "run",
    "scan",
    "peptide",
    "peptidoform",
    "charge",
    "score",
    "q_value",
    "q_source",
    "is_decoy",
    "is_open_search",
)


def _chosen_spectra(table: Path, wanted: Mapping[str, Collection[str]]) -> set[tuple[str, int, str]]:
    """The run (as its cell is written), scan and peptidoform of each wanted peptide's best spectrum."""
    by_cell = {spreadsheet_text(sample): peptides for sample, peptides in wanted.items()}
    with table.open(encoding="utf-8", newline="") as stream:
        rows = csv.DictReader(stream, delimiter="\t")
        return {
            (row["run"], int(row["scan"]), row["peptidoform"])
            for row in rows
            if row["peptide"] in by_cell.get(row["sample"], ()) and row["scan"]
        }


def _best_psms(psms: pa.Table, chosen: Collection[tuple[str, int, str]], fdr: float) -> list[dict[str, Any]]:
    """For each peptide the PSM that is `chosen`, or failing that the surest accepted one."""
    candidates = []
    for psm, is_accepted in zip(psms.to_pylist(), accepted(psms, fdr), strict=True):
        is_chosen = (spreadsheet_text(psm["run"]), psm["scan"], psm["peptidoform"]) in chosen
        if is_chosen or is_accepted:
            candidates.append((not is_chosen, psm_order(psm), psm))
    best: dict[str, dict[str, Any]] = {}
    for *_, psm in sorted(candidates, key=lambda candidate: candidate[:2]):
        best.setdefault(psm["peptide"], psm)
    return list(best.values())


def _drawings(run: str, scans: Path, psms: list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    found = find_scans(read_scans(scans, ms_level=2), {psm["scan"] for psm in psms}) if psms else {}
    for psm in psms:
        if psm["scan"] in found:
            scan, tolerance = found[psm["scan"]]
            yield (
                psm["peptide"],
                spectrum_svg(annotate(scan, parse(psm["peptidoform"]), psm["charge"], tolerance), run),
            )


def run(job: Job, *, drawn_by: list[str], fdr: float, raw_runs: dict[str, str]) -> None:
    """`drawn_by` is as for the report. `raw_runs` holds the names of the runs with a file, by id."""
    wanted = listed_peptides(draw_findings(drawn_by, job.inputs("findings")))
    chosen = _chosen_spectra(job.input("peptides"), wanted)
    scans = {raw_runs[run_id]: path for run_id, path in job.listed("runs", "scans").items()}
    runs_of = defaultdict(set)
    for search in read_json(job.input("described")):
        if search["run"] in scans and search["sample"] in wanted:
            runs_of[search["sample"]].add(search["run"])
    table, pack = PsmRuns(job.input("psms")), SpectrumPack(job.output("folder"))
    for sample, runs in sorted(runs_of.items()):
        psms = table.read(runs, _COLUMNS)
        best = _best_psms(psms.filter(pc.is_in(psms["peptide"], pa.array(list(wanted[sample])))), chosen, fdr)
        drawings: dict[str, str] = {}
        for name in sorted(runs):
            drawings |= dict(_drawings(name, scans[name], [psm for psm in best if psm["run"] == name]))
        if drawings:
            pack.add(sample, drawings)
    write_text(job.output("script"), pack.script())


if __name__ == "__main__":
    run_script(run)
