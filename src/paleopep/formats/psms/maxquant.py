"""MaxQuant's msms.txt and evidence.txt."""

import re
from functools import lru_cache, partial

import numpy as np
import pyarrow.compute as pc

from paleopep.formats.psms.common.cells import ResultsFile, read_cells
from paleopep.formats.psms.common.columns import mz_of, protein_lists
from paleopep.formats.psms.common.modified_sequences import (
    ParsedPeptide,
    by_name,
    columns_to_proforma,
    split_inline,
)
from paleopep.lcms.psms.hits import Hits, SearchInfo, hit_table

_REQUIRED = {
    "modified": "Modified sequence",
    "run": "Raw file",
    "scan": ("Scan number", "MS/MS scan number"),
    "charge": "Charge",
    "score": "Score",
}
_OPTIONAL = {
    "modifications": "Modifications",
    "proteins": "Proteins",
    "leading": "Leading proteins",
    "mass": "Mass",
    "error_ppm": "Mass error [ppm]",
    "selected_mz": "MS/MS m/z",
    "minutes": "Retention time",
    "decoy": ("Reverse", "Decoy"),
    "contaminant": ("Potential contaminant", "Contaminant"),
    "intensity": ("Intensity", "Precursor intensity"),
}
# For a file without the column of names.
_USUAL = "Oxidation,Acetyl,Deamidation,Hydroxyproline,Phospho,Gln->pyro-Glu,Glu->pyro-Glu,Carbamidomethyl"


@lru_cache(maxsize=4096)
def _resolve(listed: str, label: str, residue: str) -> float | str:
    """Older versions write a modification as the first two letters of one of the names `listed`."""
    if len(label) != 2:
        return by_name(label)
    names = [re.sub(r"^\d+ ", "", name.strip()) for name in re.split(r"[,;]", listed)]
    names = [name for name in names if name.lower().startswith(label)]
    names = names or [name for name in _USUAL.split(",") if name.lower().startswith(label)] or [label]
    site = {"Q": "Gln->|", "E": "Glu->|"}.get(residue, "") + rf"\([A-Z]*{re.escape(residue)}[A-Z]*\)"
    return by_name(next((name for name in names if re.search(site, name)), names[0]))


def _parse(modified: str, listed: str) -> ParsedPeptide:
    return split_inline(modified, partial(_resolve, listed))


def read(source: ResultsFile) -> Hits:
    every = read_cells(source, _REQUIRED, _OPTIONAL)
    cells = every.where(every.number("scan") > 0)
    notes = [*cells.notes]
    if len(cells) < len(every):
        notes.append(f"{len(every) - len(cells):,} matches between runs have no spectrum and were left out.")
    mass, charge = cells.number("mass"), cells.integer("charge")
    # The error in daltons is that of m/z, so the one in ppm is used.
    delta_mass = mass * cells.number("error_ppm") / 1e6
    selected_mz = cells.number("selected_mz")
    use_selected = np.isnan(delta_mass) & ~np.isnan(selected_mz)
    is_decoy = cells.flag("decoy", "+")
    proteins = pc.if_else(is_decoy & ~cells.filled("proteins"), cells.text("leading"), cells.text("proteins"))
    table = hit_table(
        **columns_to_proforma(_parse, [cells.text("modified"), cells.text("modifications")], mass),
        run=cells.text("run"),
        scan=cells.integer("scan"),
        rank=None,
        charge=charge,
        rt_seconds=cells.number("minutes") * 60,
        precursor_mz=np.where(use_selected, selected_mz, mz_of(mass + np.nan_to_num(delta_mass), charge)),
        proteins=protein_lists(proteins, ";"),
        is_decoy=is_decoy,
        is_contaminant=cells.flag("contaminant", "+"),
        score=cells.number("score"),
        engine_mass=mass,
        delta_mass=delta_mass,
        intensity=cells.number("intensity"),
    )
    name = "MaxQuant msms.txt" if source.has("Scan number") else "MaxQuant evidence.txt"
    return Hits(table, SearchInfo(name, "MaxQuant", "Andromeda score", open_search=False, notes=tuple(notes)))
