"""The files of a zip or tar archive, read in place. Nothing is ever unpacked to disk."""

import contextlib
import io
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from functools import cache, lru_cache, partial
from pathlib import PurePosixPath
from typing import IO, Any

from paleopep.errors import UserError
from paleopep.formats.common.inflating import GZIP_MAGIC, Inflated
from paleopep.formats.common.limits import (
    MAX_SPECTRA_IN_FILE,
    MAX_STREAM_BYTES,
    MB,
    check_count,
    check_packing,
)
from paleopep.formats.common.text import unpacked
from paleopep.formats.maldi.source import InputFile

_Opener = Callable[[str], IO[bytes]]
_ENCRYPTED, _UTF8_NAMES = 0x1, 0x800
_LOCAL_HEADER = struct.Struct("<4s22xHH")
_MAX_VERIFIED_BYTES = 8 * MB
_MAX_FILES = 10 * MAX_SPECTRA_IN_FILE


class _Window(io.RawIOBase):
    """A stretch of a stream that others read too, so each read first seeks."""

    def __init__(self, stream: IO[bytes], start: int, size: int) -> None:
        self._stream, self._start, self._size, self._position = stream, start, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._stream.seek(self._start + self._position)
        data = self._stream.read(max(0, min(len(buffer), self._size - self._position, 4 * MB)))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def is_archive(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06")) or head[257:262] == b"ustar"


def _verified(stream: IO[bytes], part: zipfile.ZipInfo, name: str) -> IO[bytes]:
    data = stream.read()
    if zlib.crc32(data) != part.CRC:
        raise UserError(f"{name} is damaged: its checksum is wrong; copy the archive again.")
    return io.BytesIO(data)


def _open_zipped(stream: IO[bytes], part: zipfile.ZipInfo, name: str) -> IO[bytes]:
    """Opened by hand because zipfile's own streams start again from the top at each seek."""
    if part.flag_bits & _ENCRYPTED:
        raise UserError(f"{name} is protected by a password; unpack the archive first.")
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UserError(f"{name} is packed by an unusual method; unpack the archive first.")
    stream.seek(max(0, part.header_offset))
    magic, *lengths = _LOCAL_HEADER.unpack(stream.read(_LOCAL_HEADER.size).ljust(_LOCAL_HEADER.size))
    if magic != b"PK\x03\x04":
        raise UserError(f"{name} is damaged and cannot be unpacked; copy the archive again.")
    packed = io.BufferedReader(_Window(stream, stream.tell() + sum(lengths), part.compress_size))
    if part.compress_type == zipfile.ZIP_STORED:
        return _verified(packed, part, name) if part.compress_size <= _MAX_VERIFIED_BYTES else packed
    # With gzip's header and the checksum from the directory around it, zlib verifies the data itself.
    ends = (GZIP_MAGIC + b"\x08" + bytes(7), struct.pack("<II", part.CRC, part.file_size % 2**32))
    return io.BufferedReader(Inflated(packed, name, MAX_STREAM_BYTES, ends))


def _zipped_name(part: zipfile.ZipInfo) -> str:
    # macOS writes UTF-8 names without saying so.
    if not part.flag_bits & _UTF8_NAMES:
        with contextlib.suppress(UnicodeError):
            return part.filename.encode("cp437").decode()
    return part.filename


def _zip_files(stream: IO[bytes], name: str) -> dict[str, _Opener]:
    parts = zipfile.ZipFile(stream).infolist()
    check_count(len(parts), _MAX_FILES, "files", name)
    check_packing(sum(part.file_size for part in parts), stream.seek(0, io.SEEK_END), name)
    return {
        _zipped_name(part): partial(_open_zipped, stream, part)
        for part in parts
        if not part.filename.endswith(("/", "\\"))
    }


def _open_tarred(stream: IO[bytes], part: tarfile.TarInfo, name: str) -> IO[bytes]:
    return io.BufferedReader(_Window(stream, part.offset_data, part.size))


def _tar_files(stream: IO[bytes], name: str) -> dict[str, _Opener]:
    files: dict[str, _Opener] = {}
    with tarfile.open(fileobj=stream, mode="r:", errors="replace") as archive:
        for count, part in enumerate(archive, 1):
            check_count(count, _MAX_FILES, "files", name)
            if part.isreg() and not part.issparse():
                files[part.name] = partial(_open_tarred, stream, part)
    return files


@lru_cache(maxsize=16)
def archive_files(archive: InputFile) -> dict[str, InputFile]:
    """Each file by its path within the archive. Links are left out."""
    stream = archive.open()
    try:
        openers = (_zip_files if archive.head().startswith(b"PK") else _tar_files)(stream, archive.name)
    except (zipfile.BadZipFile, tarfile.TarError, NotImplementedError, ValueError, OSError):
        raise UserError(f"{archive.name} is a damaged or truncated archive; copy it again.") from None
    files: dict[str, InputFile] = {}
    by_lower_name: dict[tuple[PurePosixPath, str], InputFile] = {}

    @cache
    def namesakes(folder: tuple[str, ...], depth: int, file_name: str) -> tuple[InputFile, ...]:
        paths = (PurePosixPath(path) for path in sorted(files) if files[path].file_name == file_name)
        return tuple(
            files[str(p)] for p in paths if len(p.parts) == depth and p.parts[: len(folder)] == folder
        )

    def add(path: PurePosixPath, opener: _Opener) -> None:
        name = f"{archive.name}/{path}"
        files[str(path)] = by_lower_name[path.parent, path.name.lower()] = InputFile(
            name,
            path.name,
            archive.version,
            lambda: unpacked(opener(name), name),
            lambda lower_name: by_lower_name.get((path.parent, lower_name)),
            lambda levels: namesakes(path.parts[: -levels - 1], len(path.parts), path.name),
        )

    for inner, opener in openers.items():
        add(PurePosixPath(inner.replace("\\", "/").lstrip("/")), opener)
    return files
