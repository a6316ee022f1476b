"""MaxQuant's msms.txt, evidence.txt and msmsScans.txt."""

import re
from functools import lru_cache, partial

import numpy as np
import pyarrow.compute as pc

from paleopep.formats.psms.common.cells import Cells, read_cells
from paleopep.formats.psms.common.columns import mz_of, protein_lists
from paleopep.formats.psms.common.modified_sequences import (
    ParsedPeptide,
    by_name,
    split_inline,
)
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.psms.hits import Hits, SearchInfo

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
    "mz": "m/z",
    "identified": "Identified",
    "sample": "Experiment",
    "minutes": "Retention time",
    "decoy": ("Reverse", "Decoy"),
    "contaminant": ("Potential contaminant", "Contaminant"),
    "intensity": ("Intensity", "Precursor intensity"),
}
# For a file without the column of names.
_USUAL = "Oxidation,Acetyl,Deamidation,Hydroxyproline,Phospho,Gln->pyro-Glu,Glu->pyro-Glu,Carbamidomethyl"
# Some versions write a phosphorylated residue as pS, pT or pY.
_PHOSPHO = re.compile(r"(?<![a-z(\s])p([STY])")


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
    return split_inline(_PHOSPHO.sub(r"\1(Phospho)", modified), partial(_resolve, listed))


def _samples(cells: Cells) -> dict[str, str]:
    """The experiment of each raw file that has one."""
    if "sample" not in cells:
        return {}
    pairs = cells.table.group_by(["run", "sample"], use_threads=False).aggregate([]).to_pylist()
    return {pair["run"]: pair["sample"] for pair in pairs if pair["sample"]}


def read(source: ResultsFile) -> Hits:
    every = read_cells(source, _REQUIRED, _OPTIONAL)
    # msmsScans.txt lists every spectrum, and gives a peptide also to those that it did not identify.
    is_blank = every.flag("modified", "", "_", "__") & ~(every.number("score") > 0)
    is_matched = every.flag("identified", "+") if "identified" in every else ~is_blank
    is_every_scan = "identified" in every or not is_matched.all()
    matched = every.where(is_matched)
    is_transferred = ~(matched.integer("scan") > 0) & ~matched.is_faulty()
    cells, notes = matched.where(~is_transferred), [*every.notes]
    if is_transferred.any():
        notes.append(f"{is_transferred.sum():,} matches between runs have no spectrum and were left out.")
    mass, charge = cells.number("mass"), cells.integer("charge")
    # The error in daltons is that of m/z, so the one in ppm is used.
    delta_mass = mass * cells.number("error_ppm") / 1e6
    selected_mz = cells.number("mz" if is_every_scan else "selected_mz")
    use_selected = np.isnan(delta_mass) & ~np.isnan(selected_mz)
    is_decoy = cells.flag("decoy", "+")
    proteins = pc.if_else(is_decoy & ~cells.filled("proteins"), cells.text("leading"), cells.text("proteins"))
    table = cells.hit_table(
        **cells.peptides(_parse, [cells.text("modified"), cells.text("modifications")], mass),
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
    name = "msmsScans.txt" if is_every_scan else "msms.txt" if source.has("Scan number") else "evidence.txt"
    info = SearchInfo(
        f"MaxQuant {name}",
        "MaxQuant",
        "Andromeda score",
        open_search=False,
        notes=tuple(notes),
        samples=_samples(every),
    )
    return Hits(table, info)
