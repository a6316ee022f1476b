"""Gather a batch's evidence into the script that the report loads when one of its samples is opened."""

import base64
import json

from paleopep.formats.common.storage import read_json, read_parquet, write_text
from paleopep.steps.job import Job


def _encoded(job: Job, name: str, by: str, column: str) -> dict[str, str]:
    rows = read_parquet(job.input(name), [by, column]).to_pylist()
    return {row[by]: base64.b64encode(row[column]).decode() for row in rows if row[column]}


def run(job: Job) -> None:
    outlines = _encoded(job, "peaks", "content", "outline")
    species = _encoded(job, "species", "sample", "evidence")
    fits = _encoded(job, "fits", "sample", "evidence")
    evidence = [
        {
            "sample": sample["sample"],
            "species": species.get(sample["sample"]),
            "fits": fits.get(sample["sample"]),
            "spectra": [[entry["file"], outlines.get(entry["content"])] for entry in sample["spectra"]],
        }
        for sample in read_json(job.input("manifest"))
    ]
    # With no "<", no name can end the script when it is put inside the page.
    text = json.dumps(evidence, separators=(",", ":")).replace("<", "\\u003c")
    write_text(job.output("script"), f"paleopep.addEvidence({text});\n")
