"""Draw a batch's evidence into the scripts that the report loads when one of its samples is opened."""

import base64
import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from paleopep.formats.common.storage import read_json, read_parquet, write_text
from paleopep.formats.stored.findings import unpack
from paleopep.formats.stored.spectra import unpack_peaks
from paleopep.maldi.preprocess.outline import Outline
from paleopep.report.blocks import Block, deflate
from paleopep.report.maldi.envelopes import envelope_blocks
from paleopep.report.maldi.species_evidence import species_blocks
from paleopep.report.maldi.spectra import marker_data, spectrum_data
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.reuse import Cells
from paleopep.steps.runtime.script import run_script

# About 2 MB of profiles, which a browser loads at once, where a whole batch's would keep it waiting.
_SPECTRA_IN_SCRIPT = 50


def _rows(job: Job, role: str, columns: list[str]) -> dict[str, Cells]:
    """A batch's rows, by the first of these columns."""
    (path,) = job.listed("batch", role).values()
    return {row[columns[0]]: row for row in read_parquet(path, columns).to_pylist()}


def _deflated(blocks: list[Block]) -> str:
    return base64.b64encode(deflate(blocks)).decode()


def _call(function: str, value: Any) -> str:
    # With no "<", no name can end the script when it is put inside the page.
    text = json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
    return f"paleopep.{function}({text});\n"


def _entry(sample: Cells, called: Cells, fitted: Cells, peaks: dict[str, Cells]) -> dict[str, Any]:
    species = unpack(called["evidence"]) if called["evidence"] else None
    # The call lists the spectra that could be read, in the sample's order.
    calibrations = (spectrum["calibration"] for spectrum in called["spectra"])
    spectra = [
        {"file": each["file"], "spot": each["spot"]}
        | ({"content": each["content"], "calibration": next(calibrations)} if is_read else {})
        for each in sample["spectra"]
        for is_read in [not peaks[each["content"]]["reason"]]
    ]
    return {
        "sample": sample["sample"],
        "species": species and _deflated(species_blocks(species)),
        "markers": species and marker_data(species, called["observed"]),
        "fits": fitted["evidence"] and _deflated(envelope_blocks(unpack(fitted["evidence"]))),
        "spectra": spectra,
    }


def _parts(entries: list[dict[str, Any]]) -> Iterator[list[dict[str, Any]]]:
    """Runs of whole samples, each with about a script's worth of spectra."""
    part, n_spectra = [], 0
    for entry in entries:
        part.append(entry)
        n_spectra += len(entry["spectra"])
        if n_spectra >= _SPECTRA_IN_SCRIPT or entry is entries[-1]:
            yield part
            part, n_spectra = [], 0


def _spectra_call(entries: list[dict[str, Any]], peaks: dict[str, Cells]) -> str:
    rows = (peaks[each["content"]] for entry in entries for each in entry["spectra"] if "content" in each)
    drawn = {
        row["content"]: spectrum_data(
            unpack_peaks(row["peaks"]), row["outline"] and Outline(**row["outline"])
        )
        for row in rows
    }
    return _call("addMaldiSpectra", drawn)


def run(job: Job, *, is_embedded: bool) -> None:
    """Spectra go into the folder `spectra`, or into the script itself if that `is_embedded` in the page."""
    peaks = _rows(job, "peaks", ["content", "reason", "peaks", "outline"])
    called = _rows(job, "species", ["sample", "evidence", "observed", "spectra"])
    fitted = _rows(job, "fits", ["sample", "evidence"])
    taxa = _rows(job, "expected", ["name", "taxon", "common_name", "markers", "mz", "seen"])
    (samples,) = job.listed("batch", "samples").values()
    entries = [_entry(one, called[one["sample"]], fitted[one["sample"]], peaks) for one in read_json(samples)]
    folder = job.output("spectra")
    with job.scratch() as name:
        (scratch := Path(name, folder.name)).mkdir()
        for number, part in enumerate([] if is_embedded else _parts(entries)):
            write_text(scratch / f"{number}.js", _spectra_call(part, peaks))
            for entry in part:
                entry["script"] = f"{folder.as_posix()}/{number}.js"
        folder.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(scratch, folder)
    script = _call("addTaxa", [row for row in taxa.values() if row["taxon"]]) + _call("addEvidence", entries)
    write_text(job.output("script"), script + (_spectra_call(entries, peaks) if is_embedded else ""))


if __name__ == "__main__":
    run_script(run)
