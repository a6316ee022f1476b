"""The table of formats, and reading any search or de novo result by its content."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.tables import column_key
from paleopep.formats.common.text import read_head
from paleopep.formats.common.xml import root_name
from paleopep.formats.psms import (
    comet,
    directag,
    discoverer,
    fragpipe,
    idxml,
    look_alikes,
    mascot_csv,
    mascot_dat,
    maxquant,
    metamorpheus,
    mzidentml,
    mztab,
    novor,
    peaks,
    pepnovo,
    pepxml,
    percolator,
    pfind,
    sage,
    xtandem,
)
from paleopep.formats.psms.common.completing import complete
from paleopep.formats.psms.common.results_file import ResultsFile, possible_headers
from paleopep.formats.psms.common.table_text import PARQUET_MARK, parquet_columns, split_table
from paleopep.lcms.peptides.decoy_tags import DECOY_PREFIXES, DecoyTags
from paleopep.lcms.peptides.modifications import describe
from paleopep.lcms.psms.hits import Hits, SearchInfo
from paleopep.lcms.psms.mass_check import add_fixed, infer_fixed

# Judgement: a part of this size takes a few hundred megabytes to read.
PART_BYTES = 64 * 2**20


@dataclass(frozen=True)
class ResultsFormat:
    """A format of search results: its reader, and how to recognise it.

    A file is recognised by its XML `root`, by a `mark` near its start, or by the `columns` of its header.
    `hides_fixed` is for formats that may leave fixed modifications out of their sequences.
    `is_divisible` is for tables that may hold a whole study, and whose rows can be read apart.
    A look-alike of a search result has no `read`, and `advice` says what to give in its place.
    """

    name: str
    read: Callable[[ResultsFile], Hits] | None
    root: str = ""
    mark: str = ""
    columns: tuple[str, ...] = ()
    hides_fixed: bool = False
    is_divisible: bool = False
    advice: str = ""


# The first that fits a file is used.
FORMATS = (
    ResultsFormat("pepXML", pepxml.read, root="msms_pipeline_analysis"),
    ResultsFormat("mzIdentML", mzidentml.read, root="MzIdentML"),
    ResultsFormat("idXML", idxml.read, root="IdXML"),
    ResultsFormat("mzTab", mztab.read, mark="mzTab-version", hides_fixed=True),
    ResultsFormat("X!Tandem", xtandem.read, root="bioml"),
    ResultsFormat("Mascot dat", mascot_dat.read, mark="application/x-Mascot"),
    ResultsFormat("Mascot CSV", mascot_csv.read, columns=("pep_query", "pep_seq"), hides_fixed=True),
    ResultsFormat(
        "MaxQuant",
        maxquant.read,
        columns=("Raw file", "Modified sequence"),
        hides_fixed=True,
        is_divisible=True,
    ),
    ResultsFormat(
        "MetaMorpheus", metamorpheus.read, columns=("Full Sequence", "Scan Number"), is_divisible=True
    ),
    ResultsFormat("pFind", pfind.read, columns=("File_Name", "Scan_No"), is_divisible=True),
    ResultsFormat(
        "FragPipe", fragpipe.read_psm, columns=("Spectrum", "Peptide", "Hyperscore"), is_divisible=True
    ),
    ResultsFormat("MSFragger", fragpipe.read_tsv, columns=("scannum", "hyperscore")),
    ResultsFormat("Comet", comet.read, columns=("plain_peptide", "xcorr"), hides_fixed=True),
    ResultsFormat(
        "Percolator input", percolator.read, columns=("SpecId", "Label", "ScanNr"), hides_fixed=True
    ),
    ResultsFormat("Sage", sage.read, columns=("scannr", "hyperscore"), is_divisible=True),
    ResultsFormat(
        "Percolator input", percolator.read, columns=("PSMId", "Label", "ScanNr"), hides_fixed=True
    ),
    ResultsFormat("Novor", novor.read, columns=("scanNum", "pepMass(denovo)")),
    ResultsFormat("Novor", novor.read, columns=("Scan #", "De Novo Peptide")),
    *(ResultsFormat("PEAKS", peaks.read, columns=("Peptide", score)) for score in peaks.SCORES),
    ResultsFormat("mzTab", mztab.read, columns=("PSH", "spectra_ref"), hides_fixed=True),
    *(
        ResultsFormat("Proteome Discoverer", discoverer.read, columns=(sequence, "First Scan"))
        for sequence in discoverer.SEQUENCES
    ),
    ResultsFormat("DirecTag", directag.read, mark="TagsGenerator\tDirecTag"),
    ResultsFormat("PepNovo+", pepnovo.read, mark="#Index\tRnkScr"),
    ResultsFormat("PepNovo+", pepnovo.read, mark="PepNovo+ Build"),
    *(
        ResultsFormat(name, None, columns=columns, advice=advice)
        for name, advice, columns in look_alikes.TABLES
    ),
    *(ResultsFormat(name, None, root=root, advice=advice) for name, advice, root in look_alikes.DOCUMENTS),
    *(ResultsFormat(name, None, mark=mark, advice=advice) for name, advice, mark in look_alikes.MARKED),
)
_SIGNATURES = [(set(map(column_key, kind.columns)), kind) for kind in FORMATS if kind.columns]


def _identify(path: Path, head: str) -> tuple[ResultsFormat, ResultsFile] | None:
    root = root_name(head).lower()
    tables: Iterable[ResultsFile] = () if root or "\0" in head else possible_headers(path, head)
    if head.startswith(PARQUET_MARK):
        head, tables = "", [ResultsFile(path, parquet_columns(path))]
    for kind in FORMATS:
        if (root and root == kind.root.lower()) or (kind.mark and not root and kind.mark in head):
            return kind, ResultsFile(path)
    for source in tables:
        keys = set(map(column_key, source.names))
        for signature, kind in _SIGNATURES:
            if signature <= keys:
                return kind, source
    return None


def recognise(path: Path) -> ResultsFormat | None:
    """The file's format, or None if it is neither a search result nor a known look-alike of one."""
    found = _identify(path, read_head(path))
    return found[0] if found else None


