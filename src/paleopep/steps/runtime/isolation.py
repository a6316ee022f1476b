"""Running a search in a process of its own, so that its death, as for want of memory, is not the study's."""

import logging
import multiprocessing
import signal
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, Self, TypeVar

from paleopep.errors import UserError
from paleopep.planning.keys import short_hash
from paleopep.planning.notes import recall, remember
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.records import SCRATCH
from paleopep.steps.runtime.script import end_with_the_run, log_to
from paleopep.wording import listed

# The rules that use this have as many `retries`, so that a job can also outlive the death of all of it.
_MAX_DEATHS = 2
_Result = TypeVar("_Result")
logger = logging.getLogger(__name__)


class KeptDyingError(Exception):
    """The work has died as often as it is tried in one run."""


class _PostponedError(Exception):
    """The work has died once, and is left for the job's next attempt, which has more memory."""


def _start_worker(log: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_the_run()
    log_to(log)


def _guarded(function: Callable[..., _Result], *arguments: Any) -> _Result:
    try:
        return function(*arguments)
    except BaseException as error:
        # A panic in an engine's Rust code is no Exception, and cannot be sent to another process.
        if type(error).__name__ == "PanicException":
            raise MemoryError(str(error)) from None
        raise


class Isolated:
    """One process for all the items of a job, replaced when it dies."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._pool: ProcessPoolExecutor | None = None
        self._postponed: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._close()
        if self._postponed and kind is None:
            raise UserError(f"The search of {listed(self._postponed)} was killed, and is tried again.")

    def _close(self) -> None:
        if self._pool:
            self._pool.shutdown()
            self._pool = None

    def make(self, item: str, *arguments: Any) -> None:
        """As `Job.make`, going on to the next item if this one has to wait for another attempt."""
        try:
            self._job.make(item, *arguments)
        except _PostponedError:
            self._postponed.append(item)

    def call(self, item: str, function: Callable[..., _Result], *arguments: Any) -> _Result:
        """The function's result. Raises KeptDyingError, and has the next run try again, if there is none."""
        # A try is counted before it starts, since a cluster may kill the whole job.
        tries = Path(SCRATCH, f"tries-{short_hash([self._job.spec.step, item])}.json")
        n_tries = recall(tries).get("count", 0)
        if n_tries < _MAX_DEATHS:
            remember(tries, {"count": n_tries + 1})
            self._pool = self._pool or ProcessPoolExecutor(
                1, multiprocessing.get_context("spawn"), _start_worker, (self._job.spec.log,)
            )
            try:
                result = self._pool.submit(_guarded, function, *arguments).result()
            except (BrokenProcessPool, MemoryError):
                self._close()
                if n_tries + 1 < _MAX_DEATHS:
                    raise _PostponedError from None
            except Exception:
                tries.unlink()
                raise
            else:
                tries.unlink()
                return result
        self._job.try_again_next_run()
        reason = "The search was killed each time that it was tried, perhaps for lack of memory."
        logger.warning("%s: %s", item, reason)
        raise KeptDyingError(reason)
