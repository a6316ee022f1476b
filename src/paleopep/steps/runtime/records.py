"""The record that a piece of work leaves: what it was made from, and the files that it wrote.

Work is current only if its record matches the settings, the code and the content of every file. Dates, and
Snakemake's own notes, are never trusted.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from paleopep.planning.files import FileIndex, file_state
from paleopep.planning.notes import recall, remember

RECORDS = "work/records"
# What the process that runs Snakemake tells its jobs: the run's token, the code's versions, known hashes.
RUN_NOTE = "work/plan/run.json"
RUN_TOKEN = "work/plan/token"
# Emptied when a run starts and when it ends.
SCRATCH = "work/scratch"


def record_path(first_output: str) -> str:
    return f"{RECORDS}/{first_output.removeprefix('work/')}.json"


def files_in(path: Path) -> Iterator[Path]:
    """The path itself, or for a folder the files in it, less Snakemake's mark."""
    if path.is_dir():
        found = sorted(path.rglob("*"))
        yield from (file for file in found if file.name != ".snakemake_timestamp" and not file.is_dir())
    else:
        yield path


def states_of(paths: Iterable[str]) -> dict[str, Any]:
    return {file.as_posix(): file_state(file) for path in paths for file in files_in(Path(path))}


@dataclass(frozen=True)
class Record:
    """`key` is a hash of the settings and the code. `inputs` holds hashes and `files` states, by path.

    Provisional work met a failure that may pass, so it serves this run and is done again by the next.
    """

    key: str = ""
    inputs: Mapping[str, str | None] = field(default_factory=dict)
    files: Mapping[str, Any] = field(default_factory=dict)
    is_provisional: bool = False

    @classmethod
    def load(cls, path: Path) -> "Record":
        """An empty record, which matches nothing, if there is no whole one."""
        return cls(**recall(path))

    def save(self, path: Path) -> None:
        remember(path, vars(self))

    def is_intact(self, name: str, out: Path, hashes: FileIndex) -> bool:
        """Whether this is one of its files, and holds what was written."""
        state = self.files.get(name)
        return state is not None and hashes.current(out / name, state) == state["sha256"]

    def fault(self, key: str, out: Path, hashes: FileIndex) -> str:
        """Why the files in the results folder `out` are not those that `key` asks for; empty if they are."""
        if self.key != key:
            return "it was not made with these settings and this version"
        for name, sha256 in self.inputs.items():
            if hashes.current(out / name) != sha256:
                return f"{name} has changed since it was read"
        for name in self.files:
            if not self.is_intact(name, out, hashes):
                return f"{name} is missing or has changed since it was written"
        return ""
