"""What deamidation by MALDI-TOF adds to samples.tsv, and its own tables."""

from paleopep.formats.results.declaring import Column, ResultFile

SAMPLE_COLUMNS = (
    Column("pqi", "number", "The Parchment Glutamine Index with its 95% interval"),
    Column("pqi_low", "number"),
    Column("pqi_high", "number"),
    Column("log_pqi_variance", "number", "The prediction variance of log PQI"),
    Column(
        "intact_glutamine",
        "number",
        "The share of glutamine not deamidated, from 0 to 1, with its 95% interval",
    ),
    Column("intact_glutamine_low", "number"),
    Column("intact_glutamine_high", "number"),
    Column("n_pqi_fits", "integer", "The number of fits behind the PQI"),
    Column("n_glutamine_peptides", "integer", "The number of peptides behind `intact_glutamine`"),
)
FILES: tuple[ResultFile, ...] = ()
