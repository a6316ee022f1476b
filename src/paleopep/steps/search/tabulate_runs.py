"""Write lcms/runs.tsv, with what was read from each LC-MS/MS run."""

from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json, write_rows
from paleopep.formats.results.runs import RUNS
from paleopep.formats.stored.findings import write_findings
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def run(job: Job, *, is_whole_study: bool, has_searches: bool) -> None:
    """`has_searches` says that the study brings results of searches made elsewhere."""
    runs = sorted(map(read_json, job.listed("runs", "facts").values()), key=lambda facts: facts["run"])
    for facts in runs:
        if has_searches and facts["status"] == "failed" and facts["n_ms1"] + facts["n_ms2"]:
            facts |= {"status": "ok", "reason": "", "warnings": [facts["reason"], *facts["warnings"]]}
    if is_whole_study and all(facts["status"] == "failed" for facts in runs):
        raise UserError(f"No run could be read. {' '.join(facts['reason'] for facts in runs[:3])}")
    write_rows(job.output("table"), RUNS.names, runs)
    write_findings(job.output("findings"), runs=runs)


if __name__ == "__main__":
    run_script(run)
