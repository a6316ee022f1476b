"""Join the runs into samples, apply the overrides, and write the deamidation tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from paleopep.formats.common.storage import read_json, read_parquet, write_rows
from paleopep.formats.deamidation.overrides import read_overrides
from paleopep.formats.stored.findings import findings_writer, write_findings
from paleopep.formats.stored.validation import read_rows
from paleopep.lcms.deamidation import sites, summaries
from paleopep.lcms.deamidation.estimates import (
    Estimate,
    Evidence,
    Row,
    apply_overrides,
    engine_claim,
    estimate_peptides,
    n_deamidations,
)
from paleopep.lcms.deamidation.ions import PSM_COLUMNS, psm_rows, usable_psms
from paleopep.lcms.deamidation.study import (
    Place,
    Sample,
    deamidating_searches,
    group_samples,
    place_peptides,
    weighed_psms,
)
from paleopep.lcms.peptides.accessions import named_proteins
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script
from paleopep.wording import listed

_READ = (*PSM_COLUMNS, "protein", "proteins", "start", "is_contaminant", "is_decoy", "q_value", "q_source")
_COLUMNS = {
    "peptides": sites.SITE_COLUMNS,
    "spectra": sites.CLAIM_COLUMNS,
    "peaks": sites.PEAK_COLUMNS,
    "sites": summaries.SITE_SUMMARY_COLUMNS,
    "proteins": summaries.PROTEIN_COLUMNS,
    "samples": summaries.SAMPLE_COLUMNS,
    "comparisons": summaries.COMPARISON_COLUMNS,
    "runs": (
        *("run", "sample", "fraction", "n_survey_scans", "resolution", "n_calibrants", "peak_width_seconds"),
        *("max_shift_seconds", "mass_error_ppm", "mass_sd_ppm", "mass_error_mz", "mass_sd_mz", "n_ions"),
    ),
}


def _evidence(
    validated: Mapping[str, Mapping[str, Path]], sample: Sample, psms: pa.Table, deamidating: set[str]
) -> Evidence:
    own = psms.filter(pc.is_in(psms["run"], pa.array(list(sample.fractions))))
    evidence = Evidence(weighed_psms(psm_rows(own), deamidating))
    for name in sorted(sample.fractions.keys() & validated.keys()):
        evidence.ions.extend(read_rows(validated[name]["ions"], name))
        evidence.claims.extend(read_rows(validated[name]["claims"], name))
    unvalidated = {
        (psm["run"], psm["scan"], psm["peptidoform"]): psm
        for psm in evidence.psms
        if psm["run"] not in validated and n_deamidations(psm)
    }
    evidence.claims.extend(engine_claim(unvalidated[key]) for key in sorted(unvalidated))
    return evidence


def _sample_tables(
    sample: Sample, estimates: Sequence[Estimate], places: Mapping[str, Place]
) -> dict[str, list[Row]]:
    """`blanks` is not written: it holds what the samples are compared with."""
    placed = [(estimate, places[estimate.peptide]) for estimate in estimates]
    placed.sort(key=lambda pair: (pair[1].protein, pair[1].start or 0))
    pooled = summaries.comparable(estimates)
    tables = {
        "peptides": [row for pair in placed for row in sites.site_rows(*pair)],
        "spectra": [row for pair in placed for row in sites.claim_rows(*pair)],
        "peaks": [
            {name: row.get(name) for name in sites.PEAK_COLUMNS}
            for pair in placed
            for row in sites.peak_rows(*pair)
        ],
        "sites": summaries.by_site(pooled, places),
        "blanks": summaries.whole_sample(pooled) if sample.role == "blank" else [],
    }
    tables["proteins"], tables["samples"] = summaries.by_protein_and_group(pooled, places)
    for rows in tables.values():
        for row in rows:
            row.update(sample=sample.name, role=sample.role)
    return tables


def _write_tables(job: Job, tables: Mapping[str, list[Row]], samples: Sequence[Sample]) -> None:
    """The tables by sample and by protein end with the sheet's metadata."""
    metadata = {sample.name: sample.metadata for sample in samples}
    extra = dict.fromkeys(column for values in metadata.values() for column in values)
    for name, columns in _COLUMNS.items():
        added = extra if name in ("samples", "proteins") else {}
        headers = {column: f"sheet_{column}" if column in columns else column for column in added}
        rows = (
            row | {header: metadata[row["sample"]].get(column) for column, header in headers.items()}
            for row in tables[name]
        )
        write_rows(job.output(name), [*columns, *headers.values()], rows)


def _unknown_proteins(settings: Mapping[str, list[str]], places: Mapping[str, Place]) -> list[str]:
    found = {place.protein for place in places.values()}
    return [
        f"No peptide with an N or a Q belongs to {listed(missing)} (lcms.deamidation.{key})."
        for key in ("proteins", "contaminants")
        if (missing := [name for name in settings[key] if not named_proteins(name, found)])
    ]


def run(
    job: Job, *, fdr: float, settings: dict[str, Any], raw_runs: dict[str, str], sheet: list[Row]
) -> None:
    """`raw_runs` holds the names of the runs that have a file, by id, and `sheet` the rows of all runs."""
    described = read_json(job.input("described"))
    stored = {role: job.listed("validated", role) for role in ("ions", "claims", "facts")}
    validated = {name: {role: stored[role][run_id] for role in stored} for run_id, name in raw_runs.items()}
    psms = read_parquet(job.input("psms"), _READ)
    deamidating = deamidating_searches(described, psms)
    psms = usable_psms(psms, fdr, settings["searches"])
    psms = psms.filter(pc.match_substring_regex(psms["peptide"], "[NQ]"))
    places = place_peptides(psms, settings["proteins"], settings["contaminants"])
    runs = {run["run"]: run for run in [*described, *sheet]}
    searched = {entry["run"] for entry in described if not entry["de_novo"]}
    samples = group_samples(runs[name] for name in sorted(searched))
    path = job.optional_input("overrides")
    overrides = read_overrides(path) if path else []
    facts = {name: read_json(files["facts"]) for name, files in validated.items()}

    tables: dict[str, list[Row]] = defaultdict(list)
    unused = {override.ion for override in overrides}
    with findings_writer(job.output("chromatograms")) as keep:
        keep(overrides=overrides)
        for sample in samples:
            evidence = apply_overrides(_evidence(validated, sample, psms, deamidating), overrides)
            unused -= {ion["override"].ion for ion in evidence.ions if "override" in ion}
            estimates = estimate_peptides(evidence)
            own = _sample_tables(sample, estimates, places)
            keep(sample=sample, estimates=estimates, site_rows=own["peptides"])
            for name, rows in own.items():
                tables[name] += rows
            tables["runs"] += [
                {"run": name, "sample": sample.name, "fraction": fraction, **facts.get(name, {})}
                for name, fraction in sample.fractions.items()
            ]
    tables["comparisons"] = summaries.compare(tables["samples"], tables["blanks"])
    _write_tables(job, tables, samples)

    notices = _unknown_proteins(settings, places)
    if path:
        notices.append(f"Overrides from {path.name} were applied to {len(overrides) - len(unused):,} ions.")
    if unused:
        names = listed(f"{peptidoform} {charge}+ in {run}" for run, peptidoform, charge in sorted(unused))
        notices.append(f"These overrides match no measured ion and did nothing: {names}.")
    write_findings(
        job.output("findings"), tables=tables, samples=samples, notices=notices, settings=settings, fdr=fdr
    )


if __name__ == "__main__":
    run_script(run)
