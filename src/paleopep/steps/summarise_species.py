"""Gather every batch's species calls into tables, and into the report's sections on species and quality."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from paleopep.formats.common.storage import write_parquet, write_rows
from paleopep.report.blocks import write_sections
from paleopep.report.maldi.species import calibration_section, contamination_section, species_section
from paleopep.steps.arrow_alone import keep_pandas_out
from paleopep.steps.batches import read_samples
from paleopep.steps.job import Job

_CALL = [
    "taxon",
    "common_name",
    "rank",
    "family",
    "confidence",
    "candidates",
    "score",
    "flags",
    "has_collagen",
    "to_settle",
]


def _flattened(samples: pa.Table, column: str) -> pa.Table:
    """One row for each item of a list of structs, with its sample."""
    lists = samples[column].combine_chunks()
    owners = np.repeat(np.arange(len(lists)), np.diff(lists.offsets.to_numpy()))
    return pa.Table.from_struct_array(lists.flatten()).add_column(0, "sample", samples["sample"].take(owners))


def _write_tsv(path: Path, table: pa.Table) -> None:
    write_rows(path, table.column_names, table.to_pylist())


def run(job: Job) -> None:
    keep_pandas_out()
    samples = read_samples(job.inputs("species"), [*_CALL, "role", "spectra", "markers", "scores"])
    spectra = _flattened(samples, "spectra")
    write_parquet(job.output("samples"), samples.select(["sample", *_CALL]))
    write_parquet(job.output("spectra"), spectra.drop_columns(["sample", "plate", "spot", "calibration"]))
    _write_tsv(job.output("markers"), _flattened(samples, "markers"))
    _write_tsv(job.output("scores"), _flattened(samples, "scores"))
    calls, spots = samples.select(["sample", "role", *_CALL]).to_pylist(), spectra.to_pylist()
    sections = [
        species_section(calls, job.params["asked"]),
        calibration_section(spots),
        contamination_section(calls, spots),
    ]
    write_sections(job.output("sections"), sections)
