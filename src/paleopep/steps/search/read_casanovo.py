"""Store what Casanovo found in each run of a batch, under the numbers of the run's own scans."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json
from paleopep.formats.psms.reading import read_hits
from paleopep.formats.stored.hits import write_hits
from paleopep.lcms.psms.hits import Hits, Search, with_columns
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script
from paleopep.steps.search.export_spectra import exported_scans


def _renumbered(scans: Path, facts: Path, mztab: Path, outcome: Path) -> Hits:
    converted, ended = read_json(facts), read_json(outcome)
    if converted["status"] != "ok":
        raise UserError(f"The run {converted['run']} could not be read.")
    if ended["reason"]:
        raise UserError(ended["reason"])
    found, exported = read_hits(mztab), exported_scans(scans, facts)
    own = [exported[index] for index in found.table["spectrum_index"].to_pylist()]
    table = with_columns(
        found.table,
        run=converted["run"],
        scan=[scan.scan for scan in own],
        spectrum_index=[scan.index for scan in own],
        spectrum_id=[scan.native_id for scan in own],
        rt_seconds=[scan.rt_seconds for scan in own],
    )
    return Hits(table, replace(found.info, seconds=ended["seconds"], exact_numbering=True))


def _store(scans: Path, facts: Path, mztab: Path, outcome: Path, hits: Path) -> None:
    search = Search("casanovo", "", read_json(facts)["run"], {}, None)
    try:
        search = replace(search, hits=_renumbered(scans, facts, mztab, outcome))
    except UserError as error:
        search = replace(search, reason=str(error))
    write_hits(hits, search)


def run(job: Job) -> None:
    scans, facts = job.listed("runs", "scans"), job.listed("runs", "facts")
    outcomes = job.listed("sequenced", "outcome")
    for run_id, mztab in job.listed("sequenced", "mztab").items():
        inputs = (scans[run_id], facts[run_id], mztab, outcomes[run_id])
        files = {"hits": f"work/de_novo/{run_id}/casanovo.parquet"}
        job.make(f"{run_id}/casanovo", files, inputs, None, partial(_store, *inputs))


if __name__ == "__main__":
    run_script(run)
