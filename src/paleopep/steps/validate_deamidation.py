"""Judge one run's claimed deamidations on its survey scans, and measure its peptides with an N or a Q."""

import math

from paleopep.formats.common.storage import read_parquet, write_json, write_parquet
from paleopep.formats.stored.runs import read_index_table, read_scans
from paleopep.lcms.deamidation.ions import matches_of, usable_psms
from paleopep.lcms.deamidation.survey import Survey
from paleopep.lcms.deamidation.validation import Settings, validate_run
from paleopep.steps.arrow_alone import keep_pandas_out
from paleopep.steps.job import Job


def run(job: Job) -> None:
    keep_pandas_out()
    scans = job.input("scans")
    index = read_index_table(scans).select(["scan", "ms_level", "precursor_mz"]).to_pydict()
    precursors = {
        scan: mz for scan, mz in zip(index["scan"], index["precursor_mz"], strict=True) if math.isfinite(mz)
    }
    psms = usable_psms(read_parquet(job.input("psms")), job.params["fdr"], job.params["searches"])
    survey = Survey(read_scans(scans, ms_level=1), index["ms_level"].count(1))
    settings = Settings(job.params["preset"], job.params["max_shift_seconds"])
    found = validate_run(matches_of(psms, precursors), survey, read_scans(scans, ms_level=2), settings)
    write_parquet(job.output("ions"), found.ions)
    write_parquet(job.output("claims"), found.claims)
    facts: dict[str, object] = {"n_survey_scans": len(survey.times), "n_ions": len(found.ions)}
    if (calibration := found.calibration) and len(psms):
        response = calibration.response
        unit = "ppm" if response.is_resolved else "mz"
        facts |= {
            "resolution": "high" if response.is_resolved else "low",
            "n_calibrants": calibration.n_pilots,
            "peak_width_seconds": calibration.peak_width_seconds,
            "max_shift_seconds": settings.shift_seconds(calibration),
            f"mass_error_{unit}": response.mass_error,
            f"mass_sd_{unit}": response.mass_sd,
        }
    write_json(job.output("facts"), facts)
