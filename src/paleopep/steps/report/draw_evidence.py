"""Draw a batch's evidence into the script that the report loads when one of its samples is opened."""

import base64
import json
from collections.abc import Callable
from typing import Any

from paleopep.formats.common.storage import read_json, read_parquet, write_text
from paleopep.formats.stored.findings import unpack
from paleopep.report.blocks import Block, deflate
from paleopep.report.maldi.envelopes import envelope_blocks
from paleopep.report.maldi.species_evidence import species_blocks
from paleopep.report.maldi.spectra import spectrum_figure
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def _drawn(job: Job, role: str, by: str, column: str, draw: Callable[[Any], list[Block]]) -> dict[str, str]:
    (path,) = job.listed("batch", role).values()
    rows = (row for row in read_parquet(path, [by, column]).to_pylist() if row[column])
    return {row[by]: base64.b64encode(deflate(draw(unpack(row[column])))).decode() for row in rows}


def run(job: Job) -> None:
    outlines = _drawn(job, "peaks", "content", "outline", lambda outline: [spectrum_figure(outline)])
    species = _drawn(job, "species", "sample", "evidence", species_blocks)
    fits = _drawn(job, "fits", "sample", "evidence", envelope_blocks)
    (samples,) = job.listed("batch", "samples").values()
    evidence = [
        {
            "sample": sample["sample"],
            "species": species.get(sample["sample"]),
            "fits": fits.get(sample["sample"]),
            "spectra": [[entry["file"], outlines.get(entry["content"])] for entry in sample["spectra"]],
        }
        for sample in read_json(samples)
    ]
    # With no "<", no name can end the script when it is put inside the page.
    text = json.dumps(evidence, separators=(",", ":")).replace("<", "\\u003c")
    write_text(job.output("script"), f"paleopep.addEvidence({text});\n")


if __name__ == "__main__":
    run_script(run)
