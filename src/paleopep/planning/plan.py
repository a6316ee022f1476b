"""From the settings to the plan: which files there are, what they hold, and how they are batched.

Planning changes no result and deletes nothing.
"""

import contextlib
import importlib
import json
import platform
import re
from importlib import metadata

from paleopep import __version__
from paleopep.planning.code import library_version
from paleopep.planning.config import Config
from paleopep.planning.context import Context
from paleopep.planning.pointers import write_pointers

# In order. Each has a module in stages, whose `plan` says whether it runs, and a file in workflow/rules.
STAGES = (
    "maldi",
    "species",
    "pqi",
    "fingerprints",
    "database",
    "lcms",
    "runs",
    "engines",
    "psms",
    "comparison",
    "lcms_species",
    "sequencing",
    "deamidation",
)


def _versions() -> dict[str, str]:
    versions = {"paleopep": __version__, "python": platform.python_version()}
    with contextlib.suppress(metadata.PackageNotFoundError):
        for requirement in metadata.requires("paleopep") or []:
            name = re.split(r"[^\w-]", requirement)[0]
            if "extra ==" not in requirement and library_version(name):
                versions[name] = library_version(name)
    return versions


def make_plan(config: Config, context: Context) -> Config:
    """Check every input. The plan holds what each stage that runs is to do, and the `provenance`."""
    plan: Config = {}
    for stage in STAGES:
        planned = importlib.import_module(f"paleopep.planning.stages.{stage}").plan(config, plan, context)
        if planned is not None:
            plan[stage] = planned
    plan["pointers"] = write_pointers(context)
    hashes = {path: entry["sha256"] for path, entry in sorted(context.files.entries.items())}
    plan["provenance"] = {
        "format_version": 1,
        "settings": config,
        "versions": _versions(),
        "input_sha256": hashes,
    }
    # As a cluster's jobs will read it.
    return dict(json.loads(json.dumps(plan, allow_nan=False)))
