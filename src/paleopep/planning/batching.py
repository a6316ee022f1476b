"""Sharing work out into batches, so that starting jobs is not the cost."""

import math
from collections import Counter
from collections.abc import Mapping

from paleopep.planning.files import TrackedFile

_SMALLEST_WORTH_A_JOB = 250
_USUAL_CORES = 8
# A file of this size takes about as long to read as its job takes to start.
_MAX_BATCH_MEGABYTES = 40
_MAX_BATCH_FILES = 25


def assign_batches(sizes: Mapping[str, int], earlier: Mapping[str, int], batch_size: int) -> dict[str, int]:
    """The batch of each sample, given its number of spectra. A sample keeps its earlier batch.

    A hash of the name would be as stable, but only for a fixed number of batches, and no one number suits
    both a triplicate and a library. New samples fill the emptiest batch if they all fit, or get new ones.
    """
    batch_of = {sample: earlier[sample] for sample in sizes if sample in earlier}
    new = sorted(sizes.keys() - batch_of.keys())
    total = sum(sizes[sample] for sample in new)
    loads: Counter[int] = Counter()
    for sample, batch in batch_of.items():
        loads[batch] += sizes[sample]
    if loads and total < _SMALLEST_WORTH_A_JOB:
        emptiest = min(loads, key=lambda batch: (loads[batch], batch))
        if loads[emptiest] + total <= batch_size:
            return batch_of | dict.fromkeys(new, emptiest)
    n_batches = max(
        math.ceil(total / batch_size), min(_USUAL_CORES, math.ceil(total / _SMALLEST_WORTH_A_JOB))
    )
    first, filled = max(earlier.values(), default=0) + 1, 0
    for sample in new:
        batch_of[sample] = first + filled * n_batches // total
        filled += sizes[sample]
    return batch_of


def batch_files(files: Mapping[str, TrackedFile]) -> dict[str, list[str]]:
    """The ids of runs or results files by batch, in order. A large file is a batch of its own.

    A batch is named after its first file, as in `BSA1`, or `BSA1+2` with two more. A file's results are
    reused whichever batch it is in, so batches need not be remembered.
    """
    batches: list[list[str]] = []
    megabytes = 0.0
    for name, file in files.items():
        megabytes += file["megabytes"]
        if not batches or megabytes > _MAX_BATCH_MEGABYTES or len(batches[-1]) == _MAX_BATCH_FILES:
            batches.append([])
            megabytes = file["megabytes"]
        batches[-1].append(name)
    return {f"{first}+{len(rest)}" if rest else first: [first, *rest] for first, *rest in batches}
