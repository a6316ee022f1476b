"""Read a batch of LC-MS/MS runs into parquet. One that cannot be read is stored empty, with the reason."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.storage import write_json
from paleopep.formats.runs.checks import is_searchable, unsearchable_cause
from paleopep.formats.runs.programs import find_program
from paleopep.formats.runs.runs import THERMO_RAW, read_run, run_format
from paleopep.formats.runs.thermo import CONVERTERS, convert_raw
from paleopep.formats.stored.runs import write_run
from paleopep.lcms.scans import Scan
from paleopep.steps.runtime.job import Job, may_pass
from paleopep.steps.runtime.script import run_script

log = logging.getLogger(__name__)


def _store(path: Path, scans: Iterable[Scan]) -> dict[str, Any]:
    """Write the scans, and count them by kind."""
    kinds: Counter[tuple[int, str]] = Counter()
    times, searchable = [], Counter[bool]()

    def counted() -> Iterator[Scan]:
        for scan in scans:
            kinds[scan.ms_level, scan.analyser] += 1
            searchable[is_searchable(scan)] += 1
            if math.isfinite(scan.rt_seconds):
                times.append(scan.rt_seconds)
            yield scan

    write_run(path, counted())
    facts: dict[str, Any] = {"n_searchable": searchable[True]}
    for level in (1, 2):
        analysers = {analyser: count for (own, analyser), count in kinds.most_common() if own == level}
        facts[f"n_ms{level}"] = sum(analysers.values())
        facts[f"ms{level}_analyser"] = next(filter(None, analysers), "")
    return facts | {"first_rt_seconds": min(times, default=None), "last_rt_seconds": max(times, default=None)}


def _read(file: Path, source: Path, target: Path, warnings: list[str]) -> dict[str, Any]:
    """Store the run in `file`, which is `source` or a converter's copy of it."""
    facts = _store(target, read_run(file, warnings.append))
    return facts | {"warnings": [warning.replace(str(file), str(source)) for warning in warnings]}


def _convert(job: Job, source: Path, target: Path, raw_reader: str) -> dict[str, Any]:
    name = run_format(source)
    if name != THERMO_RAW:
        return {"format": name, "reader": "paleopep", **_read(source, source, target, [])}
    for converter in CONVERTERS:
        program = find_program(converter) if raw_reader in ("auto", converter) else None
        if program:
            try:
                with job.scratch() as folder:
                    warnings: list[str] = []
                    mzml = convert_raw(source, converter, program, Path(folder), warnings.append)
                    return {"format": name, "reader": converter, **_read(mzml, source, target, warnings)}
            except UserError as error:
                job.try_again_next_run()
                # On Linux, msconvert is usually built without the vendors' libraries.
                if raw_reader != "auto":
                    raise
                log.warning("%s Trying another reader.", error)
    if raw_reader in CONVERTERS:
        raise UserError(
            f"{source} was not read: lcms.raw_reader asks for {raw_reader}, which is not on the PATH."
        )
    return {"format": name, "reader": "opentfraw", **_read(source, source, target, [])}


def _convert_run(job: Job, name: str, source: Path, raw_reader: str, scans: Path, facts: Path) -> None:
    try:
        found = _convert(job, source, scans, raw_reader)
        # Its scans stay stored: survey scans alone still serve the results of a search made elsewhere.
        reason = "" if found["n_searchable"] else unsearchable_cause(source, found["n_ms2"])
        found["warnings"] = [warning for warning in found["warnings"] if warning != reason]
    except UserError as error:
        if may_pass(error):
            job.try_again_next_run()
        found, reason = {"format": "", "reader": "", "warnings": [], **_store(scans, [])}, str(error)
    for sentence in filter(None, [reason, *found["warnings"]]):
        log.warning("%s", sentence)
    found |= {"status": "failed" if reason else "ok", "reason": reason}
    write_json(facts, {"run": name, "file": str(source), **found})


def run(job: Job, *, runs: dict[str, str], raw_reader: str, converters: dict[str, str]) -> None:
    """`runs` holds their names by id, and `converters` a hash of each program that is installed."""
    for (run_id, name), source in zip(runs.items(), job.inputs("runs"), strict=True):
        job.make(
            run_id,
            {"scans": f"work/runs/{run_id}.parquet", "facts": f"work/runs/{run_id}.facts.json"},
            [source],
            [name, raw_reader, converters],
            partial(_convert_run, job, name, source, raw_reader),
        )


if __name__ == "__main__":
    run_script(run)
