"""Tell how the engines searched each run."""

from paleopep.formats.common.storage import read_json, write_rows
from paleopep.formats.results.engines import ENGINE_SEARCHES
from paleopep.formats.stored.findings import write_findings
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def run(job: Job, *, de_novo: list[str]) -> None:
    found = map(read_json, job.listed("engines", "facts").values())
    searches = sorted(found, key=lambda row: (row["search"], row["run"]))
    for row in searches:
        row["added_modifications"] = [name for name, *_ in row.get("discoveries", ())]
    write_rows(job.output("table"), ENGINE_SEARCHES.names, searches)
    write_findings(job.output("findings"), searches=searches, de_novo=de_novo)


if __name__ == "__main__":
    run_script(run)
