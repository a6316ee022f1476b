"""Files that must stay in step with each other."""

import importlib
import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from write_config_reference import config_reference
from write_envs import environment_files, steps_by_environment

from paleopep import __version__
from paleopep.locations import PACKAGE, ROOT
from paleopep.planning.code import installed_code
from paleopep.report.flags import FLAGS

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
RULES = [
    rule
    for file in sorted(ROOT.glob("workflow/rules/*.smk"))
    for rule in re.split(r"^ *rule (?=\w+:)", file.read_text(), flags=re.MULTILINE)[1:]
]


def text_of(path):
    return (ROOT / path).read_text(encoding="utf-8")


def test_environments_hold_the_locked_versions_of_what_their_steps_import():
    written = {f"envs/{file.name}": file.read_text() for file in ROOT.glob("envs/*")}
    assert written == environment_files(), "run `make generated`"
    placed = [step for steps in steps_by_environment().values() for step in steps]
    steps = {".".join(re.search(r"STEPS}/(\w+)/(\w+)", rule).groups()) for rule in RULES}
    # One environment a step, but for the search, which has one for each engine.
    assert sorted(placed) == sorted([*steps, "search.search_run"])


def test_the_config_reference_is_the_schema():
    assert text_of("config/README.md") == config_reference(), "run `make generated`"


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.partition(":")[0])
def test_a_rule_has_what_a_cluster_needs_and_a_script_of_its_name(rule):
    needed = (
        "log:",
        "conda:",
        "threads:",
        "mem_mb=growing(",
        "runtime=growing(",
        f"/{rule.partition(':')[0]}.py",
    )
    assert [word for word in needed if word not in rule] == []


def test_every_import_is_declared_and_every_declaration_locked():
    declared = [Requirement(text) for text in PROJECT["dependencies"]]
    modules = (
        ".".join(file.relative_to(PACKAGE).with_suffix("").parts) for file in PACKAGE.rglob("[!_]*.py")
    )
    assert {name for module in modules for name in installed_code().libraries(module)} <= {
        r.name for r in declared
    }
    locked = dict(re.findall(r"^(\S+)==(\S+)", text_of("requirements.lock"), re.MULTILINE))
    for requirement in [*declared, *map(Requirement, PROJECT["optional-dependencies"]["dev"])]:
        assert locked[requirement.name] in requirement.specifier


def test_one_version():
    assert PROJECT["version"] == yaml.safe_load(text_of("CITATION.cff"))["version"] == __version__


def test_every_flag_is_in_the_docs():
    assert [flag for flag in FLAGS if f"`{flag}`" not in text_of("docs/interpreting.md")] == []


def test_the_listed_api_exists():
    names = re.findall(r"`(paleopep(?:\.\w+)+)\.(\w+)[`(]", text_of("docs/python-api.md"))
    assert len(names) >= 10
    assert [
        (module, name) for module, name in names if not hasattr(importlib.import_module(module), name)
    ] == []
