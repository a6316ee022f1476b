"""Find which runs are in the results files that the sheet lists for no run.

Without this, the job of every run would have to open all of them.
"""

from collections import defaultdict

from paleopep.formats.common.storage import write_json
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script
from paleopep.steps.search.gathering import Listings, Runs, open_file, runs_by_key


def run(job: Job, *, listings: Listings, runs: Runs) -> None:
    hits, by_key, routes = job.listed("searches", "hits"), runs_by_key(runs), defaultdict(list)
    for search, listing in listings.items():
        job.add_item(search, {"hits": hits[search].as_posix()})
        for name in open_file(hits[search], listing, by_key).runs:
            routes[name].append(search)
    write_json(job.output("routes"), {"listings": listings, "routes": routes})


if __name__ == "__main__":
    run_script(run)
