"""The files of the combinatorial collagen database."""

from paleopep.formats.results.declaring import Column, ResultFile

SEQUENCES = ResultFile(
    ("collagen/database.fasta", "collagen/decoys.fasta"),
    "The entries of the database, and their decoys under the prefix `DECOY_`. Written when `collagen.fasta` "
    "is set; see [the method](methods/collagen-database.md).",
)
PEPTIDES = ResultFile(
    ("collagen/database.tsv",),
    "One row a peptide of the database.",
    (
        Column("name", "text", "Its name, which starts with that of its FASTA entry"),
        Column("unit", "text", "The tryptic unit that it starts in"),
        Column("start", "integer", "Its first and last positions, counted from 1 along the mature chain"),
        Column("end", "integer"),
        Column("rank", "integer", "Its place in the unit, with the most probable first"),
        Column("peptide", "text", "Its sequence"),
        Column("probability", "number", "The chance that an unsequenced species has it"),
        Column("missed_cleavages", "integer", "0 or 1"),
        Column(
            "is_known", "boolean", "Whether a given sequence has it or, with a missed cleavage, each half"
        ),
        Column("mass", "number", "Its neutral mass in Da, unmodified"),
    ),
)
UNITS = ResultFile(
    ("collagen/units.tsv",),
    "One row a tryptic unit of the database.",
    (
        Column("unit", "text", "Its chain, and its positions along the mature chain"),
        Column("missed_cleavages", "integer", "1 for a unit that joins two others"),
        Column("n_peptides", "integer", "The number of its peptides, and of those that a given sequence has"),
        Column("n_known", "integer"),
        Column("most_probable", "text", "Its most probable peptide, and the probability of that"),
        Column("probability", "number"),
    ),
)
FILES = (SEQUENCES, PEPTIDES, UNITS)
