"""Search each run of a batch with one engine, and rescore what it finds."""

import logging
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json, write_json
from paleopep.formats.search.engines import NamedEngine
from paleopep.formats.stored.hits import write_hits
from paleopep.formats.stored.runs import read_scans
from paleopep.formats.stored.searches import space_from_json
from paleopep.lcms.psms.hits import Hits, Search, SearchInfo
from paleopep.lcms.search.engine_hits import count_collagen_peptides, rescored_hits
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.steps.runtime.isolation import Isolated, KeptDyingError
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


@dataclass(frozen=True)
class _Task:
    """`factors` are the columns by which this search is compared with others."""

    engine: str
    search: str
    factors: dict[str, str]
    scans: Path
    space: Path
    threads: int
    scratch: Path


def _search(task: _Task, prepared: dict[str, Any]) -> tuple[Hits, str]:
    """The hits, and how they were scored. The running time counts the earlier passes too."""
    started = time.perf_counter()
    space = space_from_json(prepared["space"])
    scans = searchable(read_scans(task.scans, ms_level=2))
    engine = NamedEngine(task.engine, task.scratch)
    candidates = space.search(engine, scans, task.threads)
    table, learned_folds = rescored_hits(candidates, space, scans, prepared["facts"]["run"])
    info = SearchInfo(
        format="paleopep",
        engine=task.engine,
        score_name="discriminant" if learned_folds else "log odds",
        version=engine.version(space.settings),
        open_search=space.settings.is_open,
        seconds=round(prepared["seconds"] + time.perf_counter() - started, 1),
        enzyme=task.factors["enzyme"],
        fixed_modifications=tuple(map(str, space.settings.fixed)),
        variable_modifications=tuple(map(str, space.settings.variable)),
        exact_numbering=True,
    )
    return Hits(table, info), "learned" if learned_folds else "fixed"


def _search_and_store(task: _Task, prepared: dict[str, Any], hits_file: Path) -> dict[str, Any]:
    hits, rescoring = _search(task, prepared)
    write_hits(hits_file, Search(task.search, "", prepared["facts"]["run"], task.factors, hits))
    return {
        "rescoring": rescoring,
        "version": hits.info.version,
        "seconds": hits.info.seconds,
        "n_hits": len(hits.table),
        "n_collagen_peptides": count_collagen_peptides(hits.table),
    }


def _search_run(job: Job, worker: Isolated, item: str, task: _Task, hits: Path, facts: Path) -> None:
    """A search that fails becomes a failed row, and the next run tries it again."""
    prepared = read_json(task.space)
    found = {**task.factors, "search": task.search, "engine": task.engine, **prepared["facts"]}
    if prepared["space"] is None:
        found["reason"] = found["reason"] or f"The run {found['run']} could not be read."
    else:
        try:
            found |= worker.call(item, _search_and_store, task, prepared, hits)
        except (UserError, KeptDyingError) as error:
            logging.getLogger(__name__).warning("%s", error)
            job.try_again_next_run()
            found["reason"] = str(error)
    if found["reason"]:
        write_hits(hits, Search(task.search, "", found["run"], task.factors, None, found["reason"]))
    write_json(facts, {**found, "status": "failed" if found["reason"] else "ok"})


def run(job: Job, *, engine: str, search: str, factors: dict[str, str], program: str) -> None:
    """`program` is a hash of the engine's executable, if it has one."""
    scans = job.listed("runs", "scans")
    with Isolated(job) as worker, job.scratch() as scratch:
        for prepared, space in job.listed("spaces", "space").items():
            item, own_scans = f"{prepared}.{engine}", scans[prepared.partition("/")[0]]
            task = _Task(engine.capitalize(), search, factors, own_scans, space, job.threads, Path(scratch))
            worker.make(
                item,
                {"hits": f"work/engines/{item}.parquet", "facts": f"work/engines/{item}.facts.json"},
                [own_scans, space],
                [search, factors, program],
                partial(_search_run, job, worker, item, task),
            )


if __name__ == "__main__":
    run_script(run)
