"""The PSMs of one run, as in the whole table, made without reading any other run."""

import json

import pyarrow as pa

from paleopep.formats.common.storage import write_parquet
from paleopep.lcms.psms.hits import PSM_SCHEMA
from paleopep.steps.gathering import collate, open_files
from paleopep.steps.job import Job


def run(job: Job) -> None:
    (listed,) = job.params["runs"].values()
    parts = list(collate(job, open_files(job), listed["run"]))
    table = pa.concat_tables([PSM_SCHEMA.empty_table(), *(part.psms for part in parts)])
    searches = json.dumps([part.described for part in parts])
    write_parquet(job.output("psms"), table.replace_schema_metadata({"searches": searches}))
