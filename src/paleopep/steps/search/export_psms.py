"""The accepted PSMs as mzTab for other programs, and as a table for people."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from paleopep.formats.common.storage import atomic, open_parquet, print_tsv, read_json
from paleopep.formats.psms.mztab_writer import PSM_COLUMNS, write_mztab
from paleopep.lcms.fdr import accepted
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

_TSV_COLUMNS = (*PSM_COLUMNS, "peptide_q_value", "q_source", "delta_mass", "is_contaminant")


def _accepted(path: Path, fdr: float) -> Iterator[pa.Table]:
    with open_parquet(path) as file:
        for batch in file.iter_batches(10_000, columns=[*_TSV_COLUMNS, "is_decoy"], use_threads=False):
            table = pa.Table.from_batches([batch])
            yield table.filter(accepted(table, fdr)).select(_TSV_COLUMNS)


def run(job: Job, *, fdr: float, raw_files: dict[str, str]) -> None:
    path, files = job.input("psms"), raw_files
    searches = read_json(job.input("described"))
    runs = {
        search["run"]: Path(files[search["run"]]) if search["run"] in files else None for search in searches
    }
    write_mztab(job.output("mztab"), _accepted(path, fdr), runs, searches)
    rows = (row for table in _accepted(path, fdr) for row in zip(*table.to_pydict().values(), strict=True))
    with atomic(job.output("table")) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        print_tsv(stream, _TSV_COLUMNS, rows, digits=10)


if __name__ == "__main__":
    run_script(run)
