"""Intact glutamine of the real bones, each with rates that were learned without any bone of its family."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from deamidation_studies import analyse, fitted_rows, real_bones
from glutamine_rates import rates_from
from measuring import SHARED, show

from paleopep.formats.common.tables import read_table
from paleopep.maldi.deamidation.intact_glutamine import IntactGlutamine, intact_glutamine
from paleopep.maldi.deamidation.plate_calibration import CalibratedQ
from paleopep.maldi.deamidation.sites import assign_sites
from paleopep.maldi.deamidation.study_deamidation import StudyFits, grouped_means

_N_SPLITS = 50


@dataclass(frozen=True)
class CrossValidation:
    """`whole` has rows of value, low and high. `halves` is (those three, half, sample and split)."""

    whole: np.ndarray
    halves: np.ndarray

    def half_width(self, samples: np.ndarray | slice = slice(None)) -> float:
        return float(np.median((self.whole[2] - self.whole[1])[samples])) / 2

    def agreement(self, samples: np.ndarray | slice = slice(None)) -> float:
        """The share of splits whose two halves do not differ."""
        first, second = self.halves[:, 0, samples], self.halves[:, 1, samples]
        return float(1 - differ(first, second)[np.isfinite(first[0] + second[0])].mean())


def differ(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whether two values are further apart than the root sum of squares of their intervals' facing arms."""
    above = one[0] - other[0] > np.hypot(one[0] - one[1], other[2] - other[0])
    below = other[0] - one[0] > np.hypot(other[0] - other[1], one[2] - one[0])
    return np.asarray(above | below)


def _numbers(intact: IntactGlutamine) -> np.ndarray:
    return np.array([intact.value, intact.low, intact.high])


def cross_validate(
    fits: StudyFits, calibrated: CalibratedQ, folds: Sequence[object], n_splits: int = _N_SPLITS
) -> CrossValidation:
    """Each fold's samples from the rates of all the others: with all their sites, and with random halves."""
    n, rng = len(fits.samples), np.random.default_rng(0)
    whole, halves = np.full((3, n), np.nan), np.full((3, 2, n, n_splits), np.nan)
    for fold in dict.fromkeys(folds):
        is_tried = np.array([own == fold for own in folds])
        sites, site = assign_sites(fits.peptides, rates_from(fits, calibrated, ~is_tried))
        means = grouped_means(fits, calibrated, site)
        means = means[is_tried[means.sample]]
        whole[:, is_tried] = _numbers(intact_glutamine(means, sites, n))[:, is_tried]
        for split in range(n_splits):
            side = np.lexsort((rng.random(len(means.q)), means.sample)).argsort() % 2
            for half in (0, 1):
                found = intact_glutamine(means[side == half], sites, n)
                halves[:, half, is_tried, split] = _numbers(found)[:, is_tried]
    return CrossValidation(whole, halves)


def main() -> None:
    sheet = {
        row["file"]: row for row in read_table(SHARED / "data/maldi/bone.tsv", ["file", "set", "family"])
    }
    fits, study = analyse(fitted_rows(real_bones()))
    found = cross_validate(fits, study.calibrated, [sheet[name]["family"] for name in fits.samples])
    in_cave = np.array([sheet[name]["set"] == "pinhole" for name in fits.samples])
    for what, samples in (
        ("All bones", np.ones_like(in_cave)),
        ("Pin Hole", in_cave),
        ("Reference", ~in_cave),
    ):
        print(f"{what} ({samples.sum()})")
        show("  median half-width of the interval", found.half_width(samples), at_most=0.06)
        show("  halves that agree within their intervals", found.agreement(samples), 0.90, 0.98)
        low, high = found.halves[1:, :, samples]
        apart = (low.max(axis=0) > high.min(axis=0))[np.isfinite(low.sum(axis=0))]
        show("  halves whose intervals overlap", float(1 - apart.mean()))
        first, second = found.halves[0][:, samples].reshape(2, -1)
        known = np.isfinite(first + second)
        show("  correlation of the halves", float(np.corrcoef(first[known], second[known])[0, 1]))
        whole = found.whole[:, samples]
        one, other = np.triu_indices(samples.sum(), 1)
        show("  pairs of bones told apart", float(differ(whole[:, one], whole[:, other]).mean()))
        show("  mean value", float(whole[0].mean()))


if __name__ == "__main__":
    main()
