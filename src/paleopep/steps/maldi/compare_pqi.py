"""Compare PQI and intact glutamine between the called taxa and across the sample sheet's columns."""

import math
from dataclasses import fields, replace

import numpy as np

from paleopep.formats.common.storage import read_parquet, write_rows
from paleopep.formats.stored.findings import write_findings
from paleopep.maldi.deamidation.group_comparison import (
    Effect,
    Regression,
    as_factor,
    automatic_columns,
    regress,
)
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

_MEASURES = ("pqi", "intact_glutamine")
_COLUMNS = ["measure", "by", "scale", *(field.name for field in fields(Effect)), "n_samples", "interaction_p"]


def _as_ratios(fit: Regression) -> Regression:
    def ratio(log: float) -> float:
        return math.exp(min(log, 700))

    effects = [
        replace(e, estimate=ratio(e.estimate), low=ratio(e.low), high=ratio(e.high)) for e in fit.effects
    ]
    return replace(fit, effects=effects)


def run(
    job: Job,
    *,
    compare: list[list[str]] | None,
    sheet_columns: dict[str, str],
    metadata: dict[str, dict[str, str]],
) -> None:
    table = read_parquet(job.input("samples"), ["sample", *_MEASURES]).to_pylist()
    samples = [row for row in table if any(row[measure] is not None for measure in _MEASURES)]
    calls = {
        row["sample"]: row
        for row in read_parquet(job.input("calls"), ["sample", "taxon", "family"]).to_pylist()
    }
    cells = {name: [calls[row["sample"]][name] or "" for row in samples] for name in ("taxon", "family")}
    for column, name in sheet_columns.items():
        cells[column] = [metadata[row["sample"]].get(name, "") for row in samples]
    automatic = {name: column for name, column in cells.items() if name != "family"}
    wanted = compare
    if wanted is None:
        wanted = [[name] for name in automatic_columns(automatic)]

    rows, shown = [], {}
    for names in wanted:
        factors, by = [as_factor(name, cells[name]) for name in names], " and ".join(names)
        fits = []
        for measure in _MEASURES:
            y, is_ratio = np.array([row[measure] for row in samples], float), measure == "pqi"
            fit = regress(np.log(y) if is_ratio else y, factors)
            if isinstance(fit, Regression):
                fit = _as_ratios(fit) if is_ratio else fit
                context = {"measure": measure, "by": by, "scale": "ratio" if is_ratio else "difference"}
                rows += [context | vars(fit) | vars(effect) for effect in fit.effects]
            fits.append((measure, y, factors, fit, is_ratio))
        shown[by] = fits
    write_rows(job.output("table"), _COLUMNS, rows)
    write_findings(job.output("findings"), comparisons=shown)


if __name__ == "__main__":
    run_script(run)
