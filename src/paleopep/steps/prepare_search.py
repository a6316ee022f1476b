"""Decide what the engines are to search in one run: its tolerances, proteins and modifications."""

import time
from collections.abc import Iterator
from typing import Any

from paleopep.formats.common.storage import read_json, write_json
from paleopep.formats.stored.hits import load_hits
from paleopep.formats.stored.runs import read_scans
from paleopep.formats.stored.searches import read_entries, read_library, space_to_json
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.passes import Prepared, prepare
from paleopep.steps.job import Job


def _de_novo_peptides(job: Job) -> Iterator[str]:
    """Those of every run that a de novo file may cover: a protein too many costs little."""
    for path in job.inputs("searches"):
        hits = load_hits(path, ["peptide"]).hits
        if hits and hits.info.de_novo:
            yield from hits.table["peptide"].to_pylist()


def _describe(prepared: Prepared) -> dict[str, Any]:
    settings = prepared.space.settings
    return {
        "resolution": prepared.resolution,
        "precursor_tolerance": "open" if settings.is_open else str(settings.precursor),
        "fragment_tolerance": str(settings.fragment),
        "has_accurate_precursors": settings.resolves_precursor_isotopes,
        "has_hydroxyproline": settings.has_hydroxyproline,
        "fixed_modifications": list(map(str, settings.fixed)),
        "variable_modifications": list(map(str, settings.variable)),
        "n_proteins": prepared.n_proteins,
        "n_proteins_kept": prepared.n_kept,
        "n_proteins_from_de_novo": prepared.n_from_de_novo,
        "discoveries": [[str(d.rule), d.rule.mass, d.n_spectra, d.n_peptides] for d in prepared.discoveries],
    }


def run(job: Job) -> None:
    started = time.perf_counter()
    converted = read_json(job.input("facts"))
    facts = {"run": converted["run"], "reason": ""}
    space = None
    if converted["status"] == "ok":
        scans = searchable(read_scans(job.input("scans"), ms_level=2))
        prepared = prepare(
            scans,
            [entry for path in job.inputs("entries") for entry in read_entries(path)],
            job.params["values"],
            converted["ms1_analyser"],
            next(map(read_library, job.inputs("library")), None),
            _de_novo_peptides(job),
            job.threads,
        )
        space = space_to_json(prepared.space)
        facts |= {"n_ms2": converted["n_ms2"], "n_searched": len(scans), **_describe(prepared)}
    write_json(
        job.output("space"), {"facts": facts, "seconds": time.perf_counter() - started, "space": space}
    )
