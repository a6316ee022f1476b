"""Read sequence tags from the spectra of each run of a batch."""

import time
from functools import partial
from pathlib import Path
from typing import Any

from paleopep import __version__
from paleopep.formats.common.storage import read_json
from paleopep.formats.stored.hits import write_hits
from paleopep.formats.stored.runs import read_scans
from paleopep.lcms.psms.hits import Hits, Search, SearchInfo
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.resolution import OF_ANALYSER, chosen_resolution
from paleopep.lcms.search.search_settings import make_settings
from paleopep.lcms.search.tags import read_tags, tag_hits
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def _store(scans_file: Path, facts_file: Path, values: dict[str, Any], hits: Path) -> None:
    started, converted = time.perf_counter(), read_json(facts_file)
    name = converted["run"]
    if converted["status"] != "ok":
        write_hits(hits, Search("tags", "", name, {}, None, f"The run {name} could not be read."))
        return
    scans = searchable(read_scans(scans_file, ms_level=2))
    resolution = chosen_resolution(scans, values)
    settings = make_settings(values, OF_ANALYSER.get(converted["ms1_analyser"], resolution), resolution)
    table = tag_hits(list(read_tags(scans, settings)), scans, name)
    info = SearchInfo(
        format="paleopep",
        engine="paleopep tags",
        score_name="E-value (-log10)",
        version=__version__,
        de_novo=True,
        seconds=round(time.perf_counter() - started, 1),
        fixed_modifications=tuple(map(str, settings.fixed)),
        variable_modifications=tuple(map(str, settings.variable)),
        exact_numbering=True,
    )
    write_hits(hits, Search("tags", "", name, {}, Hits(table, info)))


def run(job: Job, *, search_settings: dict[str, Any]) -> None:
    facts = job.listed("runs", "facts")
    for run_id, scans in job.listed("runs", "scans").items():
        job.make(
            f"{run_id}/tags",
            {"hits": f"work/de_novo/{run_id}/tags.parquet"},
            [scans, facts[run_id]],
            search_settings,
            partial(_store, scans, facts[run_id], search_settings),
        )


if __name__ == "__main__":
    run_script(run)
