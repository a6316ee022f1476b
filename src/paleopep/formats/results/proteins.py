"""The files that say what is in each sample: its proteins and its peptides."""

from paleopep.formats.results.declaring import Column, ResultFile

PROTEIN_GROUPS = ResultFile(
    ("lcms/protein_groups.tsv",),
    "One row for each sample and protein group, most spectra first. See [the method](methods/proteins.md).",
    (
        Column("sample", "text", "The sample"),
        Column("protein", "text", "The leading accession"),
        Column("members", "list", "All entries that hold the group's razor peptides"),
        Column("description", "text", "The leading protein's name, or as much of it as another member has"),
        Column("taxon", "text", "The narrowest taxon that holds the members. It depends on the database"),
        Column("n_psms", "integer", "The spectra of the peptides that were given to this group"),
        Column("n_peptides", "integer", "All listed peptides that it holds: the sum of the next three"),
        Column("n_unique_peptides", "integer", "Those in no other group"),
        Column("n_shared_peptides", "integer", "Those in another too, or that are a relative's `lone_match`"),
        Column("n_shifted_peptides", "integer", "Those seen only with a mass shift"),
        Column("n_razor_peptides", "integer", "The unshifted ones that no better group holds"),
        Column("has_two_unique_peptides", "boolean", "The usual rule for claiming a protein"),
        Column(
            "fraction_covered", "number", "By unshifted peptides; empty without a sequence in `lcms.fasta`"
        ),
        Column("q_value", "number", "Among the sample's groups; empty where the FDR is unknown"),
        Column("is_contaminant", "boolean", "A reagent or human keratin, or marked so by the engine"),
        Column("is_in_blank", "boolean", "Whether a blank has any of its peptides, and in how many spectra"),
        Column("n_psms_in_blanks", "integer"),
        Column("deamidation_n", "number", "The fractions and the `basis` of `deamidation_proteins.tsv`"),
        Column("deamidation_q", "number"),
        Column("deamidation_basis", "list"),
    ),
)
PEPTIDES = ResultFile(
    ("lcms/peptides.tsv",),
    "One row for each sample and peptide, with I and L taken as equal, group by group.",
    (
        Column("sample", "text", "The sample"),
        Column("peptide", "text", "The bare sequence, as in its best PSM"),
        Column("protein", "text", "The leading accession of the group that it was given to"),
        Column("is_unique", "boolean", "Whether it is evidence for that group and no other"),
        Column("taxon", "text", "The narrowest taxon that holds it. It depends on the database"),
        Column("n_psms", "integer", "Its spectra"),
        Column("q_value", "number", "(decoys + 1) / targets among the sample's peptides; empty if unknown"),
        Column("run", "text", "Its best PSM, which is an unshifted one if there is any"),
        Column("scan", "integer"),
        Column("search", "text"),
        Column("peptidoform", "text"),
        Column("charge", "integer"),
        Column("is_shifted", "boolean", "Whether it was seen only with a mass shift"),
        Column("lone_match", "text", "A relative of `protein` that holds it, and has no second peptide"),
        Column("is_in_blank", "boolean", "Whether a blank has it too"),
    ),
)
SAMPLE_PROTEINS = ResultFile(
    ("lcms/sample_proteins.tsv",),
    "One row a sample: the size of its lists, and the FDR that they reached.",
    (
        Column("sample", "text", "The sample, and whether it is a blank"),
        Column("role", "text"),
        Column(
            "main_protein", "text", "The group with most spectra among those of two razor peptides or more"
        ),
        Column("runs", "list", "Its runs, and the searches that their peptides were taken from"),
        Column("searches", "list"),
        Column("n_identified", "integer", "The spectra that those searches identified at `lcms.fdr`"),
        Column("n_psms", "integer", "The spectra of the listed peptides, and those of contaminants"),
        Column("n_contaminant_psms", "integer"),
        Column("n_peptides", "integer", "The listed peptides, and their FDR; that is empty if unknown"),
        Column("peptide_fdr", "number"),
        Column("n_peptides_left_out", "integer", "Peptides that pass it, but that no listed group holds"),
        Column("n_groups", "integer", "The listed groups, and their FDR"),
        Column("protein_fdr", "number"),
        Column("n_groups_with_two_peptides", "integer", "Those with two unique peptides"),
    ),
)
PROTEIN_MATRIX = ResultFile(
    ("lcms/protein_matrix.tsv",),
    "One row a leading protein, ending in a column for each sample with its `n_psms` there.",
    (Column("protein", "text", "The accession, and its name"), Column("description", "text")),
    has_more_columns=True,
)
FILES = (PROTEIN_GROUPS, PEPTIDES, SAMPLE_PROTEINS, PROTEIN_MATRIX)
