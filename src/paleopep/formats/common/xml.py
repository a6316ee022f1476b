"""Streaming XML safely: no entities, no network, bounded nesting and flat memory.

A file that is not well formed is read a second time through `xml_mending`, so that good files pay nothing.
"""

import codecs
import contextlib
import re
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from lxml import etree

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_XML_DEPTH, MB, check_count
from paleopep.formats.common.text import decode_head, open_binary
from paleopep.formats.common.xml_mending import mended, xml_encoding

Element = Any
_HEAD_BYTES = 2**16
# One spectrum's base64 may pass libxml2's usual 10 MB for a text, hence huge_tree.
_SAFE_PARSING = {
    "resolve_entities": False,
    "no_network": True,
    "remove_comments": True,
    "remove_pis": True,
    "collect_ids": False,
    "huge_tree": True,
    "encoding": "utf-8",
}
_PROLOG = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*>)*+", re.DOTALL)
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)|<(!DOCTYPE)")


class _NotWellFormedError(UserError):
    """A fault that mending may remove."""


def root_name(head: str) -> str:
    """The name of the outermost element, given the start of a file; empty if it is not XML."""
    prolog = _PROLOG.match(head)
    root = _ROOT.match(head, prolog.end() if prolog else 0)
    return (root[1] or root[2]) if root else ""


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def check_prolog(head: str, name: str | Path) -> None:
    """Refuse a file that is not XML, or that declares entities."""
    root = root_name(head)
    if root == "!DOCTYPE":
        raise UserError(f"{name} declares XML entities, which no data format needs; the limit is none.")
    if not root:
        raise UserError(f"{name} is {'not XML' if head.strip() else 'empty'}.")


def _syntax_error(message: str, name: str | Path, at_end: bool) -> UserError:
    if "depth" in message:
        return UserError(f"{name} holds more than {MAX_XML_DEPTH} levels of nesting, which is the limit.")
    if at_end:
        return _NotWellFormedError(f"{name} is truncated: its XML ends early; copy or export it again.")
    return _NotWellFormedError(f"{name} is damaged: its XML is not well formed ({message}).")


def _check_depth(element: Element, name: str | Path) -> None:
    """While a file is being parsed, the elements still open are its last child, that one's, and so on."""
    depth = 0
    while element is not None:
        depth += 1
        element = next(element.iterchildren(reversed=True), None)
    check_count(depth, MAX_XML_DEPTH, "levels of nesting", name)


def _parse(data: bytes, name: str | Path, is_whole: bool) -> Element:
    try:
        root = etree.fromstring(data.lstrip(), etree.XMLParser(recover=not is_whole, **_SAFE_PARSING))
    except etree.XMLSyntaxError as error:
        raise _syntax_error(error.msg, name, at_end=False) from None
    if root is None:
        raise UserError(f"{name} is damaged: its XML is not well formed.")
    _check_depth(root, name)
    return root


def parse_xml(data: bytes, name: str | Path, is_whole: bool = True) -> Element:
    """A piece of a file whose prolog has been checked. One that is not whole is closed where it stops."""
    encoding = xml_encoding(data[:_HEAD_BYTES])
    # The parser that closes a piece would pass over other faults too, and drop the text around them.
    if is_whole and encoding == "utf-8-sig":
        with contextlib.suppress(_NotWellFormedError):
            return _parse(data, name, is_whole)
    return _parse(b"".join(mended([data], encoding)), name, is_whole)


def _drop_finished(root: Element, tags: Collection[str]) -> None:
    """Free all that is closed, except within a wanted element that is still open."""
    element = root
    while len(element) and local_name(element) not in tags:
        del element[:-1]
        element = element[-1]


def _pull_elements(
    chunks: Iterable[bytes], name: str | Path, tags: Collection[str], root_tag: str
) -> Iterator[Element]:
    parser = etree.XMLPullParser(
        events=("start", "end"), tag=[f"{{*}}{tag}" for tag in {*tags, root_tag}], **_SAFE_PARSING
    )
    root = None
    for number, chunk in enumerate(chain(chunks, [b""])):
        try:
            if not chunk:
                parser.close()
            else:
                parser.feed(chunk if number else chunk.removeprefix(codecs.BOM_UTF8).lstrip())
        except etree.XMLSyntaxError as error:
            raise _syntax_error(error.msg, name, not chunk) from None
        # lxml stops at an unknown entity without raising.
        if faults := parser.feed_error_log.filter_from_fatals():
            raise _syntax_error(faults[0].message, name, not chunk)
        for event, element in parser.read_events():
            if root is None:
                root = element
                _check_depth(root, name)
            elif event == "end" and local_name(element) in tags:
                yield element
        if root is not None and chunk:
            _check_depth(root, name)
            _drop_finished(root, tags)


def stream_elements(stream: IO[bytes], name: str | Path, tags: Collection[str]) -> Iterator[Element]:
    """As `iter_elements`, from a stream that can seek."""
    start = stream.read(_HEAD_BYTES)
    head, encoding, n_given = decode_head(start), xml_encoding(start), 0
    check_prolog(head, name)

    def chunks() -> Iterator[bytes]:
        stream.seek(0)
        return iter(partial(stream.read, MB // 4), b"")

    if encoding == "utf-8-sig":
        with contextlib.suppress(_NotWellFormedError):
            for element in _pull_elements(chunks(), name, tags, root_name(head)):
                yield element
                n_given += 1
            return
    yield from islice(_pull_elements(mended(chunks(), encoding), name, tags, root_name(head)), n_given, None)


def iter_elements(path: Path, tags: Collection[str]) -> Iterator[Element]:
    """Each lxml element with one of these names, in any namespace, once it is complete.

    Take what you need before asking for the next: what has been passed is freed, though its ancestors keep
    their attributes. Find children with the wildcard namespace, as in `element.iterfind("{*}cvParam")`.
    """
    with open_binary(path) as stream:
        yield from stream_elements(stream, path, tags)
