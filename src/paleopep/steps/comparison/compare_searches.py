"""Compare the searches with each other."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.common.storage import read_json, write_tsv
from paleopep.formats.stored.findings import write_findings
from paleopep.formats.stored.results import load_results
from paleopep.lcms.comparison.mass_shifts import mass_shifts
from paleopep.lcms.comparison.overlap import (
    Confirmation,
    agreement,
    confirmations,
    peptide_overlap,
    spectrum_matches,
    spectrum_overlap,
)
from paleopep.lcms.comparison.peptide_properties import peptide_properties
from paleopep.lcms.comparison.ranking import (
    Standing,
    fdr_curves,
    resampled_counts,
    score_distributions,
    standings,
)
from paleopep.lcms.comparison.results import Contest, Result, contests
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def _ranking_table(rankings: Mapping[Contest, Sequence[Standing]]) -> pd.DataFrame:
    rows = [{"column": c.column, "runs": c.runs, **asdict(row)} for c in rankings for row in rankings[c]]
    return pd.DataFrame(rows, columns=["column", "runs", *(field.name for field in fields(Standing))])


def _overlap_table(overlaps: Mapping[str, Mapping[Contest, Counter[Any]]]) -> pd.DataFrame:
    rows = [
        (contest.column, contest.runs, list(contest.without_consensus()), unit, found_by, n, n / total)
        for unit, by_contest in overlaps.items()
        for contest, overlap in by_contest.items()
        for total in [overlap.total()]
        for found_by, n in overlap.most_common()
    ]
    return pd.DataFrame(rows, columns=["column", "runs", "compared", "unit", "found_by", "count", "share"])


def _agreement_table(distances: Mapping[Contest, Mapping[tuple[str, str], Counter[int]]]) -> pd.DataFrame:
    rows = [
        (contest.column, contest.runs, *pair, distance, n, n / counts.total())
        for contest, pairs in distances.items()
        for pair, counts in pairs.items()
        for distance, n in sorted(counts.items())
    ]
    table = pd.DataFrame(
        rows, columns=["column", "runs", "first", "second", "distance", "n_spectra", "share"]
    )
    # Two searches may meet in several line-ups on the same runs.
    return table[~table.assign(runs=table["runs"].map(tuple)).duplicated()]


def _confirmation_table(tests: Sequence[Confirmation]) -> pd.DataFrame:
    rows = [
        (
            *(test.search, test.score_name, test.compared_with, len(test.confirmed), len(test.alone)),
            *(np.median(scores) if len(scores) else np.nan for scores in (test.confirmed, test.alone)),
            *(test.effect, test.p_value),
        )
        for test in tests
    ]
    counts = ["n_confirmed", "n_alone", "median_confirmed", "median_alone"]
    return pd.DataFrame(rows, columns=["search", "score_name", "compared_with", *counts, "effect", "p_value"])


def _rank(job: Job, results: Sequence[Result], held: Sequence[Contest], plus_one: bool) -> dict[str, Any]:
    resampled = resampled_counts(results, plus_one)
    rankings = {contest: standings(contest, resampled) for contest in held}
    distributions = score_distributions(results)
    write_tsv(job.output("ranking"), _ranking_table(rankings))
    write_tsv(job.output("fdr_curves"), fdr_curves(results))
    write_tsv(job.output("score_distributions"), distributions)
    consensus = read_json(job.input("consensus_runs"))
    return {"rankings": rankings, "consensus": consensus, "distributions": distributions}


def _intersect(job: Job, searches: Sequence[Result], held: Sequence[Contest]) -> dict[str, Any]:
    spectra = {contest: spectrum_overlap(contest.without_consensus()) for contest in held}
    peptides = {contest: peptide_overlap(contest.without_consensus()) for contest in held}
    distances = {contest: agreement(contest.without_consensus()) for contest in held}
    matches, tests = spectrum_matches(searches), confirmations(searches)
    tested = _confirmation_table(tests)
    write_tsv(job.output("overlap"), _overlap_table({"spectra": spectra, "peptides": peptides}))
    write_tsv(job.output("agreement"), _agreement_table(distances))
    write_tsv(job.output("spectrum_matches"), matches)
    write_tsv(job.output("confirmation"), tested)
    return {"overlaps": (spectra, peptides, distances, matches), "confirmations": (tests, tested)}


def _describe(job: Job, searches: Sequence[Result], tolerance_da: float) -> dict[str, Any]:
    fasta = job.optional_input("fasta")
    proteins = {p.accession: p.sequence for p in read_fasta(fasta)} if fasta else {}
    properties, shifts = peptide_properties(searches, proteins), mass_shifts(searches, tolerance_da)
    write_tsv(job.output("peptide_properties"), properties)
    write_tsv(job.output("mass_shifts"), shifts)
    return {"properties": properties, "shifts": shifts, "tolerance_da": tolerance_da}


def run(job: Job, *, fdr: float, plus_one: bool, shift_tolerance_da: float) -> None:
    columns = ["rt_seconds", "peptidoform", "protein", "delta_mass"]
    results = load_results(job.input("psms"), job.input("searches"), fdr, columns)
    searches = [result for result in results if not result.de_novo]
    results += load_results(job.input("consensus"), job.input("consensus_runs"), fdr)
    held = contests(results)
    found = (
        _rank(job, results, held, plus_one)
        | _intersect(job, searches, held)
        | _describe(job, searches, shift_tolerance_da)
    )
    write_findings(job.output("findings"), results=results, searches=searches, fdr=fdr, **found)


if __name__ == "__main__":
    run_script(run)
