"""Tell what was read from each LC-MS/MS run."""

from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json, write_rows
from paleopep.formats.stored.findings import write_findings
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

_RUN_COLUMNS = (
    *("run", "file", "status", "reason", "format", "reader", "n_ms1", "n_ms2"),
    *("ms1_analyser", "ms2_analyser", "first_rt_seconds", "last_rt_seconds"),
)


def run(job: Job, *, is_whole_study: bool) -> None:
    runs = sorted(map(read_json, job.listed("runs", "facts").values()), key=lambda facts: facts["run"])
    if is_whole_study and all(facts["status"] == "failed" for facts in runs):
        raise UserError(f"No run could be read. {' '.join(facts['reason'] for facts in runs[:3])}")
    write_rows(job.output("table"), _RUN_COLUMNS, runs)
    write_findings(job.output("findings"), runs=runs)


if __name__ == "__main__":
    run_script(run)
