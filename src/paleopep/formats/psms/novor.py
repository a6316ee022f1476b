"""Novor's de novo tables: that of the program, with its settings above, and that of novor.cloud."""

import numpy as np

from paleopep.formats.psms.common.cells import read_cells
from paleopep.formats.psms.common.columns import mass_of_ion, score_lists
from paleopep.formats.psms.common.modified_sequences import (
    ParsedPeptide,
    by_name,
    split_inline,
)
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.psms.hits import Hits, SearchInfo
from paleopep.lcms.psms.run_names import run_name

_REQUIRED = {"peptide": ("De Novo Peptide", "peptide"), "scan": ("scanNum", "Scan #"), "score": "score"}
_OPTIONAL = {
    "id": "id",
    "fraction": "Fraction",
    "seconds": "RT",
    "mz": ("mz(data)", "m/z"),
    "charge": "z",
    "mass": ("pepMass(denovo)", "Peptide Mass"),
    "residue_scores": "aaScore",
}


def _resolve(label: str, residue: str) -> float | str:
    """From "Cam", "N-term|Acetyl" or "Pyro-Glu"."""
    name = label.rpartition("|")[2]
    return by_name(f"pyro-glu from {residue}" if name.lower() == "pyro-glu" else name)


def _parse(text: str) -> ParsedPeptide:
    return split_inline(text.replace("(C-term|", "-(C-term|"), _resolve)


def read(source: ResultsFile) -> Hits:
    cells = read_cells(source, _REQUIRED, _OPTIONAL)
    cells = cells.where(cells.filled("peptide"))
    file = next((line.partition("=")[2] for line in source.preamble if line.startswith("# input file")), "")
    mass, mz, charge, scan = (
        cells.number("mass"),
        cells.number("mz"),
        cells.integer("charge"),
        cells.integer("scan"),
    )
    seconds = cells.number("seconds")
    table = cells.hit_table(
        **cells.peptides(_parse, [cells.text("peptide")], mass),
        run=cells.text("fraction") if "fraction" in cells else run_name(file),
        # Novor writes 0 for what the peak list does not say.
        scan=np.where(scan > 0, scan, np.nan),
        spectrum_index=cells.integer("id") - 1,
        rank=None,
        charge=charge,
        rt_seconds=np.where(seconds > 0, seconds, np.nan),
        precursor_mz=mz,
        score=cells.number("score"),
        engine_mass=mass,
        delta_mass=mass_of_ion(mz, charge) - mass,
        residue_scores=score_lists(cells.text("residue_scores"), "-"),
    )
    return Hits(table, SearchInfo("Novor CSV", "Novor", "score", de_novo=True, notes=cells.notes))
