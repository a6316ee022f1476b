"""Learning the sites' rates of deamidation from a study, starting from rates that are known or assumed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paleopep.maldi.deamidation.intact_glutamine import USUAL_SPREAD, intact_glutamine, log_likelihood
from paleopep.maldi.deamidation.peptide_means import PeptideMeans
from paleopep.maldi.deamidation.sites import SiteRate

# All judgement. A sample tells of rates if it has this many sites, and is neither near intact nor near spent.
_MIN_SITES = 3
_MIN_INTACT, _MAX_INTACT = 0.1, 0.85
# A study's say in a rate grows evenly from none to full between these numbers of such samples, so that one
# more sample never moves the others much.
MIN_SAMPLES_TO_REFINE, _SAMPLES_FOR_FULL_SAY = 10, 30
# How far a site's log rate may differ between materials and laboratories.
_SD_BETWEEN_STUDIES = 0.15
# Evenly spaced samples up to this number are used, to bound the cost.
_MAX_SAMPLES = 400
_LOG_CHANGES = np.linspace(-1.5, 1.5, 151)
_N_ROUNDS = 6
_REFERENCE_SEQUENCE = "GVQGPPGPAGPR"
_MIN_SAMPLES_TO_SHIP = 5


def _telling_rows(means: PeptideMeans, sites: Sequence[SiteRate], n_samples: int) -> PeptideMeans:
    """The rows of the samples that can tell rates apart, with those samples numbered anew from 0."""
    intact = intact_glutamine(means, sites, n_samples)
    tells = (intact.n_peptides >= _MIN_SITES) & (intact.value > _MIN_INTACT) & (intact.value < _MAX_INTACT)
    # Taken by value, so that the choice does not depend on the order of the samples.
    chosen = np.flatnonzero(tells)[np.argsort(intact.value[tells], kind="stable")]
    chosen = np.sort(chosen[np.linspace(0, len(chosen) - 1, min(len(chosen), _MAX_SAMPLES)).astype(int)])
    rows = means[np.isin(means.sample, chosen)]
    return replace(rows, sample=np.searchsorted(chosen, rows.sample))


def _fit_rates(means: PeptideMeans, prior: Sequence[SiteRate], say: np.ndarray) -> list[SiteRate]:
    """Find the samples' S and the sites' rates in turn. `say` weighs each site's data against its prior."""
    sites, counts = list(prior), np.bincount(means.peptide, minlength=len(prior))
    for _ in range(_N_ROUNDS if say.any() else 0):
        share = intact_glutamine(means, sites, means.sample[-1] + 1).reference_share
        for index in np.flatnonzero(say).tolist():
            before, own = prior[index], means[means.peptide == index]
            log_p = np.log(np.minimum(share[own.sample, None], 1)) * before.rate * np.exp(_LOG_CHANGES)
            fit = log_likelihood(own.q[:, None], own.se[:, None], log_p, np.array(USUAL_SPREAD**2))
            score = (
                say[index] * fit.sum(axis=0)
                - _LOG_CHANGES**2 / (before.log_se**2 + _SD_BETWEEN_STUDIES**2) / 2
            )
            chance = np.exp(score - score.max())
            change = np.average(_LOG_CHANGES, weights=chance)
            error = np.sqrt(np.average((_LOG_CHANGES - change) ** 2, weights=chance))
            sites[index] = replace(
                before,
                rate=float(before.rate * np.exp(change)),
                log_se=min(float(error), before.log_se),
                n_samples=before.n_samples + int(counts[index]),
            )
    return sites


def refine_rates(means: PeptideMeans, sites: Sequence[SiteRate], n_samples: int) -> list[SiteRate]:
    """The `sites`, which `means.peptide` indexes, with the rates that a large study bears out.

    A site that few of the study's samples tell of keeps its rate exactly.
    """
    telling = _telling_rows(means, sites, n_samples)
    counts = np.bincount(telling.peptide, minlength=len(sites))
    return _fit_rates(
        telling, sites, np.interp(counts, [MIN_SAMPLES_TO_REFINE, _SAMPLES_FOR_FULL_SAY], [0, 1])
    )


def learn_rates(means: PeptideMeans, sites: Sequence[SiteRate], n_samples: int) -> list[SiteRate]:
    """A table of rates from this study alone, as the shipped one is made. `sites` have assumed rates.

    It holds the sites that five samples tell of, with their rates over that of COL1A1_508.
    """
    assumed = [replace(site, is_averaged=True) for site in sites]
    telling = _telling_rows(means, assumed, n_samples)
    is_learned = np.bincount(telling.peptide, minlength=len(sites)) >= _MIN_SAMPLES_TO_SHIP
    learned = [site for site in _fit_rates(telling, assumed, is_learned.astype(float)) if site.n_samples]
    reference = next(site.rate for site in learned if site.sequence == _REFERENCE_SEQUENCE)
    return [replace(site, rate=site.rate / reference) for site in learned]
