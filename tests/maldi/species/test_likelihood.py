"""The shortlist of candidates against the exact sum over all of them."""

from dataclasses import replace

import pytest

from paleopep.maldi.species.likelihood import log_likelihoods
from paleopep.maldi.species.species import call_from_likelihood, call_spectrum


@pytest.mark.parametrize("pattern", ["bone/*", "peaklists/*/*", "timstof/ET*"])
def test_the_shortlist_gives_the_confidence_of_the_exact_sum(mammals, real, pattern):
    for processed in real(pattern):
        found = call_spectrum(mammals, processed)
        short = found.likelihood
        everyone = log_likelihoods(mammals, short.matches, short.evidence, len(short.log_likelihood))
        exact = call_from_likelihood(mammals, replace(short, log_likelihood=everyone))
        assert mammals.clades.chance(exact.posterior, found.call.taxon) > found.call.confidence - 0.03
