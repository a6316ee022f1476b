"""Reading one of a batch's spectra from its file, whatever the format."""

import logging
from pathlib import Path
from typing import TypedDict

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.spectra import list_members, read_spectrum
from paleopep.maldi.spectrum import Spectrum
from paleopep.steps.runtime.job import Job, changed_error, may_pass

logger = logging.getLogger(__name__)


class Source(TypedDict):
    """`sha256` holds the planned hash of each file that the spectrum is read from."""

    path: str
    member: str
    sha256: dict[str, str | None]


class UnreadableError(Exception):
    """`reason` has `{file}` in place of the file's name, since rows are shared by content."""

    def __init__(self, reason: str, is_passing: bool) -> None:
        super().__init__(reason)
        self.reason, self.is_passing = reason, is_passing


def _reason(error: Exception, path: str, member: str) -> str:
    reason = str(error)
    if not isinstance(error, UserError):
        logger.error("%s could not be read", path, exc_info=error)
        reason = f"{path} could not be read ({type(error).__name__}: {error})."
    inside = path + ("" if member.startswith("::") else "/")
    for name in (inside + member, inside + member.partition("::")[0]) if member else ():
        reason = reason.replace(name, "{file}")
    return reason.replace(path, "{file}")


def _read(source: Source) -> Spectrum:
    path, member = Path(source["path"]), source["member"]
    try:
        return read_spectrum(path, member)
    except MemoryError:
        raise
    except Exception as error:
        # The planner takes a file of many spots for one spectrum if it could not be opened just then.
        if not member and any(list_members(path)):
            raise changed_error(path) from None
        is_passing = may_pass(error) and None not in source["sha256"].values()
        raise UnreadableError(_reason(error, str(path), member), is_passing) from None


def read_source(job: Job, source: Source) -> Spectrum:
    """The spectrum with the precision of a kept copy, so that keeping copies changes no result."""
    with job.reading(source["sha256"]):
        spectrum = _read(source)
    return type(spectrum)(*(v.astype(np.float32).astype(float) for v in (spectrum.mz, spectrum.intensity)))
