"""pFind's .spectra."""

import re

from paleopep.chem.masses import PROTON
from paleopep.formats.psms.common.cells import read_cells
from paleopep.formats.psms.common.columns import extract, from_e_value, mz_of, protein_lists
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide, by_name
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.psms.hits import Hits, SearchInfo

_REQUIRED = {
    "peptide": "Sequence",
    "title": "File_Name",
    "scan": "Scan_No",
    "modifications": "Modification",
    "score": "Final_Score",
}
_OPTIONAL = {
    "observed": "Exp.MH+",
    "mass": "Calc.MH+",
    "charge": "Charge",
    "q": "Q-value",
    "proteins": "Proteins",
    "positions": "Positions",
    "kind": "Target/Decoy",
}
# An open search names an unexplained shift by its mass, which is too coarse to use without decimals.
_SHIFT = re.compile(r"PFIND_DELTA_(-?\d+\.\d+)")


def _parse(peptide: str, modifications: str) -> ParsedPeptide:
    """From "0,Acetyl[ProteinN-term];19,Oxidation[M];"."""
    found = []
    for entry in filter(None, modifications.split(";")):
        position, _, name = entry.partition(",")
        shift = _SHIFT.match(name)
        found.append((int(position), float(shift[1]) if shift else by_name(name.strip())))
    return peptide, found


def read(source: ResultsFile) -> Hits:
    cells = read_cells(source, _REQUIRED, _OPTIONAL)
    # The unfiltered file also lists the spectra that matched nothing.
    cells = cells.where(cells.filled("peptide"))
    mass, observed = cells.number("mass") - PROTON, cells.number("observed") - PROTON
    charge = cells.integer("charge")
    table = cells.hit_table(
        **cells.peptides(_parse, [cells.text("peptide"), cells.text("modifications")], mass),
        scan=cells.integer("scan"),
        spectrum_id=cells.text("title"),
        rank=None,
        charge=charge,
        precursor_mz=mz_of(observed, charge),
        proteins=protein_lists(cells.text("proteins"), "/"),
        # pFind counts residues from 0.
        start=cells.integer("positions", extract(cells.text("positions"), r"^(?P<start>\d+),")) + 1,
        is_decoy=cells.flag("kind", "decoy"),
        score=from_e_value(cells.number("score")),
        engine_q=cells.number("q"),
        engine_mass=mass,
        delta_mass=observed - mass,
    )
    return Hits(table, SearchInfo("pFind spectra", "pFind", "final score (-log10)", notes=cells.notes))
