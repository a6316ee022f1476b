"""Whether a spectrum holds a second animal's collagen beside the first's."""

from dataclasses import dataclass

import numpy as np

from paleopep.collagen.markers import LETTERS
from paleopep.maldi.species.likelihood import Strength, match_forms, variant_evidence
from paleopep.maldi.species.monoisotopic import N_BINS, MonoisotopicPeaks
from paleopep.maldi.species.panel import Panel

# All of these are judgement. How far below the first animal's the second's log heights are tried.
_WEAKER_BY = (0.3, 1.8)
# The log likelihood ratio that the second animal needs in all.
_MIN_EVIDENCE = 9.0
# One animal has one peptide at a site. So many sites must show two, each with this log likelihood ratio.
_MIN_DOUBLED_SITES = 2
_MIN_SITE_EVIDENCE = 1.5
# Animals of one family, such as sheep and goat, may differ at one classic marker only.
_MIN_LONE_SITE_EVIDENCE = 3.0


@dataclass(frozen=True)
class Mixture:
    """The two animals, each as the clade of the taxa that fit it about equally. `is_minor` says that the
    second is much the weaker."""

    first: str
    second: str
    is_minor: bool
    evidence: float
    doubled_sites: list[str]


def _clade(panel: Panel, scores: np.ndarray) -> str:
    close = np.flatnonzero(scores > scores.max() - 3)
    taxonomy = panel.library.taxonomy
    clade = taxonomy.common_clade([panel.candidates.clade[index] for index in close])
    return taxonomy.at_rank(clade, "genus") or clade


def find_mixture(
    panel: Panel,
    monoisotopic: MonoisotopicPeaks,
    strength: Strength,
    chance: np.ndarray,
    evidence: np.ndarray,
) -> Mixture | None:
    """Take the best single taxon, and score the others on the peaks that it leaves unexplained."""
    chances = panel.sequenced_chances
    first_scores = chances @ evidence.astype(np.float32)
    first, forms = chances[first_scores.argmax()], panel.forms
    heights, seen = strength.height(forms.mz) + forms.level, forms.seen * strength.detection_rate
    own = np.flatnonzero(first[forms.variant] > 0.3)
    explained = match_forms(forms[own], monoisotopic, chance, heights[own], seen[own])
    chance = chance * (1 + np.bincount(explained.bin, explained.gain / explained.miss, N_BINS))

    trials = []
    for weaker_by in _WEAKER_BY:
        extra = variant_evidence(panel, match_forms(forms, monoisotopic, chance, heights - weaker_by, seen))
        extra = np.where(first > 0.3, 0, extra)
        trials.append((chances @ extra.astype(np.float32), extra))
    which = int(np.argmax([scores.max() for scores, _ in trials]))
    scores, extra = trials[which]
    # At each site, the evidence of the weaker of the two animals' peptides.
    both = np.minimum(*panel.variants.by_site(np.array([first * evidence, chances[scores.argmax()] * extra])))
    doubled = [panel.sites[site] for site in np.flatnonzero(both > _MIN_SITE_EVIDENCE)]
    is_plain = scores.max() >= _MIN_EVIDENCE and len(doubled) >= _MIN_DOUBLED_SITES
    is_classic = any(panel.sites[site] in LETTERS for site in np.flatnonzero(both > _MIN_LONE_SITE_EVIDENCE))
    if not is_plain and not (is_classic and scores.max() > _MIN_SITE_EVIDENCE):
        return None
    clades, taxonomy = [_clade(panel, first_scores), _clade(panel, scores)], panel.library.taxonomy
    if not is_plain and not taxonomy.at_rank(taxonomy.common_clade(clades), "family"):
        return None
    labels = [site.label for site in doubled]
    return Mixture(clades[0], clades[1], is_plain and which > 0, float(scores.max()), labels)
