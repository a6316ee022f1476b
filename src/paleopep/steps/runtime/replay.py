"""Running a job from its description, without Snakemake.

To repeat one, go to the results folder and run `python -m paleopep.steps.runtime.replay logs/NAME.job.json`.
"""

import importlib
import sys
from pathlib import Path

from paleopep.formats.common.storage import read_json
from paleopep.steps.runtime.job import Job, JobSpec
from paleopep.steps.runtime.script import run_job


def replay(spec: JobSpec) -> None:
    def step(job: Job, **settings: object) -> None:
        importlib.import_module(f"paleopep.steps.{spec.step}").run(job, **settings)

    run_job(spec, step)


if __name__ == "__main__":
    replay(JobSpec(**read_json(Path(sys.argv[1]))))
