"""Starting local jobs from a process that has loaded the libraries once.

For a small study, loading them again in each job costs several times the analysis. Each job is still a
process of its own, and runs the same code as under Snakemake's `script:`.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterable

import psutil

from paleopep.steps.runtime.job import JobSpec
from paleopep.steps.runtime.script import THREAD_VARIABLES

PRELOAD_VARIABLE = "PALEOPEP_PRELOAD"
# Elsewhere a process that has loaded system libraries cannot safely be copied, so each job starts afresh.
_CAN_FORK = sys.platform == "linux"


class JobFailedError(Exception):
    """The job has said why, unless it was killed."""


def _work(spec: JobSpec) -> None:
    from paleopep.steps.runtime.replay import replay

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replay(spec)


def preload(steps: Iterable[str]) -> None:
    """Name the steps that are about to run."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    if _CAN_FORK:
        os.environ[PRELOAD_VARIABLE] = " ".join(sorted(set(steps)))
        multiprocessing.set_forkserver_preload(["paleopep.supervision.preloading"])


def run_in_worker(spec: JobSpec) -> None:
    context = multiprocessing.get_context("forkserver") if _CAN_FORK else multiprocessing.get_context("spawn")
    process = context.Process(target=_work, args=(spec,))
    process.start()
    process.join()
    if process.exitcode:
        ending = "was killed" if process.exitcode < 0 else "failed"
        raise JobFailedError(f"The step {spec.step} {ending}; its log is {spec.log}.")


def stop_workers() -> None:
    """End the process that jobs were copied from. Waiting for it makes their time count as this run's."""
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if "multiprocessing.forkserver" in " ".join(child.cmdline()):
                child.kill()
                child.wait()
