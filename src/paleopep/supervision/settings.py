"""Finding the settings and the results folder, for each way in which the workflow can be started."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.settings import read_settings
from paleopep.locations import ROOT
from paleopep.planning.config import Config, check_layer, complete, is_demo, merge, read_config
from paleopep.planning.demo import demo_config, is_simulated


@dataclass(frozen=True)
class Study:
    """`demo` is the folder of a demo that has yet to be simulated."""

    config: Config
    out: Path
    demo: Path | None = None


def _study(values: Config, out: Path, source: str) -> Study:
    if not is_demo(values):
        return Study(complete(values, source), out)
    folder = out / "demo"
    config = complete(merge(demo_config(folder), values), source, files_exist=is_simulated(folder))
    return Study(config, out, None if is_simulated(folder) else folder)


def own_study(configfiles: Sequence[Path], overrides: Mapping[str, Any], directory: Path | None) -> Study:
    """As the main workflow. The files are read again, since a relative path starts at its own file."""
    if not configfiles and not overrides.keys() - {"out", "title"}:
        configfiles = [ROOT / "config/config.yaml"]
    values = merge(*map(read_config, configfiles), check_layer(dict(overrides), Path.cwd(), "--config"))
    out = (directory or Path(values.get("out", "results"))).resolve()
    return _study(values, out, str(configfiles[-1]) if configfiles else "--config")


def _holds(values: Any, wanted: Mapping[str, Any]) -> bool:
    """Whether a config file's values hold one of the wanted branches, at any depth."""
    if not isinstance(values, dict):
        return False
    same = any(isinstance(value, dict) and values.get(name) == value for name, value in wanted.items())
    return same or any(_holds(value, wanted) for value in values.values())


def module_study(config: Mapping[str, Any], configfiles: Sequence[Path]) -> Study:
    """As a module. A relative path starts at the config file that it is in, or at the working directory."""
    values = dict(config)
    out = Path(str(values.pop("out", None) or "results")).expanduser().resolve()
    for file in reversed(configfiles):
        try:
            is_source = _holds(read_settings(file), values)
        except UserError:
            continue
        if is_source:
            return _study(check_layer(values, file.resolve().parent, str(file), [Path.cwd()]), out, str(file))
    return _study(check_layer(values, Path.cwd(), "the module's config"), out, "the module's config")
