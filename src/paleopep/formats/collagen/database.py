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
from paleopep.lcms.search.decoys import DECOY_PREFIX

PEPTIDE_SCHEMA = pa.schema(
    [
        ("name", pa.string()),
        ("entry", pa.string()),
        ("unit", pa.string()),
        ("chain", pa.string()),
        ("start", pa.int16()),
        ("end", pa.int16()),
        ("rank", pa.int32()),
        ("peptide", pa.string()),
        ("probability", pa.float64()),
        ("missed_cleavages", pa.int8()),
        ("is_known", pa.bool_()),
        ("mass", pa.float64()),
        ("decoy", pa.string()),
    ]
)


def write_peptides(path: Path, database: Sequence[UnitPeptides], joined: bool) -> None:
    """Write the database as parquet, with one row group a unit. The other files are made from this one."""
    targets = {il_equivalent(variant.sequence) for unit in database for variant in unit.variants}
    with parquet_writer(path, PEPTIDE_SCHEMA, compression="zstd") as writer:
        for unit in database:
            named = [(name, entry.accession) for entry in entries(unit, joined) for name in entry.names]
            probabilities, peptides, starts, ends, is_known = zip(*unit.variants, strict=True)
            n = len(peptides)
            columns = [
                *zip(*named, strict=True),
                [unit.unit.name] * n,
                [unit.unit.chain] * n,
                starts,
                ends,
                range(1, n + 1),
                peptides,
                [float(f"{probability:.6g}") for probability in probabilities],
                [unit.missed_cleavages] * n,
                is_known,
                [round(peptide_mass(peptide), 5) for peptide in peptides],
                [decoy_of(peptide, targets) for peptide in peptides],
            ]
            writer.write_table(pa.table(list(map(list, columns)), schema=PEPTIDE_SCHEMA))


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
    columns = [name for name in PEPTIDE_SCHEMA.names if name not in ("entry", "chain", "decoy")]
    options = csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    with atomic(path) as scratch, scratch.open("wb") as stream:
        stream.write("\t".join(columns).encode() + b"\n")
        for unit in _units(peptides, columns):
            csv.write_csv(unit, stream, options)
