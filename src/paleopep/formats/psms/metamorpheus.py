"""MetaMorpheus's .psmtsv. Where peptides tie for a spectrum, a cell lists them all, parted by "|"."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.formats.psms.common.cells import Cells, read_cells
from paleopep.formats.psms.common.columns import extract, protein_lists, run_names
from paleopep.formats.psms.common.modified_sequences import (
    ParsedPeptide,
    by_name,
    split_inline,
)
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.psms.hits import Hits, SearchInfo

_REQUIRED = {"peptide": "Full Sequence", "scan": "Scan Number", "score": "Score"}
_OPTIONAL = {
    "file": "File Name",
    "minutes": "Scan Retention Time",
    "charge": "Precursor Charge",
    "mz": "Precursor MZ",
    "intensity": "Precursor Intensity",
    "mass": ("Peptide Monoisotopic Mass", "Monoisotopic Mass"),
    "delta": "Mass Diff (Da)",
    "proteins": ("Protein Accession", "Accession"),
    "span": ("Start and End Residues In Protein", "Start and End Residues In Full Sequence"),
    "kind": "Decoy/Contaminant/Target",
    "q": "QValue",
}


def _resolve(label: str, residue: str) -> float | str:
    """From "Common Fixed:Carbamidomethyl on C"."""
    return by_name(label.partition(":")[2] or label)


def _parse(text: str) -> ParsedPeptide:
    return split_inline(text, _resolve)


def _chosen(cells: Cells, column: str, choice: np.ndarray) -> pa.Array:
    """A cell holds one value if the tied peptides share it."""
    parts = pc.split_pattern(cells.text(column), "|")
    within = np.where(choice < np.asarray(pc.list_value_length(parts)), choice, 0)
    return parts.flatten().take(parts.offsets.to_numpy()[:-1] + within)


def read(source: ResultsFile) -> Hits:
    every = read_cells(source, _REQUIRED, _OPTIONAL)
    # A list that would overflow a spreadsheet's cell is replaced by a remark.
    cells = every.where(~np.asarray(pc.starts_with(every.text("peptide"), "Output too long")))
    kind = cells.text("kind")
    is_decoy = np.asarray(pc.match_substring_regex(kind, r"^D(\|D)*$"))
    n_leading_decoys = np.asarray(pc.utf8_length(extract(kind, r"^(?P<decoys>(?:D\|)*)"))) // 2
    choice = np.where(is_decoy, 0, n_leading_decoys)
    mass = cells.number("mass", _chosen(cells, "mass", choice))
    is_tied = np.asarray(pc.match_substring(cells.text("peptide"), "|"))
    # Positions are those in the first protein.
    span = pc.if_else(choice > 0, "", cells.text("span"))
    table = cells.hit_table(
        **cells.peptides(_parse, [_chosen(cells, "peptide", choice)], mass),
        run=run_names(cells.text("file")),
        scan=cells.integer("scan"),
        rank=None,
        charge=cells.integer("charge"),
        rt_seconds=cells.number("minutes") * 60,
        precursor_mz=cells.number("mz"),
        proteins=protein_lists(cells.text("proteins"), "|"),
        start=cells.integer("span", extract(span, r"\[(?P<start>\d+) to")),
        is_decoy=is_decoy,
        is_contaminant=np.asarray(pc.match_substring_regex(kind, r"^C(\|C)*$")),
        score=cells.number("score"),
        engine_q=cells.number("q"),
        engine_mass=mass,
        delta_mass=cells.number("delta", _chosen(cells, "delta", choice)),
        intensity=cells.number("intensity"),
    )
    notes = [*cells.notes]
    if is_tied.any():
        notes.append(
            f"For {is_tied.sum():,} spectra several peptides or sites tie; the first target was kept."
        )
    if len(cells) < len(every):
        notes.append(f"{len(every) - len(cells):,} rows were left out, as MetaMorpheus gives no sequence.")
    return Hits(table, SearchInfo("MetaMorpheus psmtsv", "MetaMorpheus", "score", notes=tuple(notes)))
