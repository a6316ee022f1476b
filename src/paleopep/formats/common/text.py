"""Opening users' files: packed or not, and in whichever encoding they were saved."""

import codecs
import io
import re
from pathlib import Path
from typing import IO

from paleopep.errors import UserError
from paleopep.formats.common.inflating import GZIP_MAGIC, Inflated
from paleopep.formats.common.limits import MAX_STREAM_BYTES, MAX_TEXT_BYTES, check_size

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN_FALLBACK = "paleopep-western"
# Western text has an accent here and there. Other scripts are runs of such bytes, or use unassigned ones.
_FOREIGN_BYTES = re.compile(r"[\udc81\udc83\udc8d\udc8f\udc90\udc9d]|[^\0-\x7f\udc85-\udca0\udcab\udcbb]{3,}")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Bytes that are not UTF-8 are read as Windows-1252, which is what Excel saves in western Europe.
codecs.register_error(WESTERN_FALLBACK, _as_western)


def unpacked(stream: IO[bytes], name: str, limit_bytes: int = MAX_STREAM_BYTES) -> IO[bytes]:
    """`stream` itself, or its content if it is gzip."""
    is_packed = stream.read(2) == GZIP_MAGIC
    stream.seek(0)
    return io.BufferedReader(Inflated(stream, name, limit_bytes), 2**16) if is_packed else stream


def open_binary(path: Path, limit_bytes: int = MAX_STREAM_BYTES) -> IO[bytes]:
    """A seekable stream of the file's bytes, unpacked if its content is gzip."""
    try:
        if path.exists() and not path.is_file():
            raise UserError(f"{path} is {'a folder, ' if path.is_dir() else ''}not a file.")
        check_size(path.stat().st_size, limit_bytes, path)
        return unpacked(path.open("rb"), str(path), limit_bytes)
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}.") from None


def read_head(path: Path, n_bytes: int = 2**16) -> str:
    """The start of a file as text, to tell its format by. It does not fail on a binary file."""
    with open_binary(path) as stream:
        return decode_head(stream.read(n_bytes))


def read_bytes(path: Path, limit_bytes: int = MAX_TEXT_BYTES) -> bytes:
    with open_binary(path, limit_bytes) as stream:
        return stream.read()


def text_encoding(head: bytes) -> str:
    """From a byte-order mark, or from the zeros of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in letters:
            return encoding
    return "utf-8-sig"


def decode_head(head: bytes) -> str:
    return head.decode(text_encoding(head), "replace").lstrip("\ufeff")


def decode(data: bytes, name: str | Path) -> str:
    """Text with no byte-order mark, and with every line ending in a bare newline."""
    encoding = text_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise UserError(f"{name} is truncated or damaged: it is not valid {encoding.upper()}.") from None
        text = data.decode(encoding, WESTERN_FALLBACK)
    if "\0" in text:
        raise UserError(f"{name} is not a text file, or is damaged: it holds zero bytes.")
    # Files that were joined hold a mark at each seam, and old Windows tools end a file with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def decode_names(data: bytes, name: str | Path) -> str:
    """As `decode`, for a file whose words matter: one in a code page other than the western is refused."""
    text = decode(data, name)
    if not data.isascii() and text_encoding(data) == "utf-8-sig":
        escaped = data.decode("utf-8", "surrogateescape")
        for run in _FOREIGN_BYTES.finditer(escaped):
            if re.search(r"[\udc80-\udcff]", run[0]):
                line = escaped.count("\n", 0, run.start()) + 1
                raise UserError(
                    f"{name}, line {line}: the text is in an unknown encoding; "
                    "save the file as UTF-8 (in Excel: 'CSV UTF-8', or .xlsx)."
                )
    return text


def read_text(path: Path, limit_bytes: int = MAX_TEXT_BYTES) -> str:
    return decode(read_bytes(path, limit_bytes), path)


def open_text(path: Path, limit_bytes: int = MAX_STREAM_BYTES) -> IO[str]:
    """As `read_text`, for a file to be read line by line."""
    stream = open_binary(path, limit_bytes)
    encoding = text_encoding(stream.read(200))
    stream.seek(0)
    return io.TextIOWrapper(stream, encoding, WESTERN_FALLBACK if encoding == "utf-8-sig" else "replace")
