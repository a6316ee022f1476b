"""Noticing that the database held only a relative of the animal.

Every peptide found then fits that relative, since a search finds nothing else. What gives it away is which
peptides are missing: the gaps lie at the sites where the two differ.
"""

from collections.abc import Sequence

import numpy as np

from paleopep.collagen.helix import HELIX_LENGTH
from paleopep.lcms.species.evidence import SiteReading
from paleopep.lcms.species.helices import UNKNOWN, Alignment

# These two were set on simulated searches (benchmarks/accuracy_lcms_species.py, with another seed): how
# often a site is read as the relative's where they differ, against where they do not; and the log likelihood
# ratio from which the gaps count.
_READ_AS_RELATIVE, _MIN_EVIDENCE = 0.2, 2.5
# Judgement. A site is read if this share of it is; and no site is surer to be read than this.
_MIN_SHARE_READ, _MAX_CHANCE_READ = 0.75, 0.9


def suggested_by_gaps(alignment: Alignment, readings: Sequence[SiteReading], nearest: int) -> str:
    """The taxon whose differences from the row `nearest` best explain the gaps; empty if none does."""
    variants, is_read = alignment.variants, np.zeros(len(alignment.sequences), bool)
    for reading in readings:
        fitting = reading.read[reading.compare(alignment.at(nearest, reading.site)).is_same[:, 0]]
        is_read[reading.site] = (fitting != UNKNOWN).any(axis=0).mean() >= _MIN_SHARE_READ
    scores = np.zeros(len(alignment.taxa))
    # One chain may be read far better than the other, or be the only one in the database.
    chain_of = alignment.edges[:-1] // HELIX_LENGTH
    for chain in np.unique(chain_of):
        sites = variants.is_known[nearest] & (chain_of == chain)
        agrees = variants.records[:, variants.records[nearest] & variants.by_variant(sites)]
        rates, own = np.where(agrees, 1, _READ_AS_RELATIVE), is_read[sites]
        chances = rates * np.minimum((own.sum() + 0.5) / (rates.sum(axis=1) + 1), _MAX_CHANCE_READ)[:, None]
        scores += np.log(np.where(own, chances, 1 - chances)).sum(axis=1)
    return alignment.taxa[scores.argmax()] if scores.max() - scores[nearest] > _MIN_EVIDENCE else ""
