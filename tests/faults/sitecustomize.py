"""Faults for the jobs of a run, at an exact moment: when one opens or renames a file whose name matches.

Python loads this at start-up when its folder is on PYTHONPATH; `small_study.Study.run` arranges that.
"""

import errno
import json
import os
import re
import shutil
import sys
import time
from pathlib import Path

FAULT = json.loads(os.environ.get("FAULT", "{}"))
_busy = False


def _take_turn():
    """Whether the fault is to happen once more, counted over all processes."""
    for turn in range(FAULT["times"]):
        try:
            Path(f"{FAULT['counter']}{turn}").touch(exist_ok=False)
        except FileExistsError:
            continue
        return True
    return False


def _act(action, *paths):
    if action == "kill":
        os.kill(os.getpid(), 9)
    elif action == "hang":
        time.sleep(120)
    elif action == "copy":
        shutil.copyfile(*paths)
    elif action == "move":
        shutil.move(*paths)
    else:
        raise OSError(getattr(errno, action), os.strerror(getattr(errno, action)))


def _watch(event, arguments):
    global _busy
    if event not in ("open", "os.rename") or _busy or "snakemake.cli" in sys.modules:
        return
    _busy = True
    try:
        if any(re.search(FAULT["at"], str(argument)) for argument in arguments[:2]) and _take_turn():
            _act(*FAULT["action"])
    finally:
        _busy = False


if FAULT:
    sys.addaudithook(_watch)
