"""Join all searches into the PSM table, count identifications, and say what became of each file."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from paleopep.errors import UserError
from paleopep.formats.common.storage import parquet_writer, write_json, write_tsv
from paleopep.formats.results.psms import IDENTIFICATIONS, SEARCHES
from paleopep.formats.stored.findings import write_findings
from paleopep.lcms.fdr import accepted
from paleopep.lcms.psms.collation import Thresholds, identifications
from paleopep.lcms.psms.hits import PSM_SCHEMA
from paleopep.lcms.psms.mass_check import TOLERANCE_DA
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script
from paleopep.steps.search.gathering import Collated, Listings, Runs, StoredFile, collate, open_files

_COUNTS = ("n_hits", "n_decoy_hits", "n_spectra", "n_psms", "n_mass_differs", "n_unplaced")
_Q_WARNINGS = {
    "filtered": "It has no decoys and no q-values, so its FDR is unknown: it is taken as already filtered, "
    "and every match counts as identified. If it does hold decoys, set lcms.decoy_pattern to their tag.",
    "engine": "It has no decoys, so the q-values are the engine's own.",
}


@dataclass
class _Tally:
    """What the runs of one file add up to."""

    counts: Counter[str] = field(default_factory=Counter)
    numbering: set[str] = field(default_factory=set)
    odd_mass: str = ""
    warnings: list[str] = field(default_factory=list)

    def add(self, part: Collated, fdr: float, listed_runs: set[str]) -> None:
        psms, run, n_ms2 = part.psms, part.described["run"], part.described["n_ms2"]
        differing = psms["peptidoform"].filter(pc.invert(psms["mass_agrees"]))
        n_unplaced = int((np.asarray(psms["scan"]) < 0).sum())
        values = (part.n_hits, part.n_decoy_hits, len(psms), int(accepted(psms, fdr).sum()), len(differing))
        self.counts.update(dict(zip(_COUNTS, (*values, n_unplaced), strict=True)))
        self.numbering.add(part.numbering)
        self.odd_mass = self.odd_mass or (differing[0].as_py() if len(differing) else "")
        if part.numbering == "none":
            self.warnings.append(f"Its precursors are not those of the run '{run}': is it from another run?")
        if part.n_not_in_raw:
            self.warnings.append(f"{part.n_not_in_raw:,} of its spectra are not in the raw file of '{run}'.")
        if listed_runs and run not in listed_runs:
            self.warnings.append(f"Its run '{run}' is not in the runs sheet.")
        if n_ms2 is not None and len(psms) > n_ms2:
            self.warnings.append(f"It has more spectra than the {n_ms2:,} of the run '{run}'.")


def _warnings(file: StoredFile, tally: _Tally) -> list[str]:
    if file.info is None or file.search.reason:
        return []
    warnings, counts = [*file.info.notes, *file.warnings, *tally.warnings], tally.counts
    if file.treatment.q_source in _Q_WARNINGS:
        warnings.insert(0, _Q_WARNINGS[file.treatment.q_source])
    if counts["n_mass_differs"]:
        warnings.append(
            f"For {counts['n_mass_differs']:,} of {counts['n_spectra']:,} spectra the peptide's mass differs "
            f"from the engine's own by over {TOLERANCE_DA} Da, as for {tally.odd_mass}; "
            "a modification may be missing."
        )
    if counts["n_unplaced"]:
        warnings.append(
            f"{counts['n_unplaced']:,} spectra could not be matched to those of the raw file or the other "
            "searches, and have negative scan numbers."
        )
    return warnings


def _file_row(file: StoredFile, tally: _Tally) -> dict[str, Any]:
    search, info = file.search, None if file.search.reason else file.info
    row = {
        "search": search.search,
        "file": search.file,
        "run": list(file.runs) or [search.run],
        "status": "ok" if info else "failed",
        "reason": search.reason,
        **{name: info and getattr(info, name) for name in ("engine", "version", "format", "score_name")},
        "q_source": info and file.treatment.q_source,
        "is_de_novo": info and info.de_novo,
        "is_open_search": info and file.treatment.is_open_search,
        **{name: info and tally.counts[name] for name in _COUNTS},
        "numbering": sorted(tally.numbering),
        "seconds": info and info.seconds,
        "declared_enzyme": info and info.enzyme,
        "fixed_modifications": info and info.fixed_modifications,
        "variable_modifications": info and info.variable_modifications,
        "warnings": " ".join(_warnings(file, tally)),
        "n_unreadable": info and info.n_unreadable,
    }
    return {name: row[name] for name in SEARCHES.names} | {
        f"{name}_sheet" if name in row else name: text for name, text in search.factors.items()
    }


def run(
    job: Job,
    *,
    runs: Runs,
    listings: Listings,
    engine_searches: list[str],
    fdr: float,
    plus_one: bool,
    is_whole_study: bool,
) -> None:
    """Files are taken in the order of `listings`, and then of `engine_searches`."""
    stored = job.listed("searches", "hits") | job.listed("engines", "hits")
    files = open_files({name: stored[name] for name in [*listings, *engine_searches]}, listings, runs)
    thresholds, scans, fasta = (
        Thresholds(fdr, plus_one),
        job.listed("runs", "scans"),
        job.optional_input("fasta"),
    )
    if is_whole_study and not any(file.runs for file in files):
        raise UserError(" ".join(["No search could be read.", *(file.search.reason for file in files[:10])]))
    listed_runs = {run["run"] for run in runs.values()}
    tallies: dict[Path, _Tally] = defaultdict(_Tally)
    described, counted = [], []
    with parquet_writer(job.output("psms"), PSM_SCHEMA, compression="zstd") as writer:
        for part in collate(files, runs, scans, fasta, plus_one):
            if len(part.psms):
                writer.write_table(part.psms)
            described.append(part.described)
            tallies[part.file.stored.path].add(part, thresholds.fdr, listed_runs)
            if not part.described["de_novo"]:
                counted += identifications(part.psms, part.described, thresholds.fdr)
    write_json(job.output("described"), described)
    counts = pd.DataFrame(counted, columns=IDENTIFICATIONS.names, dtype=object)
    write_tsv(job.output("identifications"), counts.sort_values(["search", "run", "fdr"]))
    searches = pd.DataFrame([_file_row(file, tallies[file.stored.path]) for file in files], dtype=object)
    write_tsv(job.output("searches"), searches)
    n_runs = len({entry["run"] for entry in described})
    write_findings(job.output("findings"), searches=searches, n_runs=n_runs, thresholds=thresholds)


if __name__ == "__main__":
    run_script(run)
