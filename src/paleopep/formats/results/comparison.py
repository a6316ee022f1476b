"""The files that compare searches, and that lay their peptides along proteins."""

from dataclasses import replace

from paleopep.formats.results.declaring import Column, ResultFile
from paleopep.formats.results.psms import IDENTIFICATIONS, PSMS

_SEARCH_AND_RUN = (Column("search", "text", "The search, and the run"), Column("run", "text"))
_COMPARED = (
    Column("column", "text", "The column of the searches sheet that is compared"),
    Column("runs", "list", "The runs that all its values share"),
)
_RESIDUE = (
    Column("protein", "text", "The accession"),
    Column("position", "integer", "Counted from the start of the FASTA entry, and the residue there"),
    Column("residue", "text"),
)


def _by_search(name: str, row: str, *columns: Column) -> ResultFile:
    about = f"One row for each {row}, ending in the columns of both sheets."
    return ResultFile((f"lcms/{name}.tsv",), about, (*_SEARCH_AND_RUN, *columns), has_more_columns=True)


RANKING = ResultFile(
    ("lcms/ranking.tsv",),
    "One row for each compared value.",
    (
        *_COMPARED,
        Column("value", "text", "The value, and its place among those that can be ranked"),
        Column("rank", "integer"),
        Column(
            "n_psms", "integer", "Identified spectra, their sequences, and their share of the MS2 spectra"
        ),
        Column("n_peptides", "integer"),
        Column("fraction_identified", "number"),
        Column("difference", "integer", "Its spectra less those of the best value, with a 95% interval"),
        Column("difference_low", "number"),
        Column("difference_high", "number"),
        Column("beyond_noise", "boolean", "Whether the interval leaves out 0"),
        Column("seconds", "number", "The running time, if known"),
        Column("n_searches", "integer", "The searches with that value, of which the best counts"),
        Column("also_differs_in", "list", "Other columns in which its searches differ from the best value's"),
        Column("caveat", "text", "Why it is not ranked"),
        Column("fdr_bound", "number", "(decoys + 1 a run) / targets: the FDR that the decoys can support"),
    ),
)


def _as_in(file: ResultFile) -> tuple[Column, ...]:
    first, *rest = (replace(column, meaning="") for column in file.columns)
    return replace(first, meaning=f"As in `{file.paths[0]}`"), *rest


