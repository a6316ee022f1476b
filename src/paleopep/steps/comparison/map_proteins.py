"""Lay the identified and the de novo peptides along the chosen proteins, beside structure and chemistry."""

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.proteins.propensities import Propensities, read_propensities
from paleopep.formats.results import comparison as declared
from paleopep.formats.stored.findings import write_findings
from paleopep.lcms.comparison.de_novo_accuracy import accuracy_tables, read_proteins, totals_table
from paleopep.lcms.comparison.protein_choice import choose_proteins
from paleopep.lcms.comparison.protein_profiles import (
    add_coverage,
    correlation_table,
    coverage_tables,
    empty_profile,
    protein_table,
)
from paleopep.lcms.comparison.sequence_properties import AGGRESCAN, windowed_propensity
from paleopep.lcms.comparison.structure import StructureChain, match_chain
from paleopep.lcms.peptides.accessions import named_proteins
from paleopep.steps.comparison.tables import open_results, write_table
from paleopep.steps.runtime.job import Job, may_pass
from paleopep.steps.runtime.script import run_script


def _read_structures(job: Job) -> tuple[list[list[StructureChain]], list[str]]:
    structures, problems = [], []
    for file in job.inputs("structures"):
        from paleopep.formats.proteins.structures import read_structure

        try:
            structures.append(read_structure(file))
        except UserError as error:
            if may_pass(error):
                job.try_again_next_run()
            problems.append(f"A structure was left out: {error}")
    return structures, problems


def _propensity(protein: str, sequence: str, own: Propensities) -> np.ndarray:
    if not own.by_position:
        return windowed_propensity(sequence, own.scale or AGGRESCAN)
    values = np.full(len(sequence), np.nan)
    for name, by_position in own.by_position.items():
        for position, (_, value) in by_position.items() if named_proteins(name, [protein]) else ():
            values[position - 1 : position] = value
    return values


def run(job: Job, *, fdr: float, shift_tolerance_da: float, names: list[str]) -> None:
    proteins = {p.accession: p.sequence for p in read_fasta(job.input("fasta"))}
    store, (structures, problems) = open_results(job, fdr), _read_structures(job)
    results = (result for name in store.runs for result in store.read(name, ["protein"]))
    chosen = {name: proteins[name] for name in choose_proteins(names, proteins, results, structures)}
    problems += [
        f"The structure {structure[0].file} fits none of the proteins shown; see lcms.comparison.proteins."
        for structure in structures
        if not any(match_chain(sequence, structure) for sequence in chosen.values())
    ]
    table = job.optional_input("propensity")
    own = read_propensities(table) if table else Propensities()
    source = f"the table {table.name}" if table else "the scale of AGGRESCAN (Conchillo-Solé et al. 2007)"

    chains = [chain for structure in structures for chain in structure]
    profiles = [
        empty_profile(name, sequence, match_chain(sequence, chains), _propensity(name, sequence, own))
        for name, sequence in chosen.items()
    ]
    readings = []
    for name in store.runs:
        searches = store.read(name, ["delta_mass"])
        add_coverage(profiles, searches, shift_tolerance_da)
        readings += read_proteins(chosen, searches)
    readings.sort(key=lambda reading: list(chosen).index(reading.protein))
    totals, correlations = protein_table(profiles), correlation_table(profiles)

    write_table(job.output("residues"), declared.RESIDUES, [one.residues for one in profiles])
    write_table(job.output("coverage"), declared.COVERAGE, coverage_tables(profiles))
    write_table(job.output("proteins"), declared.COVERED_PROTEINS, totals)
    write_table(job.output("coverage_correlations"), declared.COVERAGE_CORRELATIONS, correlations)
    write_table(job.output("de_novo_accuracy"), declared.DE_NOVO_ACCURACY, accuracy_tables(chosen, readings))
    write_table(job.output("de_novo_proteins"), declared.DE_NOVO_PROTEINS, totals_table(readings))
    write_findings(
        job.output("findings"),
        profiles=profiles,
        totals=totals,
        correlations=correlations,
        propensity_source=source,
        problems=problems,
        readings=readings,
    )


if __name__ == "__main__":
    run_script(run)
