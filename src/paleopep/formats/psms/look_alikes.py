"""Files that lie beside search results or resemble them, but hold no spectrum matches that can be used."""

_DIA = "data-independent runs give no match for each spectrum, so paleopep cannot use it"
_MAXQUANT = "give msms.txt or evidence.txt from the same folder"
_FRAGPIPE = "give psm.tsv from the same folder"
_DISCOVERER = "export the PSMs table as tab-delimited text, or as mzIdentML"

# What the file is, what to do, and the columns that it is known by.
TABLES = (
    ("DIA-NN's report", _DIA, ("Modified.Sequence", "Stripped.Sequence", "Precursor.Charge")),
    ("DIA-NN's table of proteins", _DIA, ("Protein.Group", "Protein.Names", "Genes")),
    ("Spectronaut's report", _DIA, ("R.FileName", "PG.ProteinGroups")),
    ("Spectronaut's report", _DIA, ("R.FileName", "PG.ProteinAccessions")),
    ("MaxQuant's table of peptides", _MAXQUANT, ("Sequence", "Proteins", "Evidence IDs")),
    ("MaxQuant's table of proteins", _MAXQUANT, ("Protein IDs", "Majority protein IDs")),
    ("MaxQuant's table of sites", _MAXQUANT, ("Positions within proteins", "Localization prob")),
    ("FragPipe's table of peptides or ions", _FRAGPIPE, ("Prev AA", "Protein ID", "Mapped Proteins")),
    ("FragPipe's table of proteins", _FRAGPIPE, ("Protein ID", "Protein Probability")),
    ("Proteome Discoverer's table of peptides", _DISCOVERER, ("Master Protein Accessions", "# PSMs")),
    ("Proteome Discoverer's table of proteins", _DISCOVERER, ("Accession", "# PSMs", "# AAs")),
    ("Sage's table of quantities", "give results.sage.tsv", ("peptide", "proteins", "spectral_angle")),
    ("Sage's table of quantities", "give results.sage.parquet", ("stripped_peptide", "q_value", "intensity")),
    (
        "Percolator's output, which has no precursors",
        "give the engine's own results, or the .pin file",
        ("PSMId", "q-value", "posterior_error_prob"),
    ),
    ("MS-GF+'s table", "give the .mzid file that it was made from", ("SpecID", "MSGFScore", "SpecEValue")),
)
# The same, by the root of the XML.
DOCUMENTS = (
    ("protXML, which lists proteins", "give the pepXML file that it was made from", "protein_summary"),
)
# The same, by a mark near the start.
MARKED = (("a database, as Proteome Discoverer's .msf and .pdResult are", _DISCOVERER, "SQLite format 3\0"),)
