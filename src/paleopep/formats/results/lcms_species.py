"""The files that say which animal each sample of the LC-MS/MS branch is."""

from paleopep.formats.results.declaring import Column, ResultFile

SPECIES = ResultFile(
    ("lcms/species.tsv",),
    "One row for each sample with type I collagen. See [the method](methods/species-lcms.md).",
    (
        Column("sample", "text", "Its name"),
        Column("taxon", "text", "The narrowest name that the peptides and your list support, if any"),
        Column("common_name", "text"),
        Column("rank", "text"),
        Column("family", "text", "Empty if the call is above the family"),
        Column("confidence", "number", "The chance that the animal is within `taxon`, from 0.9 to 0.99"),
        Column(
            "best_match",
            "text",
            "The likeliest species whose collagen is sequenced. It is not a call, and is empty if the "
            "animal is probably of a family with no sequence",
        ),
        Column(
            "candidates",
            "list",
            "The likeliest animals. `other Caprinae` means members of it with no known sequence",
        ),
        Column("flags", "list", "[What to check](methods/species-lcms.md#flags)"),
        Column("mixture_of", "list", "For a mixture, each animal's own call, the stronger first"),
        Column("deciding_peptides", "list", "The two best-seen peptides against each rival in `ruled_out`"),
        Column("ruled_out", "list", "The nearest rivals, each with the number of peptides against it"),
        Column("zooms_taxon", "text", "The genera that fit, as in `samples.tsv`"),
        Column("taxon_without_panel", "text", "The name that the peptides alone support"),
        Column("maldi_taxon", "text", "The call of the MALDI-TOF sample of the same name, if there is one"),
        Column("n_peptides", "integer", "The peptides of type I, their spectra, and the residues covered"),
        Column("n_psms", "integer"),
        Column("n_residues", "integer"),
        Column("n_differing_peptides", "integer", "Those whose `state` in the next table is `differs`"),
        Column("tree_name", "text", "Its name in the alignment and its tree; empty if it is in neither"),
        Column("role", "text", "Whether it is a sample or a blank"),
    ),
)
SPECIES_PEPTIDES = ResultFile(
    ("lcms/species_peptides.tsv",),
    "One row for each sample and peptide of type I collagen, in the order of the helix.",
    (
        Column("sample", "text", "The sample"),
        Column("peptide", "text", "The bare sequence, and its chain and positions in the helix"),
        Column("site", "text"),
        Column(
            "state",
            "text",
            "Against the nearest sequenced animal: `fits`; `decides` if it also rules out a rival; "
            "`same mass` if it differs in a way that a search can mistake; `differs`; or `second animal`",
        ),
        Column("rules_out", "list", "The nearest rivals that cannot have it"),
        Column("n_psms", "integer", "As in `peptides.tsv`"),
        Column("run", "text"),
        Column("scan", "integer"),
        Column("peptidoform", "text"),
        Column("is_in_blank", "boolean"),
    ),
)
ALIGNMENT = ResultFile(
    ("lcms/species_alignment.fasta",),
    "The samples and their nearest known relatives, [aligned](methods/species-lcms.md#tree-and-alignment): "
    "the helix of COL1A1 in columns 1 to 1,014, and then that of COL1A2.",
)
TREES = ResultFile(
    ("lcms/species_trees.nwk",), "One line of Newick for each sample of the alignment, with its relatives."
)
FILES = (SPECIES, SPECIES_PEPTIDES, ALIGNMENT, TREES)
