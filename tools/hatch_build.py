"""The build hook that adds the requirements which depend on Linux's C library.

No environment marker can see glibc's version. `pip install .` builds the wheel on the machine that will
run it, so the version is looked at here. The hook only adds: what pyproject.toml lists installs everywhere.
"""

from collections.abc import Collection
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.requirements import Requirement
from packaging.tags import platform_tags

_LINUX_X86 = "sys_platform == 'linux' and platform_machine == 'x86_64'"
# Later releases need glibc 2.34, or a C++20 compiler. This one has no wheel for Python 3.14.
_OLDER_PYFAMSA = "pyfamsa<0.6; sys_platform == 'linux' and python_version < '3.14'"


def added_requirements(platforms: Collection[str], extras: dict[str, list[str]]) -> list[str]:
    """For a machine that takes wheels of these platform tags. `extras` are those of pyproject.toml."""
    if "manylinux_2_34_x86_64" in platforms:
        wanted = map(Requirement, [*extras["sage"], *extras["numpress"]])
        return [f"{r.name}{r.specifier}; {_LINUX_X86}{f' and ({r.marker})' * bool(r.marker)}" for r in wanted]
    glibcs = {tag[: len("manylinux_2_34")] for tag in platforms if tag.startswith("manylinux_")}
    return [_OLDER_PYFAMSA] if glibcs and "manylinux_2_34" not in glibcs else []


class GlibcHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        extras = self.metadata.core.optional_dependencies
        build_data["dependencies"] += added_requirements(set(platform_tags()), extras)
