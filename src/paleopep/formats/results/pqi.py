"""What deamidation by MALDI-TOF adds to samples.tsv, and its own tables."""

from paleopep.formats.results.declaring import Column, ResultFile

# Those that `paleopep pqi` gives too.
PQI_COLUMNS = (
    Column("pqi", "number", "The Parchment Glutamine Index with its 95% interval"),
    Column("pqi_low", "number"),
    Column("pqi_high", "number"),
    Column("log_pqi_variance", "number", "The prediction variance of log PQI"),
    Column("n_pqi_fits", "integer", "The number of fits behind the PQI"),
    Column(
        "pqi_scale",
        "text",
        "What a `pqi` of 1 is the average of: `orval` (the published library), `study` (this one) or `saved` "
        "(that of `maldi.pqi_model`)",
    ),
    Column(
        "pqi_orval",
        "number",
        "The PQI on the fixed Orval scale, which no other sample affects, with its 95% interval",
    ),
    Column("pqi_orval_low", "number"),
    Column("pqi_orval_high", "number"),
)
SAMPLE_COLUMNS = (
    *PQI_COLUMNS,
    Column(
        "intact_glutamine",
        "number",
        "The share of glutamine not deamidated, from 0 to 1, with its 95% interval",
    ),
    Column("intact_glutamine_low", "number"),
    Column("intact_glutamine_high", "number"),
    Column("n_glutamine_peptides", "integer", "The number of distinct peptides behind `intact_glutamine`"),
)

FITS = ResultFile(
    ("maldi/deamidation.parquet", "maldi/deamidation.tsv"),
    "One row a spectrum and peptide, whether or not the peptide was found.",
    (
        Column("file", "text", "The spectrum"),
        Column("sample", "text"),
        Column("replicate", "text"),
        Column("peptide", "text", "The peptide's name"),
        Column(
            "q",
            "number",
            "The published share with no deamidation, and the fit's weighted sum of squares. Empty without "
            "an envelope, and for the taxon's added peptides",
        ),
        Column("reliability", "number"),
        Column(
            "q_calibrated",
            "number",
            "That share corrected for the detector, and its standard error. Noise can put it a little "
            "outside 0 to 1",
        ),
        Column("q_se", "number"),
        Column(
            "reason",
            "text",
            "Why `q_calibrated` is empty; see the [list](methods/deamidation-maldi.md#calibrated-q)",
        ),
        Column("in_pqi", "boolean", "Whether this fit entered PQI"),
        Column("n_peaks_used", "integer", "Isotope peaks in the calibrated fit, counted from the first"),
        Column("n_controls", "integer", "Clean control envelopes in this spectrum"),
        Column("sequence", "text", "The peptide, and its MH+"),
        Column("mz", "number"),
    ),
)
MODEL = ResultFile(
    ("maldi/pqi_model.json",),
    """What `maldi.pqi_model` and `paleopep pqi --model` read.

| Entry | Meaning |
|---|---|
| `format_version`, `source`, `n_samples` | `source` is `fitted`, or `orval` for the published estimates |
| `theta`, `sigma`, `mz` | By peptide: mean log q, residual scale and mass |
| `variance_sample`, `variance_replicate`, `mu` | The other estimates |
| `reml_loglik`, `converged` | Of the fit. The first is null for the published estimates |
| `theta_covariance`, `variance_covariance`, `degrees_of_freedom` | The estimates' errors, for the intervals |
| `usual_reliability` | The reliability at which the residual variances' errors are taken |
| `calibration` | The detector's response for the study and each plate. `paleopep pqi` writes none |
| `site_rates` | The rates of deamidation behind `intact_glutamine`. `paleopep pqi` writes none |""",
)
RATES = ResultFile(
    ("maldi/relative_rates.tsv",),
    "One row a peptide that is measurably deamidated in some sample.",
    (
        Column("peptide", "text", "The peptide, and the one that its rate is set against"),
        Column("reference", "text"),
        Column("rate", "number", "Its rate of deamidation over the reference's: the median and quartiles"),
        Column("lower_quartile", "number"),
        Column("upper_quartile", "number"),
        Column("n_samples", "integer", "Samples in which both are measurably deamidated"),
    ),
)
GROUPS = ResultFile(
    ("maldi/deamidation_by_group.tsv",),
    "One row a group, or slope, in each comparison.",
    (
        Column(
            "measure", "text", "`pqi` or `intact_glutamine`, and the column or pair it is compared across"
        ),
        Column("by", "text"),
        Column(
            "scale", "text", "Whether `estimate` is a `ratio` of PQI or a `difference` of intact glutamine"
        ),
        Column("column", "text", "A group beside the column's first, or the slope for each unit"),
        Column("term", "text"),
        Column("estimate", "number", "The effect, with its 95% interval"),
        Column("low", "number"),
        Column("high", "number"),
        Column("p", "number", "Tests of this term, and of its whole column"),
        Column("column_p", "number"),
        Column("n_samples", "integer", "Samples in the fit. Those flagged as too uncertain are left out"),
        Column("interaction_p", "number", "The test of whether one column's effect depends on the other"),
    ),
)
FILES = (FITS, MODEL, RATES, GROUPS)
