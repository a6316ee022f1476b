"""What a rule hands to its step, and how the step is run."""

import gc
import importlib
import json
import logging
import os
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json, write_text

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")


@dataclass(frozen=True)
class Job:
    """A rule's named files and its settings. `params` holds `step`, `code` and what the rule passed."""

    named_inputs: dict[str, list[str]]
    named_outputs: dict[str, list[str]]
    params: dict[str, Any]
    threads: int = 1

    def inputs(self, name: str) -> list[Path]:
        """The files of that name; none if the rule gave none."""
        return [Path(file) for file in self.named_inputs.get(name, [])]

    def input(self, name: str) -> Path:
        (file,) = self.inputs(name)
        return file

    def output(self, name: str) -> Path:
        (file,) = self.named_outputs[name]
        return Path(file)


def _keep_freed_memory() -> None:
    """Spare the allocators handing each spectrum's arrays back to the system, only to ask for them again.

    Once glibc has freed one large block, it keeps smaller ones. Elsewhere this does nothing.
    """
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    bytes(30 * 2**20)


def run_job(job: Job) -> None:
    """Run the step. A user's mistake or a full disk ends it with one sentence."""
    for variable in _THREAD_VARIABLES:
        os.environ[variable] = str(job.threads)
    # Compiled kernels are kept with the results, as the install may be read-only.
    os.environ.setdefault("NUMBA_CACHE_DIR", str(Path("work", "kernels").resolve()))
    _keep_freed_memory()
    # Steps make many small records and few cycles, so the collector's usual pace only costs time.
    gc.set_threshold(100_000)
    logger = logging.getLogger("paleopep")
    logger.setLevel(logging.INFO)
    try:
        importlib.import_module(f"paleopep.steps.{job.params['step']}").run(job)
    except (UserError, OSError) as error:
        logger.error("paleopep: %s", error)
        sys.exit(1)
    except Exception:
        logger.exception("paleopep: step %s failed unexpectedly", job.params["step"])
        sys.exit(1)
    gc.freeze()


def run_rule(snakemake: Any) -> None:
    """Run the job that Snakemake describes, logging to the rule's log and to the terminal."""

    def named(files: Any) -> dict[str, list[str]]:
        return {name: [str(f) for f in ([v] if isinstance(v, str) else v)] for name, v in files.items()}

    job = Job(named(snakemake.input), named(snakemake.output), snakemake.params.job, snakemake.threads)
    log = Path(snakemake.log[0])
    logger = logging.getLogger("paleopep")
    logger.addHandler(logging.FileHandler(log, encoding="utf-8"))
    logger.addHandler(logging.StreamHandler())
    write_text(log.with_suffix(".job.json"), json.dumps(asdict(job)))
    run_job(job)


if __name__ == "__main__":
    # Repeats one job without Snakemake, from the results folder: python -m paleopep.steps.job X.job.json
    logging.getLogger("paleopep").addHandler(logging.StreamHandler())
    run_job(Job(**read_json(Path(sys.argv[1]))))
