"""What the species calls add to samples.tsv and spectra.tsv, and their own tables."""

from paleopep.formats.results.declaring import Column, ResultFile

SAMPLE_COLUMNS = (
    Column("taxon", "text", "The narrowest name that the peaks support. Empty if there is no call"),
    Column("common_name", "text"),
    Column("rank", "text"),
    Column("family", "text", "Empty if the call is above the family"),
    Column("confidence", "number", "The chance that the animal is within `taxon`, from 0.9 to 0.99"),
    Column(
        "candidates",
        "list",
        "The likeliest animals. `other Caprinae` means members of it with no known sequence",
    ),
    Column(
        "score",
        "number",
        "The published cross-correlation score: the best among the scored taxa within the call. Only for "
        "`parchment` or a marker table",
    ),
    Column("has_collagen", "boolean", "Whether any replicate holds collagen"),
    Column("to_settle", "text", "The markers that would narrow the call, or why none can"),
)
SPECTRUM_COLUMNS = (
    Column("spectrum_taxon", "text", "The call from this spectrum alone"),
    Column("has_collagen", "boolean", "Whether `collagen_evidence` is 10 or more"),
    Column(
        "n_calibrants",
        "integer",
        "The peptides that it was recalibrated on. 0, with the flag `uncalibrated`, if it was not",
    ),
    Column("collagen_evidence", "number", "The log likelihood of the best candidate against chance peaks"),
    Column("drift_ppm", "number", "Measured less true mass at m/z 2,000"),
    Column(
        "error_before_ppm",
        "number",
        "The calibrants' median error. After calibration, each is left out of its own fit",
    ),
    Column("error_after_ppm", "number"),
    Column("contaminants", "list", "Each kind that is present, however weak, and the m/z of its peaks"),
    Column("contaminant_peaks", "list"),
)
FILES: tuple[ResultFile, ...] = ()
