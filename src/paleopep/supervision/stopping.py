"""Ending a run at once on Ctrl-C or SIGTERM. Snakemake itself would wait for the jobs that are running."""

import contextlib
import logging
import os
import signal
import threading
from collections.abc import Callable
from types import FrameType

import psutil

_TIDYING_SECONDS = 5
_SENTENCE = b"paleopep: the run was stopped; run the same command again to carry on from here.\n"


def _kill_children() -> None:
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()


def stop_on_signals(before_exit: Callable[[], None]) -> None:
    """`before_exit` has a few seconds to tidy up. The next run is right even if it does not finish: files are
    written whole, and a job counts only once it has its record."""

    def stop(number: int, _: FrameType | None) -> None:
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, signal.SIG_IGN)
        logging.disable()
        _kill_children()
        tidying = threading.Thread(target=before_exit, daemon=True)
        tidying.start()
        tidying.join(_TIDYING_SECONDS)
        _kill_children()
        os.write(2, _SENTENCE)
        os._exit(128 + number)

    if threading.current_thread() is threading.main_thread():
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, stop)
