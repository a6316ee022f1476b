"""The tables of deamidation from LC-MS/MS. Fractions run from 0 to 1."""

from paleopep.formats.results.declaring import Column, ResultFile

_SAMPLE = Column("sample", "text", "The sample's name")
_PROTEIN = Column("protein", "text", "A shared peptide counts for one protein, the same in every sample")
_PEPTIDE = Column("peptide", "text", "The sequence, without modifications")
_RUN = Column("run", "text", "The run's name")
_RESIDUE = Column("residue", "text", "N or Q")
_GROUP = Column(
    "group",
    "text",
    "`sample proteins`, `contaminants`, `possible contaminants` or `other proteins`: see "
    "[whose proteins](methods/deamidation-lcms.md#whose-proteins)",
)
_VERDICT = (
    Column("verdict", "text", "`confirmed`, `rejected` or `unresolved`, and why"),
    Column("reason", "text"),
    Column("rt_shift_seconds", "number", "How much later and heavier it is than the unmodified peak"),
    Column("mass_shift_da", "number"),
)
_BASIS = (
    Column(
        "basis",
        "text",
        "`envelope model` (validated), `intensities (unvalidated)` or `spectral counts (unvalidated)`. "
        "Figures with different bases cannot be compared",
    ),
    Column("is_validated", "boolean"),
)
_POOLED = (
    _RESIDUE,
    Column("fraction_deamidated", "number", "From 0 to 1, weighted by signal, with its 95% interval"),
    Column("fraction_low", "number"),
    Column("fraction_high", "number"),
    Column("peptide_mean", "number", "The same with every peptide weighted equally"),
    Column("peptide_mean_low", "number"),
    Column("peptide_mean_high", "number"),
    Column("n_peptides", "integer", "The peptides behind it"),
    *_BASIS,
)
_INDEPENDENT = Column("n_independent", "integer", "Those peptides, with repeats of one site counted once")
_METADATA = "It ends in the sheet's metadata."

