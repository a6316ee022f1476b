"""Write the report, its summary as text, and the record of settings, versions and inputs."""

from paleopep.formats.common.storage import read_json, write_json, write_text
from paleopep.report.page import read_sections, render_page, summary_lines
from paleopep.steps.job import Job


def run(job: Job) -> None:
    sections, provenance = read_sections(job.inputs("sections")), read_json(job.input("provenance"))
    embedded = [path.read_text(encoding="utf-8") for path in job.inputs("embedded")]
    lines = summary_lines(sections)
    if provenance["settings"]["simulated"]:
        lines.insert(0, "These data are simulated.")
    write_json(job.output("provenance"), provenance)
    write_text(job.output("summary"), "".join(f"{line}\n" for line in lines))
    write_text(job.output("page"), render_page(sections, provenance, embedded))
