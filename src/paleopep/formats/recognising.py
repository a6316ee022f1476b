"""Telling from its content which kind of input a file is."""

import re
from pathlib import Path
from typing import Literal

from paleopep.formats.common.excel import OLD_EXCEL_MAGIC
from paleopep.formats.common.fasta import is_fasta
from paleopep.formats.common.text import read_head
from paleopep.formats.common.xml import root_name
from paleopep.formats.maldi import delimited
from paleopep.formats.maldi.scan_index import ChromatographicRunError
from paleopep.formats.maldi.selection import holds_a_sheet
from paleopep.formats.maldi.source import file_source
from paleopep.formats.runs.runs import run_format
from paleopep.formats.runs.vendors import conversion_advice
from paleopep.formats.spectra import spectrum_labels

Kind = Literal["run", "search", "engine table", "fasta", "sheet", "spectrum"]
_SPECTRUM_ROOTS = ("mSD", "mMassDoc")
_BINARY_SEARCHES = ("PAR1", "SQLite format 3")
_NUMBERS = re.compile(r"[\d\s.,;eE+\"-]*")


def _is_run(path: Path) -> bool:
    """An mzML or mzXML file is a run exactly where the MALDI reader refuses it as one."""
    try:
        spectrum_labels(path)
    except ChromatographicRunError:
        return True
    return False


def _search_kind(path: Path, head: str) -> Kind | None:
    """An engine table lies among search results, but lists no spectrum matches that can be read."""
    is_binary = "\0" in head and not head.startswith(_BINARY_SEARCHES)
    # The readers of searches import pandas, which takes many times longer than reading a spectrum.
    if is_binary or root_name(head) in _SPECTRUM_ROOTS or _NUMBERS.fullmatch(head[len(head) // 2 :]):
        return None
    from paleopep.formats.psms.reading import recognise

    found = recognise(path)
    return None if found is None else "engine table" if found.read is None else "search"


def file_kind(path: Path) -> Kind:
    """The kind of a file. One of no known kind counts as a spectrum, whose readers say what is wrong."""
    if name := run_format(path):
        return "run" if name not in ("mzML", "mzXML") or _is_run(path) else "spectrum"
    head, source = read_head(path), file_source(path)
    if delimited.has_two_columns(source.head()) or conversion_advice(path):
        return "spectrum"
    if kind := _search_kind(path, head):
        return kind
    if "\0" not in head and is_fasta(head) and not delimited.recognises(source.head()):
        return "fasta"
    return "sheet" if source.head().startswith(OLD_EXCEL_MAGIC) or holds_a_sheet(source) else "spectrum"
