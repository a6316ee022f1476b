"""What `paleopep run` shows in place of Snakemake's own messages, which then go to the log alone."""

import logging
import sys
import threading
import time
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from paleopep.planning.config import Config
from paleopep.wording import counted, listed

_REFRESH_SECONDS = 0.5
# How often a long job's state is printed when the output is not a terminal.
_LINE_SECONDS = 60
_MAX_FAILURES_SHOWN = 3


def opening_lines(plan: Config) -> list[str]:
    """What was found and how it was grouped, so that a mistake is seen before the work is done."""
    lines = []
    if maldi := plan.get("maldi"):
        spectra = counted(maldi["n_spectra"], "MALDI-TOF spectrum", "MALDI-TOF spectra")
        lines += [f"Found {spectra} of {counted(len(maldi['metadata']), 'sample')}.", *maldi["notes"]]
    if runs := plan.get("lcms", {}).get("runs"):
        samples = dict.fromkeys(run["sample"] for run in runs.values())
        named = f"{counted(len(samples), 'sample')} ({listed(samples)})"
        lines.append(f"Found {counted(len(runs), 'LC-MS/MS run')} of {named}.")
    if searches := plan.get("lcms", {}).get("searches"):
        lines.append(f"Found {counted(len(searches), 'file')} of search results.")
    return lines


def _log_lines(log: str) -> list[str]:
    try:
        return Path(log).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return []


class ProgressDisplay(logging.Handler):
    """A bar on a terminal, and plain lines elsewhere. It follows the events of Snakemake's logger."""

    def __init__(self) -> None:
        super().__init__()
        self._console = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)
        columns = (
            BarColumn(20),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        is_plain = not self._console.is_terminal
        self._bar = Progress(
            *columns, console=self._console, transient=True, disable=is_plain, refresh_per_second=2
        )
        self._task = self._bar.add_task("", total=None)
        self._running: dict[int, tuple[str, str]] = {}
        self._failed: dict[int, str] = {}
        self._errors: list[str] = []
        self._announced: set[str] = set()
        self._done = threading.Event()
        self._is_showing = False

    def take_over(self, logger: logging.Logger) -> None:
        for handler in [handler for handler in logger.handlers if handler.name == "DefaultStreamHandler"]:
            logger.removeHandler(handler)
        logger.addHandler(self)

    def start(self, plan: Config, n_jobs: int) -> None:
        for line in opening_lines(plan) if n_jobs else ["Nothing has changed since the last run."]:
            print(line, file=sys.stderr)
        if n_jobs:
            self._is_showing = True
            self._bar.update(self._task, total=n_jobs)
            if self._console.is_terminal:
                self._bar.start()
            threading.Thread(target=self._follow_logs, daemon=True).start()

    def _state(self) -> str:
        """The job that has run longest, with the last thing that it said."""
        for rule, log in list(self._running.values()):
            return ": ".join([rule, *_log_lines(log)[-1:]])[:100]
        return ""

    def _follow_logs(self) -> None:
        last_line = time.monotonic()
        while not self._done.wait(_REFRESH_SECONDS):
            self._bar.update(self._task, description=self._state())
            if not self._console.is_terminal and time.monotonic() - last_line > _LINE_SECONDS:
                last_line, task = time.monotonic(), self._bar.tasks[0]
                print(
                    f"  {task.completed:.0f} of {task.total:.0f} jobs done. {self._state()}", file=sys.stderr
                )

    def emit(self, record: logging.LogRecord) -> None:
        told = vars(record)
        event = str(told.get("event"))
        if event == "job_info" and told["log"]:
            rule = (
                told["rule_name"].replace("_", " ").capitalize().replace("pqi", "PQI").replace("psms", "PSMs")
            )
            self._running[told["jobid"]] = (rule, told["log"][0])
            if not self._console.is_terminal and rule not in self._announced:
                self._announced.add(rule)
                print(f"  {rule}", file=sys.stderr)
        elif event == "job_finished" and told["job_id"] in self._running:
            del self._running[told["job_id"]]
            self._failed.pop(told["job_id"], None)
            self._bar.advance(self._task)
        elif event == "job_error" and told.get("jobid") in self._running:
            self._failed[told["jobid"]] = self._running.pop(told["jobid"])[1]
        elif record.levelno >= logging.ERROR and not self._is_showing:
            print(record.getMessage(), file=sys.stderr)
        elif record.levelno >= logging.ERROR:
            self._errors.append(record.getMessage())

    def stop(self) -> None:
        self._is_showing = False
        self._done.set()
        if self._console.is_terminal:
            self._bar.stop()

    def failure(self, out: Path) -> str:
        """Why the run failed, from the logs of the jobs that did. Empty if none did."""
        causes = []
        for log in list(self._failed.values())[:_MAX_FAILURES_SHOWN]:
            said = [line for line in _log_lines(log) if line.startswith("paleopep: ")]
            cause = said[-1].rstrip(".") if said else "paleopep: a job was killed, or the disk is full"
            causes.append(f"{cause}. The log is {out / log}.")
        return "\n".join(causes or self._errors)
