"""Each sample's collagen consensus and nearest taxa, and the collagen-like spectra that nothing explains."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from paleopep.formats.collagen.alignments import load_collagen
from paleopep.formats.collagen.readings import SCORE_SCHEMA, consensus_record, load_matches
from paleopep.formats.common.fasta import Protein, write_fasta
from paleopep.formats.common.storage import parquet_writer, read_json, read_parquet, rows_writer
from paleopep.formats.results.collagen_sequences import TABLES
from paleopep.formats.stored.findings import write_findings
from paleopep.formats.stored.psm_runs import PsmRuns
from paleopep.lcms.fdr import accepted
from paleopep.lcms.search.search_settings import FRAGMENT_TOLERANCES
from paleopep.lcms.sequencing.matches import PSM_COLUMNS, CollagenMatch, one_per_spectrum, read_matches
from paleopep.lcms.sequencing.overview import (
    MAX_DETAILED_SAMPLES,
    MAX_UNEXPLAINED,
    CollagenOverview,
    overview_of,
)
from paleopep.lcms.sequencing.placing import ChainMap
from paleopep.lcms.sequencing.sample import sequence_sample
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def _unexplained(sample: str, scores: pa.Table, matches: Sequence[CollagenMatch]) -> Iterator[dict[str, Any]]:
    by_scan = {match.scan: match for match in matches}
    for row in scores.filter(pc.field("is_collagen_like")).to_pylist():
        if (match := by_scan.get(row["scan"])) is None:
            yield row | {"sample": sample, "status": "unidentified", "peptide": "", "protein": ""}
        elif match.outcome == "other protein":
            yield row | {
                "sample": sample,
                "status": match.outcome,
                "peptide": match.peptide,
                "protein": match.protein,
            }


def _mapped(sample: str, run: str, matches: Sequence[CollagenMatch]) -> Iterator[dict[str, Any]]:
    for match in matches:
        if match.outcome != "other protein":
            named = {"sample": sample, "run": run, "scan": match.scan, "engine_peptide": match.peptide}
            place = zip(("chain", "start", "end", "sequence"), match.place or (), strict=False)
            yield named | {"outcome": match.outcome} | dict(place)


def run(job: Job, *, fdr: float, runs: dict[str, str], sheet: list[dict[str, str]]) -> None:
    """`runs` holds the names of the runs that have a file, by id, and `sheet` the rows of all runs."""
    known = load_collagen(job.input("alignments"))
    profiles = known.profiles()
    chains, table = ChainMap(profiles), PsmRuns(job.input("psms"))
    match_files, score_files = job.listed("readings", "matches"), job.listed("readings", "scores")
    stored = {name: (match_files[run_id], score_files[run_id]) for run_id, name in runs.items()}
    samples: dict[str, dict[str, str]] = defaultdict(dict)
    for row in [*read_json(job.input("searches")), *sheet]:
        samples[row["sample"]][row["run"]] = row["role"]
    overviews, records, n_detailed = list[CollagenOverview](), list[Protein](), 0
    n_spectra, unexplained = Counter[str](), list[dict[str, Any]]()

    def matches_of(sample: str, run: str) -> list[CollagenMatch]:
        """As they were read against the run's file; or, with no file, as the search gave them."""
        if run not in stored:
            psms = table.read([run], PSM_COLUMNS)
            best = one_per_spectrum(psms.filter(accepted(psms, fdr)).to_pylist())
            return read_matches(best, {}, FRAGMENT_TOLERANCES["high"], profiles, chains)
        matches, scores = load_matches(stored[run][0]), read_parquet(stored[run][1])
        score_writer.write_table(scores)
        write["unexplained"](rows := list(_unexplained(sample, scores, matches)))
        unexplained[:] = sorted([*unexplained, *rows], key=lambda row: -row["score"])[:MAX_UNEXPLAINED]
        n_spectra.update(row["status"] for row in rows)
        n_spectra.update(scored=len(scores), like=sum(scores["is_collagen_like"].to_pylist()))
        return matches

    with ExitStack() as stack:
        score_writer = stack.enter_context(parquet_writer(job.output("scores"), SCORE_SCHEMA))
        write = {
            name: stack.enter_context(rows_writer(job.output(name), own.names))
            for name, own in TABLES.items()
        }
        for name, roles in sorted(samples.items()):
            matches = []
            for run in sorted(roles):
                matches += (own := matches_of(name, run))
                write["mapped"](_mapped(name, run, own))
            sample = sequence_sample(
                name, set(roles.values()) == {"blank"}, matches, profiles, known.taxonomy
            )
            tables = sample.tables()
            for kind, rows in tables.items():
                write[kind]({"sample": name, **row._asdict()} for row in rows)
            overviews.append(overview_of(sample, tables, n_detailed < MAX_DETAILED_SAMPLES))
            n_detailed += bool(overviews[-1].tables)
            if not sample.is_blank:
                records += [consensus_record(name, chain, letters) for chain, letters in sample.letters()]
    write_fasta(job.output("fasta"), records)
    write_findings(
        job.output("findings"), fdr=fdr, samples=overviews, n_spectra=n_spectra, unexplained=unexplained
    )


if __name__ == "__main__":
    run_script(run)
