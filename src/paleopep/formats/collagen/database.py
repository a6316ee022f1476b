"""The files of the combinatorial collagen database. Each is written a unit at a time."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa
from pyarrow import csv

from paleopep.chem.masses import peptide_mass
from paleopep.chem.sequences import il_equivalent
from paleopep.collagen.database import UnitPeptides, entries
from paleopep.collagen.decoys import decoy_of
from paleopep.formats.common.fasta import Protein
from paleopep.formats.common.storage import atomic, open_parquet, parquet_writer
from paleopep.formats.results.collagen_database import PEPTIDES
from paleopep.formats.results.declaring import arrow_fields
from paleopep.lcms.search.decoys import DECOY_PREFIX

# The columns of database.tsv, and those that the FASTA files and the searches are made from.
PEPTIDE_SCHEMA = pa.schema(
    arrow_fields(PEPTIDES.columns) | dict.fromkeys(("entry", "chain", "decoy"), pa.string())
)


def write_peptides(path: Path, database: Sequence[UnitPeptides], joined: bool) -> None:
    """Write the database as parquet, with one row group a unit. The other files are made from this one."""
    targets = {il_equivalent(variant.sequence) for unit in database for variant in unit.variants}
    with parquet_writer(path, PEPTIDE_SCHEMA, compression="zstd") as writer:
        for unit in database:
            named = [(name, entry.accession) for entry in entries(unit, joined) for name in entry.names]
            probabilities, peptides, starts, ends, is_known = zip(*unit.variants, strict=True)
            n = len(peptides)
            columns = {
                "name": [name for name, _ in named],
                "unit": [unit.unit.name] * n,
                "start": starts,
                "end": ends,
                "rank": range(1, n + 1),
                "peptide": peptides,
                "probability": [float(f"{probability:.6g}") for probability in probabilities],
                "missed_cleavages": [unit.missed_cleavages] * n,
                "is_known": is_known,
                "mass": [round(peptide_mass(peptide), 5) for peptide in peptides],
                "entry": [entry for _, entry in named],
                "chain": [unit.unit.chain] * n,
                "decoy": [decoy_of(peptide, targets) for peptide in peptides],
            }
            writer.write_table(pa.table(columns, schema=PEPTIDE_SCHEMA))


def _units(path: Path, columns: Sequence[str]) -> Iterator[pa.Table]:
    with open_parquet(path) as file:
        for group in range(file.num_row_groups):
            yield file.read_row_group(group, columns=columns, use_threads=False)


def fasta_entries(peptides: Path, decoys: bool = False) -> Iterator[Protein]:
    """The FASTA entries of the targets or of their decoys, which match them peptide for peptide."""
    for unit in _units(peptides, ["entry", "decoy" if decoys else "peptide"]):
        sequences: dict[str, list[str]] = {}
        for accession, peptide in zip(*unit.to_pydict().values(), strict=True):
            if peptide:
                sequences.setdefault(accession, []).append(peptide)
        for accession, parts in sequences.items():
            yield Protein(DECOY_PREFIX * decoys + accession, "", "".join(parts))


def write_peptide_tsv(path: Path, peptides: Path) -> None:
    """Write the peptides as TSV. Arrow's quick writer is safe here, as no cell holds a user's text."""
    columns = PEPTIDES.names
    options = csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    with atomic(path) as scratch, scratch.open("wb") as stream:
        stream.write("\t".join(columns).encode() + b"\n")
        for unit in _units(peptides, columns):
            csv.write_csv(unit, stream, options)
