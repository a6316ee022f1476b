"""Gather the result tables into one Excel workbook."""

from pathlib import Path

from paleopep.formats.common.workbook import write_workbook
from paleopep.steps.job import Job


def run(job: Job) -> None:
    sheets = {title: Path(table) for title, table in job.params["sheets"].items()}
    write_workbook(job.output("workbook"), sheets, job.params.get("text_columns", ()))
