"""Each sample's collagen consensus and nearest taxa, and the collagen-like spectra that nothing explains."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow.compute as pc

from paleopep.collagen.columns import ResidueProfile
from paleopep.formats.collagen.alignments import load_collagen
from paleopep.formats.collagen.readings import (
    SCORE_SCHEMA,
    UNEXPLAINED_COLUMNS,
    consensus_record,
    load_matches,
)
from paleopep.formats.common.fasta import Protein, write_fasta
from paleopep.formats.common.storage import open_parquet, parquet_writer, read_json, read_parquet, write_rows
from paleopep.formats.stored.findings import pack, write_findings
from paleopep.lcms.fdr import accepted
from paleopep.lcms.search.search_settings import FRAGMENT_TOLERANCES
from paleopep.lcms.sequencing.matches import CollagenMatch, one_per_spectrum, read_matches
from paleopep.lcms.sequencing.placing import ChainMap
from paleopep.lcms.sequencing.sample import COLUMNS, sequence_sample
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

_MATCH_COLUMNS = ("sample", "run", "scan", "engine_peptide", "outcome", "chain", "start", "end", "sequence")


def _row_groups(path: Path) -> dict[str, list[int]]:
    """Where each run's matches are; a row group never mixes runs."""
    groups = defaultdict(list)
    with open_parquet(path) as file:
        for group in range(file.num_row_groups):
            for name in file.read_row_group(group, columns=["run"])["run"][:1].to_pylist():
                groups[name].append(group)
    return groups


def _unchecked(
    job: Job, fdr: float, groups: Sequence[int], profiles: Sequence[ResidueProfile], chains: ChainMap
) -> list[CollagenMatch]:
    """The matches of a run that has no raw file."""
    with open_parquet(job.input("psms")) as file:
        table = file.read_row_groups(groups)
    psms = one_per_spectrum(table.filter(accepted(table, fdr)).to_pylist())
    return read_matches(psms, {}, FRAGMENT_TOLERANCES["high"], profiles, chains)


def _unexplained(scores: Any, matches: Sequence[CollagenMatch]) -> Iterator[list[Any]]:
    by_scan = {match.scan: match for match in matches}
    for row in scores.filter(pc.field("is_collagen_like")).to_pylist():
        match = by_scan.get(row["scan"])
        assigned = [match.outcome, match.peptide, match.protein] if match else ["unidentified", "", ""]
        if assigned[0] in ("unidentified", "other protein"):
            yield [*(row[name] for name in SCORE_SCHEMA.names[:-1]), *assigned]


def _mapped(matches: Sequence[CollagenMatch]) -> Iterator[list[Any]]:
    for match in matches:
        if match.outcome != "other protein":
            yield [match.scan, match.peptide, match.outcome, *(match.place or [None] * 4)]


def _write(path: Path, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    write_rows(path, columns, (dict(zip(columns, row, strict=True)) for row in rows))


def run(job: Job, *, fdr: float, runs: dict[str, str], sheet: list[dict[str, str]]) -> None:
    known = load_collagen(job.input("alignments"))
    profiles = known.profiles()
    chains, groups = ChainMap(profiles), _row_groups(job.input("psms"))
    match_files, score_files = job.listed("readings", "matches"), job.listed("readings", "scores")
    stored = {name: (match_files[run_id], score_files[run_id]) for run_id, name in runs.items()}
    samples: dict[str, dict[str, str]] = defaultdict(dict)
    for run in [*read_json(job.input("searches")), *sheet]:
        samples[run["sample"]][run["run"]] = run["role"]
    tables: dict[str, list[Any]] = {name: [] for name in COLUMNS}
    packed, n_scored, n_like = [], 0, 0
    records, mapped, unexplained = list[Protein](), list[list[Any]](), list[list[Any]]()
    with parquet_writer(job.output("scores"), SCORE_SCHEMA) as writer:
        for name, roles in sorted(samples.items()):
            matches = []
            for run in sorted(roles):
                if run in stored:
                    own, scores = load_matches(stored[run][0]), read_parquet(stored[run][1])
                    writer.write_table(scores)
                    unexplained += [[name, *row] for row in _unexplained(scores, own)]
                    n_scored += len(scores)
                    n_like += sum(scores["is_collagen_like"].to_pylist())
                else:
                    own = _unchecked(job, fdr, groups[run], profiles, chains)
                matches += own
                mapped += [[name, run, *row] for row in _mapped(own)]
            is_blank = set(roles.values()) == {"blank"}
            sample = sequence_sample(name, is_blank, matches, profiles, known.taxonomy)
            own_tables = sample.tables()
            packed.append(pack((sample, own_tables)))
            for table, rows in own_tables.items():
                tables[table] += [(name, *row) for row in rows]
            if not sample.is_blank:
                records += [consensus_record(name, chain, letters) for chain, letters in sample.letters()]
    for table, columns in COLUMNS.items():
        _write(job.output(table), ["sample", *columns.split()], tables[table])
    _write(job.output("mapped"), _MATCH_COLUMNS, mapped)
    _write(job.output("unexplained"), UNEXPLAINED_COLUMNS, unexplained)
    write_fasta(job.output("fasta"), records)
    write_findings(job.output("findings"), fdr=fdr, samples=packed, likeness=(n_scored, n_like, unexplained))


if __name__ == "__main__":
    run_script(run)
