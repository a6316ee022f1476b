"""Draw every stage's findings as the report, with its summary as text and the record of what went in."""

from typing import Any

from paleopep.formats.common.storage import write_json, write_text
from paleopep.report.page import draw_findings, render_page, summary_lines
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def run(job: Job, *, drawn_by: list[str], provenance: dict[str, Any]) -> None:
    sections = draw_findings(drawn_by, job.inputs("findings"))
    embedded = [path.read_text(encoding="utf-8") for path in job.inputs("embedded")]
    lines = summary_lines(sections)
    if provenance["settings"]["simulated"]:
        lines.insert(0, "These data are simulated.")
    write_json(job.output("provenance"), provenance)
    # What differs from the run before is added to the one, and never to the other.
    for name in ("summary", "bare_summary"):
        write_text(job.output(name), "".join(f"{line}\n" for line in lines))
    write_text(job.output("page"), render_page(sections, provenance, embedded))


if __name__ == "__main__":
    run_script(run)
