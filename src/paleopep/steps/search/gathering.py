"""Gathering the stored searches run by run, for the steps that make PSM tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.stored.hits import StoredHits
from paleopep.formats.stored.runs import read_index_table
from paleopep.lcms.psms.collation import Treatment, best_rows, choose_treatment, fill_from_raw, make_psms
from paleopep.lcms.psms.hits import Hits, Search, SearchInfo, numbers, with_columns
from paleopep.lcms.psms.numbering import KnownSpectra, Numbering, reconcile, spectrum_keys
from paleopep.lcms.psms.positions import ProteinIndex
from paleopep.lcms.psms.run_names import ListedRun, assign_runs, run_key
from paleopep.planning.files import signature

# By id: each run's row of the sheet with the `keys` that results may name it by, and each results file's
# `row` in its sheet with the fields of its ListedRun.
Runs = dict[str, dict[str, Any]]
Listings = dict[str, dict[str, Any]]


@dataclass
class StoredFile:
    """A stored search without its hits. `runs` leads from our name for each run to the file's own."""

    stored: StoredHits
    search: Search
    info: SearchInfo | None = None
    treatment: Treatment = field(default_factory=lambda: Treatment("", False))
    runs: dict[str, str | None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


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


def runs_by_key(runs: Runs) -> dict[str, str]:
    return {key: run["run"] for run in runs.values() for key in run["keys"]}


@lru_cache(maxsize=8)
def _stored(path: Path, _signature: tuple[int, ...]) -> StoredHits:
    """A file of many runs is opened once, however many of them a job takes."""
    return StoredHits(path)


def open_file(path: Path, listing: dict[str, Any] | None, by_key: dict[str, str]) -> StoredFile:
    stored = _stored(path, tuple(signature(path)))
    search, info = stored.search, stored.info
    if info is None:
        return StoredFile(stored, search)
    listed = (
        ListedRun(listing["run"], listing["fallback"], listing["siblings"])
        if listing
        else ListedRun(search.run)
    )
    try:
        assigned = assign_runs(stored.runs, listed, by_key)
    except ValueError as error:
        return StoredFile(stored, replace(search, reason=f"{search.file} cannot be used: {error}."))
    file = StoredFile(stored, search, info, choose_treatment(info, stored.counts))
    for run, name in assigned:
        if name and by_key.get(run_key(name), run) != run:
            file.warnings.append(f"It is listed for the run '{run}', but names '{name}', which is another.")
        # Two names that lead to one run are kept apart.
        file.runs[name if run in file.runs and name else run] = name
    return file


def open_files(hits: Mapping[str, Path], listings: Listings, runs: Runs) -> list[StoredFile]:
    """The searches, each tied to its runs. A search keeps one file for a run: the first."""
    by_key = runs_by_key(runs)
    files = [open_file(path, listings.get(name), by_key) for name, path in hits.items()]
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


def _raw_spectra(path: Path | None) -> KnownSpectra | None:
    if path is None:
        return None
    index = read_index_table(path)
    ms2 = index.filter(pc.greater(index["ms_level"], 1))
    scan, position, mz, seconds = (numbers(ms2[n]) for n in ("scan", "index", "precursor_mz", "rt_seconds"))
    return KnownSpectra(scan, position, ms2["native_id"].combine_chunks(), mz, seconds) if len(ms2) else None


def _describe(file: StoredFile, info: SearchInfo, run: dict[str, Any], psms: pa.Table) -> dict[str, Any]:
    copied = ("engine", "version", "format", "score_name", "de_novo", "enzyme")
    return {
        "search": file.search.search,
        **{name: run[name] for name in ("run", "sample", "role", "n_ms2", "metadata")},
        **{name: getattr(info, name) for name in (*copied, "fixed_modifications", "variable_modifications")},
        "q_source": file.treatment.q_source,
        "open_search": file.treatment.is_open_search,
        "seconds": None if info.seconds is None else info.seconds / max(len(file.stored.runs), 1),
        "n_spectra": len(psms),
        "n_decoys": int(np.asarray(psms["is_decoy"]).sum()),
        "factors": file.search.factors,
        "hits": file.stored.path.as_posix(),
    }


def _collate_run(
    run: dict[str, Any],
    files: Sequence[StoredFile],
    raw: KnownSpectra | None,
    database: ProteinIndex | None,
    plus_one: bool,
) -> Iterator[Collated]:
    best, counts = [], []
    for file in files:
        own = file.runs[run["run"]]
        assert file.info is not None
        hits = Hits(file.stored.load(runs=[] if own is None else [own]), file.info)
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
            psms = fill_from_raw(psms, raw, run["is_peak_list"])
        yield Collated(file, psms, _describe(file, hits.info, run, psms), numbering.how, *count, n_not_in_raw)


def _sample(run: dict[str, Any], files: Sequence[StoredFile]) -> str:
    """The sheet's; else that which a results file gives, as MaxQuant's do; else the run's own name."""
    # A blank is never pooled with a sample on a file's word.
    if run["is_sample_named"] or run["role"] == "blank":
        return str(run["sample"])
    given = (file.info.samples.get(file.runs[run["run"]] or "") for file in files if file.info)
    return next(filter(None, given), str(run["sample"]))


@cache
def _database(fasta: Path) -> ProteinIndex:
    return ProteinIndex({entry.accession: entry.sequence for entry in read_fasta(fasta)})


def collate(
    files: Sequence[StoredFile],
    runs: Runs,
    raw_files: Mapping[str, Path],
    fasta: Path | None,
    plus_one: bool,
    only_run: str | None = None,
) -> Iterator[Collated]:
    """Every search of every run, holding one run in memory at a time."""
    database = _database(fasta) if fasta else None
    listed = {run["run"]: (run, raw_files.get(run_id)) for run_id, run in runs.items()}
    by_run = defaultdict(list)
    for file in files:
        for name in file.runs:
            by_run[name].append(file)
    for name in sorted(by_run):
        if only_run in (None, name):
            unlisted: dict[str, Any] = {
                "run": name,
                "sample": name,
                "is_sample_named": False,
                "role": "sample",
                "n_ms2": None,
                "metadata": {},
            }
            run, raw_file = listed.get(name, (unlisted, None))
            # In order of name, so that the order of the sheet decides nothing.
            searches = sorted(by_run[name], key=lambda file: file.search.search)
            run = run | {"sample": _sample(run, searches)}
            yield from _collate_run(run, searches, _raw_spectra(raw_file), database, plus_one)
