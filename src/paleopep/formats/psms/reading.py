"""The table of formats, and reading any search or de novo result by its content."""

import csv
from collections.abc import Callable, Iterable, Sequence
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
from paleopep.formats.psms.common.table_text import PARQUET_MARK, parquet_columns
from paleopep.lcms.peptides.decoy_tags import DECOY_PREFIXES, DecoyTags
from paleopep.lcms.peptides.modifications import describe
from paleopep.lcms.psms.hits import Hits
from paleopep.lcms.psms.mass_check import add_fixed, infer_fixed


@dataclass(frozen=True)
class ResultsFormat:
    """A format of search results: its reader, and how to recognise it.

    A file is recognised by its XML `root`, by a `mark` near its start, or by the `columns` of its header.
    `hides_fixed` is for formats that may leave fixed modifications out of their sequences.
    A look-alike of a search result has no `read`, and `advice` says what to give in its place.
    """

    name: str
    read: Callable[[ResultsFile], Hits] | None
    root: str = ""
    mark: str = ""
    columns: tuple[str, ...] = ()
    hides_fixed: bool = False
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
    ResultsFormat("MaxQuant", maxquant.read, columns=("Raw file", "Modified sequence"), hides_fixed=True),
    ResultsFormat("MetaMorpheus", metamorpheus.read, columns=("Full Sequence", "Scan Number")),
    ResultsFormat("pFind", pfind.read, columns=("File_Name", "Scan_No")),
    ResultsFormat("FragPipe", fragpipe.read_psm, columns=("Spectrum", "Peptide", "Hyperscore")),
    ResultsFormat("MSFragger", fragpipe.read_tsv, columns=("scannum", "hyperscore")),
    ResultsFormat("Comet", comet.read, columns=("plain_peptide", "xcorr"), hides_fixed=True),
    ResultsFormat(
        "Percolator input", percolator.read, columns=("SpecId", "Label", "ScanNr"), hides_fixed=True
    ),
    ResultsFormat("Sage", sage.read, columns=("scannr", "hyperscore")),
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


def _with_hidden_fixed(hits: Hits) -> Hits:
    fixed = infer_fixed(hits.table)
    names = tuple(describe(mass, site) for site, mass in fixed.items())
    info = replace(hits.info, fixed_modifications=hits.info.fixed_modifications + names)
    return Hits(add_fixed(hits.table, fixed), info)


def read_hits(
    path: Path, decoy_prefixes: Sequence[str] = DECOY_PREFIXES, decoy_pattern: str | None = None
) -> Hits:
    """Every hit of every rank in a results file of any known format, gzipped or not.

    `decoy_prefixes` and `decoy_pattern` are those of `DecoyTags`. Rows that cannot be read are left out, and
    counted and named in `info.notes`. UserError for a file that is damaged, or cannot be right as read.
    """
    head = read_head(path)
    found = _identify(path, head)
    if not found:
        raise _unknown(path, head)
    kind, source = found
    if kind.read is None:
        raise UserError(f"{path} is {kind.name}; {kind.advice}.")
    source = replace(source, tags=DecoyTags(tuple(decoy_prefixes), decoy_pattern))
    try:
        hits = kind.read(source)
        notes = (*source.unreadable.notes(path, len(hits.table)), *hits.info.notes)
        hits = Hits(hits.table, replace(hits.info, notes=notes, n_unreadable=source.unreadable.count))
        return complete(_with_hidden_fixed(hits) if kind.hides_fixed else hits, source.tags)
    except KeyError as error:
        raise UserError(f"{path} is damaged: it lacks {error}, which a {kind.name} file needs.") from None
    except (ValueError, IndexError, ArithmeticError, csv.Error) as error:
        raise UserError(f"{path} cannot be read as {kind.name}: {str(error).rstrip('.')}.") from None
