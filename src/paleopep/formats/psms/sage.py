"""Sage's results.sage.tsv."""

from paleopep.formats.psms.common.cells import ResultsFile, read_cells
from paleopep.formats.psms.common.columns import mz_of, protein_lists, run_names
from paleopep.formats.psms.common.modified_sequences import columns_to_proforma, split_inline
from paleopep.lcms.psms.hits import Hits, SearchInfo, hit_table

_REQUIRED = {
    "peptide": "peptide",
    "spectrum": "scannr",
    "label": "label",
    "score": ("sage_discriminant_score", "discriminant_score", "hyperscore"),
}
_OPTIONAL = {
    "proteins": "proteins",
    "file": "filename",
    "rank": "rank",
    "observed": "expmass",
    "mass": "calcmass",
    "charge": "charge",
    "minutes": "rt",
    "q": ("spectrum_q", "spectrum_fdr", "q_value"),
    "intensity": "ms1_intensity",
}


def read(source: ResultsFile) -> Hits:
    cells = read_cells(source, _REQUIRED, _OPTIONAL)
    mass, observed, charge = cells.number("mass"), cells.number("observed"), cells.integer("charge")
    table = hit_table(
        **columns_to_proforma(split_inline, [cells.text("peptide")], mass),
        run=run_names(cells.text("file")),
        spectrum_id=cells.text("spectrum"),
        rank=cells.integer("rank"),
        charge=charge,
        rt_seconds=cells.number("minutes") * 60,
        precursor_mz=mz_of(observed, charge),
        proteins=protein_lists(cells.text("proteins"), ";"),
        is_decoy=cells.number("label") < 0,
        score=cells.number("score"),
        engine_q=cells.number("q"),
        engine_mass=mass,
        delta_mass=observed - mass,
        intensity=cells.number("intensity"),
    )
    return Hits(table, SearchInfo("Sage tsv", "Sage", cells.titles["score"], notes=cells.notes))
