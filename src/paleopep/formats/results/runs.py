"""What was read from each LC-MS/MS run."""

from paleopep.formats.results.declaring import Column, ResultFile

RUNS = ResultFile(
    ("lcms/runs.tsv",),
    "One row for each run with a file.",
    (
        Column("run", "text", "The run's name, and its file"),
        Column("file", "text"),
        Column("status", "text", "`ok`, or `failed` and why"),
        Column("reason", "text"),
        Column("format", "text", "mzML, mzXML, MGF or Thermo raw, and what read it"),
        Column("reader", "text"),
        Column("n_ms1", "integer", "Survey scans and MS/MS spectra"),
        Column("n_ms2", "integer"),
        Column("ms1_analyser", "text", "The commonest analyser that the file names for each"),
        Column("ms2_analyser", "text"),
        Column("first_rt_seconds", "number", "The span of retention times"),
        Column("last_rt_seconds", "number"),
        Column(
            "warnings",
            "list",
            "[Faults that the run survived](inputs.md#lc-msms-runs), such as a scan left out",
        ),
    ),
)
FILES = (RUNS,)
