"""The likelihood of a sample's peptides for each sequenced animal, and for unsequenced ones between them.

A search finds only what its database holds. So a variant that no known animal has leaves a gap, and finding
none is no evidence against an unsequenced animal.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from paleopep.collagen.calls import NAMED_ODDS, Candidate, TaxonCall, call_taxon
from paleopep.collagen.phylogeny import candidates
from paleopep.collagen.taxonomy import Taxonomy
from paleopep.lcms.species.evidence import SiteReading, variant_likelihoods
from paleopep.lcms.species.helices import Helices, align
from paleopep.lcms.species.placing import Placer

# Candidates with less than this share of the leader's weight are passed over.
_MIN_WEIGHT = 1e-6


class SpeciesModel:
    """The known helices made ready for calling.

    Args:
        taxonomy: It holds every taxon of `helices` and `named`.
        helices: By taxon and chain.
        named: The taxa and clades that the user expects; with none, any animal will do.
        usual: The taxa that analysts commonly meet, which are listed first among equals.
    """

    def __init__(
        self, taxonomy: Taxonomy, helices: Helices, named: Sequence[str] = (), usual: Collection[str] = ()
    ) -> None:
        self.taxonomy, self.helices, self.named, self.usual = taxonomy, helices, frozenset(named), usual
        sequenced = {clade for taxon in helices for clade in taxonomy.lineage(taxon)}
        self.alignment = align(helices, [name for name in named if name not in sequenced])
        self.placer = Placer(self.alignment, helices)
        self.candidates = found = candidates(taxonomy, self.alignment.variants)
        self._all = found.select(np.arange(len(found.clade)))
        self.is_named = np.array([not self.named.isdisjoint(taxonomy.lineage(name)) for name in found.clade])
        # The first candidates are the alignment's taxa, in its order.
        self.is_bare_name = ~found.has_markers & (np.arange(len(found.clade)) < len(self.alignment.taxa))
        self.sequenced = np.flatnonzero(found.has_markers)
        # By candidate and site. The small excess keeps the logarithm finite.
        self._log_findable = np.log(1.000001 - self._all.chances(found.variants.starts))

    def log_likelihoods(self, readings: Sequence[SiteReading]) -> np.ndarray:
        """One for each candidate."""
        variants, sites = self.alignment.variants, [reading.site for reading in readings]
        values = np.ones(len(variants.site_of), np.float32)
        for reading in readings:
            own = variant_likelihoods(reading, self.alignment.sequences[reading.site])
            values[variants.starts[reading.site] :][: len(own)] = own
        by_site = np.log(self._all.site_means(values)[:, sites]) - self._log_findable[:, sites]
        return np.asarray(np.minimum(by_site, 0).sum(axis=1, dtype=float))

    def posterior(self, log_likelihoods: np.ndarray, with_panel: bool) -> np.ndarray:
        """Each candidate's chance. On the user's list, an animal with no sequence is as likely as any."""
        prior = self.candidates.weight
        if with_panel:
            prior = np.where(self.is_bare_name, 1, prior) * np.where(self.is_named, NAMED_ODDS, 1)
        weights = prior * np.exp(log_likelihoods - log_likelihoods.max())
        return np.asarray(weights / weights.sum())

    def call(self, posterior: np.ndarray, straying: float) -> TaxonCall:
        """`straying` is as for `call_taxon`."""
        found, weights = self.candidates, defaultdict[Candidate, float](float)
        # The likeliest sequenced animal is always kept, to be the best match.
        nearest = self.sequenced[posterior[self.sequenced].argmax()]
        for row in sorted({*np.flatnonzero(posterior > _MIN_WEIGHT * posterior.max()).tolist(), nearest}):
            weights[Candidate(found.clade[row], bool(found.has_markers[row]))] += float(posterior[row])
        return call_taxon(self.taxonomy, weights, self.usual, straying)
