"""Decide what is searched in each run of a batch: its tolerances, proteins and modifications."""

import time
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from paleopep.formats.common.storage import read_json, write_json
from paleopep.formats.stored.hits import load_hits
from paleopep.formats.stored.runs import read_scans
from paleopep.formats.stored.searches import read_entries, read_library, space_to_json
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.passes import Prepared, prepare
from paleopep.steps.runtime.isolation import Isolated, KeptDyingError
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def _de_novo_peptides(searches: Iterable[Path]) -> Iterator[str]:
    """Those of every run that a de novo file may cover: a protein too many costs little."""
    for path in searches:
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


def _prepare(files: dict[str, list[Path]], values: dict[str, Any], threads: int) -> dict[str, Any]:
    started = time.perf_counter()
    converted = read_json(*files["facts"])
    facts = {"run": converted["run"], "reason": ""}
    space = None
    if converted["status"] == "ok":
        scans = searchable(read_scans(files["scans"][0], ms_level=2))
        prepared = prepare(
            scans,
            [entry for path in files["entries"] for entry in read_entries(path)],
            values,
            converted["ms1_analyser"],
            next(map(read_library, files["library"]), None),
            _de_novo_peptides(files["searches"]),
            threads,
        )
        space = space_to_json(prepared.space)
        facts |= {"n_ms2": converted["n_ms2"], "n_searched": len(scans), **_describe(prepared)}
    return {"facts": facts, "seconds": time.perf_counter() - started, "space": space}


def _write_space(
    worker: Isolated,
    item: str,
    files: dict[str, list[Path]],
    values: dict[str, Any],
    threads: int,
    space: Path,
) -> None:
    try:
        prepared = worker.call(item, _prepare, files, values, threads)
    except KeptDyingError as error:
        facts = {"run": read_json(*files["facts"])["run"], "reason": str(error)}
        prepared = {"facts": facts, "seconds": 0, "space": None}
    write_json(space, prepared)


def run(job: Job, *, variant: str, search_settings: dict[str, Any], searches: dict[str, list[str]]) -> None:
    """`searches` holds, for each run, the results files whose de novo peptides may point to its proteins."""
    facts, hits = job.listed("runs", "facts"), job.listed("searches", "hits")
    with Isolated(job) as worker:
        for run_id, scans in job.listed("runs", "scans").items():
            files = {
                "scans": [scans],
                "facts": [facts[run_id]],
                "entries": job.inputs("entries"),
                "library": job.inputs("library"),
                "searches": [hits[name] for name in searches.get(run_id, ())],
            }
            item = f"{run_id}/{variant}"
            worker.make(
                item,
                {"space": f"work/engines/{item}.space.json"},
                [path for paths in files.values() for path in paths],
                search_settings,
                partial(_write_space, worker, item, files, search_settings, job.threads),
            )


if __name__ == "__main__":
    run_script(run)
