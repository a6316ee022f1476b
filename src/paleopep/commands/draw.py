"""Draw one MS/MS spectrum as SVG, with its fragment ions labelled, the sequence with its cleavages, and
the mass errors. Give a results folder and a scan to draw a PSM, or a run's file and a peptide of your own."""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.numbers import number_or_nan
from paleopep.formats.common.storage import read_json, write_text
from paleopep.formats.common.tables import read_table
from paleopep.formats.runs.runs import read_run
from paleopep.formats.stored.psm_runs import PsmRuns
from paleopep.formats.stored.runs import read_scans
from paleopep.lcms.annotation import N_PEAKS, annotate, find_scans, psm_order
from paleopep.lcms.peptides.proforma import Peptidoform, parse
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.search_settings import Tolerance
from paleopep.planning.keys import safe_names
from paleopep.report.lcms.spectrum_svg import spectrum_svg
from paleopep.wording import counted, listed

_COLUMNS = ("search", "scan", "peptidoform", "charge", "q_value", "score", "is_open_search", "is_decoy")
_MIN_MZ_SPAN = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", type=Path, metavar="SOURCE", help="a results folder, or an LC-MS/MS run's file"
    )
    parser.add_argument("--scan", type=int, required=True, help="the spectrum's number, as in the tables")
    parser.add_argument(
        "--run", dest="run_name", metavar="RUN", help="the run's name, if the results hold several"
    )
    parser.add_argument("--search", help="take the PSM of this search, and not the surest")
    parser.add_argument(
        "--peptide", help="label this peptide's ions instead, such as 'YIC[Carbamidomethyl]DN[+0.984]K'"
    )
    parser.add_argument("--charge", type=int, help="the precursor's charge, if not the PSM's or the file's")
    parser.add_argument("--tolerance", help="such as 20ppm or 0.5Da; by default it suits the analyser")
    parser.add_argument("--mz", type=float, nargs=2, metavar=("FROM", "TO"), help="draw only this range")
    parser.add_argument(
        "--peaks", type=int, default=N_PEAKS, help="use so many of the tallest peaks (%(default)s)"
    )
    parser.add_argument("--out", type=Path, metavar="SVG", help="a new file; by default RUN-SCAN.svg")


def _tolerance(text: str) -> Tolerance:
    words = text.strip().lower()
    value = number_or_nan(words.removesuffix("ppm").removesuffix("da").strip())
    if not words.endswith(("ppm", "da")) or not 0 < value < math.inf:
        raise UserError(f"--tolerance '{text}' should be a number and its unit, such as 20ppm or 0.5Da.")
    return Tolerance(value, "ppm" if words.endswith("ppm") else "Da")


def _peptidoform(text: str) -> Peptidoform:
    try:
        form = parse(text)
    except ValueError as error:
        raise UserError(f"{error}; write it as the tables do, such as YIC[Carbamidomethyl]DNQK.") from None
    if not math.isfinite(form.mass):
        raise UserError(f"'{text}' has a residue of unknown mass, so its ions cannot be calculated.")
    return form


def _run_in_results(folder: Path, wanted: str | None) -> tuple[str, Iterator[Scan]]:
    """A run's name and its scans: from the results' own copy, or from its file if that is gone."""
    table = folder / "lcms/runs.tsv"
    if not table.is_file():
        raise UserError(
            f"{folder} has no lcms/runs.tsv, so it holds no results from LC-MS/MS runs with a file."
        )
    files = {row.text("run"): Path(row.text("file")) for row in read_table(table, ("run", "file"))}
    name = next(iter(files)) if wanted is None and len(files) == 1 else wanted
    if name is None or name not in files:
        opening = "Name a run with --run" if name is None else f"There is no run '{name}' with a file"
        raise UserError(f"{opening}; {table} has {listed(files, 10)}.")
    for facts in folder.glob("work/runs/*.facts.json"):
        copy = facts.with_name(facts.name.replace(".facts.json", ".parquet"))
        if (own := read_json(facts))["run"] == name and Path(own["file"]) == files[name] and copy.is_file():
            return name, read_scans(copy, ms_level=2)
    return name, read_run(folder / files[name])


def _psm(folder: Path, run: str, scan: int, search: str | None) -> dict[str, Any]:
    table = folder / "lcms/psms.parquet"
    rows = PsmRuns(table).read([run], _COLUMNS).to_pylist() if table.is_file() else []
    psms = [psm for psm in rows if psm["scan"] == scan]
    if not psms:
        raise UserError(f"No search matched scan {scan} of {run}; give a peptide to try with --peptide.")
    chosen = [psm for psm in psms if search in (None, psm["search"])]
    if not chosen:
        searches = listed(psm["search"] for psm in psms)
        raise UserError(f"Scan {scan} of {run} has no PSM from '{search}', only from {searches}.")
    return min(chosen, key=psm_order)


def _check(arguments: argparse.Namespace) -> None:
    if not arguments.source.exists():
        raise UserError(f"{arguments.source} does not exist.")
    if not arguments.source.is_dir() and not arguments.peptide:
        raise UserError("A run's file holds no PSMs; give the peptide with --peptide, or a results folder.")
    if arguments.peaks < 1 or (arguments.charge is not None and arguments.charge < 1):
        raise UserError("--peaks and --charge must be at least 1.")
    if arguments.mz and not _MIN_MZ_SPAN <= arguments.mz[1] - arguments.mz[0] < math.inf:
        raise UserError(f"--mz needs the lower m/z first, and a range of at least {_MIN_MZ_SPAN}.")


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    source, number = arguments.source, arguments.scan
    name, scans = (
        _run_in_results(source, arguments.run_name) if source.is_dir() else (source.stem, read_run(source))
    )
    out = arguments.out or Path(f"{safe_names([name])[0]}-{number}.svg")
    if out.exists() or out.suffix.lower() != ".svg":
        raise UserError(
            f"{out} {'exists' if out.exists() else 'does not end in .svg'}; name a new SVG file with --out."
        )
    psm = {} if arguments.peptide else _psm(source, name, number, arguments.search)
    form = _peptidoform(arguments.peptide or psm["peptidoform"])
    chosen_tolerance = arguments.tolerance and _tolerance(arguments.tolerance)
    if not (found := find_scans(scans, {number})):
        raise UserError(f"{name} has no MS/MS spectrum with the scan number {number}.")
    scan, tolerance = found[number]
    charge = arguments.charge or psm.get("charge")
    spectrum = annotate(scan, form, charge, chosen_tolerance or tolerance, arguments.peaks)
    write_text(out, spectrum_svg(spectrum, name, arguments.mz))
    if psm:
        q_value = "no q-value" if psm["q_value"] is None else f"a q-value of {psm['q_value']:.2g}"
        matched = psm["peptidoform"] + ", a decoy," * psm["is_decoy"]
        print(f"The search '{psm['search']}' matched {matched} with {q_value}.")
    print(f"{counted(len(spectrum.fragments), 'ion')} matched within {spectrum.tolerance}. Wrote {out}.")
