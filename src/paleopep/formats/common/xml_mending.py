"""Mending the faults that real programs leave in XML, so that a strict parser can read it.

They come from names and descriptions pasted in unescaped: a bare & or <, HTML's entities, control
characters and Windows-1252. The structure is never mended, so a truncated file is still refused.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from html.entities import html5

from paleopep.formats.common.text import WESTERN_FALLBACK, text_encoding

_DECLARED = re.compile(rb"""(?:\xef\xbb\xbf)?\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# Programs declare these whatever they write. UTF-8 is tried, and what is not UTF-8 is Windows-1252.
_UNRELIABLE = re.compile(r"utf.*|ascii|iso8859-1|cp1252")
_FAULT = re.compile(
    r"(?P<cdata><!\[CDATA\[.*?(?:\]\]>|\Z))"
    r'|(?<=\w=")(?P<value>[^"<\n]*+<[^"\n]*+)(?="[\s/>])'
    r"|&(?:(?P<reference>#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,31});)?",
    re.DOTALL,
)
# NCBI joins the descriptions of identical proteins with Ctrl-A. A zero byte is damage, and is left.
_CONTROL = re.compile("[\x01-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_MAX_HELD_BACK = 2**16


def xml_encoding(head: bytes) -> str:
    """The Python codec of a file that starts so: "utf-8-sig" unless it is plainly another."""
    encoding, declared = text_encoding(head), _DECLARED.match(head)
    if encoding != "utf-8-sig" or not declared:
        return encoding
    try:
        name = codecs.lookup(declared[1].decode()).name
        is_sound = b"<?xml".decode(name) == "<?xml"
    except (LookupError, ValueError):
        return encoding
    return name if is_sound and not _UNRELIABLE.fullmatch(name) else encoding


def _mend_reference(reference: str | None) -> str:
    """What stands for an ampersand and the `reference` after it, if there is one."""
    if reference is None:
        return "&amp;"
    if reference[0] != "#":
        characters = html5.get(f"{reference};", f"&{reference};")
        return "".join(f"&#{ord(character)};" for character in characters)
    code = int(reference[2:], 16) if reference[1] == "x" else int(reference[1:])
    is_allowed = (
        code in (9, 10, 13) or 32 <= code < 0xD800 or 0xE000 <= code < 0xFFFE or 0xFFFF < code < 0x110000
    )
    return f"&#{code};" if is_allowed else " "


def _mend_fault(fault: re.Match[str]) -> str:
    if fault["value"]:
        return _FAULT.sub(_mend_fault, fault["value"].replace("<", "&lt;"))
    return fault["cdata"] or _mend_reference(fault["reference"])


def _pieces(chunks: Iterable[bytes], encoding: str) -> Iterator[str]:
    """The text, cut where no attribute or reference is split: after a line, or else after a tag."""
    decoder = codecs.getincrementaldecoder(encoding)(
        WESTERN_FALLBACK if encoding == "utf-8-sig" else "replace"
    )
    held = ""
    for chunk in chunks:
        text = held + decoder.decode(chunk)
        end = text.rfind("\n") + 1 or text.rfind("><") + 1 or max(0, len(text) - _MAX_HELD_BACK)
        yield text[:end]
        held = text[end:]
    yield held + decoder.decode(b"", final=True)


def mended(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    """The same XML in UTF-8, with its text escaped properly."""
    opening = ""
    for piece in filter(None, _pieces(chunks, encoding)):
        text = opening + _CONTROL.sub(" ", piece)
        yield _FAULT.sub(_mend_fault, text)[len(opening) :].encode(errors="replace")
        opening = "<![CDATA[" if text.rfind("<![CDATA[") > text.rfind("]]>") else ""
