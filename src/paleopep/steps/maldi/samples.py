"""A sample as the stages of a batch receive it."""

from dataclasses import dataclass

from paleopep.maldi.spectrum import Processed
from paleopep.steps.runtime.reuse import Cells


@dataclass(frozen=True)
class Replicate:
    file: str
    replicate: str
    plate: str
    spot: str
    processed: Processed


@dataclass(frozen=True)
class Sample:
    """`replicates` are its readable spectra, and may be none. `earlier` is its row from the stage before."""

    name: str
    role: str
    replicates: list[Replicate]
    earlier: Cells
