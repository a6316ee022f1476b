"""Search one run with one engine, and rescore what it finds."""

import logging
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json, write_json
from paleopep.formats.stored.hits import write_hits
from paleopep.formats.stored.runs import read_scans
from paleopep.formats.stored.searches import space_from_json
from paleopep.lcms.psms.hits import Hits, Search, SearchInfo
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.candidates import Candidate
from paleopep.lcms.search.engine_hits import count_collagen_peptides, rescored_hits
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.search_space import SearchSpace
from paleopep.steps.job import Job


def _candidates(job: Job, space: SearchSpace, scans: Sequence[Scan]) -> tuple[list[Candidate], str]:
    """What the engine proposes, and its version."""
    if job.params["engine"] == "Sage":
        from paleopep.lcms.search.sage import search_with_sage, version

        return search_with_sage(space.sequences, scans, space.engine_settings, job.threads), version()
    from paleopep.formats.search.comet import search_with_comet

    with tempfile.TemporaryDirectory(dir=job.output("hits").parent) as folder:
        return search_with_comet(space.sequences, scans, space.engine_settings, job.threads, Path(folder))


def _search(job: Job, prepared: dict[str, Any]) -> tuple[Hits, str]:
    """The hits, and how they were scored. The running time counts the earlier passes too."""
    started = time.perf_counter()
    if prepared["space"] is None:
        raise UserError(f"The run {prepared['facts']['run']} could not be read.")
    space = space_from_json(prepared["space"])
    scans = searchable(read_scans(job.input("scans"), ms_level=2))
    candidates, version = _candidates(job, space, scans)
    table, learned_folds = rescored_hits(candidates, space, scans, prepared["facts"]["run"])
    info = SearchInfo(
        format="paleopep",
        engine=job.params["engine"],
        score_name="discriminant" if learned_folds else "log odds",
        version=version,
        open_search=space.settings.is_open,
        seconds=round(prepared["seconds"] + time.perf_counter() - started, 1),
        enzyme=job.params["facets"]["enzyme"],
        fixed_modifications=tuple(map(str, space.settings.fixed)),
        variable_modifications=tuple(map(str, space.settings.variable)),
        exact_numbering=True,
    )
    return Hits(table, info), "learned" if learned_folds else "fixed"


def run(job: Job) -> None:
    prepared = read_json(job.input("space"))
    facts = {"search": job.params["search"], "engine": job.params["engine"], **prepared["facts"]}
    hits = None
    try:
        hits, facts["rescoring"] = _search(job, prepared)
        facts |= {"version": hits.info.version, "seconds": hits.info.seconds, "n_hits": len(hits.table)}
        facts["n_collagen_peptides"] = count_collagen_peptides(hits.table)
    except UserError as error:
        logging.getLogger(__name__).warning("%s", error)
        facts["reason"] = str(error)
    search = Search(facts["search"], "", facts["run"], job.params["facets"], hits, facts["reason"])
    write_hits(job.output("hits"), search)
    write_json(job.output("facts"), {**job.params["facets"], **facts, "status": "ok" if hits else "failed"})