def _unknown(path: Path, head: str) -> UserError:
    if not head.strip():
        return UserError(f"{path} is empty.")
    if head.startswith("PK"):
        return UserError(
            f"{path} is a workbook or a zip archive; give the file that the engine wrote, "
            "or save the table as tab-delimited text."
        )
    names = ", ".join(dict.fromkeys(kind.name for kind in FORMATS if kind.read))
    return UserError(f"{path} is not a list of spectrum matches in a known format. The formats are: {names}.")


def _joined(earlier: SearchInfo | None, info: SearchInfo) -> SearchInfo:
    """What is known of a search after one more part of its file. Each kind of warning is given once."""
    if earlier is None:
        return info
    notes = {re.sub(r"[\d,.]+", "", note): note for note in (*info.notes, *earlier.notes)}
    return replace(info, notes=tuple(notes.values()), samples=earlier.samples | info.samples)


def _read_parts(kind: ResultsFormat, source: ResultsFile, part_bytes: int | None) -> Iterator[Hits]:
    assert kind.read
    parts = split_table(source, part_bytes) if part_bytes and kind.is_divisible else [source]
    fixed, info, n_read = dict[str, float](), None, 0
    for part in parts:
        hits = kind.read(part)
        n_read += len(hits.table)
        notes = source.unreadable.notes(source.path, n_read)
        table = add_fixed(hits.table, fixed)
        if kind.hides_fixed and (inferred := infer_fixed(table)):
            table, fixed = add_fixed(table, inferred), fixed | inferred
        hits = complete(Hits(table, hits.info), source.tags)
        info = _joined(info, hits.info)
        if part.rows_before and info.notes:
            notes += ("It was read in parts, and each count that follows is of one part.",)
        names = info.fixed_modifications + tuple(describe(mass, site) for site, mass in fixed.items())
        yield Hits(
            hits.table,
            replace(
                info,
                notes=notes + info.notes,
                fixed_modifications=names,
                n_unreadable=source.unreadable.count,
            ),
        )


def read_hits_in_parts(path: Path, tags: DecoyTags, part_bytes: int | None = PART_BYTES) -> Iterator[Hits]:
    """As `read_hits`, but a large table of many runs comes in parts, so that it need not fit in memory.

    The `info` of the last part is that of the whole file. Ranks that the file does not give count within
    each part, which leaves the best hit of each spectrum the same.
    """
    head = read_head(path)
    found = _identify(path, head)
    if not found:
        raise _unknown(path, head)
    kind, source = found
    if kind.read is None:
        raise UserError(f"{path} is {kind.name}; {kind.advice}.")
    try:
        yield from _read_parts(kind, replace(source, tags=tags), part_bytes)
    except KeyError as error:
        raise UserError(f"{path} is damaged: it lacks {error}, which a {kind.name} file needs.") from None
    except (ValueError, IndexError, ArithmeticError, csv.Error) as error:
        raise UserError(f"{path} cannot be read as {kind.name}: {str(error).rstrip('.')}.") from None


def read_hits(
    path: Path, decoy_prefixes: Sequence[str] = DECOY_PREFIXES, decoy_pattern: str | None = None
) -> Hits:
    """Every hit of every rank in a results file of any known format, gzipped or not.

    `decoy_prefixes` and `decoy_pattern` are those of `DecoyTags`. Rows that cannot be read are left out, and
    counted and named in `info.notes`. UserError for a file that is damaged, or cannot be right as read.
    """
    return next(read_hits_in_parts(path, DecoyTags(tuple(decoy_prefixes), decoy_pattern), None))
