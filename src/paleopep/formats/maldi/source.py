"""The file that a MALDI reader is given, and the points that it returns."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import IO

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_SPECTRUM_BYTES, check_size
from paleopep.formats.common.text import open_binary

HEAD_BYTES = 2**13
_PART_BYTES = 2**23


@dataclass(frozen=True)
class InputFile:
    """A file on disk or in an archive. Two are equal while the file is unchanged, so they can key a cache.

    `name` is for messages. `beside` finds another file of the same folder by its name in lower case.
    `namesakes(n)` gives the files of this name and depth under the folder `n` levels above its own.
    """

    name: str
    file_name: str
    version: Hashable
    open: Callable[[], IO[bytes]] = field(compare=False)
    beside: Callable[[str], "InputFile | None"] = field(compare=False)
    namesakes: Callable[[int], "tuple[InputFile, ...]"] = field(compare=False)

    def head(self) -> bytes:
        """The first bytes, to tell the format by. There are more if XML opens with a long comment."""
        with self.open() as stream:
            head = stream.read(HEAD_BYTES)
            return head + stream.read(7 * HEAD_BYTES) if b"<!--" in head[:1000] else head

    def read(self, limit_bytes: int = MAX_SPECTRUM_BYTES) -> bytes:
        """The whole file. It is read in parts, as one read would reserve as much memory as the limit."""
        parts = []
        with self.open() as stream:
            while part := stream.read(_PART_BYTES):
                parts.append(part)
                check_size(sum(map(len, parts)), limit_bytes, self.name)
        return b"".join(parts)


@dataclass(frozen=True, eq=False)
class Points:
    """m/z and intensity as a file lists them. `centroided` is None where the file does not say.

    `is_complete` marks a profile that is known to hold every point that was measured.
    """

    mz: np.ndarray
    intensity: np.ndarray
    centroided: bool | None = None
    is_complete: bool = False


def find_beside(path: Path, lower_name: str) -> Path | None:
    names = (lower_name, lower_name.upper())
    return next((path.with_name(name) for name in names if path.with_name(name).is_file()), None)


@lru_cache(maxsize=8)
def _files_under(folder: Path, pattern: str, changed_ns: int) -> tuple[InputFile, ...]:
    """`changed_ns` keys the cache."""
    return tuple(file_source(path) for path in sorted(folder.glob(pattern)) if path.is_file())


def file_source(path: Path) -> InputFile:
    def namesakes(levels: int) -> tuple[InputFile, ...]:
        try:
            folder = path.absolute().parents[levels]
            return _files_under(folder, "*/" * levels + path.name, folder.stat().st_mtime_ns)
        except (IndexError, OSError):
            return ()

    def beside(lower_name: str) -> InputFile | None:
        other = find_beside(path, lower_name)
        return file_source(other) if other else None

    try:
        status = path.stat()
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}.") from None
    version = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return InputFile(str(path), path.name, version, lambda: open_binary(path), beside, namesakes)


def unique_labels(labels: list[str]) -> list[str]:
    """Number the repeats, as in B21, B21 (2). A lone spectrum needs no label."""
    counts: dict[str, int] = {}
    unique = []
    for label in labels:
        name = label
        while name in counts:
            counts[label] += 1
            name = f"{label} ({counts[label]})"
        counts[name] = 1
        unique.append(name)
    return unique if len(unique) > 1 else [""]


def pick(labels: list[str], label: str, name: str) -> int:
    """The position of the spectrum that is asked for."""
    if label in labels:
        return labels.index(label)
    listed = ", ".join(labels[:5]) + (", ..." if len(labels) > 5 else "")
    if label:
        raise UserError(f"{name} holds no spectrum '{label}'.")
    raise UserError(f"{name} holds {len(labels):,} spectra ({listed}); say which one is meant.")


def tandem_error(name: str) -> UserError:
    return UserError(f"{name} is an MS/MS spectrum of fragments, not a peptide mass fingerprint.")
