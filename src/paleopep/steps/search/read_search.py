"""Read a batch of results files. One that cannot be read is stored with its reason, and the study goes on."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.psms.reading import read_hits_in_parts
from paleopep.formats.stored.hits import write_hits
from paleopep.lcms.peptides.decoy_tags import DecoyTags
from paleopep.lcms.psms.hits import Hits, Search
from paleopep.steps.runtime.job import Job, may_pass
from paleopep.steps.runtime.script import run_script


def _with_seconds(hits: Hits, seconds: float | None) -> Hits:
    """The sheet's running time overrules the file's."""
    return hits if seconds is None else Hits(hits.table, replace(hits.info, seconds=seconds))


def _read(job: Job, listed: dict[str, Any], tags: DecoyTags, hits: Path) -> None:
    path = Path(listed["file"]["path"])
    search = Search(listed["search"], listed["label"], listed["run"], listed["factors"], None)
    failures: list[Exception] = []

    def parts() -> Iterator[Hits]:
        """Keeps a failure to read the user's file apart from one to write our own."""
        try:
            yield from (_with_seconds(part, listed["seconds"]) for part in read_hits_in_parts(path, tags))
        except (UserError, OSError) as error:
            failures.append(error)

    write_hits(hits, search, parts())
    for error in failures:
        logging.getLogger(__name__).warning("%s", error)
        if may_pass(error):
            job.try_again_next_run()
        write_hits(hits, replace(search, reason=str(error).replace(str(path), listed["label"])))


def run(
    job: Job, *, searches: dict[str, dict[str, Any]], decoy_prefixes: list[str], decoy_pattern: str | None
) -> None:
    tags = DecoyTags(tuple(decoy_prefixes), decoy_pattern)
    for name, listed in searches.items():
        job.make(
            name,
            {"hits": f"work/searches/{name}.parquet"},
            [Path(listed["file"]["path"])],
            [listed, decoy_prefixes, decoy_pattern],
            partial(_read, job, listed, tags),
        )


if __name__ == "__main__":
    run_script(run)
