"""Proteome Discoverer's PSMs table, exported as text, with its usual or its R-friendly headers."""

import re

import numpy as np
import pyarrow.compute as pc

from paleopep.chem.masses import PROTON
from paleopep.formats.psms.common.cells import Cells, read_cells
from paleopep.formats.psms.common.columns import mass_of_ion, protein_lists, run_names
from paleopep.formats.psms.common.engines import engine_name
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide, by_name
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.formats.psms.common.scores import higher_is_better
from paleopep.lcms.psms.hits import Hits, SearchInfo
from paleopep.wording import counted

SEQUENCES = ("Annotated Sequence", "Sequence")
_REQUIRED = {"peptide": SEQUENCES, "modifications": "Modifications", "scan": "First Scan"}
# The preferred first, and whether lower is better.
_SCORES = {
    "Percolator SVMScore": False,
    "Ions Score": False,
    "IonScore": False,
    "XCorr": False,
    "Amanda Score": False,
    "Byonic Score": False,
    "Percolator PEP": True,
    "PEP": True,
    "q": True,
}
_OPTIONAL = {
    **{name: name for name in _SCORES},
    "q": ("Percolator q-Value", "q-Value"),
    "file": ("Spectrum File", "File ID"),
    "proteins": ("Protein Accessions", "Master Protein Accessions", "Protein Group Accessions"),
    "charge": "Charge",
    "mz": ("m/z [Da]", "mz in Da"),
    "protonated_mass": ("Theo. MH+ [Da]", "Theo MHplus in Da"),
    "minutes": ("RT [min]", "RT in min"),
    "intensity": ("Precursor Abundance", "Intensity"),
    "node": "Identifying Node",
    "confidence": ("Confidence", "Confidence Level"),
    "ambiguity": "PSM Ambiguity",
    "contaminant": "Contaminant",
}
_FLANKS = r"^\[?[A-Za-z-]*\]?\.(?P<peptide>[A-Za-z]+)\.\[?[A-Za-z-]*\]?$"
_MODIFICATION = re.compile(r"(?:([A-Z])(\d+)|([NC])-Term(?:\(Prot\))?)\((.+)\)", re.IGNORECASE)


def _parse(annotated: str, listed: str) -> ParsedPeptide:
    """From "mGPpGK" and "N-Term(Prot)(Met-loss+Acetyl); P4(Oxidation)"."""
    sequence, modifications, lost = annotated.upper(), list[tuple[int, float | str]](), 0
    for entry in filter(None, map(str.strip, listed.split(";"))):
        match = _MODIFICATION.fullmatch(entry)
        if not match:
            raise ValueError(f"the modification '{entry}' is not written as Proteome Discoverer writes them")
        residue, number, terminus, name = match.groups()
        position = int(number) if number else 0 if terminus in "Nn" else len(sequence) + 1
        if residue in ("X", "B", "Z", "J") and len(name) == 1:
            # The engine says which residue it took an ambiguous one for.
            sequence = sequence[: position - 1] + name + sequence[position:]
        elif residue and sequence[position - 1 : position] != residue:
            raise ValueError(f"'{sequence}' has no {residue} at position {position}")
        elif name.startswith("Met-loss"):
            # The sequence still shows the lost methionine, and positions count it.
            lost, remaining = int(sequence.startswith("M")), name.partition("+")[2]
            modifications += [(0, by_name(remaining))] if remaining else []
        else:
            modifications.append((position, by_name(name)))
    return sequence[lost:], [(max(position - lost, 0), mass) for position, mass in modifications]


def _score(cells: Cells) -> tuple[str, np.ndarray]:
    """With several search nodes, each fills only its own score, so the one that most hits have is taken."""
    name = max(_SCORES, key=lambda name: cells.filled(name).sum())
    return higher_is_better(cells.titles.get(name, ""), cells.number(name), _SCORES[name])


def read(source: ResultsFile) -> Hits:
    every = read_cells(source, _REQUIRED, _OPTIONAL)
    # With no q-values every hit would count as identified, so the program's own verdict must stand.
    is_rejected = every.flag("ambiguity", "rejected") | (
        every.flag("confidence", "medium", "middle", "low") & ~every.filled("q")
    )
    cells = every.where(~is_rejected)
    mass, mz, charge = cells.number("protonated_mass") - PROTON, cells.number("mz"), cells.integer("charge")
    peptides = pc.replace_substring_regex(cells.text("peptide"), _FLANKS, r"\1")
    score_name, score = _score(cells)
    table = cells.hit_table(
        **cells.peptides(_parse, [peptides, cells.text("modifications")], mass),
        run=run_names(cells.text("file")),
        scan=cells.integer("scan"),
        rank=None,
        charge=charge,
        rt_seconds=cells.number("minutes") * 60,
        precursor_mz=mz,
        proteins=protein_lists(cells.text("proteins"), ";"),
        is_contaminant=cells.flag("contaminant", "true"),
        score=score,
        engine_q=cells.number("q"),
        engine_mass=mass,
        delta_mass=mass_of_ion(mz, charge) - mass,
        intensity=cells.number("intensity"),
    )
    notes = cells.notes
    if is_rejected.any():
        rejected = counted(is_rejected.sum(), "match", "matches")
        notes += (f"It has {rejected} that Proteome Discoverer rejects or doubts, which were left out.",)
    nodes = {
        engine_name(node.partition(" (")[0]) for node in pc.unique(cells.text("node")).to_pylist() if node
    }
    engine = nodes.pop() if len(nodes) == 1 else "Proteome Discoverer"
    return Hits(table, SearchInfo("Proteome Discoverer PSMs", engine, score_name, notes=notes))
