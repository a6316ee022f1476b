"""Compare the searches with each other, one run at a time."""

from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.common.storage import read_json
from paleopep.formats.results import comparison as declared
from paleopep.formats.stored.findings import write_findings
from paleopep.lcms.comparison.ranking import fdr_curves
from paleopep.lcms.comparison.study import PSM_COLUMNS, StudyComparison
from paleopep.lcms.comparison.tables import agreement_table, confirmation_table, overlap_table, ranking_table
from paleopep.steps.comparison.tables import open_results, write_table
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def run(job: Job, *, fdr: float, plus_one: bool, shift_tolerance_da: float) -> None:
    store = open_results(job, fdr)
    proteins = {p.accession: p.sequence for fasta in job.inputs("fasta") for p in read_fasta(fasta)}
    study = StudyComparison(store.searched, proteins, shift_tolerance_da, plus_one)
    matches = (study.add_run(store.read(name, PSM_COLUMNS)) for name in store.runs)
    write_table(job.output("spectrum_matches"), declared.SPECTRUM_MATCHES, matches)
    found = study.finish()
    write_table(job.output("ranking"), declared.RANKING, ranking_table(found.outcomes))
    write_table(job.output("fdr_curves"), declared.FDR_CURVES, fdr_curves(found.results))
    write_table(job.output("score_distributions"), declared.SCORE_DISTRIBUTIONS, found.score_distributions)
    write_table(job.output("overlap"), declared.OVERLAP, overlap_table(found.outcomes))
    write_table(job.output("agreement"), declared.AGREEMENT, agreement_table(found.outcomes))
    write_table(job.output("confirmation"), declared.CONFIRMATION, confirmation_table(found.confirmations))
    write_table(job.output("peptide_properties"), declared.PEPTIDE_PROPERTIES, found.peptide_properties)
    write_table(job.output("mass_shifts"), declared.MASS_SHIFTS, found.mass_shifts)
    consensus = read_json(job.input("consensus_runs"))
    write_findings(
        job.output("findings"), found=found, consensus=consensus, fdr=fdr, tolerance_da=shift_tolerance_da
    )


if __name__ == "__main__":
    run_script(run)
