"""Running a step as a process: its log, its threads, and how it ends."""

import gc
import json
import logging
import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.storage import write_text
from paleopep.planning.files import FileIndex
from paleopep.planning.notes import recall
from paleopep.steps.runtime.job import Job, JobSpec
from paleopep.steps.runtime.records import RUN_NOTE, RUN_TOKEN

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
# Set by `paleopep run`, to `progress` or `verbose`. Its local jobs start from warm workers.
COMMAND_VARIABLE = "PALEOPEP_RUN"
_WATCH_SECONDS = 0.25
logger = logging.getLogger("paleopep")


def step_name(script: str | Path) -> str:
    """As in `maldi.fit_pqi`."""
    return ".".join(Path(script).with_suffix("").parts[-2:])


def current_token() -> str:
    """What tells one run in this folder from the next. Empty if it cannot be read."""
    try:
        return Path(RUN_TOKEN).read_text(encoding="ascii")
    except (OSError, ValueError):
        return ""


def end_with_the_run() -> None:
    """End this process once its parent is dead or a later run has begun, whose files it must not replace."""
    token, parent = current_token(), multiprocessing.parent_process()

    def watch() -> None:
        while current_token() in (token, "") and (parent is None or parent.is_alive()):
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def log_to(log: str) -> None:
    """Our messages go to the job's log and to the terminal unless that shows progress."""
    logger.setLevel(logging.INFO)
    if os.environ.get(COMMAND_VARIABLE) != "progress":
        logger.addHandler(logging.StreamHandler())
    if log:
        Path(log).parent.mkdir(parents=True, exist_ok=True)
        logger.addHandler(logging.FileHandler(log, encoding="utf-8"))


def run_job(spec: JobSpec, step: Callable[..., None]) -> None:
    """Run the job in this process. A user's mistake or a full disk ends it with one sentence."""
    os.chdir(spec.out)
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(spec.threads)))
    # Once glibc has freed one large block it keeps smaller ones, and so reuses each spectrum's arrays.
    bytes(30 * 2**20)
    # Steps make many small records and few cycles, so the collector's usual pace only costs time.
    gc.set_threshold(100_000)
    end_with_the_run()
    try:
        log_to(spec.log)
        if spec.log:
            write_text(Path(spec.log).with_suffix(".job.json"), json.dumps(vars(spec) | {"out": "."}))
        told = recall(Path(RUN_NOTE))
        job = Job(spec, told.get("code"), FileIndex(told.get("files")))
        job.run(step)
    except (UserError, OSError) as error:
        logger.error("paleopep: %s", error)
        sys.exit(1)
    except Exception:
        logger.exception("paleopep: the step %s failed unexpectedly", spec.step)
        sys.exit(1)
    gc.freeze()


def run_script(step: Callable[..., None]) -> None:
    """The last line of each script: run the job that Snakemake describes to it."""
    script = step.__globals__
    snakemake = script["snakemake"]
    run_job(JobSpec.of(step_name(script["__file__"]), snakemake, snakemake.config["out"]), step)
