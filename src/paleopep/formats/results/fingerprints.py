"""What the comparison of fingerprints adds to samples.tsv and spectra.tsv, and its own tables."""

from paleopep.formats.results.declaring import Column, ResultFile

SAMPLE_COLUMNS = (
    Column("replicate_similarity", "number", "The mean similarity of its spots' fingerprints"),
    Column("cluster", "integer", "Samples with the same number have similar fingerprints"),
)
SPECTRUM_COLUMNS = (
    Column("replicate_similarity", "number", "Its mean similarity to the sample's other spots"),
)
SIMILARITY = ResultFile(
    ("maldi/similarity.tsv",),
    "One row a pair of samples, of up to 150.",
    (
        Column("sample", "text", "The two samples"),
        Column("other", "text"),
        Column("similarity", "number", "Of their fingerprints, from 0 to 1"),
    ),
)
GROUP_PEAKS = ResultFile(
    ("maldi/group_peaks.tsv",),
    "One row a peak that is common to all groups, or unique to one.",
    (
        Column("mz", "number", "The peak"),
        Column("kind", "text", "`common`, or `unique` and to which group"),
        Column("group", "text"),
        Column("share", "number", "Of the group's samples that have it; for a common peak, the lowest"),
        Column("highest_other_share", "number", "The same in the other group that has it most"),
    ),
)
LADDERS = ResultFile(
    ("maldi/ladders.tsv",),
    "One row a run of peaks 16 Da apart.",
    (
        Column("group", "text", "The group in which they are usual"),
        Column("first_mz", "number", "The lightest peak, the number of steps up from it, and every peak"),
        Column("n_steps", "integer"),
        Column("masses", "list"),
    ),
)
MATRIX_PEAKS = ResultFile(
    ("maldi/matrix_peaks.tsv",),
    "One row a peak learned from matrix-only spots.",
    (Column("mz", "number", "As measured"),),
)
PEAK_LISTS = ResultFile(
    ("maldi/peak_lists/*.csv",),
    "One row a clear peak of one spectrum. Written with `maldi.export_peaks`.",
    (Column("mz", "number", "Recalibrated"), Column("intensity", "number", "The height above the baseline")),
)
FILES = (SIMILARITY, GROUP_PEAKS, LADDERS, MATRIX_PEAKS, PEAK_LISTS)
