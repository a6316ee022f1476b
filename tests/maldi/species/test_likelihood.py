"""The shortlist of candidates against the exact sum over all of them."""

from collections import defaultdict

import numpy as np
import pytest

from paleopep.collagen.calls import call_taxon
from paleopep.maldi.species.likelihood import log_likelihoods
from paleopep.maldi.species.species import call_spectrum


@pytest.mark.parametrize("pattern", ["bone/*", "peaklists/*/*", "timstof/ET*"])
def test_the_shortlist_gives_the_confidence_of_the_exact_sum(everyone, real, pattern):
    for processed in real(pattern)[::2]:
        call = call_spectrum(everyone, processed).call
        short, model = call.likelihood, call.likelihood.model
        scores = log_likelihoods(model, short.matches, short.evidence, np.arange(len(model.open_prior)))
        weights = defaultdict(float)
        for row in np.flatnonzero(scores > scores.max() - 20):
            weights[model.candidate(row)] += np.exp(scores[row] - scores.max()) * model.open_prior[row]
        assert call_taxon(model.library.taxonomy, weights).chances[call.taxon] > call.confidence - 0.03
