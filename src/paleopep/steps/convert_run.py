"""Read one LC-MS/MS run into parquet. A run that cannot be read becomes an empty one, with the reason."""

import logging
import math
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.storage import write_json
from paleopep.formats.runs.programs import find_program
from paleopep.formats.runs.runs import THERMO_RAW, read_run, run_format
from paleopep.formats.runs.thermo import CONVERTERS, convert_raw
from paleopep.formats.stored.runs import write_run
from paleopep.lcms.scans import Scan
from paleopep.steps.job import Job

log = logging.getLogger(__name__)


def _store(path: Path, scans: Iterable[Scan]) -> dict[str, Any]:
    """Write the scans, and say what they were."""
    kinds: Counter[tuple[int, str]] = Counter()
    times = []

    def counted() -> Iterator[Scan]:
        for scan in scans:
            kinds[scan.ms_level, scan.analyser] += 1
            if math.isfinite(scan.rt_seconds):
                times.append(scan.rt_seconds)
            yield scan

    write_run(path, counted())
    facts: dict[str, Any] = {}
    for level in (1, 2):
        analysers = {analyser: count for (own, analyser), count in kinds.most_common() if own == level}
        facts[f"n_ms{level}"] = sum(analysers.values())
        facts[f"ms{level}_analyser"] = next(filter(None, analysers), "")
    return facts | {"first_rt_seconds": min(times, default=None), "last_rt_seconds": max(times, default=None)}


def _convert(source: Path, target: Path, raw_reader: str) -> dict[str, Any]:
    name = run_format(source)
    if name != THERMO_RAW:
        return {"format": name, "reader": "paleopep", **_store(target, read_run(source))}
    for converter in CONVERTERS:
        program = find_program(converter) if raw_reader in ("auto", converter) else None
        if program:
            try:
                with tempfile.TemporaryDirectory(dir=target.parent) as folder:
                    mzml = convert_raw(source, converter, program, Path(folder))
                    return {"format": name, "reader": converter, **_store(target, read_run(mzml))}
            except UserError as error:
                # On Linux, msconvert is usually built without the vendors' libraries.
                if raw_reader != "auto":
                    raise
                log.warning("%s Trying another reader.", error)
    if raw_reader in CONVERTERS:
        raise UserError(
            f"{source} was not read: lcms.raw_reader asks for {raw_reader}, which is not on the PATH."
        )
    return {"format": name, "reader": "opentfraw", **_store(target, read_run(source))}


def run(job: Job) -> None:
    source, target = Path(job.params["file"]["path"]), job.output("scans")
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        facts = {"status": "ok", "reason": "", **_convert(source, target, job.params["raw_reader"])}
    except UserError as error:
        log.warning("%s", error)
        facts = {"status": "failed", "reason": str(error), "format": "", "reader": "", **_store(target, [])}
    write_json(job.output("facts"), {"run": job.params["run"], "file": str(source), **facts})
