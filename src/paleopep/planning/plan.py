"""From the configuration to the plan that the Snakefile builds its rules on."""

import contextlib
import importlib
import platform
import re
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout

from paleopep import __version__
from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json, update_json
from paleopep.locations import ROOT
from paleopep.planning.config import Config, check_layer, complete, is_demo, merge, read_config
from paleopep.planning.files import FileIndex, recall

# In order. Each has a module here, whose `plan` says whether it runs, and a file in workflow/rules.
STAGES = (
    "maldi",
    "species",
    "pqi",
    "fingerprints",
    "maldi_tables",
    "database",
    "lcms",
    "runs",
    "engines",
    "psms",
    "comparison",
    "sequencing",
    "deamidation",
)
PLAN_FILE = "work/plan/plan.json"
_held_locks: list[BaseFileLock] = []


def claim(out: Path) -> None:
    """Keep other runs out of this folder. Unlike Snakemake's lock, this one ends with a killed process."""
    try:
        (out / "work").mkdir(parents=True, exist_ok=True)
        lock = FileLock(out / "work/run.lock", is_singleton=True)
        # Some cluster file systems have no locks.
        with contextlib.suppress(NotImplementedError):
            lock.acquire(timeout=0)
    except Timeout:
        raise UserError(f"Another run is using {out}; wait for it, or choose another folder.") from None
    except OSError as error:
        raise UserError(f"Results cannot be written to {out}: {error.strerror}.") from None
    _held_locks.append(lock)
    for pattern in (".partial-*", "*/.partial-*", "work/**/.partial-*"):
        for leftover in out.glob(pattern):
            if leftover.is_file():
                leftover.unlink()


def _versions() -> dict[str, str]:
    versions = {"paleopep": __version__, "python": platform.python_version()}
    with contextlib.suppress(metadata.PackageNotFoundError):
        for requirement in metadata.requires("paleopep") or []:
            if "extra ==" not in requirement:
                name = re.split(r"[^\w-]", requirement)[0]
                versions[name] = metadata.version(name)
    return versions


def make_plan(config: Config, out: Path) -> Config:
    """Check every input, and record what each stage is to do."""
    index_file = out / "work/plan/files.json"
    files = FileIndex(recall(index_file))
    plan: Config = {"config": config, "out": str(out), "stages": []}
    try:
        for stage in STAGES:
            planned = importlib.import_module(f"paleopep.planning.{stage}").plan(config, files, plan, out)
            if planned is not None:
                plan[stage] = planned
                plan["stages"].append(stage)
    finally:
        update_json(index_file, files.entries)
    hashes = {path: entry["sha256"] for path, entry in sorted(files.entries.items())}
    provenance = {"format_version": 1, "settings": config, "versions": _versions(), "input_sha256": hashes}
    update_json(out / "work/plan/provenance.json", provenance)
    update_json(out / PLAN_FILE, plan)
    return dict(read_json(out / PLAN_FILE))


def closing_summary(out: Path) -> str:
    summary = out / "summary.txt"
    if not summary.exists():
        return f"Results: {out}"
    return f"\n{summary.read_text(encoding='utf-8')}\nReport: {out / 'report.html'}"


def prepare(
    configfiles: Sequence[Path], overrides: Mapping[str, Any], out: Path | None, is_main: bool
) -> Config:
    """The plan for a Snakemake process: made by the main one, and only read by its cluster jobs."""
    # A job is not told of --directory, but starts in it.
    if not is_main and Path(PLAN_FILE).is_file():
        return dict(read_json(Path(PLAN_FILE)))
    if not configfiles and not overrides.keys() - {"out", "title"}:
        configfiles = [ROOT / "config/config.yaml"]
    layers = [read_config(Path(file)) for file in configfiles]
    values = merge(*layers, check_layer(dict(overrides), Path.cwd(), "--config"))
    out = (out or Path(values.get("out", "results"))).resolve()
    if not is_main:
        return dict(read_json(out / PLAN_FILE))
    source = str(configfiles[-1]) if configfiles else "--config"
    if is_demo(values):
        from paleopep.planning.demo import demo_config

        claim(out)
        values = merge(demo_config(out / "demo"), values)
    config = complete(values, source)
    claim(out)
    return make_plan(config, out)
