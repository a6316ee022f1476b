"""Compare the fingerprints of all spectra that hold collagen."""

import numpy as np
import pyarrow as pa

from paleopep.formats.common.storage import read_parquet, write_parquet, write_rows
from paleopep.formats.results.fingerprints import GROUP_PEAKS, LADDERS, MATRIX_PEAKS, SIMILARITY
from paleopep.formats.stored.findings import write_findings
from paleopep.formats.stored.spectra import unpack_fingerprint
from paleopep.maldi.fingerprints.fingerprints import FingerprintSettings, compare, without
from paleopep.maldi.fingerprints.group_tables import group_peak_rows, ladder_rows
from paleopep.maldi.fingerprints.peak_groups import matrix_peaks
from paleopep.maldi.fingerprints.similarity import Fingerprints
from paleopep.maldi.species.calibration import corrected_mz
from paleopep.maldi.spectrum import PeakList
from paleopep.steps.runtime.batches import read_spectra
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def run(job: Job, *, group_by: str, groups: dict[str, str], settings: dict[str, float]) -> None:
    """`groups` holds each sample's cell in the sheet's column `group_by`, unless that is the called taxon."""
    chosen = FingerprintSettings(**settings)
    if group_by == "taxon":
        calls = read_parquet(job.input("calls"), ["sample", "taxon"]).to_pydict()
        groups = dict(zip(calls["sample"], calls["taxon"], strict=True))
    rows = [row for row in read_spectra(job, ["fingerprint"], calibrated=True) if not row["reason"]]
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
    labels = [groups[name] or "" for name in names]
    found = compare(lists, sample_of, labels, chosen)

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
    write_rows(
        job.output("group_peaks"), GROUP_PEAKS.names, (row._asdict() for row in group_peak_rows(found.groups))
    )
    write_rows(job.output("ladders"), LADDERS.names, (row._asdict() for row in ladder_rows(found.groups)))
    write_rows(
        job.output("matrix_peaks"), MATRIX_PEAKS.names, ({"mz": round(mz, 3)} for mz in matrix.tolist())
    )
    pairs = []
    if found.clustering:
        shown = [names[i] for i in found.clustering.shown]
        for first, values in zip(shown, found.clustering.similarity.tolist(), strict=True):
            pairs += [
                {"sample": first, "other": other, "similarity": value}
                for other, value in zip(shown, values, strict=True)
                if first < other
            ]
    write_rows(job.output("similarity"), SIMILARITY.names, pairs)
    write_findings(
        job.output("findings"),
        found=found,
        names=names,
        labels=labels,
        agreement=agreement,
        matrix=matrix,
        group_by=group_by,
        settings=chosen,
    )


if __name__ == "__main__":
    run_script(run)
