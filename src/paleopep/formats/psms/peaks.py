"""PEAKS' exports of de novo peptides and of database matches."""

import pyarrow.compute as pc

from paleopep.formats.psms.common.cells import read_cells
from paleopep.formats.psms.common.columns import extract, mass_of_ion, protein_lists, run_names, score_lists
from paleopep.formats.psms.common.modified_sequences import (
    ParsedPeptide,
    by_name,
    split_inline,
)
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.psms.hits import Hits, SearchInfo

_DATABASE_SCORES = ("-10lgP", "-10logP")
SCORES = (*_DATABASE_SCORES, "ALC (%)", "Deep Novo Score (%)", "Denovo Score")
_REQUIRED = {"peptide": "Peptide", "scan": "Scan", "score": SCORES}
_OPTIONAL = {
    "file": "Source File",
    "mz": "m/z",
    "charge": "z",
    "minutes": "RT",
    "mass": "Mass",
    "intensity": "Area",
    "proteins": "Accession",
    "residue_scores": "local confidence (%)",
}


def _resolve(label: str, residue: str) -> float | str:
    """The sequence already shows a mutation that "sub A", "ins" or "del A" remarks on."""
    return 0.0 if label.startswith(("sub ", "ins", "del ")) else by_name(label)


def _parse(text: str) -> ParsedPeptide:
    return split_inline(text, _resolve)


def read(source: ResultsFile) -> Hits:
    cells = read_cells(source, _REQUIRED, _OPTIONAL)
    de_novo = not any(map(source.has, _DATABASE_SCORES))
    mass, mz, charge = cells.number("mass"), cells.number("mz"), cells.integer("charge")
    # "F10:3629" is fraction 10, scan 3629.
    scans, fractions = (
        extract(cells.text("scan"), p) for p in (r"^(?:F\d+:)?(?P<n>[^ ;]*)", r"^(?P<f>F\d+):")
    )
    peptides = pc.replace_substring_regex(cells.text("peptide"), r"^[A-Z]\.|\.[A-Z]$", "")
    table = cells.hit_table(
        **cells.peptides(_parse, [peptides], mass),
        run=run_names(cells.text("file")) if "file" in cells else fractions,
        scan=cells.integer("scan", scans),
        rank=None,
        charge=charge,
        rt_seconds=cells.number("minutes") * 60,
        precursor_mz=mz,
        proteins=protein_lists(pc.replace_substring(cells.text("proteins"), ";", ":"), ":"),
        score=cells.number("score"),
        engine_mass=mass,
        delta_mass=mass_of_ion(mz, charge) - mass,
        intensity=cells.number("intensity"),
        residue_scores=score_lists(cells.text("residue_scores"), " "),
    )
    return Hits(
        table, SearchInfo("PEAKS CSV", "PEAKS", cells.titles["score"], de_novo=de_novo, notes=cells.notes)
    )