PEPTIDES = ResultFile(
    ("lcms/deamidation.tsv",),
    "One row a sample and site of a peptide that a search reported as deamidated. A peptide with no such "
    "report has one row that spans its N and Q. See the [method](methods/deamidation-lcms.md).",
    (
        *(_SAMPLE, _PROTEIN, _PEPTIDE),
        Column("site", "text", "Such as `N5`, or a range such as `N5-Q6`, in the peptide"),
        Column("protein_site", "text", "The same in the protein, if the peptide's position is known"),
        *_VERDICT,
        Column("fraction_deamidated", "number", "At this site or range, from 0 to 1, with its 95% interval"),
        Column("fraction_low", "number"),
        Column("fraction_high", "number"),
        Column("fraction_one_deamidation", "number", "Of the whole peptide"),
        Column("fraction_two_deamidations", "number"),
        Column("fraction_more_deamidations", "number"),
        *_BASIS,
        Column(
            "fraction_xic", "number", "The peptide's share by plain XIC areas; empty if its forms overlap"
        ),
        Column("fraction_spectral_counts", "number", "The peptide's share by counting spectra"),
        Column(
            "extra_peaks_seconds",
            "list",
            "Shifts of further singly deamidated peaks, such as isoaspartate. With no unmodified peak, they "
            "are from the largest",
        ),
        Column(
            "n_confirmed", "integer", "The site's deamidated PSMs. With none, the verdict is `unresolved`"
        ),
        Column("n_rejected", "integer"),
        Column("n_unresolved", "integer"),
        Column("n_spectra", "integer", "The peptide's spectra, and its measured ions"),
        Column("n_ions", "integer"),
        Column("is_overridden", "boolean", "Whether an override touched one of its ions"),
        _GROUP,
    ),
)
SAMPLES = ResultFile(
    ("lcms/deamidation_samples.tsv",),
    f"One row a sample, group of proteins and residue. {_METADATA}",
    (_SAMPLE, Column("role", "text", "Whether it is a sample or a blank"), _GROUP, *_POOLED, _INDEPENDENT),
    has_more_columns=True,
)
PROTEINS = ResultFile(
    ("lcms/deamidation_proteins.tsv",),
    f"One row a sample, protein, group and residue. {_METADATA}",
    (_SAMPLE, _PROTEIN, *_POOLED, _GROUP, _INDEPENDENT),
    has_more_columns=True,
)
SITES = ResultFile(
    ("lcms/deamidation_sites.tsv",),
    "One row a sample and N or Q of a protein.",
    (
        *(_SAMPLE, _PROTEIN),
        Column("protein_site", "text", "Such as `N290`. With no position known, it is named by its peptide"),
        Column("is_settled", "boolean", "False if the site got a share of a range"),
        *_POOLED,
        _GROUP,
    ),
)
COMPARISONS = ResultFile(
    ("lcms/deamidation_comparisons.tsv",),
    "One row a sample, residue, and set of surely modern proteins that its own are compared with.",
    (
        *(_SAMPLE, _RESIDUE),
        Column("against", "text", "`contaminants` for those in the sample, or `blank` and the blank's name"),
        Column("blank", "text"),
        Column("fraction_deamidated", "number", "Of the sample's own proteins, and of the modern ones"),
        Column("fraction_against", "number"),
        Column("difference", "number", "The first less the second, with its 95% interval"),
        Column("difference_low", "number"),
        Column("difference_high", "number"),
        Column(
            "conclusion",
            "text",
            "`more deamidated`, `less deamidated` or `not distinguishable`; or why it cannot be tested: "
            "`too few peptides`, `too uncertain` or `measured in different ways`",
        ),
    ),
)
SPECTRA = ResultFile(
    ("lcms/deamidation_spectra.tsv",),
    "One row a PSM that a search reported as deamidated.",
    (
        *(_SAMPLE, _RUN),
        Column("scan", "integer", "The spectrum, its time and its precursor's charge"),
        Column("rt_seconds", "number"),
        Column("charge", "integer"),
        *(_PROTEIN, _PEPTIDE),
        Column("peptidoform", "text", "As the search reported it"),
        Column("site", "list", "Where the fragments put each deamidation"),
        *_VERDICT,
    ),
)
PEAKS = ResultFile(
    ("lcms/deamidation_peaks.tsv",),
    "One row a chromatographic peak, before any override.",
    (
        *(_SAMPLE, _RUN, _PROTEIN, _PEPTIDE),
        Column("peptidoform", "text", "The ion, without its deamidations"),
        Column("charge", "integer"),
        Column("n_deamidations", "integer", "Which form the peak is"),
        Column("apex_seconds", "number", "Its top and its bounds"),
        Column("start_seconds", "number"),
        Column("end_seconds", "number"),
        Column("rt_shift_seconds", "number", "From the largest unmodified peak"),
        Column("area", "number", "Intensity times seconds, over all its isotopes"),
        Column("is_identified", "boolean", "Whether a spectrum was identified in it"),
        Column("misfit", "number", "χ² per degree of freedom"),
        Column("problem", "text", "Why the ion was not used"),
    ),
)
RUNS = ResultFile(
    ("lcms/deamidation_runs.tsv",),
    "One row a run, with what its own peptides say of its peaks and masses.",
    (
        *(_RUN, _SAMPLE),
        Column("fraction", "text", "As in the sheet"),
        Column("n_survey_scans", "integer", "Empty if the run has no file"),
        Column("resolution", "text", "Of the survey scans: `high` or `low`"),
        Column("n_calibrants", "integer", "The peptides that it was calibrated on"),
        Column("peak_width_seconds", "number", "At half height"),
        Column("max_shift_seconds", "number", "How much later a deamidated form was looked for"),
        Column("mass_error_ppm", "number", "The mass error and its scatter, at high resolution"),
        Column("mass_sd_ppm", "number"),
        Column("mass_error_mz", "number", "The same at low resolution"),
        Column("mass_sd_mz", "number"),
        Column("n_ions", "integer", "The ions that were measured"),
    ),
)
# By the name of the rule's output.
TABLES = {
    "peptides": PEPTIDES,
    "samples": SAMPLES,
    "proteins": PROTEINS,
    "sites": SITES,
    "comparisons": COMPARISONS,
    "spectra": SPECTRA,
    "peaks": PEAKS,
    "runs": RUNS,
}
FILES = (
    *TABLES.values(),
    ResultFile(
        ("report_files/deamidation/*.js",),
        "The viewer's chromatograms, beyond the 20 MB that `report.html` holds. Keep them beside the page.",
    ),
    ResultFile(
        ("report_files/spectra/*.js",),
        "The MS/MS spectra of the report's peptides, beyond the 5 MB that `report.html` holds. Keep them "
        "beside the page.",
    ),
)
