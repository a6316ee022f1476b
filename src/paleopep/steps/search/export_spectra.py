"""Write the spectra of each run of a batch as the MGF file that Casanovo reads."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from paleopep.formats.common.storage import read_json
from paleopep.formats.runs.run_writers import write_mgf
from paleopep.formats.stored.runs import read_scans
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def exported_scans(scans: Path, facts: Path) -> list[Scan]:
    """Those that are written, in order. Casanovo needs a charge."""
    is_read = read_json(facts)["status"] == "ok"
    return [
        scan for scan in searchable(read_scans(scans, ms_level=2) if is_read else ()) if scan.precursor_charge
    ]


def _export(scans: Path, facts: Path, spectra: Path) -> None:
    # Titles are replaced, since not every character is safe in one.
    write_mgf(
        spectra,
        (replace(scan, native_id=f"index={n}") for n, scan in enumerate(exported_scans(scans, facts))),
    )


def run(job: Job) -> None:
    facts = job.listed("runs", "facts")
    for run_id, scans in job.listed("runs", "scans").items():
        files = {"spectra": f"work/de_novo/{run_id}/spectra.mgf"}
        job.make(run_id, files, [scans, facts[run_id]], None, partial(_export, scans, facts[run_id]))


if __name__ == "__main__":
    run_script(run)
