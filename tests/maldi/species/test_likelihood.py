"""The shortlist of candidates against the exact sum over all of them."""

from collections import defaultdict

import numpy as np
import pytest

from paleopep.collagen.calls import call_taxon
from paleopep.maldi.species.likelihood import log_likelihoods
from paleopep.maldi.species.species import call_spectrum


@pytest.mark.parametrize("pattern", ["bone/*", "peaklists/*/*", "timstof/ET*"])
def test_the_shortlist_gives_the_confidence_of_the_exact_sum(mammals, real, pattern):
    for processed in real(pattern):
        call = call_spectrum(mammals, processed).call
        short, model = call.likelihood, call.likelihood.model
        scores = log_likelihoods(model, short.matches, short.evidence, np.arange(len(model.open_prior)))
        weights = defaultdict(float)
        for row, weight in enumerate(np.exp(scores - scores.max()) * model.open_prior):
            weights[model.candidate(row)] += weight
        assert call_taxon(model.library.taxonomy, weights).chances[call.taxon] > call.confidence - 0.03
