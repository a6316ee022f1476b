"""Write envs/*.yaml: the libraries that each group's steps import, at the versions of requirements.lock."""

import re
from collections import defaultdict

import yaml
from packaging.requirements import Requirement

from paleopep.formats.common.storage import write_text
from paleopep.locations import ROOT, WORKFLOW
from paleopep.planning.code import installed_code

PYTHON = "3.11"
_HEADER = "# Written by `make generated`, from the steps' imports and requirements.lock.\n"
_RULE = re.compile(r'envs/([\w{}]+)\.yaml".*?STEPS}/(\w+/\w+)\.py"', re.DOTALL)
# What a library needs for our use of it, but does not install.
_EXTRAS = {"sagepy-connector": {"sagepy"}}
_PROGRAMS = {"comet": ["comet-ms"]}
# Casanovo installs numpy 1, with which the locked pyarrow cannot be imported.
OWN_PINS = {"casanovo": ["casanovo==5.2.1", "pyarrow==21.0.0"]}
_WILDCARDS = {"{engine}": ["comet", "sage"]}


def steps_by_environment() -> dict[str, set[str]]:
    steps = defaultdict(set)
    for file in (WORKFLOW / "rules").glob("*.smk"):
        for environment, step in _RULE.findall(file.read_text(encoding="utf-8")):
            for name in _WILDCARDS.get(environment, [environment]):
                steps[name].add(step.replace("/", "."))
    return dict(sorted(steps.items()))


def _locked() -> dict[str, str]:
    """The versions for a Linux cluster, whatever machine this runs on."""
    python = {"python_version": PYTHON, "python_full_version": f"{PYTHON}.0"}
    python |= {"os_name": "posix", "sys_platform": "linux", "platform_machine": "x86_64"}
    locked = map(Requirement, (ROOT / "requirements.lock").read_text(encoding="utf-8").splitlines())
    return {r.name: f"{r.name}{r.specifier}" for r in locked if not r.marker or r.marker.evaluate(python)}


def environment_files() -> dict[str, str]:
    """The text of each file, by its path from the root."""
    locked, files = _locked(), {}
    for name, steps in steps_by_environment().items():
        libraries = {library for step in steps for library in installed_code().libraries(f"steps.{step}")}
        libraries |= {extra for library in libraries for extra in _EXTRAS.get(library, ())}
        if name != "sage":
            # A search imports Sage only to use it, and the other files must install where it has no wheel.
            libraries -= {"sagepy", "sagepy-connector"}
        programs = _PROGRAMS.get(name, [])
        content = {
            # No `nodefaults`: conda 26 asks for it as a channel, which a mirror of conda-forge does not have.
            "channels": ["conda-forge", *(["bioconda"] if programs else [])],
            "dependencies": [
                f"python={PYTHON}",
                *programs,
                "pip",
                {"pip": OWN_PINS.get(name) or [locked[library] for library in sorted(libraries)]},
            ],
        }
        files[f"envs/{name}.yaml"] = _HEADER + yaml.safe_dump(content)
    return files


if __name__ == "__main__":
    for path, text in environment_files().items():
        write_text(ROOT / path, text)
