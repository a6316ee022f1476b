import numpy as np
import pytest

from paleopep.maldi.deamidation import group_comparison
from paleopep.maldi.deamidation.group_comparison import automatic_columns, regress
from paleopep.steps.maldi.compare_pqi import sheet_numbers


def as_factor(name, cells):
    return group_comparison.as_factor(name, cells, sheet_numbers(cells))


def test_a_columns_other_cells_settle_what_a_comma_means():
    assert sheet_numbers(["900", "1,500", "NA"]) == {"900": 900, "1,500": 1500}
    assert sheet_numbers(["0,9", "1,500"]) == {"0,9": 0.9, "1,500": 1.5}


def test_one_column_gives_the_difference_of_means():
    cells = ["10th"] * 3 + ["9th"] * 3 + ["11th", "NA"]
    fit = regress(np.array([4.0, 5, 6, 1, 2, 3, 50, 50]), [as_factor("century", cells)])
    (effect,) = fit.effects
    assert (effect.term, fit.n_samples, fit.interaction_p) == ("10th vs 9th", 6, None)
    # HC3 gives each mean a variance of 2 / (3 - 1)^2 = 0.5, and t with 4 degrees of freedom is 2.776.
    assert (effect.estimate, effect.low, effect.high) == pytest.approx((3, 0.224, 5.776), abs=0.001)


@pytest.mark.parametrize("interaction", [0.0, 0.2])
def test_two_columns_allow_for_each_other(interaction):
    rng = np.random.default_rng(1)
    late = rng.random(400) < 0.5
    imported = rng.random(400) < np.where(late, 0.8, 0.2)
    y = -0.1 * late + interaction * late * imported + rng.normal(0, 0.05, 400)
    factors = [
        as_factor("century", [str(12 + x) for x in late]),
        as_factor("origin", list(map(str, imported))),
    ]
    fit = regress(y, factors)
    assert (fit.interaction_p < 0.01) == bool(interaction)
    if not interaction:
        assert [effect.estimate for effect in fit.effects] == pytest.approx([-0.1, 0], abs=0.02)


def test_many_distinct_numbers_give_a_slope():
    thickness = np.linspace(0.1, 0.4, 30)
    factor = as_factor("thickness", [f"{x:.3f}".replace(".", ",") for x in thickness])
    (effect,) = regress(1 - 0.5 * thickness + 0.001 * (-1) ** np.arange(30), [factor]).effects
    assert effect.low < -0.5 < effect.high < -0.48


def test_a_fit_that_cannot_be_made_says_why():
    y, groups = np.arange(8.0), as_factor("a", list("xxxxyyyy"))
    assert "fewer than two groups" in regress(y, [as_factor("a", list("xxxxxxyy"))])
    assert "cannot be told apart" in regress(y, [groups, as_factor("b", list("ppppqqqq"))])
    assert "do not vary" in regress(np.ones(8), [groups])


def test_names_and_catalogue_numbers_are_not_compared_unasked():
    columns = {
        "shelfmark": [f"MS {i}" for i in range(20)],
        "number": [str(i) for i in range(20)],
        "library": ["Orval"] * 20,
        "origin": ["local", "imported"] * 10,
        "thickness": [str(0.1 + i / 100) for i in range(20)],
    }
    assert automatic_columns(columns, {name: as_factor(name, cells) for name, cells in columns.items()}) == [
        "origin",
        "thickness",
    ]
