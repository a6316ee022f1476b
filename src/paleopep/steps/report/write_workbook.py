"""Gather the result tables into one Excel workbook, with a legend."""

from pathlib import Path

from paleopep.formats.common.storage import write_rows
from paleopep.formats.common.workbook import write_workbook
from paleopep.formats.results.legend import LEGEND_COLUMNS, legend_rows
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def run(job: Job, *, titles: list[str], text_columns: list[str]) -> None:
    sheets = dict(zip(titles, job.inputs("tables"), strict=True))
    with job.scratch() as scratch:
        write_rows(legend := Path(scratch, "legend.tsv"), LEGEND_COLUMNS, legend_rows(sheets))
        write_workbook(job.output("workbook"), sheets | {"Legend": legend}, text_columns)


if __name__ == "__main__":
    run_script(run)
