"""What the comparison of fingerprints adds to samples.tsv and spectra.tsv, and its own tables."""

from paleopep.formats.results.declaring import Column, ResultFile

SAMPLE_COLUMNS = (
    Column("replicate_similarity", "number", "The mean similarity of its spots' fingerprints"),
    Column("cluster", "integer", "Samples with the same number have similar fingerprints"),
)
SPECTRUM_COLUMNS = (
    Column("replicate_similarity", "number", "Its mean similarity to the sample's other spots"),
)
FILES: tuple[ResultFile, ...] = ()
