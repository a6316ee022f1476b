"""Join the runs into samples, apply the overrides, and write the deamidation tables, a sample at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, TypedDict

import pyarrow as pa

from paleopep.formats.common.storage import read_json, rows_writer
from paleopep.formats.deamidation.overrides import read_overrides
from paleopep.formats.results.lcms_deamidation import TABLES
from paleopep.formats.stored.findings import findings_writer, write_findings
from paleopep.formats.stored.psm_runs import PsmRuns
from paleopep.formats.stored.validation import read_rows
from paleopep.lcms.deamidation.comparisons import compare
from paleopep.lcms.deamidation.estimates import Evidence, Fields, apply_overrides, estimate_peptides
from paleopep.lcms.deamidation.ions import PSM_COLUMNS, usable_psms
from paleopep.lcms.deamidation.overrides import Override
from paleopep.lcms.deamidation.overview import DeamidationOverview
from paleopep.lcms.deamidation.places import PLACE_COLUMNS, StudyProteins
from paleopep.lcms.deamidation.sample_tables import sample_tables, search_evidence
from paleopep.lcms.deamidation.study import LcmsSample, deamidating_searches, group_samples
from paleopep.lcms.deamidation.viewed import identified_ions, viewed_peptides
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script
from paleopep.wording import counted, listed

_READ = tuple(dict.fromkeys([*PSM_COLUMNS, *PLACE_COLUMNS, "is_decoy", "q_value", "q_source"]))


class DeamidationSettings(TypedDict):
    """The part of lcms.deamidation that this step uses."""

    preset: str
    searches: list[str]
    proteins: list[str]
    contaminants: list[str]


@contextmanager
def _table_writers(
    job: Job, samples: Sequence[LcmsSample]
) -> Iterator[Callable[[str, Iterable[Fields]], None]]:
    """A function that adds rows to the table of a name, with the sheet's metadata where it has those."""
    metadata = {sample.name: sample.metadata for sample in samples}
    extra = dict.fromkeys(column for values in metadata.values() for column in values)
    headers = {
        name: {column: f"sheet_{column}" if column in table.names else column for column in extra}
        for name, table in TABLES.items()
        if table.has_more_columns
    }
    with ExitStack() as stack:
        writers = {
            name: stack.enter_context(
                rows_writer(job.output(name), [*table.names, *headers.get(name, {}).values()])
            )
            for name, table in TABLES.items()
        }

        def add(name: str, rows: Iterable[Fields]) -> None:
            own = headers.get(name, {}).items()
            writers[name](
                row | {header: metadata[row["sample"]].get(column) for column, header in own} for row in rows
            )

        yield add


def _evidence(psms: pa.Table, deamidating: set[str], validated: Mapping[str, Mapping[str, Path]]) -> Evidence:
    """`validated` holds the files of the sample's runs that have them."""
    evidence = search_evidence(psms, deamidating, validated)
    for name, files in sorted(validated.items()):
        evidence.ions.extend(read_rows(files["ions"], name))
        evidence.deamidated_psms.extend(read_rows(files["deamidated_psms"], name))
    return evidence


def _override_notices(
    path: Path, overrides: Sequence[Override], n_forms: Mapping[tuple, int]
) -> Iterator[str]:
    """`n_forms` holds the number of forms of each ion that an override was applied to."""

    def named(wanted: Iterable[Override]) -> str:
        return listed(
            f"{peptidoform} {charge}+ in {run}"
            for run, peptidoform, charge in sorted(own.ion for own in wanted)
        )

    yield f"Overrides from {path.name} were applied to {counted(len(n_forms), 'ion')}."
    applied = [own for own in overrides if own.ion in n_forms]
    if names := named(own for own in applied if any(form >= n_forms[own.ion] for form, _, _ in own.bounds)):
        yield f"Bounds for a form that is not in the ion's fit did nothing in these overrides: {names}."
    if names := named(own for own in overrides if own.ion not in n_forms):
        yield f"These overrides match no measured ion and did nothing: {names}."


def run(
    job: Job, *, fdr: float, settings: DeamidationSettings, raw_runs: dict[str, str], sheet: list[Fields]
) -> None:
    """`raw_runs` holds the names of the runs that have a file, by id, and `sheet` the rows of all runs."""
    described, table = read_json(job.input("described")), PsmRuns(job.input("psms"))
    stored = {role: job.listed("validated", role) for role in ("ions", "deamidated_psms", "facts")}
    validated = {name: {role: stored[role][run_id] for role in stored} for run_id, name in raw_runs.items()}
    runs = {run["run"]: run for run in [*described, *sheet]}
    searched = {entry["run"] for entry in described if not entry["de_novo"]}
    samples = group_samples(runs[name] for name in sorted(searched))
    path = job.optional_input("overrides")
    overrides = read_overrides(path) if path else []

    def accepted(names: Iterable[str]) -> pa.Table:
        return usable_psms(table.read(names, _READ), fdr, settings["searches"])

    deamidating = deamidating_searches(
        described, (table.read([run], ["search", "peptidoform"]) for run in table.runs)
    )
    proteins = StudyProteins(
        (accepted([run]) for run in table.runs), settings["proteins"], settings["contaminants"]
    )
    overview, by_ion = DeamidationOverview(), {override.ion: override for override in overrides}
    n_forms: dict[tuple[Any, ...], int] = {}
    with _table_writers(job, samples) as write, findings_writer(job.output("chromatograms")) as keep:
        keep(overrides=overrides)
        for sample in samples:
            psms, own = (
                accepted(sample.fractions),
                {run: validated[run] for run in sample.fractions if run in validated},
            )
            evidence = apply_overrides(_evidence(psms, deamidating, own), by_ion)
            n_forms |= {
                ion["override"].ion: len(ion["amounts"]) for ion in evidence.ions if "override" in ion
            }
            estimates = estimate_peptides(evidence)
            tables = sample_tables(sample, estimates, proteins.place_peptides(psms))
            facts = {run: read_json(files["facts"]) for run, files in own.items()}
            tables["runs"] = [
                {"run": run, "sample": sample.name, "fraction": fraction, **facts.get(run, {})}
                for run, fraction in sample.fractions.items()
            ]
            for name, rows in tables.items():
                write(name, rows)
            overview.add_sample(sample.name, tables, evidence)
            if peptides := viewed_peptides(estimates, tables["peptides"]):
                keep(sample=sample, peptides=peptides, identified=identified_ions(psms))
        for name, comparisons in groupby(compare(overview.samples), itemgetter("sample")):
            write("comparisons", rows := list(comparisons))
            overview.add_comparisons(name, rows)

    notices = [
        f"No accepted peptide belongs to {listed(missing)} (lcms.deamidation.{key})."
        for key, missing in zip(("proteins", "contaminants"), proteins.unknown_names, strict=True)
        if missing
    ]
    notices += _override_notices(path, overrides, n_forms) if path else []
    found = {"overview": overview, "samples": samples, "notices": notices}
    write_findings(job.output("findings"), **found, preset=settings["preset"], fdr=fdr)


if __name__ == "__main__":
    run_script(run)
