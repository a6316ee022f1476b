"""Gathering what the batches of MALDI-TOF spectra hold, for the steps that look at the whole study.

The job's input `batches` holds their indexes.
"""

from collections.abc import Sequence

import pyarrow as pa

from paleopep.formats.common.storage import read_json, read_parquet
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.reuse import Cells


def read_spectra(job: Job, columns: Sequence[str], calibrated: bool = False) -> list[Cells]:
    """A row for every spectrum of the study, in order of sample: its place in the study, and these columns.

    If `calibrated`, a spectrum that could be read also has `calibration` and `has_collagen`.
    """
    rows, peaks = [], job.listed("batches", "peaks")
    for batch, samples in job.listed("batches", "samples").items():
        table = read_parquet(peaks[batch], ["content", "reason", *columns])
        found = {row["content"]: row for row in table.to_pylist()}
        for sample in read_json(samples):
            place = {"sample": sample["sample"], "role": sample["role"], "batch": batch}
            rows += [{**entry, **found[entry["content"]], **place} for entry in sample["spectra"]]
    by_file = {row["file"]: row for row in rows}
    for path in job.listed("batches", "species").values() if calibrated else ():
        spectra = read_parquet(path, ["spectra"])["spectra"].combine_chunks().flatten()
        for file, calibration, has_collagen in zip(
            *(spectra.field(name).to_pylist() for name in ("file", "calibration", "has_collagen")),
            strict=True,
        ):
            by_file[file].update(calibration=calibration, has_collagen=has_collagen)
    return sorted(rows, key=lambda row: (row["sample"], row["replicate"], row["file"]))


def read_samples(job: Job, role: str, columns: Sequence[str]) -> pa.Table:
    """`sample` and these columns of the `species` or the `fits`, sorted so that batching leaves no trace."""
    paths = job.listed("batches", role).values()
    return pa.concat_tables(read_parquet(path, ["sample", *columns]) for path in paths).sort_by("sample")
