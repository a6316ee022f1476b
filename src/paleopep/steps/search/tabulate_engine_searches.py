"""Tell how the engines searched each run."""

from paleopep.formats.common.storage import read_json, write_rows
from paleopep.formats.stored.findings import write_findings
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

_SEARCH_COLUMNS = (
    *("search", "run", "status", "reason", "engine", "version", "preset", "strategy", "enzyme", "database"),
    *("resolution", "precursor_tolerance", "fragment_tolerance", "fixed_modifications"),
    *("variable_modifications", "added_modifications", "n_ms2", "n_searched", "n_proteins"),
    *("n_proteins_kept", "n_proteins_from_de_novo", "rescoring", "seconds"),
)


def run(job: Job) -> None:
    found = map(read_json, job.listed("engines", "facts").values())
    searches = sorted(found, key=lambda row: (row["search"], row["run"]))
    for row in searches:
        row["added_modifications"] = [name for name, *_ in row.get("discoveries", ())]
    write_rows(job.output("table"), _SEARCH_COLUMNS, searches)
    write_findings(job.output("findings"), searches=searches)


if __name__ == "__main__":
    run_script(run)
