"""Read a batch's files, whatever their format, into one parquet file, and record which they were."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

import pyarrow as pa

from paleopep.formats.common.storage import read_json, write_json
from paleopep.formats.stored.spectra import SPECTRUM_FIELDS
from paleopep.planning.code import digest
from paleopep.steps.converted import convert
from paleopep.steps.job import Job
from paleopep.steps.reuse import update_rows


def _converted_before(record: Path) -> Collection[str]:
    try:
        return set(read_json(record)["sources"])
    except (OSError, ValueError, KeyError):
        return ()


def run(job: Job) -> None:
    copies, record = job.output("spectra"), job.output("converted")
    sources = {
        digest([job.params["code"], source["content"]]): source for source in read_json(job.input("sources"))
    }
    tasks = {key: partial(convert, **source) for key, source in sources.items()}
    # The later steps hold the results of these, and so need no copy of them.
    spent = () if job.params["keep"] else _converted_before(record)
    update_rows(copies, [("content", pa.string()), *SPECTRUM_FIELDS], tasks, "convert_spectra (files)", spent)
    write_json(record, {"copies": copies.as_posix(), "sources": sources})
