"""Fit the study's mixed model and detector calibration, and give each sample its PQI and intact glutamine."""

import logging
from dataclasses import fields
from typing import Any

import pyarrow as pa

from paleopep.formats.common.storage import write_parquet, write_rows
from paleopep.formats.stored.findings import write_findings
from paleopep.formats.stored.fits import deamidation_table, gather_fits, nullable, write_long_tsv
from paleopep.formats.stored.pqi_model import published_model, read_model, write_model
from paleopep.maldi.deamidation.rates import RelativeRate
from paleopep.maldi.deamidation.study_deamidation import StudyDeamidation, study_deamidation
from paleopep.maldi.peptides import FitPeptide
from paleopep.steps.runtime.batches import read_samples
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

logger = logging.getLogger(__name__)


def _sample_table(study: StudyDeamidation) -> pa.Table:
    intact = study.intact
    numbers = study.prediction.columns() | {
        "intact_glutamine": intact.value,
        "intact_glutamine_low": intact.low,
        "intact_glutamine_high": intact.high,
    }
    return pa.table(
        {
            "sample": study.values.samples,
            **{name: nullable(values) for name, values in numbers.items()},
            "n_pqi_fits": study.prediction.n_fits,
            "n_glutamine_peptides": intact.n_peptides,
            "flags": pa.array(study.flags, pa.list_(pa.string())),
        }
    )


def run(job: Job, *, settings: dict[str, Any]) -> None:
    saved = job.optional_input("saved_model")
    batches = read_samples(job, "fits", ["role", "has_collagen", "peptides", "spectra"])
    fits = gather_fits(batches)
    listed = [FitPeptide(*cells) for cells in settings["peptides"]]
    study = study_deamidation(
        fits,
        {peptide.name: peptide.mz for peptide in listed},
        published_model(),
        read_model(saved) if saved else None,
        settings["joint"],
    )
    logger.info("PQI: %d fits predicted from the %s model", len(study.prediction.rows), study.model.source)
    table = deamidation_table(batches, fits, study)
    write_parquet(job.output("fits"), table)
    write_long_tsv(job.output("fits_tsv"), table)
    write_model(job.output("model"), study.model, study.calibration)
    write_parquet(job.output("samples"), _sample_table(study))
    write_rows(job.output("rates"), [field.name for field in fields(RelativeRate)], map(vars, study.rates))
    write_findings(job.output("findings"), fits=fits, study=study, settings=settings)


if __name__ == "__main__":
    run_script(run)
