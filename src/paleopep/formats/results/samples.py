"""samples.tsv and spectra.tsv, which join the columns of the MALDI-TOF stages, and the counts of taxa."""

from paleopep.formats.results import fingerprints, pqi, species
from paleopep.formats.results.declaring import Column, ResultFile, names

# Where a user may leave the table of overruled calls, in the results folder.
OVERRIDES_FILE = "species_overrides.tsv"
OVERRIDE_COLUMNS = (
    Column("automatic_taxon", "text", "The program's own call, which is `taxon` unless it was overruled"),
    Column(
        "is_overridden",
        "boolean",
        "Whether an analyst overruled the call. If so, `taxon`, `common_name`, `rank`, `family` and "
        "`zooms_taxon` are the analyst's, and `confidence` and `score` are empty",
    ),
    Column("override_reason", "text", "Why it was overruled, and by whom"),
    Column("override_analyst", "text"),
)
_SAMPLE_COLUMNS = (
    Column("sample", "text", "Its name"),
    Column("n_spectra", "integer", "The number of its spectra that could be read"),
    *species.SAMPLE_COLUMNS,
    *OVERRIDE_COLUMNS,
    *pqi.SAMPLE_COLUMNS,
    Column("flags", "list", "[What to check](interpreting.md#flags)"),
    *fingerprints.SAMPLE_COLUMNS,
    Column("role", "text", "Whether it is a sample or a blank"),
)
# The table opens with the answers. The other columns follow in the order above.
_FIRST = (
    *("sample", "n_spectra", "taxon", "common_name", "rank", "family", "confidence", "candidates", "score"),
    *("pqi", "pqi_low", "pqi_high", "flags"),
)
QUALITY_COLUMNS = (
    Column("n_peaks", "integer", "Peaks by the published method, most of which are background in a profile"),
    Column("kind", "text", "Profile or peak list"),
    Column("n_points", "integer", "The number of its points, and the range of their m/z"),
    Column("mz_min", "number"),
    Column("mz_max", "number"),
    Column("n_clear_peaks", "integer", "Peaks well above the background"),
    Column("max_snr", "number", "The best signal-to-noise ratio"),
    Column("resolution", "number", "m/z over peak width"),
    Column(
        "window_scale",
        "number",
        "What the published peak picking's windows were multiplied by to suit its sampling",
    ),
)

SAMPLES = ResultFile(
    ("samples.tsv",),
    "One row a sample, ending in the sheet's metadata. A column of the sheet that has one of these names "
    "gets `sheet_` in front.",
    tuple(sorted(_SAMPLE_COLUMNS, key=lambda column: [*_FIRST, *names(_SAMPLE_COLUMNS)].index(column.name))),
    has_more_columns=True,
)
SPECTRA = ResultFile(
    ("spectra.tsv",),
    "One row an input spectrum.",
    (
        Column("file", "text", "Its file, its sample, and which replicate of that it is"),
        Column("sample", "text"),
        Column("replicate", "text"),
        Column("status", "text", "`ok`, or `failed` and why"),
        Column("reason", "text"),
        *QUALITY_COLUMNS,
        Column("plate", "text", "Where it was spotted"),
        Column("spot", "text"),
        *species.SPECTRUM_COLUMNS,
        *fingerprints.SPECTRUM_COLUMNS,
        Column("flags", "list", "Its own [flags](interpreting.md#flags)"),
    ),
)
COUNTS = ResultFile(
    ("maldi/counts.tsv",),
    "Counts of taxa (NISP): one row for each column of the sample sheet, value in it, and taxon.",
    (
        Column("column", "text", "The sheet's column and its value. Both are `all` for the whole study"),
        Column("value", "text"),
        Column("taxon", "text", "The call, after any overrides, or `unidentified`"),
        Column("n_samples", "integer", "The number of samples. Blanks are not counted"),
    ),
)
FILES = (SAMPLES, SPECTRA, COUNTS)
