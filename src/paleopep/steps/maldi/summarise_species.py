"""Gather every batch's species calls into tables, with the analyst's overrides and the counts of taxa."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from paleopep.collagen.markers import parse_site
from paleopep.formats.common.storage import write_parquet, write_rows
from paleopep.formats.results.declaring import arrow_fields, names
from paleopep.formats.results.samples import COUNTS, OVERRIDE_COLUMNS
from paleopep.formats.results.species import LETTERED_COLUMNS, MARKER_TABLE, MARKERS, SAMPLE_COLUMNS, SCORES
from paleopep.formats.stored.findings import write_findings
from paleopep.maldi.species.counts import count_taxa
from paleopep.steps.runtime.batches import read_samples
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.reuse import Cells
from paleopep.steps.runtime.script import run_script

_CALL = [*names(SAMPLE_COLUMNS), "flags"]


def _flattened(samples: pa.Table, column: str) -> pa.Table:
    """One row for each item of a list of structs, with its sample."""
    lists = samples[column].combine_chunks()
    owners = np.repeat(np.arange(len(lists)), np.diff(lists.offsets.to_numpy()))
    return pa.Table.from_struct_array(lists.flatten()).add_column(0, "sample", samples["sample"].take(owners))


def _overruled(call: Cells, override: Cells | None) -> Cells:
    """The confidence and score belong to the automatic call, and so do not pass to the analyst's."""
    call = call | {"automatic_taxon": call["taxon"], "is_overridden": override is not None}
    if override is None:
        return call
    return call | override | {"zooms_taxon": override["taxon"], "confidence": None, "score": None}


def _write_marker_table(path: Path, samples: pa.Table, calls: list[Cells]) -> list[Cells]:
    rows = [{"sample": call["sample"], "taxon": call["taxon"]} for call in calls]
    observed = [{each["marker"]: each["mz"] for each in own} for own in samples["observed"].to_pylist()]
    others = sorted({marker for own in observed for marker in own} - set(LETTERED_COLUMNS), key=parse_site)
    # A user's own marker may be called anything, even "taxon".
    headings = {name: f"marker_{name}" if name in MARKER_TABLE.names else name for name in others}
    for row, own in zip(rows, observed, strict=True):
        row.update((headings.get(marker, marker), mz) for marker, mz in own.items())
    write_rows(path, [*MARKER_TABLE.names, *headings.values()], rows)
    return rows


def run(
    job: Job, *, asked: list[str], overrides: dict[str, Cells], metadata: dict[str, dict[str, str]]
) -> None:
    samples = read_samples(
        job, "species", [*_CALL, "role", "is_mammal", "spectra", "markers", "observed", "scores"]
    )
    spectra = _flattened(samples, "spectra").drop_columns(["calibration", "contaminant_mz"])
    automatic = samples.select(["sample", "role", "is_mammal", *_CALL]).to_pylist()
    calls = [_overruled(call, overrides.get(call["sample"])) for call in automatic]
    fields = [*samples.select(["sample", *_CALL]).schema, *arrow_fields(OVERRIDE_COLUMNS).items()]
    # For the owner's page, which then speaks of skins.
    is_parchment = pa.array([[name.lower() for name in asked] == ["parchment"]] * len(calls))
    table = pa.Table.from_pylist(calls, pa.schema(fields)).append_column("has_parchment_panel", is_parchment)
    write_parquet(job.output("samples"), table)
    write_parquet(job.output("spectra"), spectra.drop_columns(["sample", "plate", "spot"]))
    for name, file in (("markers", MARKERS), ("scores", SCORES)):
        write_rows(job.output(name), file.names, _flattened(samples, name).to_pylist())
    markers = _write_marker_table(job.output("marker_table"), samples, calls)
    taxa = {call["sample"]: call["taxon"] for call in calls if call["role"] == "sample"}
    counts = count_taxa(taxa, metadata)
    write_rows(job.output("counts"), COUNTS.names, (count._asdict() for count in counts))
    write_findings(
        job.output("findings"),
        calls=calls,
        spectra=spectra.to_pylist(),
        asked=asked,
        markers=markers,
        counts=counts,
        metadata=metadata,
    )


if __name__ == "__main__":
    run_script(run)
