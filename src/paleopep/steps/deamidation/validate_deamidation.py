"""Judge each run's reported deamidations on its survey scans, and measure its peptides with an N or a Q."""

import math
from functools import partial
from pathlib import Path

from paleopep.formats.common.storage import read_parquet, write_json, write_parquet
from paleopep.formats.stored.runs import read_index_table, read_scans
from paleopep.lcms.deamidation.ions import matches_of, usable_psms
from paleopep.lcms.deamidation.survey import Survey
from paleopep.lcms.deamidation.validation import Windows, validate_run
from paleopep.lcms.deamidation.verdicts import Preset
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def _validate(
    scans: Path, psms_file: Path, fdr: float, searches: list[str], settings: Windows, **outputs: Path
) -> None:
    index = read_index_table(scans).select(["scan", "ms_level", "precursor_mz"]).to_pydict()
    precursors = {
        scan: mz for scan, mz in zip(index["scan"], index["precursor_mz"], strict=True) if math.isfinite(mz)
    }
    psms = usable_psms(read_parquet(psms_file), fdr, searches)
    survey = Survey(read_scans(scans, ms_level=1), index["ms_level"].count(1))
    found = validate_run(matches_of(psms, precursors), survey, read_scans(scans, ms_level=2), settings)
    write_parquet(outputs["ions"], found.ions)
    write_parquet(outputs["deamidated_psms"], found.deamidated_psms)
    facts: dict[str, object] = {"n_survey_scans": len(survey.times), "n_ions": len(found.ions)}
    if (calibration := found.calibration) and len(psms):
        response = calibration.response
        unit = "ppm" if response.is_resolved else "mz"
        facts |= {
            "resolution": "high" if response.is_resolved else "low",
            "n_calibrants": calibration.n_calibrants,
            "peak_width_seconds": calibration.peak_width_seconds,
            "max_shift_seconds": settings.shift_seconds(calibration),
            f"mass_error_{unit}": response.mass_error,
            f"mass_sd_{unit}": response.mass_sd,
        }
    write_json(outputs["facts"], facts)


def run(
    job: Job, *, fdr: float, searches: list[str], preset: Preset, max_shift_seconds: float | None
) -> None:
    psms = job.listed("psms", "psms")
    for run_id, scans in job.listed("runs", "scans").items():
        folder = f"work/deamidation/{run_id}"
        job.make(
            run_id,
            {
                "ions": f"{folder}/ions.parquet",
                "deamidated_psms": f"{folder}/deamidated_psms.parquet",
                "facts": f"{folder}/facts.json",
            },
            [scans, psms[run_id]],
            [fdr, searches, preset, max_shift_seconds],
            partial(_validate, scans, psms[run_id], fdr, searches, Windows(preset, max_shift_seconds)),
        )


if __name__ == "__main__":
    run_script(run)
