"""Read each run's collagen matches against their spectra, and score its spectra for collagen's fragments."""

from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypedDict

import pyarrow as pa

from paleopep.formats.collagen.alignments import load_collagen
from paleopep.formats.collagen.readings import SCORE_SCHEMA, store_matches
from paleopep.formats.common.storage import read_parquet, write_parquet
from paleopep.formats.stored.runs import read_scans
from paleopep.lcms.fdr import accepted
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.resolution import fragment_resolution
from paleopep.lcms.search.search_settings import FRAGMENT_TOLERANCES, Tolerance
from paleopep.lcms.sequencing.likeness import collagen_likeness
from paleopep.lcms.sequencing.matches import one_per_spectrum, read_matches
from paleopep.lcms.sequencing.placing import ChainMap
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

_SCANS_FOR_RESOLUTION = 2000


class ReadingSettings(TypedDict):
    """`fragment_tolerance` is a value and its unit, and overrules `resolution`."""

    fdr: float
    fragment_tolerance: list[Any] | None
    resolution: str


def _read(
    name: str, path: Path, psms_file: Path, alignments: Path, settings: ReadingSettings, **outputs: Path
) -> None:
    table = read_parquet(psms_file)
    psms = one_per_spectrum(table.filter(accepted(table, settings["fdr"])).to_pylist())
    if settings["fragment_tolerance"]:
        tolerance = Tolerance(*settings["fragment_tolerance"])
    elif settings["resolution"] != "auto":
        tolerance = FRAGMENT_TOLERANCES[settings["resolution"]]
    else:
        first = searchable(islice(read_scans(path, 2), _SCANS_FOR_RESOLUTION))
        tolerance = FRAGMENT_TOLERANCES[fragment_resolution(first)]
    identified, scans, scores = {psm["scan"] for psm in psms}, {}, []
    for scan in (scan for stored in read_scans(path, 2) for scan in searchable([stored])):
        place = {"run": name, "scan": scan.scan, "precursor_mz": scan.precursor_mz}
        scores.append({**place, "rt_seconds": scan.rt_seconds, **vars(collagen_likeness(scan, tolerance))})
        if scan.scan in identified:
            scans[scan.scan] = scan
    profiles = load_collagen(alignments).profiles()
    store_matches(outputs["matches"], read_matches(psms, scans, tolerance, profiles, ChainMap(profiles)))
    write_parquet(outputs["scores"], pa.Table.from_pylist(scores, SCORE_SCHEMA))


def run(job: Job, *, runs: dict[str, str], settings: ReadingSettings) -> None:
    """`runs` holds their names by id."""
    psms, alignments = job.listed("psms", "psms"), job.input("alignments")
    for run_id, scans in job.listed("runs", "scans").items():
        job.make(
            run_id,
            {
                "matches": f"work/collagen/matches/{run_id}.json",
                "scores": f"work/collagen/scores/{run_id}.parquet",
            },
            [scans, psms[run_id], alignments],
            [runs[run_id], settings],
            partial(_read, runs[run_id], scans, psms[run_id], alignments, settings),
        )


if __name__ == "__main__":
    run_script(run)
