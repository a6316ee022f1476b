"""Tell what was read from each LC-MS/MS run, and how the engines searched it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.storage import atomic, print_tsv, read_json
from paleopep.report.blocks import write_sections
from paleopep.report.lcms.runs import RUN_COLUMNS, SEARCH_COLUMNS, engines_section, runs_section
from paleopep.steps.job import Job


def _write(path: Path, columns: Sequence[str], rows: Sequence[dict[str, Any]]) -> None:
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        print_tsv(stream, columns, ([row.get(column) for column in columns] for row in rows))


def run(job: Job) -> None:
    runs = sorted(map(read_json, job.inputs("runs")), key=lambda facts: facts["run"])
    if job.params["is_whole_study"] and all(facts["status"] == "failed" for facts in runs):
        raise UserError(f"No run could be read. {' '.join(facts['reason'] for facts in runs[:3])}")
    _write(job.output("runs"), RUN_COLUMNS, runs)
    sections = [runs_section(runs)]
    if searches := sorted(
        map(read_json, job.inputs("searches")), key=lambda row: (row["search"], row["run"])
    ):
        for row in searches:
            row["added_modifications"] = [name for name, *_ in row.get("discoveries", ())]
        _write(job.output("searches"), SEARCH_COLUMNS, searches)
        sections.append(engines_section(searches))
    write_sections(job.output("sections"), sections)
