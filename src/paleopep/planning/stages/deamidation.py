"""What the LC-MS/MS deamidation stage needs: the runs with a file, and the user's overrides."""

from pathlib import Path

from paleopep.errors import UserError
from paleopep.planning.config import Config
from paleopep.planning.context import Context
from paleopep.planning.files import FileIndex, TrackedFile


def _check_roles(runs: Config, sheet: str) -> None:
    roles: dict[str, str] = {}
    for run in runs.values():
        if roles.setdefault(run["sample"], run["role"]) != run["role"]:
            raise UserError(
                f"{sheet}: the sample '{run['sample']}' has both blank and sample runs, which would be "
                "added up; give the blank a sample name of its own."
            )


def _check_searches(names: list[str], planned: Config) -> None:
    known = {search["search"] for search in planned["lcms"]["searches"].values()}
    for variant in planned.get("engines", {}).get("variants", {}).values():
        known |= set(variant["searches"].values())
    for name in names:
        if name not in known:
            raise UserError(
                f"lcms.deamidation.searches: there is no search '{name}'; "
                f"there are {', '.join(sorted(known))}."
            )


def _overrides(named: str | None, files: FileIndex, out: Path) -> TrackedFile | None:
    """The table that the settings name, or else one that was saved into the results folder."""
    from paleopep.formats.deamidation.overrides import FILE_NAME, read_overrides

    path = Path(named) if named else out / FILE_NAME
    if not named and not path.is_file():
        return None
    read_overrides(path)
    return files.track(path)


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    if "psms" not in planned:
        return None
    settings, runs = config["lcms"]["deamidation"], planned["lcms"]["runs"]
    _check_roles(runs, config["lcms"].get("runs", ""))
    _check_searches(settings["searches"], planned)
    described = ("run", "sample", "fraction", "role", "metadata")
    return {
        "runs": [{name: run[name] for name in described} for run in runs.values()],
        "overrides": _overrides(settings.get("overrides"), context.files, context.out),
    }
