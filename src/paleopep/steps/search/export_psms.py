"""The accepted PSMs as mzTab for other programs, and as a table for people."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from paleopep.formats.common.storage import atomic, open_parquet, print_tsv, read_json
from paleopep.formats.psms.mztab_writer import write_mztab
from paleopep.formats.results.psms import ACCEPTED_PSMS
from paleopep.lcms.fdr import accepted
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def _accepted(path: Path, fdr: float) -> Iterator[pa.Table]:
    with open_parquet(path) as file:
        for batch in file.iter_batches(10_000, columns=[*ACCEPTED_PSMS.names, "is_decoy"], use_threads=False):
            table = pa.Table.from_batches([batch])
            yield table.filter(accepted(table, fdr)).select(ACCEPTED_PSMS.names)


def run(job: Job, *, fdr: float, raw_files: dict[str, str]) -> None:
    path, searches = job.input("psms"), read_json(job.input("described"))
    names = dict.fromkeys(search["run"] for search in searches)
    runs = {name: Path(raw_files[name]) if name in raw_files else None for name in names}
    write_mztab(job.output("mztab"), _accepted(path, fdr), runs, searches)
    rows = (row for table in _accepted(path, fdr) for row in zip(*table.to_pydict().values(), strict=True))
    with atomic(job.output("table")) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        print_tsv(stream, ACCEPTED_PSMS.names, rows, digits=10)


if __name__ == "__main__":
    run_script(run)
