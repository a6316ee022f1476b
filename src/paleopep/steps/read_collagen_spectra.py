"""Read one run's collagen matches against their spectra, and score each spectrum for collagen's fragments."""

from itertools import islice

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
from paleopep.steps.job import Job

_SCANS_FOR_RESOLUTION = 2000


def run(job: Job) -> None:
    table, path = read_parquet(job.input("psms")), job.input("scans")
    psms = one_per_spectrum(table.filter(accepted(table, job.params["fdr"])).to_pylist())
    if job.params["fragment_tolerance"]:
        tolerance = Tolerance(*job.params["fragment_tolerance"])
    elif job.params["resolution"] != "auto":
        tolerance = FRAGMENT_TOLERANCES[job.params["resolution"]]
    else:
        first = searchable(islice(read_scans(path, 2), _SCANS_FOR_RESOLUTION))
        tolerance = FRAGMENT_TOLERANCES[fragment_resolution(first)]
    identified, scans, scores = {psm["scan"] for psm in psms}, {}, []
    for scan in (scan for stored in read_scans(path, 2) for scan in searchable([stored])):
        place = {"run": job.params["run"], "scan": scan.scan, "precursor_mz": scan.precursor_mz}
        scores.append({**place, "rt_seconds": scan.rt_seconds, **vars(collagen_likeness(scan, tolerance))})
        if scan.scan in identified:
            scans[scan.scan] = scan
    profiles = load_collagen(job.input("alignments")).profiles()
    store_matches(job.output("matches"), read_matches(psms, scans, tolerance, profiles, ChainMap(profiles)))
    write_parquet(job.output("scores"), pa.Table.from_pylist(scores, SCORE_SCHEMA))
