"""Lay the identified and the de novo peptides along the chosen proteins, beside structure and chemistry."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.common.storage import write_tsv
from paleopep.formats.proteins.propensities import Propensities, read_propensities
from paleopep.formats.stored.findings import write_findings
from paleopep.formats.stored.results import load_results
from paleopep.lcms.comparison.coverage import best_supported
from paleopep.lcms.comparison.protein_profiles import (
    RESIDUE_COLUMNS,
    correlation_table,
    coverage_table,
    de_novo_tables,
    profile,
    protein_table,
    spectra_by_peptide,
)
from paleopep.lcms.comparison.results import Result
from paleopep.lcms.comparison.sequence_properties import AGGRESCAN, windowed_propensity
from paleopep.lcms.comparison.structure import Chain, match_chain
from paleopep.lcms.peptides.accessions import named_proteins
from paleopep.lcms.peptides.contaminants import is_contaminant
from paleopep.steps.runtime.job import Job, may_pass
from paleopep.steps.runtime.script import run_script

_N_BY_DEFAULT = 3
# A structure's protein is looked for among so many of the best supported.
_N_FOR_STRUCTURES = 100


def _read_structures(job: Job) -> tuple[list[list[Chain]], list[str]]:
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


def _chosen(
    names: Sequence[str],
    proteins: dict[str, str],
    results: Sequence[Result],
    structures: Sequence[list[Chain]],
) -> list[str]:
    """A name that fits several entries, such as the variants of one protein, means the best supported."""
    has_hits = any(len(result.identified) for result in results)
    support: Counter[str] = Counter()
    for result in results:
        support.update(
            spectra_by_peptide(result.psms if result.de_novo and not has_hits else result.identified)
        )
    if names:
        options = [{found: proteins[found] for found in named_proteins(name, proteins)} for name in names]
        return [(best_supported(option, support, 1) or list(option))[0] for option in options]
    if has_hits:
        seen = {name for result in results for name in result.identified["protein"].dropna().unique()}
        proteins = {name: sequence for name, sequence in proteins.items() if name in seen}
    ranked = best_supported(proteins, support, _N_FOR_STRUCTURES if structures else _N_BY_DEFAULT)
    modelled = [next((name for name in ranked if match_chain(proteins[name], c)), "") for c in structures]
    # The first is named in the summary, where trypsin or a keratin is of no interest.
    shown = sorted(ranked[:_N_BY_DEFAULT], key=lambda name: is_contaminant(name, ""))
    return [*filter(None, modelled), *shown]


def _propensity(protein: str, sequence: str, own: Propensities) -> np.ndarray:
    if not own.by_position:
        return windowed_propensity(sequence, own.scale or AGGRESCAN)
    values = np.full(len(sequence), np.nan)
    for name, by_position in own.by_position.items():
        for position, (_, value) in by_position.items() if named_proteins(name, [protein]) else ():
            values[position - 1 : position] = value
    return values


def run(job: Job, *, fdr: float, names: list[str]) -> None:
    proteins = {p.accession: p.sequence for p in read_fasta(job.input("fasta"))}
    results = load_results(job.input("psms"), job.input("searches"), fdr, ["protein", "delta_mass"])
    structures, problems = _read_structures(job)
    chosen = {name: proteins[name] for name in _chosen(names, proteins, results, structures)}
    table = job.optional_input("propensity")
    own = read_propensities(table) if table else Propensities()
    source = f"the table {table.name}" if table else "the scale of AGGRESCAN (Conchillo-Solé et al. 2007)"

    peptides = {result: spectra_by_peptide(result.identified) for result in results if not result.de_novo}
    chains = [chain for structure in structures for chain in structure]
    profiles = [
        profile(name, sequence, peptides, match_chain(sequence, chains), _propensity(name, sequence, own))
        for name, sequence in chosen.items()
    ]
    problems += [
        f"The structure {structure[0].file} fits none of the proteins shown; see lcms.comparison.proteins."
        for structure in structures
        if not any(match_chain(sequence, structure) for sequence in chosen.values())
    ]
    totals, correlations = protein_table(profiles), correlation_table(profiles)
    de_novo = [result for result in results if result.de_novo]
    accuracy, mapped = de_novo_tables(chosen, de_novo)

    residues = [one.residues for one in profiles] or [pd.DataFrame(columns=RESIDUE_COLUMNS)]
    write_tsv(job.output("residues"), pd.concat(residues))
    write_tsv(job.output("coverage"), coverage_table(profiles))
    write_tsv(job.output("proteins"), totals)
    write_tsv(job.output("coverage_correlations"), correlations)
    write_tsv(job.output("de_novo_accuracy"), accuracy)
    write_tsv(job.output("de_novo_proteins"), mapped)
    write_findings(
        job.output("findings"),
        coverage=(profiles, totals, correlations, source, problems),
        de_novo=(accuracy, mapped, de_novo),
    )


if __name__ == "__main__":
    run_script(run)
