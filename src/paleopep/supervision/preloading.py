"""Imported by the process that local jobs are copied from, to load the steps that are about to run."""

import contextlib
import gc
import importlib
import os
import signal

from paleopep.supervision.workers import PRELOAD_VARIABLE

if PRELOAD_VARIABLE in os.environ:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()
    # pyarrow loads pandas when it first makes an array.
    steps = [f"paleopep.steps.{step}" for step in os.environ[PRELOAD_VARIABLE].split()]
    for module in ("pandas", "paleopep.steps.runtime.replay", *steps):
        # A step that cannot be loaded says so in its own job.
        with contextlib.suppress(Exception):
            importlib.import_module(module)
    gc.freeze()
    gc.enable()
