"""Gathering the stored searches run by run, for the steps that make PSM tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.stored.hits import load_hits
from paleopep.formats.stored.runs import read_index_table
from paleopep.lcms.psms.collation import Treatment, best_rows, choose_treatment, fill_from_raw, make_psms
from paleopep.lcms.psms.hits import Hits, Search, SearchInfo, distinct, numbers, with_columns
from paleopep.lcms.psms.numbering import Numbering, Spectra, reconcile, spectrum_keys
from paleopep.lcms.psms.positions import Database
from paleopep.lcms.psms.run_names import Claim, assign_runs, run_key
from paleopep.steps.job import Job


@dataclass
class StoredFile:
    """A stored search without its hits. `runs` leads from our name for each run to the file's own."""

    path: Path
    search: Search
    info: SearchInfo | None = None
    treatment: Treatment = field(default_factory=lambda: Treatment("", False))
    runs: dict[str, str | None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    n_own_runs: int = 0


@dataclass(frozen=True)
class Collated:
    """One search of one run. `described` is its entry in searches.json."""

    file: StoredFile
    psms: pa.Table
    described: dict[str, Any]
    numbering: str
    n_hits: int
    n_decoy_hits: int
    n_not_in_raw: int


def _open(path: Path, claim: dict[str, Any] | None, by_key: dict[str, str]) -> StoredFile:
    stored = load_hits(path, ["run", "is_decoy", "engine_q", "delta_mass"])
    search = replace(stored, hits=None)
    if stored.hits is None:
        return StoredFile(path, search)
    own = distinct(stored.hits.table["run"])[0]
    try:
        assigned = assign_runs(own, Claim(**claim) if claim else Claim(stored.run), by_key)
    except ValueError as error:
        return StoredFile(path, replace(search, reason=f"{search.file} cannot be used: {error}."))
    file = StoredFile(path, search, stored.hits.info, choose_treatment(stored.hits), n_own_runs=len(own))
    for run, name in assigned:
        if name and by_key.get(run_key(name), run) != run:
            file.warnings.append(f"It is listed for the run '{run}', but names '{name}', which is another.")
        # Two names that lead to one run are kept apart.
        file.runs[name if run in file.runs and name else run] = name
    return file


def open_files(job: Job) -> list[StoredFile]:
    """The job's searches, each tied to its runs. A search keeps one file for a run: the first."""
    by_key = {key: run["run"] for run in job.params["runs"].values() for key in run["keys"]}
    files = [_open(path, job.params["claims"].get(path.as_posix()), by_key) for path in job.inputs("hits")]
    first: dict[tuple[str, str], StoredFile] = {}
    for file in files:
        for run in list(file.runs):
            other = first.setdefault((file.search.search, run), file)
            if other is not file:
                del file.runs[run]
                cause = f"this search already has {other.search.file} for the run '{run}'"
                file.warnings.append(f"A run was left out: {cause}.")
                if not file.runs:
                    reason = (
                        f"{file.search.file} was not used: {cause}; give each file its own run or search."
                    )
                    file.search, file.warnings = replace(file.search, reason=reason), []
    return files


def _raw_spectra(path: Path | None) -> Spectra | None:
    if path is None:
        return None
    index = read_index_table(path)
    ms2 = index.filter(pc.greater(index["ms_level"], 1))
    scan, position, mz, seconds = (numbers(ms2[n]) for n in ("scan", "index", "precursor_mz", "rt_seconds"))
    return Spectra(scan, position, ms2["native_id"].combine_chunks(), mz, seconds) if len(ms2) else None


def _describe(file: StoredFile, info: SearchInfo, run: dict[str, Any], psms: pa.Table) -> dict[str, Any]:
    copied = ("engine", "version", "format", "score_name", "de_novo", "enzyme")
    return {
        "search": file.search.search,
        **{name: run[name] for name in ("run", "sample", "role", "n_ms2", "metadata")},
        **{name: getattr(info, name) for name in (*copied, "fixed_modifications", "variable_modifications")},
        "q_source": file.treatment.q_source,
        "open_search": file.treatment.is_open_search,
        "seconds": None if info.seconds is None else info.seconds / max(file.n_own_runs, 1),
        "n_spectra": len(psms),
        "n_decoys": int(np.asarray(psms["is_decoy"]).sum()),
        "facets": file.search.facets,
        "hits": file.path.as_posix(),
    }


def _collate_run(
    run: dict[str, Any],
    files: Sequence[StoredFile],
    raw: Spectra | None,
    database: Database | None,
    plus_one: bool,
) -> Iterator[Collated]:
    best, counts = [], []
    for file in files:
        own = file.runs[run["run"]]
        hits = load_hits(file.path, runs=[] if own is None else [own]).hits
        assert hits is not None
        table = hits.table.take(best_rows(hits.table, spectrum_keys(hits.table)))
        best.append(Hits(with_columns(table, run=run["run"]), hits.info))
        counts.append((len(hits.table), int(np.asarray(hits.table["is_decoy"]).sum())))
    inexact = iter(reconcile([hits.table for hits in best if not hits.info.exact_numbering], raw))
    if raw:
        run = run | {"n_ms2": len(raw.scan)}
    for file, hits, count in zip(files, best, counts, strict=True):
        is_exact = hits.info.exact_numbering
        numbering = Numbering(spectrum_keys(hits.table), "scan number") if is_exact else next(inexact)
        psms = make_psms(file.search.search, hits, numbering.scan, file.treatment, plus_one, database)
        n_not_in_raw = 0
        if raw:
            n_not_in_raw = int((~np.isin(numbering.scan, raw.scan) & (numbering.scan >= 0)).sum())
            psms = fill_from_raw(psms, raw.scan, raw.rt_seconds, raw.mz)
        yield Collated(file, psms, _describe(file, hits.info, run, psms), numbering.how, *count, n_not_in_raw)


def collate(job: Job, files: Sequence[StoredFile], only_run: str | None = None) -> Iterator[Collated]:
    """Every search of every run, holding one run in memory at a time."""
    fasta = job.params["fasta"]
    database = fasta and Database(
        {entry.accession: entry.sequence for entry in read_fasta(Path(fasta["path"]))}
    )
    raw_files = {path.stem: path for path in job.inputs("runs")}
    listed = {run["run"]: (run, raw_files.get(run_id)) for run_id, run in job.params["runs"].items()}
    by_run = defaultdict(list)
    for file in files:
        for name in file.runs:
            by_run[name].append(file)
    for name in sorted(by_run):
        if only_run in (None, name):
            unlisted: dict[str, Any] = {
                "run": name,
                "sample": name,
                "role": "sample",
                "n_ms2": None,
                "metadata": {},
            }
            run, raw_file = listed.get(name, (unlisted, None))
            # In order of name, so that the order of the sheet decides nothing.
            searches = sorted(by_run[name], key=lambda file: file.search.search)
            yield from _collate_run(run, searches, _raw_spectra(raw_file), database, job.params["plus_one"])
