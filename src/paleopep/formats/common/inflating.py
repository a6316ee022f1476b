"""Reading compressed data as a stream that can seek, without unpacking it to disk."""

import bisect
import io
import zlib
from typing import IO, Any

from paleopep.errors import UserError
from paleopep.formats.common.limits import MB, check_packing, check_size

GZIP_MAGIC = b"\x1f\x8b"
_GZIP = 31
_CHECKPOINT_BYTES = 1 * MB
_MAX_CHECKPOINTS = 512
_INPUT_BYTES = 2**15


class Inflated(io.RawIOBase):
    """The unpacked bytes of the gzip stream `source`. Closing this closes `source`.

    `gzip.GzipFile` starts again from the top to go back. This keeps copies of the decompressor (40 kB each)
    along the way, so that the spots of a packed plate can be read in any order.
    """

    def __init__(
        self, source: IO[bytes], name: str, limit_bytes: int, ends: tuple[bytes, bytes] = (b"", b"")
    ) -> None:
        """`ends` are the gzip header and trailer, for data that lack their own."""
        self._source, self._name, self._limit_bytes = source, name, limit_bytes
        self._position = self._packed_position = 0
        self._decoder, self._trailer = zlib.decompressobj(_GZIP), ends[1]
        self._decoder.decompress(ends[0])
        self._packed_bytes = source.seek(0, io.SEEK_END)
        self._checkpoints = [(0, 0, self._decoder.copy())]
        self._spacing_bytes = _CHECKPOINT_BYTES

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def close(self) -> None:
        self._source.close()
        super().close()

    def _remember(self) -> None:
        if self._position >= self._checkpoints[-1][0] + self._spacing_bytes:
            self._checkpoints.append((self._position, self._packed_position, self._decoder.copy()))
            if len(self._checkpoints) > _MAX_CHECKPOINTS:
                self._checkpoints, self._spacing_bytes = self._checkpoints[::2], 2 * self._spacing_bytes

    def _inflate(self, max_bytes: int) -> bytes:
        data = b""
        while not data:
            self._source.seek(self._packed_position)
            packed = self._source.read(_INPUT_BYTES)
            if len(packed) < _INPUT_BYTES:
                packed += self._trailer[max(0, self._packed_position - self._packed_bytes) :]
            if self._decoder.eof:
                # Files joined with `cat`, and those of bgzip, are several gzip streams in a row.
                if not packed.startswith(GZIP_MAGIC):
                    return b""
                self._decoder = zlib.decompressobj(_GZIP)
            try:
                data = self._decoder.decompress(packed, max_bytes)
            except zlib.error:
                raise UserError(f"{self._name} is damaged and cannot be unpacked; copy it again.") from None
            if not (data or packed or self._decoder.eof):
                raise UserError(f"{self._name} is truncated: its packed data end early; copy it again.")
            left = self._decoder.unused_data if self._decoder.eof else self._decoder.unconsumed_tail
            self._packed_position += len(packed) - len(left)
        self._position += len(data)
        check_size(self._position, self._limit_bytes, f"{self._name}, unpacked,")
        check_packing(self._position, self._packed_position, self._name)
        self._remember()
        return data

    def readinto(self, buffer: Any) -> int:
        data = self._inflate(min(len(buffer), MB)) if len(buffer) else b""
        buffer[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self._inflate(MB), b""))

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            while self._inflate(MB):
                pass
        target = max(0, offset if whence == io.SEEK_SET else self._position + offset)
        nearest = bisect.bisect_right(self._checkpoints, target, key=lambda checkpoint: checkpoint[0]) - 1
        position, packed_position, decoder = self._checkpoints[nearest]
        if not position <= self._position <= target:
            self._position, self._packed_position, self._decoder = position, packed_position, decoder.copy()
        while self._position < target and self._inflate(min(target - self._position, MB)):
            pass
        return self._position