CONSENSUS_PSMS = ResultFile(
    ("lcms/consensus.parquet",),
    "The consensus of each run's searches, one row a spectrum.",
    (*_as_in(PSMS), Column("searches", "list", "The searches that support the match")),
)
CONSENSUS_COUNTS = ResultFile(("lcms/consensus.tsv",), "The consensus's counts.", _as_in(IDENTIFICATIONS))
FDR_CURVES = _by_search(
    "fdr_curves",
    "search, run and level",
    Column("fdr", "number", "From 0.00001 to 0.05"),
    Column("n_psms", "integer", "Identified spectra, and their share of the MS2 spectra"),
    Column("fraction_identified", "number"),
    Column("q_source", "text", "Where the q-values come from"),
)
SCORE_DISTRIBUTIONS = _by_search(
    "score_distributions",
    "search, run and bin of scores",
    Column("score_name", "text", "The score, and the ends of the bin"),
    Column("score_from", "number"),
    Column("score_to", "number"),
    Column("n_targets", "integer", "The best hits in it"),
    Column("n_decoys", "integer"),
)
OVERLAP = ResultFile(
    ("lcms/overlap.tsv",),
    "One row for each combination of the compared values.",
    (
        *_COMPARED,
        Column("compared", "list", "The values"),
        Column("unit", "text", "`spectra` or `peptides`"),
        Column("found_by", "list", "Exactly the values that found them"),
        Column("count", "integer", "How many they are, and their share of all that were found"),
        Column("share", "number"),
    ),
)
AGREEMENT = ResultFile(
    ("lcms/agreement.tsv",),
    "One row for each pair of values and distance.",
    (
        *_COMPARED,
        Column("first", "text", "The pair"),
        Column("second", "text"),
        Column("distance", "integer", "The Levenshtein distance between their peptides for one spectrum"),
        Column("n_spectra", "integer", "The spectra, and their share of those that both identified"),
        Column("share", "number"),
    ),
)
SPECTRUM_MATCHES = ResultFile(
    ("lcms/spectrum_matches.tsv",),
    "One row for each spectrum and each peptide that it was identified as, in runs with several searches.",
    (
        Column("run", "text", "The spectrum"),
        Column("scan", "integer"),
        Column("rt_seconds", "number"),
        Column("peptide", "text", "The peptide, and the searches that gave it"),
        Column("searches", "list"),
        Column("n_searches", "integer"),
        Column("is_disputed", "boolean", "Whether another search gave another peptide"),
    ),
)
CONFIRMATION = ResultFile(
    ("lcms/confirmation.tsv",),
    "One row a search.",
    (
        Column("search", "text", "The search, and its score"),
        Column("score_name", "text"),
        Column("compared_with", "text", "Other engines, or other searches by the same engine"),
        Column("n_confirmed", "integer", "PSMs that those gave too, and PSMs that they did not"),
        Column("n_alone", "integer"),
        Column("median_confirmed", "number", "Their median scores"),
        Column("median_alone", "number"),
        Column("effect", "number", "The chance that a confirmed PSM outscores a lone one"),
        Column("p_value", "number", "Of Wilcoxon's rank-sum test"),
    ),
)
PEPTIDE_PROPERTIES = _by_search(
    "peptide_properties",
    "search, run, property and value",
    Column("property", "text", "`specificity`, `length`, `missed_cleavages`, `pi` or `modification`"),
    Column("value", "text", "Its value"),
    Column("n_psms", "integer", "The identified spectra with that value, and their share"),
    Column("share", "number"),
)
MASS_SHIFTS = _by_search(
    "mass_shifts",
    "open search, run and shift",
    Column("shift_da", "number", "The median of the peak"),
    Column("name", "text", "The likeliest name, its Unimod accession, and all names that fit"),
    Column("unimod", "text"),
    Column("candidates", "list"),
    Column("n_psms", "integer", "The identified spectra with that shift, and their share"),
    Column("share", "number"),
)
SEARCH_SPACE = ResultFile(
    ("lcms/search_space.tsv",),
    "One row for each database and digestion.",
    (
        Column("database", "text", "The file, and its size"),
        Column("n_proteins", "integer"),
        Column("n_residues", "integer"),
        Column("digestion", "text", "`tryptic`, `semi-tryptic` or `non-specific`"),
        Column("n_peptides", "integer", "Counted once for each place, and once for each sequence"),
        Column("n_distinct", "integer"),
        Column("distinct_is_estimate", "boolean", "Whether the second is scaled up from a sample"),
    ),
)
COVERED_PROTEINS = _by_search(
    "proteins",
    "search, run and protein whose coverage is shown (`protein_groups.tsv` lists all proteins)",
    Column("protein", "text", "The accession, and the residues of its FASTA entry"),
    Column("length", "integer"),
    Column("n_psms", "integer", "The identified spectra and peptides that it holds"),
    Column("n_peptides", "integer"),
    Column("fraction_covered", "number", "The share of its residues in them"),
    Column("fraction_unshifted", "number", "The same without mass-shifted matches"),
)
COVERAGE = _by_search(
    "coverage",
    "search, run and residue",
    *_RESIDUE,
    Column("n_psms", "integer", "The identified spectra and peptides that cover it"),
    Column("n_peptides", "integer"),
    Column("n_variant_psms", "integer", "Spectra of peptides that are one substitution away"),
    Column("n_unshifted_psms", "integer", "`n_psms` without mass-shifted matches"),
)
RESIDUES = ResultFile(
    ("lcms/residues.tsv",),
    "One row for each residue of those proteins.",
    (
        *_RESIDUE,
        Column("is_tryptic_site", "boolean", "Whether trypsin cuts after it"),
        Column("structure_residue", "text", "Its number in the structure"),
        Column("b_factor_backbone", "number", "Mean B-factors, in Å²"),
        Column("b_factor_side_chain", "number"),
        Column("plddt", "number", "A predicted structure's confidence"),
        Column("solvent_accessibility", "number", "Relative to the most that the residue can have"),
        Column("pi", "number", "The isoelectric point and the amyloid propensity of a window around it"),
        Column("amyloid_propensity", "number"),
    ),
)
COVERAGE_CORRELATIONS = _by_search(
    "coverage_correlations",
    "search, run, protein and property",
    Column("protein", "text", "The accession, and a column of `residues.tsv`"),
    Column("property", "text"),
    Column("n_residues", "integer", "The residues compared, and the property's correlation with coverage"),
    Column("spearman_rho", "number"),
    Column("p_value", "number", "From circular shifts, and after Holm's adjustment"),
    Column("p_adjusted", "number"),
)
DE_NOVO_ACCURACY = _by_search(
    "de_novo_accuracy",
    "de novo search, run and residue",
    *_RESIDUE,
    Column("n_observed", "integer", "The spectra that read it, those that read it rightly, and their share"),
    Column("n_correct", "integer"),
    Column("accuracy", "number"),
)
DE_NOVO_PROTEINS = _by_search(
    "de_novo_proteins",
    "de novo search, run and protein",
    Column("protein", "text", "The accession"),
    Column("n_spectra", "integer", "Sequenced spectra, those that fit the protein, and those with no error"),
    Column("n_mapped", "integer"),
    Column("n_exact", "integer"),
    Column("n_mapped_reversed", "integer", "Those that fit the protein read backwards, and so by chance"),
    Column("fraction_covered", "number", "The share of residues read, and the share of right readings"),
    Column("accuracy", "number"),
)
FILES = (
    *(RANKING, CONSENSUS_PSMS, CONSENSUS_COUNTS, FDR_CURVES, SCORE_DISTRIBUTIONS, OVERLAP, AGREEMENT),
    *(SPECTRUM_MATCHES, CONFIRMATION, PEPTIDE_PROPERTIES, MASS_SHIFTS, SEARCH_SPACE, COVERED_PROTEINS),
    *(COVERAGE, RESIDUES, COVERAGE_CORRELATIONS, DE_NOVO_ACCURACY, DE_NOVO_PROTEINS),
)
