"""The PSMs of each run of a batch, as in the whole table, made without reading any other run."""

import json
from functools import partial
from pathlib import Path

import pyarrow as pa

from paleopep.formats.common.storage import read_json, write_parquet
from paleopep.lcms.psms.hits import PSM_SCHEMA
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script
from paleopep.steps.search.gathering import Listings, Runs, collate, open_files


def _select(
    run: Runs,
    hits: dict[str, Path],
    listings: Listings,
    raw: dict[str, Path],
    fasta: Path | None,
    plus_one: bool,
    psms: Path,
) -> None:
    (listed,) = run.values()
    parts = list(collate(open_files(hits, listings, run), run, raw, fasta, plus_one, listed["run"]))
    table = pa.concat_tables([PSM_SCHEMA.empty_table(), *(part.psms for part in parts)])
    searches = json.dumps([part.described for part in parts])
    write_parquet(psms, table.replace_schema_metadata({"searches": searches}))


def run(job: Job, *, runs: Runs, listings: Listings, plus_one: bool) -> None:
    """`listings` are those of the files that are listed for these runs."""
    stored, scans = job.listed("searches", "hits"), job.listed("runs", "scans")
    ours, fasta = job.listed("engines", "hits"), job.optional_input("fasta")
    routes = job.optional_input("routes")
    routed = read_json(routes) if routes else {"routes": {}}
    for run_id, run in runs.items():
        own = {search: listing for search, listing in listings.items() if listing["run"] == run["run"]}
        own |= {search: routed["listings"][search] for search in routed["routes"].get(run["run"], ())}
        hits = {search: stored[search] for search in sorted(own, key=lambda search: own[search]["row"])}
        hits |= {name: path for name, path in ours.items() if name.startswith(f"{run_id}/")}
        job.make(
            run_id,
            {"psms": f"work/psms/runs/{run_id}.parquet"},
            [*hits.values(), scans[run_id], *job.inputs("fasta")],
            [run, [{**own[search], "row": None} for search in hits if search in own], list(hits), plus_one],
            partial(_select, {run_id: run}, hits, own, scans, fasta, plus_one),
        )


if __name__ == "__main__":
    run_script(run)
