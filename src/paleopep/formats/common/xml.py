"""Streaming XML safely: no entities, no network, bounded nesting and flat memory."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO, Any

from lxml import etree

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_XML_DEPTH, MB, check_count
from paleopep.formats.common.text import decode_head, open_binary, text_encoding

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
}
_PROLOG = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*>)*+", re.DOTALL)
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)|<(!DOCTYPE)")


def root_name(head: str) -> str:
    """The name of the outermost element, given the start of a file; empty if it is not XML."""
    prolog = _PROLOG.match(head)
    root = _ROOT.match(head, prolog.end() if prolog else 0)
    return (root[1] or root[2]) if root else ""


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def check_prolog(head: str, name: str | Path) -> None:
    root = root_name(head)
    if root == "!DOCTYPE":
        raise UserError(f"{name} declares XML entities, which no data format needs; the limit is none.")
    if not root:
        raise UserError(f"{name} is {'not XML' if head.strip() else 'empty'}.")


def _syntax_error(error: etree.XMLSyntaxError, name: str | Path, at_end: bool) -> UserError:
    if "depth" in str(error):
        return UserError(f"{name} holds more than {MAX_XML_DEPTH} levels of nesting, which is the limit.")
    if at_end:
        return UserError(f"{name} is truncated: its XML ends early; copy or export it again.")
    return UserError(f"{name} is damaged: its XML is not well formed ({error.msg}).")


def _check_depth(element: Element, name: str | Path) -> None:
    """While a file is being parsed, the elements still open are its last child, that one's, and so on."""
    depth = 0
    while element is not None:
        depth += 1
        element = next(element.iterchildren(reversed=True), None)
    check_count(depth, MAX_XML_DEPTH, "levels of nesting", name)


def parse_xml(data: bytes, name: str | Path, is_whole: bool = True) -> Element:
    """A piece of a file whose prolog has been checked. One that is not whole is closed where it stops."""
    parser = etree.XMLParser(recover=not is_whole, **_SAFE_PARSING)
    try:
        root = etree.fromstring(data.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise _syntax_error(error, name, at_end=False) from None
    if root is None:
        raise UserError(f"{name} is damaged: its XML is not well formed.")
    _check_depth(root, name)
    return root


def _drop_finished(root: Element, tags: Collection[str]) -> None:
    """Free all that is closed, except within a wanted element that is still open."""
    element = root
    while len(element) and local_name(element) not in tags:
        del element[:-1]
        element = element[-1]


def stream_elements(stream: IO[bytes], name: str | Path, tags: Collection[str]) -> Iterator[Element]:
    """As `iter_elements`, from a stream."""
    chunk = stream.read(_HEAD_BYTES)
    head = decode_head(chunk)
    check_prolog(head, name)
    encoding = text_encoding(chunk)
    parser = etree.XMLPullParser(
        events=("start", "end"),
        tag=[f"{{*}}{tag}" for tag in {*tags, root_name(head)}],
        # An editor that saves as UTF-16 leaves the declaration saying otherwise.
        encoding=None if encoding == "utf-8-sig" else encoding.replace("-le", "le").replace("-be", "be"),
        **_SAFE_PARSING,
    )
    chunk, root = chunk.lstrip() if encoding == "utf-8-sig" else chunk, None
    while True:
        try:
            parser.feed(chunk) if chunk else parser.close()
        except etree.XMLSyntaxError as error:
            raise _syntax_error(error, name, not chunk) from None
        for event, element in parser.read_events():
            if root is None:
                root = element
                _check_depth(root, name)
            elif event == "end" and local_name(element) in tags:
                yield element
        if not chunk:
            return
        if root is not None:
            _check_depth(root, name)
            _drop_finished(root, tags)
        chunk = stream.read(MB // 4)


def iter_elements(path: Path, tags: Collection[str]) -> Iterator[Element]:
    """Each lxml element with one of these names, in any namespace, once it is complete.

    Take what you need before asking for the next: what has been passed is freed, though its ancestors keep
    their attributes. Find children with the wildcard namespace, as in `element.iterfind("{*}cvParam")`.
    """
    with open_binary(path) as stream:
        yield from stream_elements(stream, path, tags)
