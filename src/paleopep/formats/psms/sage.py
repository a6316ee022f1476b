"""Sage's results.sage.tsv and results.sage.parquet."""

from paleopep.formats.psms.common.cells import read_cells
from paleopep.formats.psms.common.columns import mz_of, protein_lists, run_names
from paleopep.formats.psms.common.modified_sequences import split_inline
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.psms.hits import Hits, SearchInfo

_REQUIRED = {
    "peptide": "peptide",
    "spectrum": "scannr",
    "label": ("label", "is_decoy"),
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
    table = cells.hit_table(
        **cells.peptides(split_inline, [cells.text("peptide")], mass),
        run=run_names(cells.text("file")),
        spectrum_id=cells.text("spectrum"),
        rank=cells.integer("rank"),
        charge=charge,
        rt_seconds=cells.number("minutes") * 60,
        precursor_mz=mz_of(observed, charge),
        proteins=protein_lists(cells.text("proteins"), ";"),
        is_decoy=cells.number("label") < 0 if source.has("label") else cells.flag("label", "true", "1"),
        score=cells.number("score"),
        engine_q=cells.number("q"),
        engine_mass=mass,
        delta_mass=observed - mass,
        intensity=cells.number("intensity"),
    )
    name = "Sage tsv" if source.delimiter else "Sage parquet"
    return Hits(table, SearchInfo(name, "Sage", cells.titles["score"], notes=cells.notes))
