"""Knowing input files by their content, without reading the unchanged ones again."""

import hashlib
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json


def recall(path: Path) -> dict[str, Any]:
    """What the previous run noted to save time. Without it, the work is simply done again."""
    try:
        return dict(read_json(path))
    except (OSError, ValueError):
        return {}


def _signature(path: Path) -> list[int]:
    """The change time and inode give away a replacement that kept the size and the modification time."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class FileIndex:
    """The hashes of the user's files. `known` is `entries` from the previous run."""

    def __init__(self, known: dict[str, Any] | None = None) -> None:
        self._known = known or {}
        self.entries: dict[str, Any] = {}

    def hash_all(self, paths: Iterable[Path], threads: int = os.cpu_count() or 1) -> None:
        """Hash many files at once. One that cannot be read is left for `sha256` to report."""
        stale = [path for path in paths if not self._recall(path)]
        with ThreadPoolExecutor(min(threads, 8)) as pool:
            for path in stale:
                pool.submit(self._hash, path)

    def _recall(self, path: Path) -> bool:
        if str(path) in self.entries:
            return True
        entry = self._known.get(str(path))
        try:
            if entry is None or entry["signature"] != _signature(path):
                return False
        except OSError:
            return False
        self.entries[str(path)] = entry
        return True

    def remembered(self, path: Path) -> str | None:
        """The file's hash, if it is unchanged since the previous run."""
        return str(self.entries[str(path)]["sha256"]) if self._recall(path) else None

    def _hash(self, path: Path) -> None:
        self.entries[str(path)] = {"signature": _signature(path), "sha256": _sha256(path)}

    def sha256(self, path: Path) -> str:
        if not self._recall(path):
            try:
                self._hash(path)
            except OSError as error:
                raise UserError(f"{path} cannot be read: {error.strerror}.") from None
        return str(self.entries[str(path)]["sha256"])

    def track(self, path: str | Path) -> dict[str, str]:
        """`{"path", "sha256"}`. In a rule's params it reruns the rule just when the file changes."""
        return {"path": str(path), "sha256": self.sha256(Path(path))}
