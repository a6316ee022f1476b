"""Read one results file. One that cannot be read is stored with its reason, and the study goes on."""

import logging
from dataclasses import replace
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.psms.reading import read_hits
from paleopep.formats.stored.hits import write_hits
from paleopep.lcms.psms.hits import Hits, Search
from paleopep.steps.job import Job


def run(job: Job) -> None:
    listed = job.params["search"]
    path = Path(listed["file"]["path"])
    search = Search(listed["search"], listed["label"], listed["run"], listed["facets"], None)
    try:
        hits = read_hits(path, job.params["decoy_prefixes"])
    except (UserError, OSError) as error:
        logging.getLogger(__name__).warning("%s", error)
        search = replace(search, reason=str(error).replace(str(path), listed["label"]))
    else:
        seconds = hits.info.seconds if listed["seconds"] is None else listed["seconds"]
        search = replace(search, hits=Hits(hits.table, replace(hits.info, seconds=seconds)))
    write_hits(job.output("hits"), search)
