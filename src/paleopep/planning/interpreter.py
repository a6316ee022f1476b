"""Letting Snakemake start a Python whose path holds a space."""

import multiprocessing
import os
import re
import sys


def make_python_callable() -> None:
    """Snakemake puts Python's path into its commands unquoted, so such a Python is called by name instead."""
    if re.search(r"[^\w:/\\.+@=,-]", sys.executable):
        # Our own workers are started without a shell, and so need the whole path.
        multiprocessing.set_executable(sys.executable)
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])
