"""Join what each stage found into samples.tsv and spectra.tsv."""

from collections.abc import Iterable
from pathlib import Path

from paleopep.formats.common.storage import read_parquet, write_rows
from paleopep.formats.results.declaring import names
from paleopep.formats.results.samples import QUALITY_COLUMNS, SAMPLES, SPECTRA
from paleopep.formats.stored.findings import write_findings
from paleopep.steps.runtime.batches import read_spectra
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.reuse import Cells
from paleopep.steps.runtime.script import run_script


def _join(rows: dict[str, Cells], paths: Iterable[Path], by: str) -> None:
    """Add each table's columns to the rows, gathering `flags`."""
    for path in paths:
        for found in read_parquet(path).to_pylist():
            row = rows[found[by]]
            row.update(found, flags=list(dict.fromkeys(row["flags"] + (found.get("flags") or []))))


def _samples_of(spectra: list[Cells]) -> dict[str, Cells]:
    samples: dict[str, Cells] = {}
    for row in spectra:
        new = {"sample": row["sample"], "role": row["role"], "n_spectra": 0, "flags": []}
        sample = samples.setdefault(row["sample"], new)
        if row["status"] == "ok":
            sample["n_spectra"] += 1
        else:
            sample["flags"] = ["unreadable_spectrum"]
    return samples


def _add_metadata(
    samples: dict[str, Cells], metadata: dict[str, dict[str, str]], taken: list[str]
) -> list[str]:
    """A sheet's column that has the name of one of ours is kept beside it, with `sheet_` in front."""
    columns: dict[str, str] = {}
    for name in dict.fromkeys(name for values in metadata.values() for name in values):
        column = name
        while column in taken or column in columns.values():
            column = f"sheet_{column}"
        columns[name] = column
    for sample, values in metadata.items():
        samples[sample].update({columns[name]: value for name, value in values.items()})
    return list(columns.values())


def run(job: Job, *, metadata: dict[str, dict[str, str]], notes: list[str], preprocessing: Cells) -> None:
    spectra = read_spectra(job, names(QUALITY_COLUMNS))
    for row in spectra:
        reason = (row["reason"] or "").replace("{file}", row["file"])
        row.update(status="failed" if reason else "ok", reason=reason, flags=[])
    samples = _samples_of(spectra)
    _join(samples, job.inputs("sample_tables"), "sample")
    from_sheet = _add_metadata(samples, metadata, SAMPLES.names)
    sample_rows = list(samples.values())
    write_rows(job.output("samples"), SAMPLES.names + from_sheet, sample_rows)

    _join({row["file"]: row for row in spectra}, job.inputs("spectrum_tables"), "file")
    write_rows(job.output("spectra"), SPECTRA.names, spectra)
    write_findings(
        job.output("findings"),
        samples=sample_rows,
        spectra=spectra,
        metadata=from_sheet,
        notes=notes,
        preprocessing=preprocessing,
    )


if __name__ == "__main__":
    run_script(run)
