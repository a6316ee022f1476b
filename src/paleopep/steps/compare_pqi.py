"""Compare PQI and intact glutamine between the called taxa and across the sample sheet's columns."""

import math
from dataclasses import fields, replace

import numpy as np

from paleopep.formats.common.storage import read_json, read_parquet, write_rows
from paleopep.maldi.deamidation.group_comparison import (
    Effect,
    Regression,
    as_factor,
    automatic_columns,
    regress,
)
from paleopep.report.blocks import Block, write_sections
from paleopep.report.maldi.pqi_groups import comparison_blocks, groups_section
from paleopep.steps.job import Job

_MEASURES = {"pqi": "PQI", "intact_glutamine": "Intact glutamine"}
_COLUMNS = ["measure", "by", "scale", *(field.name for field in fields(Effect)), "n_samples", "interaction_p"]


def _as_ratios(fit: Regression) -> Regression:
    def ratio(log: float) -> float:
        return math.exp(min(log, 700))

    effects = [
        replace(e, estimate=ratio(e.estimate), low=ratio(e.low), high=ratio(e.high)) for e in fit.effects
    ]
    return replace(fit, effects=effects)


def run(job: Job) -> None:
    table = read_parquet(job.input("samples"), ["sample", *_MEASURES]).to_pylist()
    samples = [row for row in table if any(row[measure] is not None for measure in _MEASURES)]
    metadata = read_json(job.input("metadata"))
    calls = {
        row["sample"]: row
        for row in read_parquet(job.input("calls"), ["sample", "taxon", "family"]).to_pylist()
    }
    cells = {name: [calls[row["sample"]][name] or "" for row in samples] for name in ("taxon", "family")}
    for column, name in job.params["sheet_columns"].items():
        cells[column] = [metadata[row["sample"]].get(name, "") for row in samples]
    automatic = {name: column for name, column in cells.items() if name != "family"}
    wanted = job.params["compare"]
    if wanted is None:
        wanted = [[name] for name in automatic_columns(automatic)]

    rows, shown = [], {}
    for names in wanted:
        factors, by = [as_factor(name, cells[name]) for name in names], " and ".join(names)
        blocks: list[Block] = []
        for measure, label in _MEASURES.items():
            y, is_ratio = np.array([row[measure] for row in samples], float), measure == "pqi"
            fit = regress(np.log(y) if is_ratio else y, factors)
            if isinstance(fit, Regression):
                fit = _as_ratios(fit) if is_ratio else fit
                context = {"measure": measure, "by": by, "scale": "ratio" if is_ratio else "difference"}
                rows += [context | vars(fit) | vars(effect) for effect in fit.effects]
            blocks += comparison_blocks(label, y, factors, fit, is_ratio)
        shown[by] = blocks
    write_rows(job.output("table"), _COLUMNS, rows)
    write_sections(job.output("sections"), [groups_section(shown)])
