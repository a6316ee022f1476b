"""Casanovo's mzTab, versions 3 to 5."""

import re
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.errors import UserError
from paleopep.formats.psms.common.cells import ResultsFile, read_cells
from paleopep.formats.psms.common.columns import extract, mass_of_ion, protein_lists, score_lists
from paleopep.formats.psms.common.modified_sequences import columns_to_proforma, split_inline
from paleopep.lcms.psms.hits import Hits, SearchInfo, hit_table, map_distinct
from paleopep.lcms.psms.run_names import run_name

_REQUIRED = {
    "peptide": (
        "opt_global_cv_MS:1003169_proforma_peptidoform_sequence",
        "opt_ms_run[1]_proforma",
        "sequence",
    ),
    "spectrum": "spectra_ref",
    "score": "search_engine_score[1]",
}
_OPTIONAL = {
    "proteins": "accession",
    "seconds": "retention_time",
    "charge": "charge",
    "mz": "exp_mass_to_charge",
    "calculated_mz": "calc_mass_to_charge",
    "scan": "opt_global_cv_MS:1003057_scan_number",
    "residue_scores": ("opt_global_aa_scores", "opt_ms_run[1]_aa_scores"),
}


def _without_null(text: pa.Array) -> pa.Array:
    return pc.if_else(pc.equal(text, "null"), "", text)


def read(source: ResultsFile) -> Hits:
    metadata = "\n".join(line.replace('"', "") for line in source.preamble)
    software = re.search(r"Casanovo, ([^\]]*)\]", metadata)
    if not software:
        raise UserError(f"{source.path} is mzTab, but not Casanovo's; export it as mzIdentML or pepXML.")
    locations = re.findall(r"(ms_run\[\d+\])-location.(.*)", metadata)
    runs = {key: run_name(unquote(location.rstrip(source.delimiter))) for key, location in locations}
    cells = read_cells(source, _REQUIRED, _OPTIONAL)
    cells = cells.where(~cells.flag("peptide", "", "null"))
    charge, mz, reference = cells.integer("charge"), cells.number("mz"), cells.text("spectrum")
    mass = mass_of_ion(cells.number("calculated_mz"), charge)
    peptides = columns_to_proforma(split_inline, [cells.text("peptide")], mass)
    index = cells.integer("spectrum", extract(reference, r":index=(?P<index>\d+)$"))
    scores = score_lists(_without_null(cells.text("residue_scores")), ",", scale=1.0).to_pylist()
    lengths = pc.utf8_length(peptides["peptide"]).to_pylist()
    proteins = _without_null(cells.text("proteins"))
    table = hit_table(
        **peptides,
        run=map_distinct(extract(reference, r"^(?P<run>[^:]*)"), lambda key: runs.get(key, "")),
        scan=cells.integer("scan", extract(cells.text("scan"), r"(?P<scan>\d+)$")),
        spectrum_index=index,
        spectrum_id=pc.if_else(np.isnan(index), extract(reference, r":(?P<id>.*)"), None),
        rank=None,
        charge=charge,
        rt_seconds=cells.number("seconds"),
        precursor_mz=mz,
        proteins=protein_lists(proteins, ","),
        score=cells.number("score"),
        engine_mass=mass,
        delta_mass=mass_of_ion(mz, charge) - mass,
        # An N-terminal modification has a score of its own.
        residue_scores=[values[-length:] for values, length in zip(scores, lengths, strict=True)],
    )
    notes = cells.notes
    if re.match(r"3\.|4\.[012]\.", software[1]):
        notes += ("Casanovo before 4.3 may give the scores of the residues in reverse order.",)
    de_novo = not pc.any(pc.not_equal(proteins, "")).as_py()
    return Hits(table, SearchInfo("Casanovo mzTab", "Casanovo", "score", software[1], de_novo, notes=notes))
