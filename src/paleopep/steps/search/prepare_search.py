"""Decide what is searched in each run of a batch: its tolerances, proteins and modifications.

Each pass is stored when it ends, so a job that is killed goes on from the last that it finished.
"""

import logging
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json, write_json
from paleopep.formats.search.engines import NamedEngine
from paleopep.formats.stored.hits import load_hits
from paleopep.formats.stored.runs import read_scans
from paleopep.formats.stored.searches import narrowed_from_json, read_entries, read_library, space_to_json
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.passes import Passes, Prepared
from paleopep.lcms.search.search_space import PeptideLibrary
from paleopep.steps.runtime.isolation import Isolated, KeptDyingError
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

# The passes, by what each stores.
_PASSES = {
    "proteins": "finding the proteins",
    "modifications": "looking for further modifications",
    "space": "choosing the peptides for the last pass",
}
logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Task:
    """One pass of one run. `earlier` is the file of the pass before, and `de_novo` holds stored hits."""

    product: str
    scans: Path
    converted: Path
    entries: Path | None
    library: Path | None
    de_novo: Sequence[Path]
    earlier: Path | None
    values: dict[str, Any]
    engine: NamedEngine
    threads: int

    @property
    def inputs(self) -> list[Path]:
        return [
            path
            for path in (self.scans, self.converted, self.entries, self.library, self.earlier, *self.de_novo)
            if path
        ]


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
        "is_shortlisted": prepared.space.shortlist is not None,
        "n_proteins": prepared.n_proteins,
        "n_proteins_kept": prepared.n_kept,
        "n_proteins_from_de_novo": prepared.n_from_de_novo,
        "discoveries": [[str(d.rule), d.rule.mass, d.n_spectra, d.n_peptides] for d in prepared.discoveries],
    }


def _run_pass(task: _Task, state: dict[str, Any]) -> dict[str, Any]:
    """The run's state after one more pass."""
    started, converted = time.perf_counter(), read_json(task.converted)
    scans = searchable(read_scans(task.scans, ms_level=2))
    entries = read_entries(task.entries) if task.entries else []
    library = read_library(task.library) if task.library else PeptideLibrary()
    passes = Passes(
        scans, entries, task.values, converted["ms1_analyser"], library, task.threads, task.engine
    )
    found: dict[str, Any]
    if task.product == "proteins":
        found = {"narrowed": asdict(passes.find_proteins(_de_novo_peptides(task.de_novo)))}
    elif task.product == "modifications":
        found = {"narrowed": asdict(passes.find_modifications(narrowed_from_json(state["narrowed"])))}
    else:
        prepared = passes.finish(narrowed_from_json(state["narrowed"]))
        counts = {"n_ms2": converted["n_ms2"], "n_searched": len(scans)}
        found = {
            "space": space_to_json(prepared.space),
            "facts": state["facts"] | counts | _describe(prepared),
        }
    return state | found | {"seconds": state["seconds"] + time.perf_counter() - started}


def _store_pass(
    job: Job, worker: Isolated, item: str, task: _Task, unfinished: set[str], **files: Path
) -> None:
    """A pass that fails leaves a reason, which the later ones hand on. The next run tries it again."""
    converted = read_json(task.converted)
    blank = {"facts": {"run": converted["run"], "reason": ""}, "seconds": 0, "space": None}
    state: dict[str, Any] = read_json(task.earlier) if task.earlier else blank
    unfinished.add(item)
    if converted["status"] == "ok" and not state["facts"]["reason"]:
        logger.info("%s: %s.", converted["run"], _PASSES[task.product])
        try:
            state = worker.call(item, _run_pass, task, state)
        except (UserError, KeptDyingError) as error:
            job.try_again_next_run()
            state["facts"]["reason"] = str(error)
    write_json(files[task.product], state)
    unfinished.remove(item)


def run(
    job: Job,
    *,
    variant: str,
    search_settings: dict[str, Any],
    searches: dict[str, list[str]],
    engine: str,
    program: str,
) -> None:
    """`searches` holds, for each run, the stored results whose de novo peptides may point to its proteins.

    `engine` searches in these passes, and `program` is a hash of its executable, if it has one.
    """
    facts, hits = job.listed("runs", "facts"), job.listed("searches", "hits")
    products = [
        name for name in _PASSES if name != "modifications" or search_settings["strategy"] == "multipass"
    ]
    unfinished: set[str] = set()
    with Isolated(job) as worker, job.scratch() as scratch:
        for run_id, scans in job.listed("runs", "scans").items():
            task = _Task(
                product="",
                scans=scans,
                converted=facts[run_id],
                entries=job.optional_input("entries"),
                library=job.optional_input("library"),
                de_novo=[hits[name] for name in searches.get(run_id, ())],
                earlier=None,
                values=search_settings,
                engine=NamedEngine(engine.capitalize(), Path(scratch)),
                threads=job.threads,
            )
            for product in products:
                task, file = replace(task, product=product), f"work/engines/{run_id}/{variant}.{product}.json"
                item = f"{run_id}/{variant}" + ("" if product == "space" else f".{product}")
                action = partial(_store_pass, job, worker, item, task, unfinished)
                worker.make(item, {product: file}, task.inputs, [search_settings, engine, program], action)
                if item in unfinished:
                    break
                task = replace(task, earlier=Path(file))


if __name__ == "__main__":
    run_script(run)
