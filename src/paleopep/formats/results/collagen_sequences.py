"""The tables of the samples' collagen sequences, written when there is a collagen FASTA and a search."""

from paleopep.formats.results.declaring import Column, ResultFile

_SAMPLE = Column("sample", "text", "The sample's name")
_CHAIN = Column("chain", "text", "COL1A1 or COL1A2")
_POSITION = (
    _CHAIN,
    Column("position", "integer", "From 1 along the mature chain"),
    Column("helix_position", "integer", "The number that MALDI markers use; empty in a telopeptide"),
)
_NOTATION = "[the ambiguity notation](methods/collagen-database.md#reading-the-sequence)"
_STRETCH = (
    _CHAIN,
    Column("start", "integer", "Its first and last positions in the mature chain"),
    Column("end", "integer"),
    Column("sequence", "text", f"In {_NOTATION}"),
)
_STATUS = (
    Column("status", "text", "`certain`, `ambiguous`, `unchecked`, `conflicting` or `unproven`"),
    Column("n_spectra", "integer", "The spectra that say something of it"),
)
_IS_CHECKED = Column("is_checked", "boolean", "Whether it was checked against fragment ions")
_SPECTRUM = (Column("run", "text", "The spectrum"), Column("scan", "integer"))
_SCORED = (
    *_SPECTRUM,
    Column("rt_seconds", "number"),
    Column("precursor_mz", "number"),
    Column("n_markers", "integer", "How many of collagen's 18 internal fragments it shows"),
    Column("score", "number", "-log10 of the chance of so many in so crowded a spectrum"),
)

# By the name of the rule's output.
TABLES = {
    "consensus": ResultFile(
        ("collagen/consensus.tsv",),
        "One row a sample and chain.",
        (
            *(_SAMPLE, _CHAIN),
            Column("n_spectra", "integer", "The spectra placed in it"),
            Column("n_covered", "integer", "The positions that they cover, and their share of the chain"),
            Column("coverage", "number"),
            Column("share_certain", "number", "Of those covered"),
            Column("n_conflicting", "integer", "Positions at which spectra disagree"),
            Column("n_unchecked", "integer", "Positions that are only the search engine's word"),
            _STRETCH[-1],
        ),
    ),
    "peptides": ResultFile(
        ("collagen/peptides.tsv",),
        "One row a sample and stretch of a chain.",
        (
            *(_SAMPLE, *_STRETCH),
            Column("n_spectra", "integer", "The spectra of that stretch"),
            _IS_CHECKED,
            Column("engine_peptide", "text", "What the search most often called it"),
        ),
    ),
    "mapped": ResultFile(
        ("collagen/matches.tsv",),
        "One row a spectrum that was matched to type I collagen.",
        (
            *(_SAMPLE, *_SPECTRUM),
            Column("engine_peptide", "text", "What the search called it"),
            Column("outcome", "text", "`read`, `unchecked`, `unreadable` or `unplaced`"),
            *_STRETCH,
        ),
    ),
    "residues": ResultFile(
        ("collagen/residues.tsv",),
        "One row a sample and covered position.",
        (_SAMPLE, *_POSITION, Column("residue", "text", f"In {_NOTATION}"), *_STATUS),
    ),
    "hydroxylation": ResultFile(
        ("collagen/hydroxylation.tsv",),
        "One row a sample and proline or lysine.",
        (
            *(_SAMPLE, *_POSITION),
            Column("residue", "text", "P or K"),
            Column(
                "n_spectra", "integer", "The spectra that could tell, and those that show it hydroxylated"
            ),
            Column("n_hydroxylated", "integer"),
            Column("fraction", "number", "Of spectra, not of molecules"),
            _IS_CHECKED,
        ),
    ),
    "substitutions": ResultFile(
        ("collagen/substitutions.tsv",),
        "One row a difference between a sample and its nearest species.",
        (
            *(_SAMPLE, Column("taxon", "text", "That species"), *_POSITION),
            Column("known", "text", "The species' residue and the sample's; `-` is a gap"),
            Column("observed", "text"),
            *_STATUS,
            Column("is_new", "boolean", "Whether no given sequence has it"),
        ),
    ),
    "nearest_taxa": ResultFile(
        ("collagen/nearest_taxa.tsv",),
        "One row a sample and known species.",
        (
            _SAMPLE,
            Column("rank", "integer", "From 1 for the nearest; empty if too little could be compared"),
            Column("taxon", "text", "The species"),
            Column("common_name", "text"),
            Column("family", "text"),
            Column("n_compared", "integer", "The positions compared, and those that differ"),
            Column("n_differences", "integer"),
        ),
    ),
    "unexplained": ResultFile(
        ("collagen/unexplained_spectra.tsv",),
        "One row a collagen-like spectrum that was not matched to type I collagen.",
        (
            *(_SAMPLE, *_SCORED),
            Column("status", "text", "`unidentified`, or `other protein` with that peptide and protein"),
            Column("peptide", "text"),
            Column("protein", "text"),
        ),
    ),
}
FILES = (
    *TABLES.values(),
    ResultFile(("collagen/consensus.fasta",), "Each sample's chains, blanks excepted, for the MALDI branch."),
    ResultFile(
        ("collagen/spectrum_scores.parquet",),
        "One row a searchable MS/MS spectrum.",
        (*_SCORED, Column("is_collagen_like", "boolean", "Whether its markers are many and beat chance")),
    ),
)
