"""Files that must stay in step with each other."""

import importlib
import re
import tomllib

import pytest
import yaml
from hatch_build import added_requirements
from install import constraints
from packaging.requirements import Requirement
from write_config_reference import config_reference
from write_envs import environment_files, steps_by_environment

from paleopep import __version__
from paleopep.locations import PACKAGE, ROOT
from paleopep.planning.code import installed_code
from paleopep.report.flags import FLAGS

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROJECT = PYPROJECT["project"]
# System, processor, wheel tags from the newest, and whether Sage and pynumpress have wheels.
MACHINES = [
    ("linux", "x86_64", ["manylinux_2_36_x86_64", "manylinux_2_34_x86_64", "manylinux_2_28_x86_64"], True),
    ("linux", "x86_64", ["manylinux_2_28_x86_64"], False),
    ("linux", "aarch64", ["manylinux_2_34_aarch64", "manylinux_2_28_aarch64"], False),
    ("linux", "aarch64", ["manylinux_2_28_aarch64"], False),
    ("darwin", "arm64", ["macosx_14_0_arm64"], True),
    ("darwin", "x86_64", ["macosx_13_0_x86_64"], False),
    ("win32", "AMD64", ["win_amd64"], True),
]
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
    # One environment a step, but for those of a search, which have one for each engine.
    assert sorted(placed) == sorted([*steps, "search.prepare_search", "search.search_run"])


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


def test_every_import_is_declared():
    modules = (
        ".".join(file.relative_to(PACKAGE).with_suffix("").parts) for file in PACKAGE.rglob("[!_]*.py")
    )
    imported = {name for module in modules for name in installed_code().libraries(module)}
    assert imported - {Requirement(text).name for text in PROJECT["dependencies"]} == set()


def applying(requirements, python, system, machine):
    version = {"python_version": python, "python_full_version": f"{python}.0"}
    where = version | {"sys_platform": system, "platform_machine": machine}
    return [r for r in map(Requirement, requirements) if not r.marker or r.marker.evaluate(where)]


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
@pytest.mark.parametrize(("system", "machine", "tags", "has_wheels"), MACHINES)
def test_each_system_gets_what_has_a_wheel_there_at_a_locked_version(
    python, system, machine, tags, has_wheels
):
    extras = PROJECT["optional-dependencies"]
    declared = [*PROJECT["dependencies"], *extras["dev"], *added_requirements(tags, extras)]
    wanted = applying(declared, python, system, machine)
    names = {r.name for r in wanted}
    assert ("pynumpress" in names) == has_wheels
    assert ("sagepy" in names) == ("sagepy-connector" in names) == (has_wheels and python != "3.14")

    glibc = ("glibc", ".".join(tags[0].split("_")[1:3])) if system == "linux" else ("", "")
    pins = applying(constraints(*glibc).splitlines(), python, system, machine)
    locked = {pin.name: str(pin.specifier).removeprefix("==") for pin in pins}
    assert names - locked.keys() == ({"pyfamsa"} if glibc == ("glibc", "2.28") else set())
    pinned = [r for r in wanted if r.name in locked]
    assert [str(r) for r in pinned if not r.specifier.contains(locked[r.name], prereleases=True)] == []
    if glibc == ("glibc", "2.28") and python != "3.14":
        assert any(r.name == "pyfamsa" and "0.6.0" not in r.specifier for r in wanted)


def test_both_containers_get_all_that_the_wheel_is_built_from():
    copied = re.findall(r"^ +(\S+) /opt/source/\1$", text_of("containers/paleopep.def"), re.MULTILINE)
    assert copied == re.findall(r"^!(.+)", text_of(".dockerignore"), re.MULTILINE)
    wheel = PYPROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = [
        *wheel["packages"],
        *wheel["force-include"],
        wheel["hooks"]["custom"]["path"],
        PROJECT["readme"],
    ]
    assert {path.partition("/")[0] for path in needed} <= set(copied)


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
