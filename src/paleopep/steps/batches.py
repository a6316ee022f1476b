"""Handing a batch's samples to a stage one at a time, and gathering the stage's results over all batches."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pyarrow as pa

from paleopep.formats.common.storage import read_json, read_parquet
from paleopep.formats.stored.spectra import unpack_processed
from paleopep.maldi.spectrum import Processed, Spectrum
from paleopep.planning.code import digest
from paleopep.steps.job import Job
from paleopep.steps.reuse import Fields, Row, Rows, update_rows


@dataclass(frozen=True)
class Replicate:
    file: str
    replicate: str
    plate: str
    spot: str
    processed: Processed


@dataclass(frozen=True)
class Sample:
    """`replicates` are its readable spectra, and may be none. `earlier` is its row from the stage before."""

    name: str
    role: str
    replicates: list[Replicate]
    earlier: Row


def update_samples(
    job: Job,
    output: str,
    fields: Fields,
    compute: Callable[[Sample], Row],
    earlier_columns: Sequence[str] = (),
    spectrum_of: Callable[[str], Spectrum] | None = None,
) -> None:
    """Write one row a sample, with `sample`, `role` and `fields`, reusing the rows of unchanged samples.

    The job's inputs are `manifest`, `peaks`, and `earlier` if `earlier_columns` are wanted. Profiles get
    their traces from `spectrum_of`, by content.
    """
    with Rows(job.input("peaks"), "content") as peaks:
        versions = read_parquet(job.input("peaks"), ["content", "key"]).to_pydict()
        peaks_key = dict(zip(versions["content"], versions["key"], strict=True))
        earlier = {}
        if earlier_columns:
            rows = read_parquet(job.input("earlier"), ["sample", *earlier_columns]).to_pylist()
            earlier = {row["sample"]: row for row in rows}

        def result(sample: Row) -> Row:
            replicates = []
            for entry in sample["spectra"]:
                row = peaks[entry["content"]]
                if not row["reason"]:
                    spectrum = spectrum_of(entry["content"]) if spectrum_of else None
                    processed = unpack_processed(row, spectrum)
                    replicates.append(
                        Replicate(entry["file"], entry["replicate"], entry["plate"], entry["spot"], processed)
                    )
            name, role = sample["sample"], sample["role"]
            return {
                **compute(Sample(name, role, replicates, earlier.get(name, {}))),
                "sample": name,
                "role": role,
            }

        settings = digest(job.params)
        tasks = {}
        for sample in read_json(job.input("manifest")):
            sources = [peaks_key[entry["content"]] for entry in sample["spectra"]]
            tasks[digest([settings, sample, sources, repr(earlier.get(sample["sample"]))])] = partial(
                result, sample
            )
        named = [("sample", pa.string()), ("role", pa.string()), *fields]
        update_rows(job.output(output), named, tasks, f"{job.params['step']} (samples)")


def read_spectra(job: Job, columns: Sequence[str]) -> list[Row]:
    """A row for every spectrum of the study, in order of sample: its place in the plan, and these columns.

    The job's inputs are `manifests`, `peaks` and, to add `calibration` and `has_collagen`, `species`.
    """
    rows = []
    for manifest, peaks in zip(job.inputs("manifests"), job.inputs("peaks"), strict=True):
        found = {
            row["content"]: row for row in read_parquet(peaks, ["content", "reason", *columns]).to_pylist()
        }
        for sample in read_json(manifest):
            place = {"sample": sample["sample"], "role": sample["role"], "batch": manifest.stem}
            rows += [{**entry, **found[entry["content"]], **place} for entry in sample["spectra"]]
    by_file = {row["file"]: row for row in rows}
    for path in job.inputs("species"):
        spectra = read_parquet(path, ["spectra"])["spectra"].combine_chunks().flatten()
        for file, calibration, has_collagen in zip(
            *(spectra.field(name).to_pylist() for name in ("file", "calibration", "has_collagen")),
            strict=True,
        ):
            by_file[file].update(calibration=calibration, has_collagen=has_collagen)
    return sorted(rows, key=lambda row: (row["sample"], row["replicate"], row["file"]))


def read_samples(paths: Iterable[Path], columns: Sequence[str]) -> pa.Table:
    """`sample` and these columns from every batch, sorted by sample so that batching leaves no trace."""
    return pa.concat_tables(read_parquet(path, ["sample", *columns]) for path in paths).sort_by("sample")
