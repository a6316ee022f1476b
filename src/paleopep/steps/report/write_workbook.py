"""Gather the result tables into one Excel workbook."""

from paleopep.formats.common.workbook import write_workbook
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def run(job: Job, *, titles: list[str], text_columns: list[str]) -> None:
    write_workbook(job.output("workbook"), dict(zip(titles, job.inputs("tables"), strict=True)), text_columns)


if __name__ == "__main__":
    run_script(run)
