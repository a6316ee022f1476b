"""Compare the fingerprints of all spectra that hold collagen."""

import numpy as np
import pyarrow as pa

from paleopep.formats.common.storage import read_json, write_parquet, write_rows
from paleopep.formats.stored.spectra import unpack_fingerprint
from paleopep.maldi.fingerprints.fingerprints import FingerprintSettings, compare, without
from paleopep.maldi.fingerprints.peak_groups import matrix_peaks
from paleopep.maldi.fingerprints.similarity import Fingerprints
from paleopep.maldi.species.calibration import corrected_mz
from paleopep.maldi.spectrum import PeakList
from paleopep.report.blocks import write_sections
from paleopep.report.maldi.fingerprints import (
    GROUP_PEAK_COLUMNS,
    LADDER_COLUMNS,
    fingerprint_section,
    group_peak_rows,
    ladder_rows,
)
from paleopep.steps.arrow_alone import keep_pandas_out
from paleopep.steps.batches import read_samples, read_spectra
from paleopep.steps.job import Job


def _labels(job: Job, names: list[str]) -> list[str]:
    column = job.params["group_by"]
    if column == "taxon":
        calls = read_samples(job.inputs("species"), ["taxon"]).to_pydict()
        label_of = dict(zip(calls["sample"], calls["taxon"], strict=True))
    else:
        label_of = {name: values.get(column) for name, values in read_json(job.input("metadata")).items()}
    return [label_of[name] or "" for name in names]


def run(job: Job) -> None:
    keep_pandas_out()
    settings = FingerprintSettings(**job.params["settings"])
    rows = [row for row in read_spectra(job, ["fingerprint"]) if not row["reason"]]
    matrix_spots = [row for row in rows if row["role"] != "sample" and not row["has_collagen"]]
    matrix = matrix_peaks(Fingerprints.of([unpack_fingerprint(row["fingerprint"]) for row in matrix_spots]))
    rows = [row for row in rows if row["role"] == "sample" and row["has_collagen"]]
    lists = []
    for row in rows:
        # Matrix-only spots have nothing to calibrate on, so their peaks are removed at the measured masses.
        peaks = without(unpack_fingerprint(row["fingerprint"]), matrix)
        lists.append(PeakList(corrected_mz(peaks.mz, row["calibration"]), peaks.intensity))
    number = {name: i for i, name in enumerate(dict.fromkeys(row["sample"] for row in rows))}
    names, sample_of = list(number), np.array([number[row["sample"]] for row in rows], int)
    labels = _labels(job, names)
    found = compare(lists, sample_of, labels, settings)

    agreement = (np.bincount(sample_of, found.agreement) / np.bincount(sample_of)).round(4)
    clusters = found.clustering.cluster if found.clustering else np.ones(len(names), int)
    write_parquet(
        job.output("samples"),
        pa.table({"sample": names, "replicate_similarity": agreement, "cluster": clusters}),
    )
    write_parquet(
        job.output("spectra"),
        pa.table({"file": [row["file"] for row in rows], "replicate_similarity": found.agreement}),
    )
    write_rows(job.output("group_peaks"), GROUP_PEAK_COLUMNS, group_peak_rows(found.groups))
    write_rows(job.output("ladders"), LADDER_COLUMNS, ladder_rows(found.groups))
    write_rows(job.output("matrix_peaks"), ["mz"], ({"mz": round(mz, 3)} for mz in matrix.tolist()))
    pairs = []
    if found.clustering:
        shown = [names[i] for i in found.clustering.shown]
        for first, values in zip(shown, found.clustering.similarity.tolist(), strict=True):
            pairs += [
                {"sample": first, "other": other, "similarity": value}
                for other, value in zip(shown, values, strict=True)
                if first < other
            ]
    write_rows(job.output("similarity"), ["sample", "other", "similarity"], pairs)
    section = fingerprint_section(found, names, labels, agreement, matrix, job.params["group_by"], settings)
    write_sections(job.output("sections"), [section])
