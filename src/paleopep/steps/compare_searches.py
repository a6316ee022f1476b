"""Compare the searches with each other, as tables and as the report's page on searches."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np
import pandas as pd

from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.common.storage import read_json, write_tsv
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
from paleopep.report.blocks import Section, write_sections
from paleopep.report.lcms.search_overlap import (
    Distances,
    Overlap,
    confirmation_section,
    consensus_section,
    overlap_section,
)
from paleopep.report.lcms.search_peptides import properties_section, scores_section, shifts_section
from paleopep.report.lcms.search_ranking import Rankings, curves_section, ranking_section
from paleopep.steps.job import Job


def _ranking_table(rankings: Rankings) -> pd.DataFrame:
    rows = [{"column": c.column, "runs": c.runs, **asdict(row)} for c in rankings for row in rankings[c]]
    return pd.DataFrame(rows, columns=["column", "runs", *(field.name for field in fields(Standing))])


def _overlap_table(overlaps: Mapping[str, Mapping[Contest, Overlap]]) -> pd.DataFrame:
    rows = [
        (contest.column, contest.runs, list(contest.without_consensus()), unit, found_by, n, n / total)
        for unit, by_contest in overlaps.items()
        for contest, overlap in by_contest.items()
        for total in [overlap.total()]
        for found_by, n in overlap.most_common()
    ]
    return pd.DataFrame(rows, columns=["column", "runs", "compared", "unit", "found_by", "count", "share"])


def _agreement_table(distances: Mapping[Contest, Distances]) -> pd.DataFrame:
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


def _rank(job: Job, results: Sequence[Result], held: Sequence[Contest]) -> list[Section]:
    resampled = resampled_counts(results, job.params["fdr_plus_one"])
    rankings = {contest: standings(contest, resampled) for contest in held}
    distributions = score_distributions(results)
    write_tsv(job.output("ranking"), _ranking_table(rankings))
    write_tsv(job.output("fdr_curves"), fdr_curves(results))
    write_tsv(job.output("score_distributions"), distributions)
    return [
        ranking_section(rankings, [result for result in results if not result.de_novo], job.params["fdr"]),
        consensus_section(read_json(job.input("consensus_runs"))),
        curves_section(results),
        scores_section(distributions),
    ]


def _intersect(job: Job, searches: Sequence[Result], held: Sequence[Contest]) -> list[Section]:
    spectra = {contest: spectrum_overlap(contest.without_consensus()) for contest in held}
    peptides = {contest: peptide_overlap(contest.without_consensus()) for contest in held}
    distances = {contest: agreement(contest.without_consensus()) for contest in held}
    matches, tests = spectrum_matches(searches), confirmations(searches)
    tested = _confirmation_table(tests)
    write_tsv(job.output("overlap"), _overlap_table({"spectra": spectra, "peptides": peptides}))
    write_tsv(job.output("agreement"), _agreement_table(distances))
    write_tsv(job.output("spectrum_matches"), matches)
    write_tsv(job.output("confirmation"), tested)
    return [overlap_section(spectra, peptides, distances, matches), confirmation_section(tests, tested)]


def _describe(job: Job, searches: Sequence[Result]) -> list[Section]:
    fasta, tolerance_da = job.params["fasta"], job.params["shift_tolerance_da"]
    proteins = {p.accession: p.sequence for p in read_fasta(Path(fasta["path"]))} if fasta else {}
    properties, shifts = peptide_properties(searches, proteins), mass_shifts(searches, tolerance_da)
    write_tsv(job.output("peptide_properties"), properties)
    write_tsv(job.output("mass_shifts"), shifts)
    return [properties_section(properties, searches), shifts_section(shifts, searches, tolerance_da)]


def run(job: Job) -> None:
    fdr, columns = job.params["fdr"], ["rt_seconds", "peptidoform", "protein", "delta_mass"]
    results = load_results(job.input("psms"), job.input("searches"), fdr, columns)
    searches = [result for result in results if not result.de_novo]
    results += load_results(job.input("consensus"), job.input("consensus_runs"), fdr)
    held = contests(results)
    sections = [*_rank(job, results, held), *_intersect(job, searches, held), *_describe(job, searches)]
    write_sections(job.output("sections"), sections)
