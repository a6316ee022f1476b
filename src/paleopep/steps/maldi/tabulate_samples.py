"""Join what each stage found into samples.tsv and spectra.tsv."""

from collections.abc import Iterable
from pathlib import Path

from paleopep.formats.common.storage import read_parquet, write_rows
from paleopep.formats.stored.findings import write_findings
from paleopep.steps.runtime.batches import read_spectra
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.reuse import Cells
from paleopep.steps.runtime.script import run_script

_SAMPLE_COLUMNS = (
    *("sample", "n_spectra", "taxon", "common_name", "rank", "family", "confidence", "candidates", "score"),
    *("pqi", "pqi_low", "pqi_high"),
)
_QUALITY = ("n_peaks", "kind", "n_points", "mz_min", "mz_max", "n_clear_peaks", "max_snr", "resolution")


def _join(rows: dict[str, Cells], paths: Iterable[Path], by: str) -> list[str]:
    """Add each table's columns to the rows, gathering `flags`. Returns the columns added."""
    added: list[str] = []
    for path in paths:
        table = read_parquet(path)
        added += table.column_names
        for found in table.to_pylist():
            row = rows[found[by]]
            row.update(found, flags=list(dict.fromkeys(row["flags"] + (found.get("flags") or []))))
    return [name for name in added if name != "flags"]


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
    spectra = read_spectra(job, _QUALITY)
    for row in spectra:
        reason = (row["reason"] or "").replace("{file}", row["file"])
        row.update(status="failed" if reason else "ok", reason=reason, flags=[])
    samples = _samples_of(spectra)
    added = _join(samples, job.inputs("sample_tables"), "sample")
    columns = list(dict.fromkeys([*_SAMPLE_COLUMNS, "flags", *added, "role"]))
    from_sheet = _add_metadata(samples, metadata, columns)
    sample_rows = list(samples.values())
    write_rows(job.output("samples"), columns + from_sheet, sample_rows)

    added = _join({row["file"]: row for row in spectra}, job.inputs("spectrum_tables"), "file")
    columns = ["file", "sample", "replicate", "status", "reason", *_QUALITY, "plate", "spot", *added, "flags"]
    write_rows(job.output("spectra"), list(dict.fromkeys(columns)), spectra)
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
