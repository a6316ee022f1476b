"""Comparing a measure of deamidation across one or two columns of metadata, by linear regression."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

# These limits are judgement.
MIN_IN_GROUP = 3
_MAX_NUMERIC_GROUPS = 12
_MAX_GROUPS = 40
_MAX_AUTOMATIC = 6
_MISSING = {"", "na", "n/a", "nan", "?", "-"}


@dataclass(frozen=True, eq=False)
class Factor:
    """A column by sample. `values` index `levels`, or with no levels are numbers; NaN is missing."""

    name: str
    levels: tuple[str, ...]
    values: np.ndarray


@dataclass(frozen=True)
class Effect:
    """A group beside the first, or a slope, with its 95% interval. `column_p` tests the whole column."""

    column: str
    term: str
    estimate: float
    low: float
    high: float
    p: float
    column_p: float


@dataclass(frozen=True)
class Regression:
    effects: list[Effect]
    n_samples: int
    interaction_p: float | None


def _natural_order(cell: str, number: float) -> tuple[float, list[str]]:
    """Numbers by size, and '9th' before '10th'."""
    return math.inf if math.isnan(number) else number, [
        part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", cell)
    ]


def as_factor(name: str, cells: Sequence[str], numbers: Mapping[str, float]) -> Factor:
    """A column as a factor: continuous if it has many distinct numbers, and else its largest groups.

    `numbers` has the value of each cell that is a number.
    """
    counts = Counter(cell for cell in cells if cell.lower() not in _MISSING)
    if len(counts) > _MAX_NUMERIC_GROUPS and all(cell in numbers for cell in counts):
        return Factor(name, (), np.array([numbers.get(cell, math.nan) for cell in cells]))
    levels = sorted(
        (cell for cell, _ in counts.most_common(_MAX_GROUPS)),
        key=lambda cell: _natural_order(cell, numbers.get(cell, math.nan)),
    )
    codes = {level: code for code, level in enumerate(levels)}
    return Factor(name, tuple(levels), np.array([codes.get(cell, math.nan) for cell in cells], float))


def automatic_columns(columns: Mapping[str, Sequence[str]], factors: Mapping[str, Factor]) -> list[str]:
    """The first columns that are continuous, or put most samples in groups large enough to compare."""
    chosen = []
    for name, cells in columns.items():
        factor = factors[name]
        known = factor.values[np.isfinite(factor.values)]
        sizes = [size for size in Counter(known.tolist()).values() if size >= MIN_IN_GROUP]
        is_grouped = len(sizes) > 1 and 2 * sum(sizes) > sum(cell.lower() not in _MISSING for cell in cells)
        # A different whole number for every sample is a catalogue number.
        is_continuous = not factor.levels and bool(np.any(known % 1) or len(set(known.tolist())) < len(known))
        if is_continuous or (factor.levels and is_grouped):
            chosen.append(name)
    return chosen[:_MAX_AUTOMATIC]


def _usable_rows(y: np.ndarray, factors: Sequence[Factor]) -> np.ndarray:
    rows = np.flatnonzero(np.isfinite(y + sum(factor.values for factor in factors)))
    while True:
        n_before = len(rows)
        for factor in factors:
            if factor.levels:
                codes = factor.values[rows].astype(int)
                rows = rows[np.bincount(codes)[codes] >= MIN_IN_GROUP]
        if len(rows) == n_before:
            return rows


def _terms(factor: Factor, rows: np.ndarray) -> tuple[list[str], np.ndarray]:
    values = factor.values[rows]
    if not factor.levels:
        return ["for each unit"], (values - values.mean())[:, None]
    first, *others = np.unique(values).astype(int).tolist()
    names = [f"{factor.levels[code]} vs {factor.levels[first]}" for code in others]
    return names, (values[:, None] == np.array(others)).astype(float)


def regress(y: np.ndarray, factors: Sequence[Factor]) -> Regression | str:
    """Least squares on the columns together, with errors that allow unequal variances (HC3).

    Returns the reason if there can be no fit. With two columns their interaction is tested apart.
    """
    rows = _usable_rows(y, factors)
    if any(len(np.unique(factor.values[rows])) < 2 for factor in factors):
        return f"fewer than two groups have {MIN_IN_GROUP} samples with a value"
    terms = [_terms(factor, rows) for factor in factors]
    design = np.hstack([np.ones((len(rows), 1)), *(block for _, block in terms)])
    if len(rows) < design.shape[1] + 2 or np.linalg.matrix_rank(design) < design.shape[1]:
        return "there are too few samples, or the two columns cannot be told apart"
    from statsmodels.regression.linear_model import OLS

    model = OLS(y[rows], design)
    plain = model.fit()
    if plain.ssr < 1e-12 or np.einsum("rk,kr->r", design, model.pinv_wexog).max() > 1 - 1e-9:
        return "the values do not vary within the groups, or one sample alone would decide an effect"
    fit = plain.get_robustcov_results("HC3", use_t=True)
    numbers = np.column_stack([fit.params, fit.conf_int(), fit.pvalues]).tolist()
    effects: list[Effect] = []
    for factor, (names, _) in zip(factors, terms, strict=True):
        places = 1 + len(effects) + np.arange(len(names))
        # The robust test of many small groups at once finds too much, so the ordinary one must agree.
        tests = (result.f_test(np.eye(design.shape[1])[places]) for result in (fit, plain))
        column_p = max(float(test.pvalue) for test in tests)
        for name, place in zip(names, places, strict=True):
            estimate, low, high, p = numbers[place]
            effects.append(Effect(factor.name, name, estimate, low, high, p, column_p))
    interaction_p = None
    if len(terms) == 2:
        products = (terms[0][1][:, :, None] * terms[1][1][:, None, :]).reshape(len(rows), -1)
        full = OLS(y[rows], np.hstack([design, products[:, products.any(axis=0)]]), hasconst=True)
        if full.df_model > model.df_model and full.df_resid > 1:
            interaction_p = float(full.fit().compare_f_test(plain)[1])
    return Regression(effects, len(rows), interaction_p)
