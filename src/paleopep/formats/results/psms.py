"""The table of PSMs, its exports, the counts of identifications, and the account of each results file."""

import pyarrow as pa

from paleopep.formats.results.declaring import Column, Kind, ResultFile
from paleopep.lcms.psms.hits import PSM_SCHEMA

# The order and types of these columns are those of PSM_SCHEMA, which the science works with.
_PSM_MEANINGS = {
    "search": "The search's name",
    "run": "The run's name",
    "scan": "The spectrum's number in the run; negative if it could not be placed",
    "rank": "The engine's rank, from 1",
    "peptide": "The bare sequence",
    "peptidoform": "The sequence with its modifications, in ProForma",
    "charge": "The precursor's charge",
    "rt_seconds": "The spectrum's retention time",
    "proteins": "The accessions that the engine names",
    "start": "The peptide's first residue in `protein`, counted from 1",
    "end": "Its last residue",
    "is_decoy": "Whether all its proteins are decoys",
    "score": "Higher is better. It compares only within a search",
    "q_value": "Of the spectrum; empty where the FDR is unknown",
    "calc_mass": "The peptidoform's neutral monoisotopic mass, in Da",
    "delta_mass": "Observed less calculated mass, in Da",
    "engine": "The program that made the match",
    "protein": "The protein that `start` and `end` refer to",
    "precursor_mz": "The precursor's m/z",
    "peptide_q_value": "Of the peptide; empty where the FDR is unknown",
    "q_source": "`target-decoy`, `engine`, `filtered` or `none`",
    "intensity": "The precursor's intensity, as the engine gives it",
    "is_contaminant": "Whether all its proteins are contaminants",
    "is_de_novo": "Whether the peptide was read from the spectrum alone",
    "residue_scores": "A de novo engine's confidence in each residue, from 0 to 1",
    "is_open_search": "Whether the search allowed any mass shift",
    "mass_agrees": "Whether `calc_mass` is within 0.02 Da of the engine's own; empty if it gives none",
    "engine_scan": "The spectrum's number in the results file",
    "native_id": "The spectrum's id in the raw file, or else as the results give it, such as `scan=7`",
}
_KINDS: dict[pa.DataType, Kind] = {
    pa.string(): "text",
    pa.int32(): "integer",
    pa.int64(): "integer",
    pa.float64(): "number",
    pa.bool_(): "boolean",
}
_PSM_COLUMNS = {
    field.name: Column(field.name, _KINDS.get(field.type, "list"), _PSM_MEANINGS[field.name])
    for field in PSM_SCHEMA
}
_EXPORTED = (
    *("search", "run", "scan", "peptide", "peptidoform", "charge", "rt_seconds", "precursor_mz", "calc_mass"),
    *("protein", "proteins", "start", "end", "engine", "score", "q_value", "peptide_q_value", "q_source"),
    *("delta_mass", "is_contaminant", "native_id"),
)

PSMS = ResultFile(
    ("lcms/psms.parquet",),
    "One row for each search and spectrum, decoys included.",
    (*_PSM_COLUMNS.values(),),
)
ACCEPTED_PSMS = ResultFile(
    ("lcms/psms.tsv",),
    "The identified rows of `psms.parquet`, for a spreadsheet.",
    tuple(_PSM_COLUMNS[name] for name in _EXPORTED),
)
MZTAB = ResultFile(
    ("lcms/psms.mzTab",), "The identified PSMs in [mzTab 1.0](search-results.md#export), for other programs."
)
IDENTIFICATIONS = ResultFile(
    ("lcms/identifications.tsv",),
    "One row for each search, run and level of FDR.",
    (
        Column("search", "text", "The search and the run"),
        Column("run", "text"),
        Column("fdr", "number", "The level asked: 0.01, 0.05 or `lcms.fdr`. A `filtered` file ignores it"),
        Column("n_psms", "integer", "Identified spectra, and their different sequences"),
        Column("n_peptides", "integer"),
        Column("fraction_identified", "number", "`n_psms` over `n_ms2`"),
        Column("n_peptides_at_peptide_fdr", "integer", "Those sequences that also pass the FDR as peptides"),
        Column("n_ms2", "integer", "The run's MS2 spectra; empty if unknown"),
        _PSM_COLUMNS["q_source"],
        Column("sample", "text", "The run's sample"),
        Column(
            "fdr_bound",
            "number",
            "(decoys + 1) / targets among the identified: the FDR that so many matches can support",
        ),
    ),
)
SEARCHES = ResultFile(
    ("lcms/searches.tsv",),
    "One row for each results file, ending in the sheet's other columns. "
    "One of those that is named like one of these gets `_sheet`.",
    (
        Column("search", "text", "The search, its file, and the runs in that"),
        Column("file", "text"),
        Column("run", "list"),
        Column("status", "text", "`ok`, or `failed` and why"),
        Column("reason", "text"),
        Column("engine", "text", "How it was read"),
        Column("version", "text"),
        Column("format", "text"),
        Column("score_name", "text"),
        Column("q_source", "text"),
        Column("is_de_novo", "boolean"),
        Column("is_open_search", "boolean"),
        Column("n_hits", "integer", "Hits of every rank"),
        Column("n_decoy_hits", "integer"),
        Column("n_spectra", "integer", "Spectra with a hit, and those identified"),
        Column("n_psms", "integer"),
        Column("n_mass_differs", "integer", "Spectra that fail the check of masses"),
        Column("n_unplaced", "integer", "Spectra that could not be lined up, and how the rest were"),
        Column("numbering", "list"),
        Column("seconds", "number", "The search, where known"),
        Column("declared_enzyme", "text"),
        Column("fixed_modifications", "list"),
        Column("variable_modifications", "list"),
        Column("warnings", "text", "What to check"),
        Column("n_unreadable", "integer", "Rows that could not be read; `warnings` names the first"),
    ),
    has_more_columns=True,
)
FILES = (PSMS, ACCEPTED_PSMS, MZTAB, IDENTIFICATIONS, SEARCHES)
