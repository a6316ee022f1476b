"""What a rule hands to its step: named files, and the means to reuse earlier work.

A step runs in the results folder, so paths inside that are relative.
"""

import logging
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json, write_json
from paleopep.planning.files import FileIndex, signature
from paleopep.planning.keys import short_hash
from paleopep.planning.pointers import followed
from paleopep.steps.runtime.records import SCRATCH, Record, record_path, states_of

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class JobSpec:
    """A job as Snakemake describes it. `step` is a module of paleopep.steps; `out`, the results folder."""

    step: str
    inputs: dict[str, list[str]]
    outputs: dict[str, list[str]]
    settings: dict[str, Any] = field(default_factory=dict)
    threads: int = 1
    log: str = ""
    out: str = "."

    @classmethod
    def of(cls, step: str, job: Any, out: str) -> "JobSpec":
        """`job` has Snakemake's `input`, `output`, `params`, `threads` and `log`."""

        def inside(path: str) -> str:
            return Path(os.path.relpath(path, out)).as_posix()

        def named(files: Any, place: Callable[[str], str]) -> dict[str, list[str]]:
            return {
                name: [place(str(file)) for file in ([listed] if isinstance(listed, str) else listed)]
                for name, listed in files.items()
            }

        def as_given(path: str) -> str:
            return followed(path) if Path(followed(path)).is_absolute() else inside(path)

        inputs = named(job.input, as_given)
        settings = dict(job.params.items())
        return cls(step, inputs, named(job.output, inside), settings, job.threads, inside(job.log[0]), out)

    @property
    def output_paths(self) -> list[str]:
        return [path for paths in self.outputs.values() for path in paths]

    @property
    def record(self) -> str:
        return record_path(self.output_paths[0])

    def key(self, code: str) -> str:
        return short_hash([code, self.settings, self.inputs, self.outputs])


def changed_error(path: Path) -> UserError:
    return UserError(f"{path} was changed, or was away, while it was analysed; run the same command again.")


def may_pass(error: BaseException | None) -> bool:
    """Whether the machine is behind an error, and not the file, so that another try may succeed."""
    while error is not None:
        if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno):
            return True
        error = error.__cause__ or error.__context__
    return False


class Job:
    """A step's view of its job.

    A job for a batch works on items, such as runs. Its one output is `index`, which lists the files of each
    item. Those files are no rule's output, so Snakemake never deletes them, and an unchanged item is reused
    whichever batch it is in. Later steps get them from `listed`.
    """

    def __init__(
        self, spec: JobSpec, code: Mapping[str, str] | None = None, hashes: FileIndex | None = None
    ) -> None:
        self.spec, self.threads = spec, spec.threads
        self._code, self._hashes = code or {}, hashes or FileIndex()
        self._items: dict[str, dict[str, str]] = {}
        self._item_files: dict[str, Any] = {}
        self._n_provisional = self._n_made = self._n_reused = 0

    def inputs(self, name: str) -> list[Path]:
        """The files of that name; none if the rule gave none."""
        return [Path(file) for file in self.spec.inputs.get(name, [])]

    def input(self, name: str) -> Path:
        (file,) = self.inputs(name)
        return file

    def optional_input(self, name: str) -> Path | None:
        return next(iter(self.inputs(name)), None)

    def output(self, name: str) -> Path:
        (file,) = self.spec.outputs[name]
        return Path(file)

    def code(self, step: str = "") -> str:
        """The version of this step's code, or of another module of paleopep.steps that it imports."""
        return self._code.get(step or self.spec.step, "")

    def scratch(self) -> tempfile.TemporaryDirectory[str]:
        """A temporary folder beside the results, which a later run clears if this one is killed."""
        Path(SCRATCH).mkdir(parents=True, exist_ok=True)
        return tempfile.TemporaryDirectory(dir=SCRATCH)

    def listed(self, name: str, role: str) -> dict[str, Path]:
        """By item, the file of this role, from the indexes that are the input of that name."""
        found = {}
        for index in map(read_json, self.inputs(name)):
            for item, files in index["items"].items():
                if role in files:
                    path, state = Path(files[role]), index["states"][files[role]]
                    if self._hashes.current(path, state) != state["sha256"]:
                        raise changed_error(path)
                    found[item] = path
        return found

    @contextmanager
    def reading(self, expected: Mapping[str, str | None]) -> Iterator[None]:
        """Make sure that these files hold the content with these hashes from start to end of the block."""

        def checked() -> list[list[int] | None]:
            for name, sha256 in expected.items():
                if self._hashes.current(Path(name)) != sha256:
                    raise changed_error(Path(name))
            return [(sha256 and signature(Path(name))) or None for name, sha256 in expected.items()]

        before = checked()
        yield
        for name, first, last in zip(expected, before, checked(), strict=True):
            if first != last:
                raise changed_error(Path(name))

    def hashes_of(self, paths: Iterable[Path]) -> dict[str, str | None]:
        found = {str(path): self._hashes.current(path) for path in paths}
        if missing := [name for name, sha256 in found.items() if sha256 is None]:
            raise changed_error(Path(missing[0]))
        return found

    def try_again_next_run(self) -> None:
        """Say that the work in hand met a failure that may pass."""
        self._n_provisional += 1

    def make(
        self,
        item: str,
        files: Mapping[str, str],
        inputs: Iterable[Path],
        settings: Any,
        action: Callable[..., None],
    ) -> None:
        """Call `action` with these files, by role, unless they were made from the same before.

        `inputs` and `settings` must hold all that the files depend on, besides the step's code.
        """
        record_file = record_path(next(iter(files.values())))
        key, hashes = short_hash([self.code(), settings, files]), self.hashes_of(inputs)
        record = Record.load(Path(record_file))
        if record.is_provisional or record.inputs != hashes or record.fault(key, Path(), self._hashes):
            n_before = self._n_provisional
            with self.reading(hashes):
                action(**{role: Path(file) for role, file in files.items()})
            record = Record(key, hashes, states_of(files.values()), self._n_provisional > n_before)
            record.save(Path(record_file))
            self._n_made += 1
        else:
            self._n_reused += 1
        self._items[item] = dict(files)
        self._item_files |= {**record.files, **states_of([record_file])}

    def add_item(self, item: str, files: Mapping[str, str]) -> None:
        """List files that the step has brought up to date by its own means."""
        self._items[item] = dict(files)
        self._item_files |= states_of(files.values())

    def wrote_before(self, path: Path) -> bool:
        """Whether the file is just as this job left it when it last succeeded."""
        return Record.load(Path(self.spec.record)).is_intact(path.as_posix(), Path(), self._hashes)

    def run(self, step: Callable[..., None]) -> None:
        """Run the step, and record what it made from what."""
        hashes = self.hashes_of(path for name in self.spec.inputs for path in self.inputs(name))
        with self.reading(hashes):
            step(self, **self.spec.settings)
        if "index" in self.spec.outputs:
            write_json(self.output("index"), {"items": self._items, "states": self._item_files})
        if self._n_made or self._n_reused:
            logger.info("%s: %d processed, %d reused", Path(self.spec.log).stem, self._n_made, self._n_reused)
        files = {**states_of(self.spec.output_paths), **self._item_files}
        Record(self.spec.key(self.code()), hashes, files, self._n_provisional > 0).save(
            Path(self.spec.record)
        )
