"""Finding each spectrum of an XML file by its place in the bytes, so that any one can be read alone."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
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
from paleopep.formats.maldi.source import InputFile
from paleopep.formats.maldi.spots import place_in_name

_MAX_HEADER_BYTES = 32 * MB
_MAX_TAG_BYTES = 64
_WINDOW_BYTES = 4096
_PREFIX = rb"(?:[\w.-]{1,30}:)?"
_DECLARATION = re.compile(rb"(?:\xef\xbb\xbf)?\s*(<\?xml[^>]*>)")
_NAMESPACE = re.compile(rb"""\s(xmlns:[\w.-]+)\s*=\s*("[^"<&]*"|'[^'<&]*')""")
_START_TAG = re.compile(rb"""<([^\s/>]+)(?:[^>"']|"[^"]*"|'[^']*')*+>?""")
_ROOT_END = re.compile(rb"</%s(indexedmzML|mzML|mzXML|msRun)\s*>" % _PREFIX)
_ELECTROSPRAY = re.compile(
    rb'(?i)"MS:1000073"|"MS:1000398"|"MS:1000485"|value="(n?ESI"|NSI"|\w*electrospray)'
)
_MALDI_SOURCE = re.compile(rb'(?i)"MS:1000075"|"MS:1000239"|value="((AP.?)?MALDI"|matrix.assisted)')
# Judgement: some converters call every source electrospray, so a few survey scans may still be spots.
_MAX_SPRAYED_SPECTRA = 20


class ChromatographicRunError(UserError):
    """A file that belongs to the LC-MS/MS branch."""


def _find_tags(data: bytes, tag: bytes) -> tuple[list[re.Match[bytes]], int]:
    """Each match of the pattern `tag` after a "<" outside comments, and where to go on if more data follow.

    Most of a file is base64, which a search for one byte crosses far quicker than a pattern does.
    """
    pattern, found, done = re.compile(rb"<(?:!--|%s)" % tag), [], 0
    place = data.find(b"<")
    while place >= 0:
        if not (match := pattern.search(data, place, place + _WINDOW_BYTES + _MAX_TAG_BYTES)):
            place = data.find(b"<", place + _WINDOW_BYTES)
            continue
        done = match.end()
        if match[0] != b"<!--":
            found.append(match)
        elif (done := data.find(b"-->", done)) < 0:
            return found, match.start()
        place = data.find(b"<", done)
    return found, max(done, len(data) - _MAX_TAG_BYTES)


@dataclass(frozen=True, eq=False)
class ScanIndex:
    """Where the spectra of a file lie. `edges` holds the byte at which each starts, then the file's size."""

    name: str
    stream: IO[bytes]
    header: bytes
    edges: list[int]
    is_whole: bool

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def _wrapper(self) -> bytes:
        """What a spectrum needs of the header to be parsed alone: the encoding and the namespaces."""
        declaration = _DECLARATION.match(self.header)
        namespaces = b" ".join(map(b"=".join, dict(_NAMESPACE.findall(self.header)).items()))
        return b"%s<wrapper %s>" % (declaration[1] if declaration else b"", namespaces)

    def _parse(self, piece: bytes, is_whole: bool) -> Element:
        wrapper = parse_xml(b"".join([self._wrapper, piece, b"</wrapper>"]), self.name, is_whole)
        return wrapper[0] if len(wrapper) else wrapper

    def _read(self, position: int, max_bytes: int = MAX_SPECTRUM_BYTES) -> bytes:
        start, end = self.edges[position : position + 2]
        check_size(end - start, MAX_SPECTRUM_BYTES, f"A spectrum of {self.name}")
        self.stream.seek(start)
        return self.stream.read(min(end - start, max_bytes))

    def parse_header(self) -> Element:
        """The root element, with all that comes before the first spectrum."""
        return parse_xml(self.header, self.name, is_whole=False)

    def descriptions(self, arrays_tag: str) -> Iterator[Element]:
        """Each spectrum up to its arrays, which are not read."""
        for position in range(len(self)):
            for max_bytes in (4 * _WINDOW_BYTES, MB):
                piece = self._read(position, max_bytes)
                if arrays := _find_tags(piece, _PREFIX + arrays_tag.encode())[0]:
                    piece = piece[: arrays[0].start()]
                    break
            yield self._parse(piece, is_whole=False)

    def element(self, position: int) -> Element:
        """A spectrum with its arrays. An mzXML scan comes without the fragment scans that it encloses."""
        if position == len(self) - 1 and not self.is_whole:
            raise UserError(f"{self.name} is truncated: its XML ends early; copy or export it again.")
        piece = self._read(position)
        if not (start := _START_TAG.match(piece)):
            raise UserError(f"{self.name} was changed while it was being read.")
        if start[0].endswith(b"/>"):
            return self._parse(start[0], is_whole=True)
        ends = _find_tags(piece, rb"/%s\s*>" % re.escape(start[1]))[0]
        return self._parse(piece[: ends[0].end()] if ends else piece + b"</%s>" % start[1], is_whole=True)


