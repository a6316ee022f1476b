"""Fit the study's mixed model and detector calibration, and give each sample its PQI and intact glutamine."""

import logging
from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa

from paleopep.formats.common.storage import read_json, read_parquet, write_parquet, write_rows
from paleopep.formats.deamidation.rate_table import shipped_rates
from paleopep.formats.results.declaring import arrow_fields
from paleopep.formats.results.pqi import RATES, SAMPLE_COLUMNS
from paleopep.formats.stored.excerpts import unpack_excerpts
from paleopep.formats.stored.findings import write_findings
from paleopep.formats.stored.fits import deamidation_table, gather_fits, nullable, write_long_tsv
from paleopep.formats.stored.pqi_model import published_model, read_model, write_model
from paleopep.maldi.deamidation.peptide_summaries import peptide_summaries
from paleopep.maldi.deamidation.study_deamidation import StudyDeamidation, StudyFits, study_deamidation
from paleopep.maldi.peptides import FitPeptide
from paleopep.maldi.spectrum import Excerpt
from paleopep.steps.runtime.batches import read_samples
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

logger = logging.getLogger(__name__)
_N_EXAMPLES = 5


def _sample_table(study: StudyDeamidation) -> pa.Table:
    pqi, intact = study.pqi, study.intact
    numbers = pqi.columns() | {
        "intact_glutamine": intact.value,
        "intact_glutamine_low": intact.low,
        "intact_glutamine_high": intact.high,
    }
    columns = {name: nullable(values) for name, values in numbers.items()} | {
        "sample": pqi.values.samples,
        "pqi_scale": pqi.scales(),
        "n_pqi_fits": pqi.prediction.n_fits,
        "n_glutamine_peptides": intact.n_peptides,
        "flags": study.flags,
    }
    fields = {"sample": pa.string(), **arrow_fields(SAMPLE_COLUMNS), "flags": pa.list_(pa.string())}
    return pa.table(columns, pa.schema(fields))


def _example_files(table: pa.Table, fits: StudyFits, study: StudyDeamidation) -> dict[str, str]:
    """By sample, the spectrum with most published fits, for a few from the lowest PQI to the highest."""
    prediction = study.pqi.prediction
    by_pqi = np.argsort(prediction.log_pqi, kind="stable")[: np.count_nonzero(prediction.n_fits)]
    files = {}
    for sample in by_pqi[np.linspace(0, len(by_pqi) - 1, min(len(by_pqi), _N_EXAMPLES)).astype(int)]:
        rows = prediction.rows[study.pqi.values.sample[prediction.rows] == sample]
        files[fits.samples[sample]] = Counter(table["file"].take(rows).to_pylist()).most_common(1)[0][0]
    return files


def _read_excerpts(job: Job, files: dict[str, str]) -> dict[str, list[Excerpt]]:
    """By file, in the order of `files`. Only the batches that hold them are opened; peak lists have none."""
    found: dict[str, list[bytes]] = {}
    peaks = job.listed("batches", "peaks")
    for batch, path in job.listed("batches", "samples").items():
        entries = [entry for own in read_json(path) if own["sample"] in files for entry in own["spectra"]]
        if entries:
            table = read_parquet(peaks[batch], ["content", "excerpts"])
            contents = table["content"].to_pylist()
            found |= {e["file"]: table["excerpts"][contents.index(e["content"])].as_py() for e in entries}
    return {file: unpack_excerpts(found[file]) for file in files.values() if found[file]}


def run(job: Job, *, settings: dict[str, Any], is_parchment: bool) -> None:
    saved = job.optional_input("saved_model")
    batches = read_samples(job, "fits", ["role", "has_collagen", "peptides", "spectra"])
    fits = gather_fits(batches)
    listed = [FitPeptide(*cells) for cells in settings["peptides"]]
    study = study_deamidation(
        fits,
        {peptide.name: peptide.mz for peptide in listed},
        published_model(),
        shipped_rates(),
        read_model(saved) if saved else None,
        settings["joint"],
    )
    logger.info("PQI: %d fits predicted on the %s scale", len(study.pqi.prediction.rows), study.pqi.scale)
    table = deamidation_table(batches, fits, study)
    write_parquet(job.output("fits"), table)
    write_long_tsv(job.output("fits_tsv"), table)
    write_model(job.output("model"), study.to_save())
    write_parquet(job.output("samples"), _sample_table(study))
    write_rows(job.output("rates"), RATES.names, map(vars, study.rates))
    write_findings(
        job.output("findings"),
        pqi=study.pqi,
        intact=study.intact,
        sites=list(study.sites),
        n_refined=study.n_refined,
        peptides=peptide_summaries(fits, study),
        plates={name: study.calibration.plates[name] for name in sorted(set(fits.controls.plate))},
        rates=study.rates,
        n_flagged=Counter(flag for flags in study.flags for flag in flags),
        excerpts=_read_excerpts(job, _example_files(table, fits, study)),
        settings=settings | {"is_parchment": is_parchment},
    )


if __name__ == "__main__":
    run_script(run)
