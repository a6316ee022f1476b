"""Finding each spectrum of an XML file by its place in the bytes, so that any one can be read alone."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import IO

from paleopep.errors import UserError
from paleopep.formats.common.limits import (
    MAX_SPECTRA_IN_FILE,
    MAX_SPECTRUM_BYTES,
    MB,
    check_count,
    check_size,
)
from paleopep.formats.common.text import decode, decode_head, text_encoding
from paleopep.formats.common.xml import Element, check_prolog, parse_xml
from paleopep.formats.maldi.source import Source

_OPENING_BYTES = 2**14


class ChromatographicRunError(UserError):
    """A file that belongs to the LC-MS/MS branch."""


@dataclass(frozen=True, eq=False)
class ScanIndex:
    """`edges` holds where each spectrum starts, and then where the file ends."""

    name: str
    stream: IO[bytes]
    header: bytes
    edges: list[int]
    is_whole: bool

    def __len__(self) -> int:
        return len(self.edges) - 1

    def _parse(self, piece: bytes, is_whole: bool) -> Element:
        declaration = re.match(rb"(?:\xef\xbb\xbf)?\s*(<\?xml[^>]*>)", self.header)
        return parse_xml((declaration[1] if declaration else b"") + piece, self.name, is_whole)

    def parse_header(self) -> Element:
        """The root element, with all that comes before the first spectrum."""
        return parse_xml(self.header, self.name, is_whole=False)

    def openings(self, arrays_tag: bytes) -> Iterator[Element]:
        """Each spectrum's description, without its arrays."""
        for start, end in zip(self.edges, self.edges[1:], strict=False):
            self.stream.seek(start)
            piece = self.stream.read(min(end - start, _OPENING_BYTES))
            yield self._parse(piece.partition(arrays_tag)[0], is_whole=False)

    def element(self, position: int, last_tag: bytes, closing: bytes = b"") -> Element:
        """A spectrum up to its `last_tag`, which `closing` makes whole."""
        if position == len(self) - 1 and not self.is_whole:
            raise UserError(f"{self.name} is truncated: its XML ends early; copy or export it again.")
        start, end = self.edges[position : position + 2]
        check_size(end - start, MAX_SPECTRUM_BYTES, f"A spectrum of {self.name}")
        self.stream.seek(start)
        piece = self.stream.read(end - start)
        if (last := piece.rfind(last_tag)) < 0:
            raise UserError(f"{self.name} holds no data for this spectrum.")
        return self._parse(piece[: last + len(last_tag)] + closing, is_whole=True)


def _open(source: Source) -> IO[bytes]:
    head = source.head()
    check_prolog(decode_head(head), source.name)
    if text_encoding(head) == "utf-8-sig":
        return source.open()
    return io.BytesIO(re.sub(r"^\s*<\?xml[^>]*>", "", decode(source.read(), source.name)).encode())


def _starts(chunk: bytes, opening: re.Pattern[bytes]) -> Iterator[int]:
    """Most of a file is base64, which a search for one byte crosses far quicker than a pattern does."""
    place = chunk.find(b"<")
    while place >= 0:
        yield from (
            match.start()
            for match in opening.finditer(chunk, place, place + 4096 + len(opening.pattern))
            if match.start() < place + 4096
        )
        place = chunk.find(b"<", place + 4096)


@lru_cache(maxsize=16)
def index_scans(source: Source, tag: str) -> ScanIndex:
    """One pass over the file. Its own index is not used, as many files have none, or a wrong one."""
    stream, opening = _open(source), re.compile(rb"<%s\s" % tag.encode())
    edges: list[int] = []
    position, overlap, tail = 0, b"", b""
    while chunk := stream.read(4 * MB):
        edges += [position - len(overlap) + start for start in _starts(overlap + chunk, opening)]
        check_count(len(edges), MAX_SPECTRA_IN_FILE, "spectra", source.name)
        position, tail = position + len(chunk), (tail + chunk[-4096:])[-4096:]
        overlap = tail[-len(tag) - 1 :]
        check_size(position - (edges[-1] if edges else 0), MAX_SPECTRUM_BYTES, f"A spectrum of {source.name}")
    is_whole = re.search(rb"</(indexedmzML|mzML|mzXML|msRun)\s*>", tail) is not None
    if not edges:
        raise UserError(
            f"{source.name} {'holds no spectra' if is_whole else 'is truncated: its XML ends early'}."
        )
    check_size(edges[0], 32 * MB, f"The header of {source.name}")
    stream.seek(0)
    return ScanIndex(source.name, stream, stream.read(edges[0]), [*edges, position], is_whole)


def check_is_plate(index: ScanIndex, ms_levels: list[str], has_spots: bool) -> None:
    """The scans of a chromatographic run must not be taken for so many spots."""
    is_sprayed = re.search(rb'(?i)"MS:1000073"|"MS:1000398"|value="(n?ESI|NSI|\w*electrospray)', index.header)
    is_maldi = has_spots or b"MALDI" in index.header or b"MS:1000075" in index.header
    if len(index) > 20 and not is_maldi and (is_sprayed or 2 * ms_levels.count("1") < len(ms_levels)):
        raise ChromatographicRunError(f"{index.name} is an LC-MS/MS run, not MALDI; list it under lcms.runs.")
