"""From calibrated q: the share of a sample's glutamine that is intact.

Deamidation is of first order: where a share S of the reference site is intact, a site of rate r has p = S^r.
A site's measured q scatters about p as Student's t, with the squared scale

    se^2 + (spread^2 + log_se^2) (p log p)^2

`spread` is how far the sample's own log rates depart from the usual ones, and `log_se` is the error of the
usual one. S and the spread are found together, on a grid. The result is the mean share for each glutamine
that S implies for a fixed set of sites, whichever were measured.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.maldi.deamidation.peptide_means import PeptideMeans
from paleopep.maldi.deamidation.sites import SiteRate
from paleopep.stats import Z_95

# The grid runs past 1, as noise does, so that an intact sample is not pushed below it.
_STEP = 0.008
_SHARES = np.arange(_STEP / 2, 1.2, _STEP)
# The spread of a sample that follows the usual rates: the likeliest for the cave bones of docs/accuracy.md.
# The degrees of freedom are judgement.
USUAL_SPREAD, _DEGREES = 0.08, 4
# Judgement: wider spreads, up to that between sites and beyond, and the chance of each beforehand.
_SPREADS = np.array([USUAL_SPREAD, 0.25, 0.5])
_SPREAD_PRIOR = np.array([0.85, 0.1, 0.05])
_SAMPLES_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class IntactGlutamine:
    """By sample: the share with its 95% interval, NaN where `n_peptides`, the number of sites, is zero.

    `reference_share` is S. `departs` is the chance that the sample does not follow the usual rates.
    """

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    n_peptides: np.ndarray
    reference_share: np.ndarray
    departs: np.ndarray


def log_likelihood(q: np.ndarray, se: np.ndarray, log_p: np.ndarray, rate_variance: np.ndarray) -> np.ndarray:
    """The log density, less a constant, of measuring q where the model expects exp(log_p)."""
    p = np.exp(log_p)
    variance = se**2 + rate_variance * (p * log_p) ** 2
    return np.asarray(
        -0.5 * (np.log(variance) + (_DEGREES + 1) * np.log1p((q - p) ** 2 / (_DEGREES * variance)))
    )


def _posterior(means: PeptideMeans, rate: np.ndarray, log_se: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """The chance of each spread and S, for samples whose rows start at `firsts`. `rate` follows the rows."""
    q, se, rate, log_se = (x.astype(np.float32)[:, None, None] for x in (means.q, means.se, rate, log_se))
    log_p = rate * np.log(_SHARES, dtype=np.float32)
    by_row = log_likelihood(q, se, log_p, _SPREADS.astype(np.float32)[:, None] ** 2 + log_se**2)
    total = np.add.reduceat(by_row, firsts, dtype=float)
    chance = np.exp(total - total.max(axis=(1, 2), keepdims=True)) * _SPREAD_PRIOR[:, None]
    return np.asarray(chance / chance.sum(axis=(1, 2), keepdims=True))


def _quantiles(chance: np.ndarray) -> np.ndarray:
    """The 2.5%, 50% and 97.5% points of S, each row's chances being spread evenly over their steps."""
    levels, rows = np.array([[0.025], [0.5], [0.975]]), np.arange(len(chance))
    running = chance.cumsum(axis=1)
    step = (running < levels[..., None]).sum(axis=2)
    return np.asarray(_STEP * (step + 1 - (running[rows, step] - levels) / chance[rows, step]))


def _calibration_error(
    means: PeptideMeans, rate: np.ndarray, log_se: np.ndarray, share: np.ndarray
) -> np.ndarray:
    """How far the error common to a sample's fits moves its S, the `share`, by weighted least squares."""
    own = share[means.sample]
    p = own**rate
    slope = rate * p / own
    weight = slope / (means.se**2 + (USUAL_SPREAD**2 + log_se**2) * (p * np.log(p)) ** 2)
    moved, information = (np.bincount(means.sample, weight * x, len(share)) for x in (means.shared_se, slope))
    return np.asarray(moved / np.maximum(information, 1e-12))


def intact_glutamine(means: PeptideMeans, sites: Sequence[SiteRate], n_samples: int) -> IntactGlutamine:
    """Each sample's share of intact glutamine, from 0 to 1. `means.peptide` indexes the `sites`."""
    rate, log_se = np.reshape([(site.rate, site.log_se) for site in sites], (-1, 2))[means.peptide].T
    counts = np.bincount(means.sample, minlength=n_samples)
    edges = np.r_[0, counts.cumsum()]
    points, departs = np.full((3, n_samples), np.nan), np.full(n_samples, np.nan)
    measured = np.flatnonzero(counts)
    for start in range(0, len(measured), _SAMPLES_AT_ONCE):
        samples = measured[start : start + _SAMPLES_AT_ONCE]
        rows = slice(edges[samples[0]], edges[samples[-1] + 1])
        chance = _posterior(means[rows], rate[rows], log_se[rows], edges[samples] - rows.start)
        points[:, samples], departs[samples] = _quantiles(chance.sum(axis=1)), chance[:, 1:].sum(axis=(1, 2))
    low, share, high = points
    shared = Z_95 * _calibration_error(means, rate, log_se, share)
    bounds = np.array([share, share - np.hypot(share - low, shared), share + np.hypot(high - share, shared)])
    # A sample that reads above 1 is known no better than one that reads 1.
    bounds[:2] -= np.maximum(share - 1, 0)
    rates = np.array([site.rate_a_glutamine for site in sites if site.is_averaged])
    value, low, high = (np.clip(bounds, 0, 1)[..., None] ** rates).mean(axis=2)
    return IntactGlutamine(value, low, high, counts, share, departs)
