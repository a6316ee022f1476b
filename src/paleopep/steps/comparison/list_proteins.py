"""List each sample's peptides and protein groups, one sample at a time.

The peptide lists wait in a scratch file while the database is scanned, once, for the peptides of them all.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.common.storage import rows_writer, spreadsheet_text
from paleopep.formats.markers.fasta_headers import organism
from paleopep.formats.markers.shipped_markers import shipped_taxonomy
from paleopep.formats.results import proteins as declared
from paleopep.formats.stored.findings import each_finding, findings_writer, write_findings
from paleopep.formats.stored.results import ResultStore
from paleopep.lcms.comparison.results import Result
from paleopep.lcms.peptides.decoy_tags import DecoyTags
from paleopep.lcms.proteins.database import DatabaseProtein, ProteinDatabase, database_protein
from paleopep.lcms.proteins.groups import ProteinGroup, group_proteins
from paleopep.lcms.proteins.peptide_lists import PSM_COLUMNS, PeptideList, choose_search, list_peptides
from paleopep.lcms.proteins.study import StudyProteins, count_blank
from paleopep.steps.comparison.tables import open_results, write_cells, write_table
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

_DEAMIDATION_COLUMNS = {
    **{"sample": "category", "protein": "category", "residue": "category", "basis": "category"},
    **{"fraction_deamidated": "float64", "n_peptides": "float64"},
}


def _list_peptides(
    store: ResultStore, path: Path, fdr: float, tolerance_da: float
) -> tuple[set[str], Counter[str]]:
    """Store each sample's list in `path`. Returns all listed peptides, and the spectra of those in blanks."""
    listed: set[str] = set()
    in_blanks: Counter[str] = Counter()

    def chosen(runs: Sequence[str]) -> Iterator[Result]:
        for name in runs:
            result = choose_search(store.read(name, PSM_COLUMNS), tolerance_da)
            if result.is_blank:
                in_blanks.update(count_blank(result))
            yield result

    with findings_writer(path) as add:
        for sample, runs in store.searched_runs_by_sample().items():
            found = list_peptides(chosen(runs), fdr, tolerance_da)
            listed.update(found.peptides["sequence"][~found.peptides["is_decoy"]].tolist())
            add(sample=sample, found=found)
    return listed, in_blanks


def _read_proteins(job: Job, tags: DecoyTags) -> list[DatabaseProtein]:
    proteins = {p.accession: p for path in job.inputs("fasta")[::-1] for p in read_fasta(path)}
    targets = (p for p in proteins.values() if not tags.matches(p.accession))
    return [database_protein(p.accession, p.description, organism(p), p.sequence) for p in targets]


class _Deamidation:
    """The table of deamidation by protein, from which each group gets its figures."""

    def __init__(self, path: Path) -> None:
        missing = {name: [""] for name, kind in _DEAMIDATION_COLUMNS.items() if kind != "category"}
        columns: Any = _DEAMIDATION_COLUMNS
        table = pd.read_csv(
            path, sep="\t", usecols=[*columns], dtype=columns, keep_default_na=False, na_values=missing
        )
        self._table = table.dropna(subset="fraction_deamidated")
        self._rows = self._table.groupby("sample", observed=True).indices

    def columns(self, sample: str, groups: Sequence[ProteinGroup]) -> Iterator[dict[str, Any]]:
        """For each group, the figures of the member with most peptides there."""
        rows = self._table.iloc[self._rows.get(spreadsheet_text(sample), [])]
        by_protein: dict[str, dict[str, Any]] = {}
        for row in rows.sort_values("n_peptides", kind="stable").itertuples():
            by_protein.setdefault(str(row.protein), {})[str(row.residue)] = row
        for group in groups:
            options = [by_protein.get(spreadsheet_text(member), {}) for member in group.members]
            own = max(options, key=lambda option: sum(row.n_peptides for row in option.values()))
            fractions = {
                f"deamidation_{r.lower()}": own[r].fraction_deamidated if r in own else None for r in "NQ"
            }
            yield fractions | {"deamidation_basis": sorted({row.basis for row in own.values()})}


def run(
    job: Job, *, fdr: float, shift_tolerance_da: float, decoy_prefixes: list[str], decoy_pattern: str | None
) -> None:
    store, deamidation = open_results(job, fdr), _Deamidation(job.input("deamidation"))
    tags = DecoyTags(tuple(decoy_prefixes), decoy_pattern)
    study = StudyProteins(len(store.searched_runs_by_sample()))
    with (
        job.scratch() as scratch,
        rows_writer(job.output("protein_groups"), declared.PROTEIN_GROUPS.names) as add_groups,
    ):
        lists = Path(scratch, "peptides.bin")
        listed, in_blanks = _list_peptides(store, lists, fdr, shift_tolerance_da)
        database = ProteinDatabase(_read_proteins(job, tags), listed, shipped_taxonomy(), tags)
        listed.clear()

        def add_sample(sample: str, found: PeptideList) -> pd.DataFrame:
            proteins = group_proteins(found, database, fdr, in_blanks)
            figures = zip(proteins.groups, deamidation.columns(sample, proteins.groups), strict=True)
            rows = [{"sample": sample, **vars(group), **own} for group, own in figures]
            add_groups(rows)
            study.add(sample, found, proteins, rows)
            return proteins.peptides.assign(sample=sample)

        peptides = (add_sample(**stored) for stored in each_finding(lists))
        write_table(job.output("peptides"), declared.PEPTIDES, peptides)
    summaries = pd.DataFrame([vars(sample.summary) for sample in study.samples])
    write_table(job.output("sample_proteins"), declared.SAMPLE_PROTEINS, summaries)
    header = [*declared.PROTEIN_MATRIX.names, *(sample.summary.sample for sample in study.samples)]
    write_cells(job.output("protein_matrix"), header, study.matrix())
    write_findings(job.output("findings"), samples=study.samples, matrix=study.first_of_matrix(), fdr=fdr)


if __name__ == "__main__":
    run_script(run)
