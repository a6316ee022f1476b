"""A version for each step's code, so that a change reruns the steps it reaches and no others."""

import contextlib
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from paleopep.locations import PACKAGE, RESOURCES
from paleopep.planning.caches import user_cache
from paleopep.planning.imports import ANYTHING, References, references
from paleopep.planning.keys import short_hash
from paleopep.planning.notes import recall, remember

_NOT_LIBRARIES = {"paleopep", ANYTHING, *sys.stdlib_module_names}
_DISTRIBUTIONS = {"Bio": "biopython", "sklearn": "scikit-learn", "yaml": "pyyaml"}


class _Source(NamedTuple):
    sha256: str
    uses: frozenset[str]
    libraries: frozenset[str]


@cache
def library_version(name: str) -> str:
    """Empty if it is not installed."""
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return ""


def _files_at(path: Path) -> Iterator[Path]:
    """A file, the files in a folder, or those of either whose name starts as given."""
    for found in path.parent.glob(path.name) if path.name.endswith(ANYTHING) else [path]:
        yield from (file for file in (found.rglob("*") if found.is_dir() else [found]) if file.is_file())


class Code:
    """The package's source as it is on disk, read once."""

    def __init__(self, package: Path = PACKAGE) -> None:
        self._package = package
        self._sources: dict[str, _Source] = {}
        self._modules = {
            ".".join(("paleopep", *file.relative_to(package).with_suffix("").parts)).removesuffix(
                ".__init__"
            ): str(file)
            for file in package.rglob("*.py")
        }
        self._names = {file: name for name, file in self._modules.items()}
        # Parsing all the source takes longer than analysing a sample, so what it refers to is kept.
        folder, parser = user_cache(), Path(__file__).with_name("imports.py").read_text(encoding="utf-8")
        self._note = folder and folder / f"imports-{short_hash([str(package), parser])}.json"
        self._parsed = recall(self._note) if self._note else {}
        self._has_parsed = False

    def _references(self, module: str, content: bytes, sha256: str, is_package: bool) -> References:
        if self._parsed.get(module, [None])[0] != sha256:
            package = module if is_package else module.rpartition(".")[0]
            self._parsed[module], self._has_parsed = [sha256, references(content, package)], True
        found: References = self._parsed[module][1]
        return found

    def _files_of(self, name: str) -> Iterator[str]:
        """The modules that importing this name runs: itself, and the packages above it."""
        if name.endswith(ANYTHING):
            yield from (file for module, file in self._modules.items() if module.startswith(name[:-1]))
        while name:
            if name in self._modules:
                yield self._modules[name]
            name = name.rpartition(".")[0]

    def _exported(self, name: str) -> Iterator[str]:
        """Where a name comes from that a package loads only when it is used."""
        package, _, attribute = name.rpartition(".")
        if name not in self._modules and self._modules.get(package, "").endswith("__init__.py"):
            content = Path(self._modules[package]).read_bytes()
            found = self._references(package, content, hashlib.sha256(content).hexdigest(), True)
            yield from (other for other in found["for_typing"] if other.endswith(f".{attribute}"))

    def _read(self, file: str) -> _Source:
        content = Path(file).read_bytes()
        sha256 = hashlib.sha256(content).hexdigest()
        if file not in self._names:
            return _Source(sha256, frozenset(), frozenset())
        found = self._references(self._names[file], content, sha256, file.endswith("__init__.py"))
        names = [*found["modules"], *(other for name in found["modules"] for other in self._exported(name))]
        shipped = [RESOURCES / name for name in found["resources"]]
        shipped += [Path(file).parent / name for name in found["beside"]]
        uses = {used for name in names if name != ANYTHING for used in self._files_of(name)}
        uses |= {str(used) for path in shipped for used in _files_at(path)}
        tops = {name.partition(".")[0] for name in [*names, *found["distributions"]]} - _NOT_LIBRARIES
        libraries = (_DISTRIBUTIONS.get(name, name.replace("_", "-")) for name in tops)
        return _Source(sha256, frozenset(uses), frozenset(libraries))

    def _reached(self, module: str) -> dict[str, _Source]:
        if f"paleopep.{module}" not in self._modules:
            raise LookupError(f"paleopep has no module {module}")
        pending, reached = list(self._files_of(f"paleopep.{module}")), {}
        while pending:
            if (file := pending.pop()) not in reached:
                if file not in self._sources:
                    self._sources[file] = self._read(file)
                reached[file] = self._sources[file]
                pending += reached[file].uses
        if self._has_parsed and self._note:
            self._has_parsed = False
            with contextlib.suppress(OSError):
                remember(self._note, self._parsed)
        return reached

    def modules(self, module: str) -> list[str]:
        """Those of ours that a module may import, itself included. Names leave out `paleopep.`."""
        names = (self._names[file] for file in self._reached(module) if file in self._names)
        return sorted(name.removeprefix("paleopep.") for name in names)

    def libraries(self, module: str) -> set[str]:
        """The distributions that a module of ours may import, itself or through others of ours."""
        return {name for source in self._reached(module).values() for name in source.libraries}

    def version(self, module: str) -> str:
        """A hash of a module, all the code and tables of ours that it uses, and its libraries' versions."""
        sources = self._reached(module).values()
        libraries = sorted({name for source in sources for name in source.libraries})
        return short_hash([sorted(s.sha256 for s in sources), [library_version(name) for name in libraries]])

    def has_changed(self) -> bool:
        """Whether a file that a version was made from now holds something else."""
        return any(
            not Path(file).is_file() or hashlib.sha256(Path(file).read_bytes()).hexdigest() != source.sha256
            for file, source in self._sources.items()
        )


@cache
def installed_code() -> Code:
    return Code()
