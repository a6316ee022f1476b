"""The table of formats, and reading any search or de novo result by its content."""

import csv
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.tables import column_key
from paleopep.formats.common.text import read_head
from paleopep.formats.common.xml import root_name
from paleopep.formats.psms import (
    casanovo,
    comet,
    directag,
    fragpipe,
    mascot_csv,
    mascot_dat,
    maxquant,
    metamorpheus,
    mzidentml,
    novor,
    peaks,
    pepnovo,
    pepxml,
    percolator,
    pfind,
    sage,
    xtandem,
)
from paleopep.formats.psms.common.cells import ResultsFile, possible_headers
from paleopep.formats.psms.common.completing import DECOY_PREFIXES, complete
from paleopep.lcms.peptides.modifications import describe
from paleopep.lcms.psms.hits import Hits
from paleopep.lcms.psms.mass_check import add_fixed, infer_fixed


@dataclass(frozen=True)
class ResultsFormat:
    """A format of search results: its reader, and how to recognise it.

    A file is recognised by its XML `root`, by a `mark` near its start, or by the `columns` of its header.
    `hides_fixed` is for formats that may leave fixed modifications out of their sequences.
    """

    name: str
    read: Callable[[ResultsFile], Hits]
    root: str = ""
    mark: str = ""
    columns: tuple[str, ...] = ()
    hides_fixed: bool = False


# The first that fits a file is used.
FORMATS = (
    ResultsFormat("pepXML", pepxml.read, root="msms_pipeline_analysis"),
    ResultsFormat("mzIdentML", mzidentml.read, root="MzIdentML"),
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
    ResultsFormat("Casanovo", casanovo.read, columns=("PSH", "spectra_ref")),
    ResultsFormat("DirecTag", directag.read, mark="TagsGenerator\tDirecTag"),
    ResultsFormat("PepNovo+", pepnovo.read, mark="#Index\tRnkScr"),
    ResultsFormat("PepNovo+", pepnovo.read, mark="PepNovo+ Build"),
)
_SIGNATURES = [(set(map(column_key, kind.columns)), kind) for kind in FORMATS if kind.columns]


def _identify(path: Path, head: str) -> tuple[ResultsFormat, ResultsFile] | None:
    root = root_name(head).lower()
    for kind in FORMATS:
        if (root and root == kind.root.lower()) or (kind.mark and not root and kind.mark in head):
            return kind, ResultsFile(path)
    for source in () if root or "\0" in head else possible_headers(path, head):
        keys = set(map(column_key, source.names))
        for signature, kind in _SIGNATURES:
            if signature <= keys:
                return kind, source
    return None


def recognise(path: Path) -> ResultsFormat | None:
    """The file's format, or None if it is not a search result."""
    found = _identify(path, read_head(path))
    return found[0] if found else None


def _unknown(path: Path, head: str) -> UserError:
    if not head.strip():
        return UserError(f"{path} is empty.")
    if head.startswith("PK"):
        return UserError(f"{path} is a workbook or a zip archive; give the file that the engine wrote.")
    names = ", ".join(dict.fromkeys(kind.name for kind in FORMATS))
    return UserError(f"{path} is not a list of spectrum matches in a known format. The formats are: {names}.")


def read_hits(path: Path, decoy_prefixes: Sequence[str] = DECOY_PREFIXES) -> Hits:
    """Every hit of every rank in a results file of any known format, gzipped or not."""
    head = read_head(path)
    found = _identify(path, head)
    if not found:
        raise _unknown(path, head)
    kind, source = found
    try:
        hits = kind.read(source)
        if kind.hides_fixed and (fixed := infer_fixed(hits.table)):
            names = tuple(describe(mass, site) for site, mass in fixed.items())
            info = replace(hits.info, fixed_modifications=hits.info.fixed_modifications + names)
            hits = Hits(add_fixed(hits.table, fixed), info)
        info = hits.info
        if n_unscored := hits.table["score"].null_count:
            note = f"{n_unscored:,} of its hits have no score that is known here, and rank last."
            info = replace(info, notes=(*info.notes, note))
        return Hits(complete(hits, decoy_prefixes), info)
    except KeyError as error:
        raise UserError(f"{path} is damaged: it lacks {error}, which a {kind.name} file needs.") from None
    except (ValueError, IndexError, ArithmeticError, csv.Error) as error:
        raise UserError(f"{path} cannot be read as {kind.name}: {str(error).rstrip('.')}.") from None
