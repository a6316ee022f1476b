"""FragPipe's psm.tsv, and the table that MSFragger writes by itself."""

import re
from functools import lru_cache

import numpy as np
import pyarrow.compute as pc

from paleopep.formats.common.numbers import parse_ungrouped
from paleopep.formats.psms.common.cells import Cells, read_cells
from paleopep.formats.psms.common.columns import extract, from_e_value, mz_of, protein_lists
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.psms.hits import Hits, SearchInfo

_PSM_REQUIRED = {"spectrum": "Spectrum", "peptide": "Peptide", "modifications": "Assigned Modifications"}
_PSM_OPTIONAL = {
    "charge": "Charge",
    "seconds": "Retention",
    "mz": ("Calibrated Observed M/Z", "Observed M/Z"),
    "mass": ("Calculated Peptide Mass", "Peptide Mass"),
    "delta": ("Delta Mass", "Adjusted Delta Mass"),
    "expect": "Expectation",
    "hyperscore": "Hyperscore",
    "q": "Qvalue",
    "probability": ("PeptideProphet Probability", "Probability"),
    "protein": "Protein",
    "others": "Mapped Proteins",
    "start": "Protein Start",
    "intensity": "Intensity",
    "decoy": "Is Decoy",
    "contaminant": "Is Contaminant",
}
_TSV_REQUIRED = {"peptide": "peptide", "scan": "scannum", "modifications": "modification_info"}
_TSV_OPTIONAL = {
    "rank": "hit_rank",
    "charge": "charge",
    "minutes": "retention_time",
    "observed": "precursor_neutral_mass",
    "mass": "calc_neutral_pep_mass",
    "delta": "massdiff",
    "expect": "expectscore",
    "hyperscore": "hyperscore",
    "protein": ("protein", "proteins"),
    "others": "alternative_proteins",
}
# A file that seems to hold more wrong matches gets a warning. Judgement: twice FragPipe's usual FDR.
_MAX_FILTERED_FDR = 0.02
_MODIFICATION = re.compile(r"(?:(\d+)[A-Z]|([NC])-term)\(([+-]?\d+(?:[.,]\d*)?)\)", re.IGNORECASE)


@lru_cache(maxsize=1 << 16)
def _assigned(text: str, length: int) -> list[tuple[int, float]]:
    """From "N-term(42.0106), 4C(57.0215)"."""
    if _MODIFICATION.sub("", text).strip(",; "):
        raise ValueError(f"the modifications '{text}' are not written as MSFragger writes them")
    return [
        (int(position) if position else 0 if end in "Nn" else length + 1, parse_ungrouped(mass))
        for position, end, mass in _MODIFICATION.findall(text)
    ]


def _parse(peptide: str, modifications: str) -> ParsedPeptide:
    return peptide, _assigned(modifications, len(peptide)) if modifications else []


def _score(cells: Cells) -> tuple[str, np.ndarray]:
    if "expect" in cells:
        return "expect (-log10)", from_e_value(cells.number("expect"))
    return "hyperscore", cells.number("hyperscore")


def read_psm(source: ResultsFile) -> Hits:
    cells = read_cells(source, _PSM_REQUIRED, _PSM_OPTIONAL)
    mass, (score_name, score) = cells.number("mass"), _score(cells)
    intensity, start = cells.number("intensity"), cells.integer("start")
    table = cells.hit_table(
        **cells.peptides(_parse, [cells.text("peptide"), cells.text("modifications")], mass),
        spectrum_id=cells.text("spectrum"),
        rank=None,
        charge=cells.integer("charge"),
        rt_seconds=cells.number("seconds"),
        precursor_mz=cells.number("mz"),
        proteins=protein_lists(
            pc.binary_join_element_wise(cells.text("protein"), cells.text("others"), ","), ","
        ),
        start=np.where(start > 0, start, np.nan),
        is_decoy=cells.flag("decoy", "true"),
        is_contaminant=cells.flag("contaminant", "true"),
        score=score,
        engine_q=cells.number("q"),
        engine_mass=mass,
        delta_mass=cells.number("delta"),
        intensity=np.where(intensity > 0, intensity, np.nan),
    )
    notes = cells.notes
    wrong = np.nansum(1 - cells.number("probability")) / max(len(cells), 1)
    if wrong > _MAX_FILTERED_FDR:
        notes += (f"By its own probabilities, about {wrong:.0%} of the file's matches are wrong.",)
    return Hits(table, SearchInfo("FragPipe psm.tsv", "MSFragger", score_name, notes=notes))


def read_tsv(source: ResultsFile) -> Hits:
    cells = read_cells(source, _TSV_REQUIRED, _TSV_OPTIONAL)
    mass, charge, (score_name, score) = cells.number("mass"), cells.integer("charge"), _score(cells)
    # Version 3 gives one protein with its description, and the others between "@@". Version 4 uses ";".
    first = cells.text("protein")
    first = first if source.has("proteins") else extract(first, r"^(?P<accession>\S*)")
    others = pc.replace_substring_regex(cells.text("others"), r" [^@]*", "")
    proteins = pc.replace_substring(pc.binary_join_element_wise(first, others, ";"), "@@", ";")
    table = cells.hit_table(
        **cells.peptides(_parse, [cells.text("peptide"), cells.text("modifications")], mass),
        scan=cells.integer("scan"),
        rank=cells.integer("rank"),
        charge=charge,
        rt_seconds=cells.number("minutes") * 60,
        precursor_mz=mz_of(cells.number("observed"), charge),
        proteins=protein_lists(proteins, ";"),
        score=score,
        engine_mass=mass,
        delta_mass=cells.number("delta"),
    )
    return Hits(table, SearchInfo("MSFragger tsv", "MSFragger", score_name, notes=cells.notes))
