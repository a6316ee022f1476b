"""Reading the configuration: checked against the schema, defaults filled in, paths made absolute."""

import copy
import difflib
import os
import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from paleopep.errors import UserError
from paleopep.formats.settings import read_settings
from paleopep.locations import WORKFLOW

Config = dict[str, Any]
BRANCHES = ("maldi", "lcms", "collagen")
_TYPE_WORDS = {
    "object": "a group of indented settings",
    "array": "a list",
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
}


def merge(*layers: Mapping[str, Any]) -> Config:
    """Later layers win, key by key."""
    merged: Config = {}
    for layer in layers:
        for key, value in layer.items():
            both_groups = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
            merged[key] = merge(merged[key], value) if both_groups else value
    return merged


def as_list(value: Any) -> list[Any]:
    """A setting that takes a list also takes one value alone."""
    return value if isinstance(value, list) else [value]


@cache
def schema() -> Config:
    """The files of workflow/schemas, one a stage, joined into one."""
    joined: Config = {}
    for file in sorted((WORKFLOW / "schemas").glob("*.schema.yaml")):
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        joined = merge(joined, yaml.load(file.read_text(encoding="utf-8"), loader))
    return joined


def _all_keys(node: Config, prefix: str = "") -> list[str]:
    return [
        key
        for name, child in node.get("properties", {}).items()
        for key in (prefix + name, *_all_keys(child, f"{prefix}{name}."))
    ]


def _unknown_key(key: str) -> str:
    known = _all_keys(schema())
    same_name = [other for other in known if other.rpartition(".")[2] == key.rpartition(".")[2].lower()]
    nearest = same_name or difflib.get_close_matches(key.lower(), known, n=1, cutoff=0)
    return f"unknown setting '{key}'; did you mean '{nearest[0]}'?"


def _absolute(value: Any, node: Config, folders: Sequence[Path]) -> Any:
    if isinstance(value, list):
        return [_absolute(item, node | node.get("items", {}), folders) for item in value]
    if not isinstance(value, str) or node.get("format") not in ("path", "name-or-path"):
        return value
    spellings = (Path(value).expanduser(), Path(value.replace("\\", "/")).expanduser())
    paths = [folder / spelling for folder in folders for spelling in spellings]
    path = next((path for path in paths if os.path.exists(path)), paths[1])  # noqa: PTH110
    is_name = node["format"] == "name-or-path" and not path.is_file()
    return value if is_name else str(path.resolve())


def _resolve(values: Config, node: Config, folders: Sequence[Path], source: str, prefix: str = "") -> Config:
    """Refuse unknown keys, drop empty ones, and anchor each path at the first folder that holds it."""
    resolved = {}
    for name, value in values.items():
        child = node["properties"].get(name)
        if child is None:
            raise UserError(f"{source}: {_unknown_key(f'{prefix}{name}')}")
        if isinstance(value, dict) and "properties" in child:
            value = _resolve(value, child, folders, source, f"{prefix}{name}.")
        if value is not None and value != {}:
            resolved[name] = _absolute(value, child, folders)
    return resolved


def _check(values: Config, source: str) -> None:
    error = jsonschema.exceptions.best_match(jsonschema.Draft202012Validator(schema()).iter_errors(values))
    if error is None:
        return
    cause = error.message
    if error.validator == "type":
        wanted = as_list(error.validator_value)
        cause = f"{error.instance!r} should be {' or '.join(_TYPE_WORDS.get(kind, kind) for kind in wanted)}"
        if isinstance(error.instance, str) and re.fullmatch(r"[\d.]+|true|false", error.instance):
            cause += ", written without quotes"
    raise UserError(f"{source}: setting '{'.'.join(map(str, error.absolute_path))}': {cause}.")


def check_layer(values: Any, folder: Path, source: str, or_else: Sequence[Path] = ()) -> Config:
    """One source of settings, checked. A relative path is looked for from `folder`, then from `or_else`."""
    if not isinstance(values, dict):
        raise UserError(f"{source}: expected settings such as 'maldi:', each on its own line.")
    resolved = _resolve(values, schema(), [folder, *or_else], source)
    _check(resolved, source)
    return resolved


def read_config(path: Path) -> Config:
    return check_layer(read_settings(path), path.resolve().parent, str(path))


def _with_defaults(values: Config, node: Config, is_top: bool = False) -> Config:
    filled = dict(values)
    for name, child in node["properties"].items():
        if "properties" in child and (name in values or not is_top):
            filled[name] = _with_defaults(values.get(name, {}), child)
        elif name not in values and "default" in child:
            filled[name] = copy.deepcopy(child["default"])
    return filled


def _check_paths(values: Config, node: Config, source: str, prefix: str = "") -> None:
    for name, value in values.items():
        child = node["properties"][name]
        if "properties" in child:
            _check_paths(value, child, source, f"{prefix}{name}.")
        elif prefix and (child | child.get("items", {})).get("format") == "path":
            for path in as_list(value):
                if not Path(path).exists():
                    raise UserError(f"{source}: setting '{prefix}{name}': {path} does not exist.")


def is_demo(values: Config) -> bool:
    """Not if the user has named inputs, which would be mixed with the demo's and called simulated."""
    inputs = {*values.get("maldi", {}), *values.get("lcms", {}), *values.get("collagen", {})}
    return bool(values.get("demo")) and inputs.isdisjoint({"spectra", "runs", "searches", "fasta"})


def complete(values: Config, source: str, files_exist: bool = True) -> Config:
    """Fill in the defaults of each branch that is present, and see that its files exist if they should."""
    if not any(branch in values for branch in BRANCHES):
        raise UserError(
            f"{source}: nothing to do; set maldi.spectra, lcms.runs, lcms.searches or collagen.fasta."
        )
    if files_exist:
        _check_paths(values, schema(), source)
    return _with_defaults(values, schema(), is_top=True)
