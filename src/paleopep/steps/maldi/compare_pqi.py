"""Compare PQI and intact glutamine between the called taxa and across the sample sheet's columns."""

import math
from dataclasses import replace

import numpy as np

from paleopep.formats.common.numbers import DecimalMark, is_grouped, number_or_nan
from paleopep.formats.common.storage import read_parquet, write_rows
from paleopep.formats.results.pqi import GROUPS
from paleopep.formats.stored.findings import write_findings
from paleopep.maldi.deamidation.group_comparison import (
    Regression,
    as_factor,
    automatic_columns,
    regress,
)
from paleopep.maldi.informative import informative
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

_MEASURES = ("pqi", "intact_glutamine")
_MAX_NUMBER = 1e15


def _as_ratios(fit: Regression) -> Regression:
    def ratio(log: float) -> float:
        return math.exp(min(log, 700))

    effects = [
        replace(e, estimate=ratio(e.estimate), low=ratio(e.low), high=ratio(e.high)) for e in fit.effects
    ]
    return replace(fit, effects=effects)


def sheet_numbers(cells: list[str]) -> dict[str, float]:
    """The cells of a column that are numbers. 1,500 is a decimal only beside a sure one, such as 0,5."""
    distinct = set(cells)
    has_decimal_commas = any("," in cell and not is_grouped(cell, ",") for cell in distinct)
    mark: DecimalMark = "," if has_decimal_commas else "."
    numbers = {cell: number_or_nan(cell, mark if "," in cell else None) for cell in distinct}
    return {cell: number for cell, number in numbers.items() if abs(number) < _MAX_NUMBER}


def run(
    job: Job,
    *,
    compare: list[list[str]] | None,
    sheet_columns: dict[str, str],
    metadata: dict[str, dict[str, str]],
) -> None:
    table = read_parquet(job.input("samples")).to_pydict()
    measures = {
        name: informative(*(np.array(table[name + end], float) for end in ("", "_low", "_high")))
        for name in _MEASURES
    }
    has_value = np.asarray(np.isfinite(list(measures.values())).any(axis=0))
    samples = [name for name, is_kept in zip(table["sample"], has_value, strict=True) if is_kept]
    calls = {
        row["sample"]: row
        for row in read_parquet(job.input("calls"), ["sample", "taxon", "family"]).to_pylist()
    }
    cells = {name: [calls[sample][name] or "" for sample in samples] for name in ("taxon", "family")}
    for column, name in sheet_columns.items():
        cells[column] = [metadata[sample].get(name, "") for sample in samples]
    as_factors = {name: as_factor(name, column, sheet_numbers(column)) for name, column in cells.items()}
    automatic = {name: column for name, column in cells.items() if name != "family"}
    wanted = compare
    if wanted is None:
        wanted = [[name] for name in automatic_columns(automatic, as_factors)]

    rows, shown = [], {}
    for names in wanted:
        factors, by = [as_factors[name] for name in names], " and ".join(names)
        fits = []
        for measure in _MEASURES:
            y, is_ratio = measures[measure][has_value], measure == "pqi"
            fit = regress(np.log(y) if is_ratio else y, factors)
            if isinstance(fit, Regression):
                fit = _as_ratios(fit) if is_ratio else fit
                context = {"measure": measure, "by": by, "scale": "ratio" if is_ratio else "difference"}
                rows += [context | vars(fit) | vars(effect) for effect in fit.effects]
            fits.append((measure, y, factors, fit, is_ratio))
        shown[by] = fits
    write_rows(job.output("table"), GROUPS.names, rows)
    write_findings(job.output("findings"), comparisons=shown)


if __name__ == "__main__":
    run_script(run)
