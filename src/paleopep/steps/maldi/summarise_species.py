"""Gather every batch's species calls into tables."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from paleopep.collagen.markers import parse_site
from paleopep.formats.common.storage import write_parquet, write_rows
from paleopep.formats.results.declaring import names
from paleopep.formats.results.species import LETTERED_COLUMNS, MARKER_TABLE, MARKERS, SAMPLE_COLUMNS, SCORES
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


def _write_marker_table(path: Path, samples: pa.Table) -> None:
    rows = samples.select(["sample", "taxon"]).to_pylist()
    observed = [{each["marker"]: each["mz"] for each in own} for own in samples["observed"].to_pylist()]
    others = sorted({marker for own in observed for marker in own} - set(LETTERED_COLUMNS), key=parse_site)
    # A user's own marker may be called anything, even "taxon".
    headings = {name: f"marker_{name}" if name in MARKER_TABLE.names else name for name in others}
    for row, own in zip(rows, observed, strict=True):
        row.update((headings.get(marker, marker), mz) for marker, mz in own.items())
    write_rows(path, [*MARKER_TABLE.names, *headings.values()], rows)


def run(job: Job, *, asked: list[str]) -> None:
    samples = read_samples(
        job, "species", [*_CALL, "role", "is_mammal", "spectra", "markers", "observed", "scores"]
    )
    spectra = _flattened(samples, "spectra").drop_columns(["calibration", "contaminant_mz"])
    write_parquet(job.output("samples"), samples.select(["sample", *_CALL]))
    write_parquet(job.output("spectra"), spectra.drop_columns(["sample", "plate", "spot"]))
    for name, file in (("markers", MARKERS), ("scores", SCORES)):
        write_rows(job.output(name), file.names, _flattened(samples, name).to_pylist())
    _write_marker_table(job.output("marker_table"), samples)
    calls = samples.select(["sample", "role", "is_mammal", *_CALL]).to_pylist()
    write_findings(job.output("findings"), calls=calls, spectra=spectra.to_pylist(), asked=asked)


if __name__ == "__main__":
    run_script(run)
