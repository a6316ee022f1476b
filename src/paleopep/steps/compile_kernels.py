"""Compile the kernels into numba's cache, once for all batches, and list them."""

from numba.extending import is_jitted

from paleopep.formats.common.storage import write_json
from paleopep.formats.maldi import text_kernel
from paleopep.maldi.preprocess import kernels
from paleopep.steps.job import Job


def run(job: Job) -> None:
    members = vars(kernels) | vars(text_kernel)
    compiled = {name: str(value.signatures) for name, value in members.items() if is_jitted(value)}
    write_json(job.output("kernels"), compiled)
