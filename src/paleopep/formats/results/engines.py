"""The files that tell how the workflow's own engines searched."""

from paleopep.formats.results.declaring import Column, ResultFile

ENGINE_SEARCHES = ResultFile(
    ("lcms/engine_searches.tsv",),
    "One row for each run and database search made by the workflow. The hits are in `lcms/psms.parquet`.",
    (
        Column(
            "search",
            "text",
            "A search is named after its engine, plus its strategy or specificity if several were asked for",
        ),
        Column("run", "text"),
        Column("status", "text", "`ok`, or `failed` and why"),
        Column("reason", "text"),
        Column("engine", "text", "What was run"),
        *(Column(name, "text") for name in ("version", "preset", "strategy", "enzyme", "database")),
        Column("resolution", "text", "As chosen for this run"),
        Column("precursor_tolerance", "text"),
        Column("fragment_tolerance", "text"),
        Column("fixed_modifications", "list", "Of the last pass"),
        Column("variable_modifications", "list"),
        Column("added_modifications", "list", "Those that the open pass of `multipass` chose"),
        Column("n_ms2", "integer", "MS/MS spectra, and how many were fit to search"),
        Column("n_searched", "integer"),
        Column(
            "n_proteins", "integer", "In the database, in the last pass, and kept only for de novo results"
        ),
        Column("n_proteins_kept", "integer"),
        Column("n_proteins_from_de_novo", "integer"),
        Column("rescoring", "text", "`learned` from the run, or `fixed`"),
        Column("seconds", "number", "Wall time, with the earlier passes"),
        Column(
            "is_shortlisted",
            "boolean",
            "Whether the engine was given a [shortlist](methods/searching.md#large-searches) of peptides",
        ),
    ),
)
FILES = (
    ENGINE_SEARCHES,
    ResultFile(
        ("lcms/target_decoy.fasta",),
        "The proteins and contaminants that were searched, each followed by its `DECOY_` twin.",
    ),
)
