"""The model of the sites' rates, on tables of q whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from paleopep.formats.deamidation.rate_table import shipped_rates
from paleopep.maldi.deamidation.intact_glutamine import intact_glutamine
from paleopep.maldi.deamidation.peptide_means import PeptideMeans
from paleopep.maldi.deamidation.rate_learning import refine_rates
from paleopep.maldi.deamidation.sites import SiteRate, assign_sites
from paleopep.maldi.informative import informative
from paleopep.maldi.peptides import FitPeptide

SITES = shipped_rates()
RATES = np.array([site.rate for site in SITES])
N_GLUTAMINES = np.array([site.sequence.count("Q") for site in SITES])
TWO = [SiteRate("slow", "GQK", 1, 0, 9, True), SiteRate("fast", "GQGQK", 4, 0, 9, True)]


def measured(sample, site, q, se=0.02, shared_se=0.0):
    return PeptideMeans(
        np.array(sample), np.array(site), np.array(q), np.full(len(q), se), np.full(len(q), shared_se)
    )


def study(n_samples, rates=RATES, spread=0.08):
    """Two thirds of the sites of each sample, and its true mean share for a glutamine."""
    rng = np.random.default_rng(0)
    q = rng.uniform(0.3, 0.9, (n_samples, 1)) ** (rates * rng.lognormal(0, spread, (n_samples, len(rates))))
    sample, site = np.nonzero(rng.random(q.shape) < 2 / 3)
    seen = q[sample, site] + rng.normal(0, 0.03, len(site))
    return measured(sample, site, seen, 0.03), (q ** (1 / N_GLUTAMINES)).mean(axis=1)


def holds(intact, truth):
    return np.mean((intact.low <= truth) & (truth <= intact.high))


def test_the_value_is_the_mean_share_of_the_fixed_sites_whichever_were_measured():
    # With 0.8 of the slow site intact, each glutamine of the fast one has 0.64, and both together 0.4096.
    intact = intact_glutamine(
        measured([0, 0, 1, 2, 4], [0, 1, 0, 1, 0], [0.8, 0.4096, 0.8, 0.4096, 1.1]), TWO, 5
    )
    assert intact.value == pytest.approx([0.72, 0.72, 0.72, np.nan, 1], abs=0.01, nan_ok=True)
    assert intact.n_peptides.tolist() == [2, 1, 1, 0, 1]
    assert intact.low[4] < 0.97 and intact.high[4] == 1


def test_the_calibrations_error_is_not_averaged_away():
    means = measured([0] * len(SITES), range(len(SITES)), 0.7**RATES, 0.005, 0.05)
    intact = intact_glutamine(means, SITES, 1)
    assert (intact.high - intact.low) / 2 == pytest.approx(1.96 * 0.05, rel=0.2)


def test_the_interval_widens_for_samples_that_do_not_follow_the_rates():
    (usual, usual_truth), (unusual, unusual_truth) = study(300), study(300, spread=0.4)
    narrow, wide = (intact_glutamine(means, SITES, 300) for means in (usual, unusual))
    assert np.median(wide.high - wide.low) > 1.5 * np.median(narrow.high - narrow.low)
    assert holds(narrow, usual_truth) > 0.93 and holds(wide, unusual_truth) > 0.9
    assert np.median(narrow.departs) < 0.1 and np.median(wide.departs) > 0.5


def test_a_large_study_refines_the_rates_and_a_small_one_leaves_them():
    true = RATES * np.exp(0.3 * (-1) ** np.arange(len(RATES)))
    means, truth = study(200, true)
    assert refine_rates(means[means.sample < 10], SITES, 10) == list(SITES)
    refined = refine_rates(means, SITES, 200)
    assert np.std(np.log([site.rate for site in refined] / true)) < 0.04
    before, after = (intact_glutamine(means, sites, 200) for sites in (SITES, refined))
    assert np.median(after.high - after.low) < 0.7 * np.median(before.high - before.low)
    assert holds(after, truth) > 0.93


def test_no_added_sample_moves_the_others_much():
    means, _ = study(45, RATES * np.exp(0.3 * (-1) ** np.arange(len(RATES))))
    values = []
    for n in range(8, 46):
        first = means[means.sample < n]
        values.append(intact_glutamine(first, refine_rates(first, SITES, n), n).value[:8])
    assert 0 < np.abs(np.diff(values, axis=0)).max() < 0.025


@pytest.mark.parametrize(
    ("sequence", "site"),
    [
        ("GVQGPPGPAGPR", "GVQGPPGPAGPR"),
        # Another animal's form, and the same glutamine with one cleavage more.
        ("DGEAGAQGAPGPAGPAGER", "DGEAGAQGPPGPAGPAGER"),
        ("GEPGPAGVQGPPGPAGEEGK", "GEPGPTGIQGPPGPAGEEGKR"),
        # Like COL1A1_508, but from elsewhere; and with another residue after the glutamine.
        ("GPSGPQGPSGPPGPK", "GPSGPQGPSGPPGPK"),
        ("GVQSPPGPAGPR", "GVQSPPGPAGPR"),
        ("TGPPGPAGQDGRPGPPGPPGAR", None),
    ],
)
def test_a_peptide_gets_the_rate_of_its_own_site(sequence, site):
    sites, (index,) = assign_sites([FitPeptide("mine", sequence, 0)], SITES)
    assert (sites[index].sequence if index >= 0 else None) == site


def test_a_like_peptide_of_another_chain_is_another_site():
    names = ("COL1A1_271-290", "COL1A2_271-290")
    _, index = assign_sites([FitPeptide(name, "GEPGSAGPQGPPGPSGEEGK", 2) for name in names], SITES)
    assert index[0] < index[1] == len(SITES)


def test_a_site_of_unknown_rate_gives_a_wider_interval():
    unknown = replace(SITES[1], log_se=assign_sites([FitPeptide("new", "GAQAK", 0)], SITES)[0][-1].log_se)
    known, new = (intact_glutamine(measured([0], [0], [0.6]), [site], 1) for site in (SITES[1], unknown))
    assert new.high - new.low > 2 * (known.high - known.low)


def test_a_value_whose_interval_spans_most_of_the_range_is_not_informative():
    # The last is a PQI, whose interval is wide but lies mostly above 1.
    found = informative(np.array([0.5, 0.5, 1.2]), np.array([0.3, 0.2, 0.8]), np.array([0.7, 0.8, 1.8]))
    assert found == pytest.approx([0.5, np.nan, 1.2], nan_ok=True)
