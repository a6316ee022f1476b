"""Read a batch of results files. One that cannot be read is stored with its reason, and the study goes on."""

import logging
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.psms.reading import read_hits
from paleopep.formats.stored.hits import write_hits
from paleopep.lcms.psms.hits import Hits, Search
from paleopep.steps.runtime.job import Job, may_pass
from paleopep.steps.runtime.script import run_script


def _read(job: Job, listed: dict[str, Any], decoy_prefixes: list[str], hits: Path) -> None:
    path = Path(listed["file"]["path"])
    search = Search(listed["search"], listed["label"], listed["run"], listed["facets"], None)
    try:
        found = read_hits(path, decoy_prefixes)
    except (UserError, OSError) as error:
        logging.getLogger(__name__).warning("%s", error)
        if may_pass(error):
            job.try_again_next_run()
        search = replace(search, reason=str(error).replace(str(path), listed["label"]))
    else:
        seconds = found.info.seconds if listed["seconds"] is None else listed["seconds"]
        search = replace(search, hits=Hits(found.table, replace(found.info, seconds=seconds)))
    write_hits(hits, search)


def run(job: Job, *, searches: dict[str, dict[str, Any]], decoy_prefixes: list[str]) -> None:
    for name, listed in searches.items():
        job.make(
            name,
            {"hits": f"work/searches/{name}.parquet"},
            [Path(listed["file"]["path"])],
            [listed, decoy_prefixes],
            partial(_read, job, listed, decoy_prefixes),
        )


if __name__ == "__main__":
    run_script(run)
