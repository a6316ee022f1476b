"""Which files of a folder or archive are meant as spectra.

A file that is named like a spectrum is taken even if it is unreadable, so that it is reported as failed.
"""

import re
from collections.abc import Callable

from paleopep.errors import UserError
from paleopep.formats.common.excel import ZIP_MAGIC
from paleopep.formats.common.tables import column_key
from paleopep.formats.common.text import decode_head
from paleopep.formats.common.xml import root_name
from paleopep.formats.maldi import dataanalysis, delimited, mass_lists, mmass, mzml, mzxml
from paleopep.formats.maldi.archives import archive_files
from paleopep.formats.maldi.bare_grids import is_bare_grid
from paleopep.formats.maldi.columns import named_columns, names_a_spectrum
from paleopep.formats.maldi.source import InputFile

_TEXT = {"txt", "csv", "tsv", "tab", "asc", "ascii", "dat", "xy", "prn"}
_DATA = {"mzml", "mzxml", "msd", "imzml", "xml", "zip", "tar", "tgz", "mzdata", "t2d", "mgf", "7z", "rar"}
_DATA |= {"tsf", "tdf", "baf"}
_WORKBOOK = {"xlsx", "xlsm"}
_OTHER = {"pdf", "png", "jpg", "jpeg", "tif", "tiff", "svg", "html", "md", "doc", "docx", "pptx", "xls"}
_OTHER |= {"ods", "yaml", "yml", "json", "log", "ibd", "py", "fasta", "parquet", "bak", "tmp", "lnk"}
_JUNK = re.compile(r"\..*|~\$.*|.*~|__macosx|thumbs\.db|desktop\.ini|\$recycle\.bin|@eadir|icon\r", re.DOTALL)
_PROSE = re.compile(r"read[ _-]?me|licen[cs]e|notes?\b|changelog|manifest|(md5|sha\d+|check)sums?|citation")
# Columns that a table of spectra may have too, and those of marker tables and search results.
_NAMING_COLUMNS = {"sample", "samplename", "sampleid", "file", "filename", "spot", "well", "run", "replicate"}
_NAMING_COLUMNS |= {"order", "family", "genus", "zoomstaxon", "scientificname"}
_OTHER_COLUMNS = {"search", "role", "nms2", "taxon", "taxonname", "species", "marker", "peptide", "sequence"}
_OTHER_COLUMNS |= {"protein", "proteins", "proteinaccessions", "annotatedsequence", "modifiedsequence"}
_OTHER_COLUMNS |= {"modifications", "rawfile", "spectrumfile", "firstscan", "scannumber", "precursorcharge"}
_OTHER_COLUMNS |= {
    "accession",
    "ptm",
    "10lgp",
    "denovoscore",
    "alc",
    "pepseq",
    "basesequence",
    "fullsequence",
}
_GRID_ROWS = re.compile(r'(?m)^"?A"?[\t,;].*\n"?B"?[\t,;].*\n"?C"?[\t,;]')
_POINT_ROW = re.compile(r"(?m)^\d{3,5}(?:\.\d+[\t ,;]|,\d+[\t ;])[\d.,]+\r?$")


def is_junk(name: str) -> bool:
    """What operating systems and editors leave behind, and nobody needs to be told of."""
    return _JUNK.fullmatch(name.lower()) is not None


def split_suffix(name: str) -> tuple[str, str]:
    """The stem, and in lower case any suffix that we know: A.1.csv.gz gives A.1 and csv, and A.1 itself."""
    name = re.sub(r"(?i)\.gz$", "", name)
    stem, _, suffix = name.rpartition(".")
    is_known = stem and suffix.lower() in _TEXT | _DATA | _WORKBOOK | _OTHER
    return (stem, suffix.lower()) if is_known else (name, "")


def _starts_like_a_sheet(head: bytes) -> bool:
    text = decode_head(head)
    if _GRID_ROWS.search(text):
        return True
    lines = text.splitlines()
    # "Sample,bone 12" above the numbers is an instrument's header, not a sheet's.
    if len(_POINT_ROW.findall(text)) > max(2, len(lines) / 4):
        return False
    for line in lines[:30]:
        cells = re.split(r"[\t,;|]", line)
        keys = [column_key(cell) for cell in cells]
        n_naming, n_others = (len(known.intersection(keys)) for known in (_NAMING_COLUMNS, _OTHER_COLUMNS))
        if len(cells) < 2 or line.startswith("# "):
            continue
        if None not in named_columns(cells):
            return n_others + (0 if names_a_spectrum(cells) else n_naming) > 1
        if n_naming + n_others > 1 or (n_naming + n_others and not delimited.recognises(head)):
            return True
        if re.match(r"\|*\w*\|0?1\|0?2\|0?3(\||$)", "|".join(keys)) and not keys[0].isdigit():
            return True
    return any(is_bare_grid([line.split(mark) for line in lines if line]) for mark in ",;\t" if mark in text)


def holds_a_sheet(source: InputFile) -> bool:
    """Whether a file is a sample sheet, a plate map or a table of peptides, and not a spectrum."""
    head = source.head()
    if head.startswith(ZIP_MAGIC):
        return "xl/workbook.xml" in archive_files(source) and not mass_lists.holds_mass_lists(source)
    return (
        not delimited.has_two_columns(head)
        and not root_name(decode_head(head))
        and _starts_like_a_sheet(head)
    )


def is_meant_as_spectrum(name: str, locate: Callable[[], InputFile]) -> bool:
    """`locate` gives the file, and is called only where its name does not settle the matter."""
    stem, suffix = split_suffix(name)
    if suffix in _OTHER or suffix in _DATA:
        return suffix in _DATA
    try:
        source = locate()
        if suffix and not _PROSE.match(stem.lower()):
            return not holds_a_sheet(source)
        readers = (
            mzml,
            mzxml,
            mmass,
            dataanalysis,
            *([] if stem.lower().startswith("read") else [delimited]),
        )
        head = source.head()
        return any(reader.recognises(head) for reader in readers) and not holds_a_sheet(source)
    except UserError:
        return bool(suffix)
