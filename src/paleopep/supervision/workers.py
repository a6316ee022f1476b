"""Starting local jobs from a process that has loaded the libraries once.

For a small study, loading them again in each job costs several times the analysis. Each job is still a
process of its own, and runs the same code as under Snakemake's `script:`.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable
from multiprocessing import connection
from multiprocessing.process import BaseProcess
from typing import Any

import psutil

from paleopep.steps.runtime.job import JobSpec
from paleopep.steps.runtime.script import THREAD_VARIABLES

PRELOAD_VARIABLE = "PALEOPEP_PRELOAD"
# Elsewhere a process that has loaded system libraries cannot safely be copied, so each job starts afresh.
_CAN_FORK = sys.platform == "linux"
_COLLECTING = threading.Lock()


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


def _started(target: Callable[..., None], arguments: tuple[Any, ...]) -> BaseProcess:
    process: BaseProcess
    if _CAN_FORK:
        # The warm process is reached through a socket, which a long TMPDIR, for one, does not allow.
        with contextlib.suppress(OSError, EOFError):
            process = multiprocessing.get_context("forkserver").Process(target=target, args=arguments)
            process.start()
            return process
    process = multiprocessing.get_context("spawn").Process(target=target, args=arguments)
    process.start()
    return process


def exit_code_of(target: Callable[..., None], *arguments: Any) -> int:
    """Call a function in a new process, and wait for it. Any number of threads may do so at once."""
    # Starting a process collects the exit codes of the others, and a code can be read only once.
    with _COLLECTING:
        process = _started(target, arguments)
    connection.wait([process.sentinel])
    with _COLLECTING:
        process.join()
    return process.exitcode or 0


def run_in_worker(spec: JobSpec) -> None:
    if code := exit_code_of(_work, spec):
        ending = "was killed" if code < 0 else "failed"
        raise JobFailedError(f"The step {spec.step} {ending}; its log is {spec.log}.")


def stop_workers() -> None:
    """End the process that jobs were copied from. Waiting for it makes their time count as this run's."""
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if "multiprocessing.forkserver" in " ".join(child.cmdline()):
                child.kill()
                child.wait()
