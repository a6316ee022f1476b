"""Which markers speak for a call, which are missing or against it, and which would take it further."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from paleopep.collagen.library import Library
from paleopep.collagen.markers import LETTERS, Marker, Site, is_same
from paleopep.collagen.separation import separating_markers
from paleopep.maldi.species.monoisotopic import N_BINS
from paleopep.maldi.species.panel import Panel
from paleopep.maldi.species.species import Call, SpectrumLikelihood

# All of these are judgement. The log likelihood ratios at which a marker is seen, and contradicted.
_SEEN_EVIDENCE = 1.0
_AGAINST_EVIDENCE = 3.0
# A variant that more of all animals have than this tells nothing apart.
_MAX_SHARE = 0.9
_USUALLY_SEEN = 0.6
_MAX_SEPARATING = 3
_MIN_RIVAL_CHANCE = 0.015


@dataclass(frozen=True)
class Verdict:
    """`state` is seen, missing or contradicting; then `other_mz` is where another animal's variant shows."""

    site: Site
    sequence: str
    n_hyp: int
    mz: float
    state: str
    snr: float
    other_mz: float = np.nan

    @property
    def is_chief(self) -> bool:
        """Whether it has a letter, is the user's own, or speaks against the call."""
        return self.site in LETTERS or not self.site.start or self.state == "contradicting"


def _best_forms(panel: Panel, merit: np.ndarray) -> np.ndarray:
    """For each variant, its form of most merit, or -1 if it has none."""
    variant, best = panel.forms.variant, np.full(len(panel.sequences), -1)
    most = np.full(len(best), -np.inf)
    np.maximum.at(most, variant, merit)
    which = np.flatnonzero(merit == most[variant])
    best[variant[which]] = which
    return best


def collagen_bins(panel: Panel, likelihood: SpectrumLikelihood, call: Call) -> np.ndarray:
    """The bins in which the likeliest candidate's own peptides often show."""
    if not len(call.posterior):
        return np.empty(0, int)
    has = panel.candidates.chances[call.posterior.argmax()]
    return likelihood.matches.bin[(has[panel.forms.variant] > 0.5) & (panel.forms.seen > 0.3)]


def marker_verdicts(panel: Panel, likelihood: SpectrumLikelihood, call: Call) -> list[Verdict]:
    """The lettered markers of the likeliest candidate, and its others that vary and are usually seen."""
    likeliest, forms, matches = call.posterior.argmax(), panel.forms, likelihood.matches
    is_taken = np.zeros(N_BINS, bool)
    is_taken[collagen_bins(panel, likelihood, call)] = True
    free_gain = np.where(is_taken[matches.bin], 0, matches.gain)
    against = np.bincount(forms.variant, np.log(matches.miss + free_gain), len(panel.sequences))
    most_against = np.maximum.reduceat(against, panel.variants.starts)
    best = _best_forms(panel, forms.seen + np.where(matches.gain > 1, matches.gain, 0))
    is_seen = matches.gain[best] > np.exp(_SEEN_EVIDENCE)
    is_telling = (panel.share <= _MAX_SHARE) & (is_seen | (forms.seen[best] >= _USUALLY_SEEN))
    is_own = (panel.candidates.chances[likeliest] > 0.5) & (best >= 0)
    reference = panel.library.references.get(panel.candidates.near[likeliest])
    recorded, verdicts = reference.markers if reference else {}, []
    for variant in np.flatnonzero(is_own & (is_telling | panel.is_named_marker)).tolist():
        form, number = best[variant], panel.variants.site_of[variant]
        site, sequence = panel.sites[number], panel.sequences[variant]
        state, snr, other_mz = "missing", np.nan, np.nan
        if is_seen[variant]:
            state, snr = "seen", math.exp(likelihood.monoisotopic.height[matches.bin[form]])
        elif most_against[number] > _AGAINST_EVIDENCE:
            at_site = panel.variants.site_of[forms.variant] == number
            state, other_mz = "contradicting", float(forms.mz[np.argmax(free_gain * at_site)])
        # One sequence stands for all of the same mass, so the taxon's own is put back.
        own = recorded.get(site)
        if own and own.sequence and sequence and is_same(own, Marker(sequence)):
            sequence = own.sequence
        peptide = (sequence, int(forms.n_hyp[form]), float(forms.mz[form]))
        verdicts.append(Verdict(site, *peptide, state, snr, other_mz))
    return sorted(verdicts, key=lambda verdict: (verdict.site not in LETTERS, verdict.mz))


@lru_cache(maxsize=4096)
def _places(library: Library, first: str, second: str) -> str:
    """Where the best markers between two taxa lie, in words."""
    places = []
    for marker in separating_markers(library, [first, second])[:_MAX_SEPARATING]:
        own, other = (masses or () for masses in marker.masses)
        apart = [
            next((f"m/z {mz:.1f} in {name}" for mz in mine if mz not in theirs), "")
            for name, mine, theirs in ((first, own, other), (second, other, own))
        ]
        places.append(f"{marker.site.label}, at {' or '.join(filter(None, apart))}")
    return "; ".join(places)


def what_would_settle(panel: Panel, call: Call) -> str:
    """A sentence on the likeliest sequenced candidates that lie on different branches of the call."""
    if not call.taxon or panel.library.taxonomy[call.taxon].rank == "species":
        return ""
    if {"mixture", "replicates_disagree"} & set(call.flags):
        return "A fresh sample would settle it."
    likely = np.flatnonzero(panel.candidates.has_record & (call.posterior > _MIN_RIVAL_CHANCE))
    branches: dict[str, str] = {}
    for index in likely[np.argsort(-call.posterior[likely].round(6), kind="stable")].tolist():
        lineage = panel.clades.lineages[index]
        if call.taxon in lineage[1:]:
            branches.setdefault(lineage[lineage.index(call.taxon) - 1], panel.clades.labels[index])
    if len(branches) < 2:
        return f"Members of {call.taxon} with no collagen sequence could fit as well; theirs would settle it."
    first, *others = branches.values()
    for second in others:
        if places := _places(panel.library, first, second):
            return f"A clear peak of one of these markers would help to settle it: {places}."
    return f"No collagen marker that MALDI usually sees separates {first} from {others[0]}."
