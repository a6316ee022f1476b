"""Fit the study's mixed model and detector calibration, and give each sample its PQI and intact glutamine."""

import logging
from dataclasses import fields
from pathlib import Path

import pyarrow as pa

from paleopep.formats.common.storage import write_parquet, write_rows
from paleopep.formats.stored.fits import deamidation_table, gather_fits, nullable, write_long_tsv
from paleopep.formats.stored.pqi_model import published_model, read_model, write_model
from paleopep.maldi.deamidation.rates import RelativeRate
from paleopep.maldi.deamidation.study_deamidation import StudyDeamidation, study_deamidation
from paleopep.maldi.peptides import FitPeptide
from paleopep.report.blocks import write_sections
from paleopep.report.maldi.intact_glutamine import intact_section, rates_section
from paleopep.report.maldi.pqi import model_section, pqi_section
from paleopep.steps.arrow_alone import keep_pandas_out
from paleopep.steps.batches import read_samples
from paleopep.steps.job import Job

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


def run(job: Job) -> None:
    keep_pandas_out()
    settings, saved = job.params["settings"], job.params["model"]
    batches = read_samples(job.inputs("fits"), ["role", "has_collagen", "peptides", "spectra"])
    fits = gather_fits(batches)
    listed = [FitPeptide(*cells) for cells in settings["peptides"]]
    study = study_deamidation(
        fits,
        {peptide.name: peptide.mz for peptide in listed},
        published_model(),
        read_model(Path(saved["path"])) if saved else None,
        settings["joint"],
    )
    logger.info("PQI: %d fits predicted from the %s model", len(study.prediction.rows), study.model.source)
    table = deamidation_table(batches, fits, study)
    write_parquet(job.output("fits"), table)
    write_long_tsv(job.output("fits_tsv"), table)
    write_model(job.output("model"), study.model, study.calibration)
    write_parquet(job.output("samples"), _sample_table(study))
    write_rows(job.output("rates"), [field.name for field in fields(RelativeRate)], map(vars, study.rates))
    sections = [
        pqi_section(study, fits.sample_counts, settings),
        intact_section(fits, study),
        rates_section(study.rates),
        model_section(study.values, study.model, study.prediction),
    ]
    write_sections(job.output("sections"), sections)
