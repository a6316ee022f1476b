"""Sequence each run of a batch with Casanovo. A failure is stored with its reason, and the study goes on."""

import logging
import time
from functools import partial
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.storage import write_json, write_text
from paleopep.formats.runs.programs import find_program
from paleopep.formats.search.casanovo import run_casanovo
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

logger = logging.getLogger(__name__)


def _sequence(job: Job, spectra: Path, mztab: Path, outcome: Path) -> None:
    started, text, reason = time.perf_counter(), "", ""
    program = job.optional_input("program") or find_program("Casanovo") or "casanovo"
    if not spectra.stat().st_size:
        reason = "The run has no MS/MS spectrum with a known charge, which Casanovo needs."
    else:
        logger.info("%s: sequencing with Casanovo.", spectra.parent.name)
        try:
            with job.scratch() as folder:
                found = run_casanovo(
                    str(program), spectra, job.input("checkpoint"), job.optional_input("config"), Path(folder)
                )
                text = found.read_text(encoding="utf-8")
        except UserError as error:
            logger.warning("%s", error)
            job.try_again_next_run()
            reason = str(error)
    write_text(mztab, text)
    write_json(outcome, {"reason": reason, "seconds": round(time.perf_counter() - started, 1)})


def run(job: Job, *, program: str) -> None:
    """`program` is a hash of the Casanovo that is on the PATH."""
    given = [path for name in ("checkpoint", "config", "program") for path in job.inputs(name)]
    for run_id, spectra in job.listed("spectra", "spectra").items():
        files = {
            "mztab": f"work/de_novo/{run_id}/casanovo.mztab",
            "outcome": f"work/de_novo/{run_id}/casanovo.json",
        }
        job.make(run_id, files, [spectra, *given], program, partial(_sequence, job, spectra))


if __name__ == "__main__":
    run_script(run)
