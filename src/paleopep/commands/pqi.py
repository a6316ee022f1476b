"""Fit the Parchment Glutamine Index to a table with the columns sample, replicate, peptide, q and
reliability. Writes samples.tsv, maldi/pqi_model.json and maldi/relative_rates.tsv."""

import argparse
from pathlib import Path

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.storage import write_rows
from paleopep.formats.deamidation.q_table import read_q_values
from paleopep.formats.results.declaring import names
from paleopep.formats.results.pqi import PQI_COLUMNS, RATES
from paleopep.formats.stored.pqi_model import published_model, read_model, write_model
from paleopep.maldi.deamidation.rates import uncalibrated_rates
from paleopep.maldi.deamidation.study_deamidation import SavedModel
from paleopep.maldi.pqi.pqi import MIN_SAMPLES
from paleopep.maldi.pqi.study_pqi import flags_by_sample, study_pqi
from paleopep.report.maldi.pqi_flags import FLAGS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", type=Path, metavar="TABLE", help="CSV, TSV or Excel")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    parser.add_argument("--model", type=Path, metavar="JSON", help="predict from this saved model; fit none")


def run(arguments: argparse.Namespace) -> None:
    table, out = arguments.table, arguments.out
    outputs = [out / "samples.tsv", out / "maldi/pqi_model.json", out / "maldi/relative_rates.tsv"]
    if (out / "work/plan").is_dir() or (out / "provenance.json").is_file():
        raise UserError(
            f"{out} holds the results of a whole run, which would be overwritten; choose another."
        )
    for given in filter(None, (table, arguments.model)):
        if given.resolve() in [path.resolve() for path in outputs]:
            raise UserError(f"{given} would be overwritten by the results; choose another folder for --out.")
    values = read_q_values(table)
    if not values.usable.any():
        raise UserError(f"{table} has no row in which q and reliability are both above zero.")
    pqi = study_pqi(values, published_model(), read_model(arguments.model).pqi if arguments.model else None)
    model, prediction = pqi.model, pqi.prediction
    if not len(prediction.rows):
        small = f"has fewer than {MIN_SAMPLES} samples with two fits, too few for a model of its own, and "
        raise UserError(
            f"{table} {'' if arguments.model else small}has none of the peptides of "
            f"{arguments.model or 'the published model'}: {', '.join(model.peptides)}."
        )
    raised = pqi.flags()
    columns = {
        "sample": values.samples,
        **pqi.columns(),
        "n_pqi_fits": prediction.n_fits,
        "pqi_scale": pqi.scales(),
        "flags": flags_by_sample(raised),
    }
    rows = (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
    write_rows(outputs[0], ["sample", *names(PQI_COLUMNS), "flags"], rows)
    write_model(outputs[1], SavedModel(model))
    write_rows(outputs[2], RATES.names, map(vars, uncalibrated_rates(values, prediction)))

    n_usable, n_predicted = int(values.usable.sum()), np.count_nonzero(prediction.n_fits)
    source = "the published Orval model" if model.source == "orval" else arguments.model or "their own model"
    print(f"{n_predicted:,} of {len(values.samples):,} samples have a PQI, from {source}.")
    print(
        f"Rows used: {len(prediction.rows):,}. Left out: {len(values.q) - n_usable:,} whose q or "
        f"reliability is missing or not above zero, and {n_usable - len(prediction.rows):,} of peptides "
        "not in the model."
    )
    for flag, samples in raised.items():
        if samples.any():
            print(f"{samples.sum():,} flagged {flag}. {FLAGS[flag]}")
    print(f"Results: {outputs[0]}")
