"""Knowing files by their content, without reading the unchanged ones again."""

import hashlib
import os
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypedDict

from paleopep.errors import UserError

_SECOND_NS = 10**9


class TrackedFile(TypedDict):
    """One of the user's files, and what it held when the run was planned."""

    path: str
    sha256: str
    megabytes: float


def signature(path: Path) -> list[int]:
    """The change time and inode give away a replacement that kept the size and the modification time."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def _could_change_unseen(changed_ns: int) -> bool:
    """Whether a further change might get the same time: the clocks of some file systems tick every 2 s."""
    tick_ns = _SECOND_NS // 50 if changed_ns % _SECOND_NS else 2 * _SECOND_NS
    return abs(time.time_ns() - changed_ns) < tick_ns


def file_state(path: Path) -> dict[str, Any]:
    """A file's `signature` and `sha256`."""
    before = signature(path)
    with path.open("rb") as stream:
        return {"signature": before, "sha256": hashlib.file_digest(stream, "sha256").hexdigest()}


class FileIndex:
    """The hashes of files. `known` holds states from earlier; `entries`, those of the files asked about."""

    def __init__(self, known: dict[str, Any] | None = None) -> None:
        self.known = known or {}
        self.entries: dict[str, Any] = {}
        self.tracked: set[str] = set()

    def hash_all(self, paths: Iterable[Path], threads: int = os.cpu_count() or 1) -> None:
        """Hash many files at once. One that cannot be read is left for `sha256` to report."""
        stale = [path for path in paths if not self._recall(path)]
        with ThreadPoolExecutor(min(threads, 8)) as pool:
            for path in stale:
                pool.submit(self._hash, path)

    def _recall(self, path: Path) -> bool:
        if str(path) in self.entries:
            return True
        entry = self.known.get(str(path))
        try:
            if entry is None or entry["signature"] != signature(path):
                return False
        except OSError:
            return False
        self.entries[str(path)] = entry
        return True

    def remembered(self, path: Path) -> str | None:
        """The file's hash, if it is unchanged since it was last hashed."""
        return str(self.entries[str(path)]["sha256"]) if self._recall(path) else None

    def _hash(self, path: Path) -> None:
        is_recent = _could_change_unseen(path.stat().st_ctime_ns)
        self.entries[str(path)] = file_state(path) | ({"signature": None} if is_recent else {})

    def sha256(self, path: Path) -> str:
        """What the file held when it was first asked about."""
        if not self._recall(path):
            try:
                self._hash(path)
            except OSError as error:
                raise UserError(f"{path} cannot be read: {error.strerror}.") from None
        return str(self.entries[str(path)]["sha256"])

    def current(self, path: Path, last_state: dict[str, Any] | None = None) -> str | None:
        """The hash of what the file holds now, or None if it cannot be read."""
        name = str(path)
        try:
            now = signature(path)
            states = (self.entries.get(name), self.known.get(name), last_state)
            if found := next((state for state in states if state and state["signature"] == now), None):
                self.entries[name] = found
            else:
                self._hash(path)
        except OSError:
            return None
        return str(self.entries[name]["sha256"])

    def track(self, path: str | Path) -> TrackedFile:
        """For a file that a rule may have as input."""
        sha256 = self.sha256(Path(path))
        self.tracked.add(str(path))
        return {"path": str(path), "sha256": sha256, "megabytes": Path(path).stat().st_size / 1e6}
