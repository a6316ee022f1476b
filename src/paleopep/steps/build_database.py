"""Align the user's collagen sequences, and write the combinatorial database with its decoys and tables."""

from pathlib import Path

from paleopep.collagen.database import build_database
from paleopep.formats.collagen.alignments import read_collagen, store_collagen
from paleopep.formats.collagen.database import fasta_entries, write_peptide_tsv, write_peptides
from paleopep.formats.common.fasta import write_fasta
from paleopep.formats.common.storage import write_rows
from paleopep.report.blocks import write_sections
from paleopep.report.collagen.database import UNIT_COLUMNS, database_section, unit_rows
from paleopep.steps.job import Job


def run(job: Job) -> None:
    method, cap = job.params["method"], job.params["peptides_per_unit"]
    known = read_collagen([Path(file["path"]) for file in job.params["fasta"]])
    database = build_database(known.profiles(), method, cap)
    peptides = job.output("peptides")
    store_collagen(job.output("alignments"), known)
    write_peptides(peptides, database, joined=method != "extended")
    write_fasta(job.output("fasta"), fasta_entries(peptides))
    write_fasta(job.output("decoys"), fasta_entries(peptides, decoys=True))
    write_peptide_tsv(job.output("table"), peptides)
    units = (dict(zip(UNIT_COLUMNS, row, strict=True)) for row in unit_rows(database))
    write_rows(job.output("units"), UNIT_COLUMNS, units)
    section = database_section(database, known.alignments, known.families(), known.passed_over, method, cap)
    write_sections(job.output("sections"), [section])
