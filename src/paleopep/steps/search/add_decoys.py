"""Make the database that the engines search: the user's proteins and contaminants, each with a decoy."""

import logging
from pathlib import Path

from paleopep.chem.enzymes import ENZYMES
from paleopep.errors import UserError
from paleopep.formats.common.fasta import Protein, read_fasta, write_fasta
from paleopep.formats.stored.searches import write_entries
from paleopep.lcms.peptides.contaminants import is_contaminant
from paleopep.lcms.peptides.decoy_tags import DecoyTags
from paleopep.lcms.search.decoys import DECOY_PREFIX, DatabaseEntry, with_decoy
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def _targets(file: Path | None, tags: DecoyTags) -> list[Protein]:
    """Decoys that came with the file are left out, as nothing says which target each belongs to."""
    if file is None:
        return []
    proteins = read_fasta(file)
    prefixes = tuple(prefix.lower() for prefix in (DECOY_PREFIX, *tags.prefixes))
    targets = [
        protein
        for protein in proteins
        if not (protein.accession.lower().startswith(prefixes) or tags.matches(protein.accession))
    ]
    if not targets:
        raise UserError(f"{file} holds only decoys; give the proteins, and decoys are made for them.")
    if dropped := len(proteins) - len(targets):
        logging.getLogger(__name__).warning("%s: its own %d decoys are not searched.", file, dropped)
    return targets


def run(job: Job, *, enzyme: str, decoy_prefixes: list[str], decoy_pattern: str | None) -> None:
    tags = DecoyTags(tuple(decoy_prefixes), decoy_pattern)
    proteins = _targets(job.optional_input("fasta"), tags)
    contaminants = _targets(job.optional_input("contaminants"), tags)
    listed = {protein.accession for protein in contaminants} | {protein.sequence for protein in contaminants}
    known = {protein.accession for protein in proteins}
    proteins += [protein for protein in contaminants if protein.accession not in known]
    proteins.sort(key=lambda protein: protein.accession)
    entries: list[DatabaseEntry] = []
    for pair, protein in enumerate(proteins):
        is_marked = is_contaminant(protein.accession, protein.description) or not listed.isdisjoint(
            (protein.accession, protein.sequence)
        )
        target = DatabaseEntry(protein.accession, protein.sequence, False, pair, is_marked)
        entries += with_decoy(target, ENZYMES[enzyme])
    write_entries(job.output("entries"), entries)
    write_fasta(
        job.output("fasta"),
        (
            Protein(e.accession, "" if e.is_decoy else proteins[e.pair].description, e.sequence)
            for e in entries
        ),
    )


if __name__ == "__main__":
    run_script(run)
