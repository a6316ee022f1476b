"""Gather every batch's species calls into tables."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from paleopep.formats.common.storage import write_parquet, write_rows
from paleopep.formats.results.declaring import names
from paleopep.formats.results.species import SAMPLE_COLUMNS
from paleopep.formats.stored.findings import write_findings
from paleopep.steps.runtime.batches import read_samples
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

_CALL = [*names(SAMPLE_COLUMNS), "flags"]


def _flattened(samples: pa.Table, column: str) -> pa.Table:
    """One row for each item of a list of structs, with its sample."""
    lists = samples[column].combine_chunks()
    owners = np.repeat(np.arange(len(lists)), np.diff(lists.offsets.to_numpy()))
    return pa.Table.from_struct_array(lists.flatten()).add_column(0, "sample", samples["sample"].take(owners))


def _write_tsv(path: Path, table: pa.Table) -> None:
    write_rows(path, table.column_names, table.to_pylist())


def run(job: Job, *, asked: list[str]) -> None:
    samples = read_samples(job, "species", [*_CALL, "role", "spectra", "markers", "scores"])
    spectra = _flattened(samples, "spectra")
    write_parquet(job.output("samples"), samples.select(["sample", *_CALL]))
    write_parquet(job.output("spectra"), spectra.drop_columns(["sample", "plate", "spot", "calibration"]))
    _write_tsv(job.output("markers"), _flattened(samples, "markers"))
    _write_tsv(job.output("scores"), _flattened(samples, "scores"))
    calls, spots = samples.select(["sample", "role", *_CALL]).to_pylist(), spectra.to_pylist()
    write_findings(job.output("findings"), calls=calls, spectra=spots, asked=asked)


if __name__ == "__main__":
    run_script(run)
