"""Align the user's collagen sequences, and write the combinatorial database with its decoys and tables."""

from paleopep.collagen.database import Method, build_database
from paleopep.collagen.unit_summary import summarise_unit
from paleopep.formats.collagen.alignments import read_collagen, store_collagen
from paleopep.formats.collagen.database import fasta_entries, write_peptide_tsv, write_peptides
from paleopep.formats.common.fasta import write_fasta
from paleopep.formats.common.storage import write_rows
from paleopep.formats.results.collagen_database import UNITS
from paleopep.formats.stored.findings import write_findings
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def run(job: Job, *, method: Method, cap: int) -> None:
    """`cap` is the most peptides for one tryptic unit."""
    known = read_collagen(job.inputs("fasta"))
    database = build_database(known.profiles(), method, cap)
    peptides = job.output("peptides")
    store_collagen(job.output("alignments"), known)
    write_peptides(peptides, database, joined=method != "extended")
    write_fasta(job.output("fasta"), fasta_entries(peptides))
    write_fasta(job.output("decoys"), fasta_entries(peptides, decoys=True))
    write_peptide_tsv(job.output("table"), peptides)
    units = list(map(summarise_unit, database))
    write_rows(job.output("units"), UNITS.names, (unit._asdict() for unit in units))
    write_findings(
        job.output("findings"),
        units=units,
        alignments=known.alignments,
        families=known.families(),
        passed_over=known.passed_over,
        method=method,
        cap=cap,
    )


if __name__ == "__main__":
    run_script(run)
