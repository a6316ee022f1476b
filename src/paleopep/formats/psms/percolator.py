"""Percolator's input table (.pin), as Comet, MSFragger, Sage, Crux and msgf2pin write it."""

import re
from functools import lru_cache

import numpy as np
import pyarrow.compute as pc

from paleopep.chem.masses import PROTON
from paleopep.errors import UserError
from paleopep.formats.psms.common.cells import Cells, read_cells
from paleopep.formats.psms.common.columns import extract, mass_of_ion, mz_of, protein_lists, run_names
from paleopep.formats.psms.common.modified_sequences import (
    ParsedPeptide,
    by_name,
    split_inline,
)
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.fdr import q_values
from paleopep.lcms.peptides.modifications import NAMED, name_of
from paleopep.lcms.peptides.proforma import RESIDUES
from paleopep.lcms.psms.hits import Hits, SearchInfo, hit_table
from paleopep.lcms.psms.mass_check import TOLERANCE_DA, calculated_masses

_REQUIRED = {"id": ("SpecId", "PSMId"), "label": "Label", "scan": "ScanNr", "peptide": "Peptide"}
_OPTIONAL = {
    "proteins": ("Proteins", "proteinIds"),
    "observed": "ExpMass",
    "mass": "CalcMass",
    "file": "FileName",
    "charge": "Charge",
    "minutes": "retentiontime",
}
# The column to rank by -> the engine that writes it, its name here, and the factor that gives that.
_SCORES = {
    "lnExpect": ("Comet", "expect (-log10)", -1 / np.log(10)),
    "log10_evalue": ("MSFragger", "expect (-log10)", -1.0),
    "lnEValue": ("MS-GF+", "e-value (-log10)", 1 / np.log(10)),
    "ln(hyperscore)": ("Sage", "ln(hyperscore)", 1.0),
    "XCorr": ("unknown", "XCorr", 1.0),
}
_CHARGE_COLUMN = re.compile(r"(?:charge|z)[_= ]?(\d+)", re.IGNORECASE)
# Flanking residues, and the charge that MSFragger puts after the peptide.
_AROUND = r"^[A-Z*_-]?\.|\d?\.[A-Z*_-]?$"


@lru_cache(maxsize=4096)
def _resolve(label: str, residue: str) -> float | str:
    """A whole number may be the mass of the residue with its modification, as in M[147] and n[43]."""
    if label.isdigit() and not name_of(float(label)):
        for bare in (round(RESIDUES.get(residue, 0.0)), 1):
            if name := name_of(float(int(label) - bare)):
                return NAMED[name]
    return by_name(label)


def _parse(text: str) -> ParsedPeptide:
    return split_inline(text, _resolve)


def _best_feature(cells: Cells, features: list[str], is_decoy: np.ndarray) -> tuple[str, np.ndarray]:
    """As Percolator starts: the one feature, in either direction, that accepts the most targets."""
    options = {}
    for name in features:
        options[name], options[f"-{name}"] = cells.number(name), -cells.number(name)
    if not options:
        raise UserError(f"{cells.source.path} has no feature to rank its hits by.")
    best = max(options, key=lambda name: ((q_values(options[name], is_decoy) <= 0.05) & ~is_decoy).sum())
    return best, options[best]


def _charges(cells: Cells, one_hot: dict[str, int]) -> np.ndarray:
    charge = cells.integer("charge")
    if not one_hot and "charge" not in cells:
        return cells.integer("id", extract(cells.text("id"), r"[._]\d+[._](?P<charge>\d\d?)_\d+$"))
    for name, value in one_hot.items():
        charge = np.where(cells.number(name) == 1, value, charge)
    return charge


def read(source: ResultsFile) -> Hits:
    one_hot = {name: int(match[1]) for name in source.names if (match := _CHARGE_COLUMN.fullmatch(name))}
    known = next((name for name in _SCORES if source.has(name)), None)
    described = re.compile("(spec|psm)id|label|scannr|peptide|protein.*|(exp|calc)mass|filename|", re.I)
    features = [known] if known else [name for name in source.names if not described.fullmatch(name)]
    extra = {name: name for name in (*one_hot, *features)}
    cells = read_cells(source, _REQUIRED, _OPTIONAL | extra, ragged=True)
    cells = cells.where(~cells.flag("id", "defaultdirection"))
    is_decoy, charge, notes = cells.number("label") < 0, _charges(cells, one_hot), cells.notes
    if known:
        engine, score_name, factor = _SCORES[known]
        score = cells.number(known) * factor
    else:
        engine, (score_name, score) = "unknown", _best_feature(cells, features, is_decoy)
        notes += (f"The engine is unknown, so hits are ranked by the best single feature, {score_name}.",)
    readings = {
        "neutral": lambda values: values,
        "protonated": lambda values: values - PROTON,
        "m/z": lambda values: mass_of_ion(values, charge),
    }
    given = cells.number("mass")
    bare = pc.replace_substring_regex(cells.text("peptide"), _AROUND, "")
    peptides = cells.peptides(_parse, [bare], given - PROTON * (engine == "Comet"))
    # Writers disagree on what a mass is; the peptides show which this one means.
    ours = calculated_masses(hit_table(**peptides))
    n_agreeing = {kind: (np.abs(f(given) - ours) < TOLERANCE_DA).sum() for kind, f in readings.items()}
    usual = "protonated" if engine == "Comet" else "neutral"
    neutral = readings[max(readings, key=lambda kind: (n_agreeing[kind], kind == usual))]
    # MSFragger's ExpMass may be the peptide's mass and not the precursor's.
    observed = neutral(cells.number("observed")) + (np.nan if engine == "MSFragger" else 0.0)
    named = extract(cells.text("id"), r"^(?P<run>.+?)(?:_SII_.*|_\d+_\d+_\d+|\.\d+\.\d+\.\d+_\d+)$")
    # Crux starts each id with "target" or "decoy" and the number of the file.
    named = pc.replace_substring_regex(named, r"^(?:target|decoy)_0$", "")
    named = pc.replace_substring_regex(named, r"^(?:target|decoy)_(\d+)$", r"file \1")
    table = cells.hit_table(
        **peptides,
        run=run_names(cells.text("file") if "file" in cells else named),
        scan=cells.integer("scan"),
        rank=None,
        charge=charge,
        # No other writer's unit of time is known.
        rt_seconds=cells.number("minutes") * 60 if engine in ("MSFragger", "Sage") else None,
        precursor_mz=mz_of(observed, charge),
        proteins=protein_lists(pc.replace_substring(cells.text("proteins"), ";", "\t"), "\t"),
        is_decoy=is_decoy,
        score=score,
        engine_mass=neutral(given),
        delta_mass=observed - neutral(given),
    )
    return Hits(table, SearchInfo("Percolator input", engine, score_name, notes=notes))