def _open(source: InputFile) -> IO[bytes]:
    head = source.head()
    check_prolog(decode_head(head), source.name)
    if text_encoding(head) == "utf-8-sig":
        return source.open()
    return io.BytesIO(re.sub(r"^\s*<\?xml[^>]*>", "", decode(source.read(), source.name)).encode())


@lru_cache(maxsize=16)
def index_scans(source: InputFile, tag: str) -> ScanIndex:
    """Find every element named `tag` in one pass. The file's own index is not used, being often wrong."""
    stream, opening = _open(source), rb"%s%s[\s>]" % (_PREFIX, tag.encode())
    edges: list[int] = []
    position, carried, tail = 0, b"", b""
    while chunk := stream.read(4 * MB):
        data = carried + chunk
        starts, resume_at = _find_tags(data, opening)
        edges += [position - len(carried) + start.start() for start in starts]
        check_count(len(edges), MAX_SPECTRA_IN_FILE, "spectra", source.name)
        position, carried = position + len(chunk), data[resume_at:]
        tail = (tail + chunk[-_WINDOW_BYTES:])[-_WINDOW_BYTES:]
        check_size(position - (edges[-1] if edges else 0), MAX_SPECTRUM_BYTES, f"A spectrum of {source.name}")
    is_whole = _ROOT_END.search(tail) is not None
    if not edges:
        raise UserError(
            f"{source.name} {'holds no spectra' if is_whole else 'is truncated: its XML ends early'}."
        )
    check_size(edges[0], _MAX_HEADER_BYTES, f"The header of {source.name}")
    stream.seek(0)
    return ScanIndex(source.name, stream, stream.read(edges[0]), [*edges, position], is_whole)


def check_is_plate(index: ScanIndex, labels: list[str], ms_levels: list[int]) -> None:
    """Refuse an LC-MS/MS run, whose scans would otherwise be taken for the spots of a plate.

    A file that names spots or a MALDI source is a plate. Any other is a run if it has MS/MS scans, or many
    scans from an electrospray source.
    """
    is_sprayed = _ELECTROSPRAY.search(index.header)
    n_spots = len({place_in_name(label)[1] for label in labels} - {""})
    # The word alone may be in a folder's name, and one spot may be an autosampler's vial.
    if (
        n_spots > 1
        or _MALDI_SOURCE.search(index.header)
        or (not is_sprayed and (n_spots or b"MALDI" in index.header))
    ):
        return
    if max(ms_levels, default=1) > 1 or (is_sprayed and len(index) > _MAX_SPRAYED_SPECTRA):
        raise ChromatographicRunError(f"{index.name} is an LC-MS/MS run, not MALDI; list it under lcms.runs.")
