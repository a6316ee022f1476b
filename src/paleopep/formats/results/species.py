"""What the species calls add to samples.tsv and spectra.tsv, and their own tables."""

from paleopep.formats.results.declaring import Column, ResultFile

SAMPLE_COLUMNS = (
    Column(
        "taxon", "text", "The narrowest name that the peaks and your list support. Empty if there is no call"
    ),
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
    Column(
        "best_match",
        "text",
        "The likeliest species whose markers are known. It is not a call: among species that fit about "
        "equally, farm animals and usual finds come first",
    ),
    Column(
        "zooms_taxon",
        "text",
        "The genera that fit, as analysts publish them (`Ovis/Rupicapra`); or `taxon`, if they are "
        "one or many",
    ),
    Column(
        "ruled_out",
        "list",
        "The usual rivals that a seen marker excludes, each with that marker and its m/z: `Capra (G 3033.5)`",
    ),
    Column(
        "taxon_without_panel",
        "text",
        "The name that the peaks alone support. Where `taxon` is narrower, the rest comes from your list",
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
_SAMPLE = Column("sample", "text", "Its name")
MARKER_COLUMNS = (
    Column("marker", "text", "Its place in the chain, and its letter if it has one"),
    Column("sequence", "text", "The peptide, in its best-seen form"),
    Column("n_hyp", "integer"),
    Column("mz", "number"),
    Column(
        "state",
        "text",
        "`seen`, `missing`, or `contradicting` if another animal's peptide shows in its place",
    ),
    Column("snr", "number", "Its signal-to-noise ratio, if it is seen"),
    Column("mz_instead", "number", "Where the other animal's peptide shows"),
    Column("is_deamidated", "boolean", "Whether it is seen with its envelope starting 1 or 2 Da late"),
)
MARKERS = ResultFile(
    ("maldi/markers.tsv",),
    "One row for each sample and named marker of its likeliest candidate, and for each other marker that is "
    "contradicted. Named markers are the lettered ones, those published for other classes, and your own. The "
    "report lists the rest.",
    (_SAMPLE, *MARKER_COLUMNS),
)
LETTERED_COLUMNS = ("P1", "A", "A'", "B", "C", "P2", "D", "E", "F", "F'", "G", "G'")
MARKER_TABLE = ResultFile(
    ("maldi/marker_table.tsv",),
    "One row a sample, as in the supplement of a ZooMS paper. It ends in a column for each other named "
    "marker that any sample shows, such as those of birds and fish, headed by its place in the chain.",
    (
        _SAMPLE,
        Column("taxon", "text", "Its call"),
        Column(
            LETTERED_COLUMNS[0],
            "number",
            "The observed monoisotopic m/z after calibration; empty if it is not seen. A primed form has one "
            "more hydroxylation. Where only a deamidated form shows (`is_deamidated` in `markers.tsv`), "
            "0.984 Da is taken off for each deamidation",
        ),
        *(Column(name, "number") for name in LETTERED_COLUMNS[1:]),
    ),
    has_more_columns=True,
)
SCORE_COLUMNS = (
    Column("taxon", "text", "A scored taxon, and the sample's published cross-correlation score for it"),
    Column("score", "number"),
)
SCORES = ResultFile(
    ("maldi/scores.tsv",),
    "One row a sample and scored taxon. It has no rows unless the panel is `parchment` or a marker table.",
    (_SAMPLE, *SCORE_COLUMNS),
)
FILES = (MARKER_TABLE, MARKERS, SCORES)
