"""From a spectrum's likelihoods to its call, with and without the taxa that the user named."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from paleopep.collagen.calls import (
    MIN_CONFIDENCE,
    Candidate,
    TaxonCall,
    are_compatible,
    call_taxon,
    stated_confidence,
)
from paleopep.collagen.taxonomy import MAMMALS, ROOT, Taxonomy
from paleopep.maldi.species.distinctions import classic_differences, indistinct_relatives
from paleopep.maldi.species.likelihood import SHORTLIST_SIZE
from paleopep.maldi.species.panel import Panel
from paleopep.maldi.species.scoring import SpectrumLikelihood

# All of these are judgement. A panel's taxon is overruled if, with no panel, its whole family would have
# less than this chance, or if a known taxon of another family leads it by this log likelihood ratio.
_MIN_OPEN_CHANCE, _MAX_OUTSIDER_LEAD = 0.1, 2.0
# An animal that shows less than this share of its class's common peptides may be of another class.
_MIN_DETECTION_RATE = 0.6
# So may one with less than this evidence and detection rate, if it explains under this share of the peaks
# that are least likely by chance. Set on simulated birds, reptiles and amphibians against mammals alone.
_MAX_FOREIGN_EVIDENCE, _MAX_FOREIGN_RATE, _MIN_EXPLAINED = 35.0, 0.85, 0.5
# With more evidence, the detection rate must be lower still.
_MAX_STRONG_FOREIGN_RATE = 0.45
_N_TALLEST, _MAX_CLEAR_DENSITY = 30, 0.03
# Candidates with less than this share of the leader's weight are passed over.
_MIN_WEIGHT = 1e-6
# A relative that no known marker tells from the leader is brought up to this far behind it in log
# likelihood, by forgiving it at most so much.
_INDISTINCT_BEHIND, _MAX_FORGIVEN = 1.5, 3.5
# The log likelihood ratio at which a lettered marker confirms a call.
_SEEN_EVIDENCE = 0.5


@dataclass(frozen=True, eq=False)
class Call(TaxonCall):
    """A call from MALDI-TOF peaks. `taxon_without_panel` is what the peaks alone support.

    `unexcluded` is a farm animal that kept the call wide, as no lettered marker was seen to rule it out.
    `bare_name` is the named taxon that would have been the call, if its markers were known.
    `likelihood` is that of the likeliest group, and is None if there is no collagen. `posterior` gives the
    chances of its shortlisted candidates, and `open_chances` those of each clade without the panel.
    """

    flags: tuple[str, ...] = ()
    taxon_without_panel: str = ""
    unexcluded: str = ""
    bare_name: str = ""
    likelihood: SpectrumLikelihood | None = None
    posterior: np.ndarray = field(default_factory=lambda: np.empty(0))
    open_chances: dict[str, float] = field(default_factory=dict)

    @property
    def leader(self) -> int:
        """The number of the likeliest candidate in its group's model."""
        assert self.likelihood
        return int(self.likelihood.rows[self.posterior.argmax()])


def _weights(likelihood: SpectrumLikelihood, best: float, with_panel: bool) -> np.ndarray:
    model, rows = likelihood.model, likelihood.rows
    weights = (
        np.exp(likelihood.log_likelihood - best) * (model.prior if with_panel else model.open_prior)[rows]
    )
    if not with_panel:
        # The rest of the shortlist is there only because the panel favours it.
        weights[SHORTLIST_SIZE:] = 0
    return weights


def _explained_share(likelihood: SpectrumLikelihood, row: int) -> float:
    """The share of the tallest monoisotopic peaks that a candidate's peptides explain."""
    peaks, matches, model = likelihood.monoisotopic, likelihood.matches, likelihood.model
    has = model.candidates.chances_of(row)[model.forms.variant]
    is_explained = np.bincount(matches.slot, has * matches.gain, len(peaks.found)) > 1
    # A peak that is likely by chance, or as a contaminant or an isotope, says nothing either way.
    clear = np.flatnonzero(peaks.found & (likelihood.chance < _MAX_CLEAR_DENSITY))
    tallest = clear[np.argsort(likelihood.chance[clear])[:_N_TALLEST]]
    return float((is_explained[tallest].sum() + 1) / (len(tallest) + 1))


def _is_foreign(taxonomy: Taxonomy, named: TaxonCall, likelihood: SpectrumLikelihood, row: int) -> bool:
    """Whether the animal may be of a class that the library lacks.

    Such an animal lacks many of the peptides that the group shares. Unlike a weak spectrum or a filtered list
    of a known animal, it also fits no lineage well, or leaves most of its tall peaks unexplained.
    """
    rate, is_unknown = likelihood.strength.detection_rate, named.unsequenced >= MIN_CONFIDENCE
    has_order, has_family = (bool(taxonomy.at_rank(named.taxon, rank)) for rank in ("order", "family"))
    if likelihood.model.group == MAMMALS:
        # Nearly every order of mammals has sequences, so a mammal seldom fails to fit one.
        fits_no_lineage = (not (has_order or has_family) and rate < _MAX_FOREIGN_RATE) or (
            is_unknown and not has_family and rate < _MIN_DETECTION_RATE
        )
    else:
        fits_no_lineage = is_unknown and not has_order and rate < _MIN_DETECTION_RATE
    is_weak = likelihood.collagen_evidence < _MAX_FOREIGN_EVIDENCE
    is_poor = rate < (_MAX_FOREIGN_RATE if is_weak else _MAX_STRONG_FOREIGN_RATE)
    return fits_no_lineage or (is_poor and _explained_share(likelihood, row) < _MIN_EXPLAINED)


def _with_indistinct(likelihood: SpectrumLikelihood, weights: np.ndarray) -> np.ndarray:
    """The weights, raised for relatives that no known marker tells from the likeliest taxon with markers.

    A mammoth, known by nine masses, must not lose to an elephant on a peptide that is only guessed for it.
    """
    model, rows, scores = likelihood.model, likelihood.rows, likelihood.log_likelihood
    known = weights * model.candidates.has_markers[rows]
    if not known.any():
        return weights
    leader = known.argmax()
    is_indistinct = np.isin(rows, indistinct_relatives(model, model.candidates.clade[rows[leader]]))
    behind = np.clip(scores[leader] - scores - _INDISTINCT_BEHIND, 0, _MAX_FORGIVEN)
    return weights * np.exp(behind * is_indistinct)


def _decide(panel: Panel, likelihoods: Sequence[SpectrumLikelihood], with_panel: bool) -> Call:
    best = max(each.collagen_evidence for each in likelihoods)
    weights = [_with_indistinct(each, _weights(each, best, with_panel)) for each in likelihoods]
    total, least = sum(own.sum() for own in weights), _MIN_WEIGHT * max(own.max() for own in weights)
    by_candidate: dict[Candidate, float] = defaultdict(float)
    for each, own in zip(likelihoods, weights, strict=True):
        for row, weight in zip(each.rows[own > least].tolist(), own[own > least].tolist(), strict=True):
            by_candidate[each.model.candidate(row)] += weight
    likelihood, own = max(zip(likelihoods, weights, strict=True), key=lambda pair: pair[1].sum())
    library = panel.library
    named = call_taxon(library.taxonomy, by_candidate, library.usual)
    flags = ("not_in_table",) if named.unsequenced >= MIN_CONFIDENCE else ()
    if _is_foreign(library.taxonomy, named, likelihood, int(likelihood.rows[own.argmax()])):
        named = TaxonCall(unsequenced=named.unsequenced, chances=named.chances)
    return Call(
        **vars(named),
        flags=flags or (() if named.taxon else ("too_few_markers",)),
        likelihood=likelihood,
        posterior=own / total,
        open_chances=dict(named.chances),
    )


def _is_outside(panel: Panel, call: Call, unrestricted: Call) -> bool:
    """Whether the spectrum points away from the named taxa that `call` was made among."""
    assert call.likelihood
    model, rows, taxonomy = call.likelihood.model, call.likelihood.rows, panel.library.taxonomy
    leader = model.candidates.clade[call.leader]
    family, scores = taxonomy.at_rank(leader, "family") or leader, call.likelihood.log_likelihood
    better = rows[(scores > scores[call.posterior.argmax()] + _MAX_OUTSIDER_LEAD) & ~model.is_named[rows]]
    outsiders = (model.candidates.clade[row] for row in better if model.candidates.has_markers[row])
    return bool(
        (family != leader and any(family not in taxonomy.lineage(taxon) for taxon in outsiders))
        or call.posterior[model.is_named[rows]].sum() < 0.5 * call.posterior.sum()
        or unrestricted.chances.get(family, 0) < _MIN_OPEN_CHANCE
        or not are_compatible(taxonomy, [leader, unrestricted.taxon])
    )


def _bare_name(call: Call) -> str:
    """The named taxon with no markers that a call rests on, if it does."""
    assert call.likelihood
    model, rows = call.likelihood.model, call.likelihood.rows
    chances = call.posterior * model.is_bare_name[rows]
    return model.candidates.clade[rows[chances.argmax()]] if chances.sum() > 0.5 else ""


def _confirmed(panel: Panel, call: Call, fallback: str) -> Call:
    """Widen a genus or species that is not told from a farm animal by a lettered marker, where one could.

    Other peptides are less well tried, and farm animals are the likeliest to be mistaken for anything else.
    So red deer needs its marker C, and goat its G. The call is widened no further than `fallback`.
    """
    taxonomy = panel.library.taxonomy
    if not call.likelihood or not taxonomy.at_rank(call.taxon, "genus"):
        return call
    unexcluded = [
        name
        for name, lacked in classic_differences(call.likelihood.model, call.best_match)
        if call.taxon not in taxonomy.lineage(name)
        and call.likelihood.evidence[lacked].max() < _SEEN_EVIDENCE
    ]
    if not unexcluded:
        return call
    lineage, clade = taxonomy.lineage(call.taxon), taxonomy.common_clade([call.taxon, *unexcluded])
    taxon = next(name for name in lineage if name in (clade, fallback))
    confidence = stated_confidence(call.chances[taxon])
    return replace(call, taxon=taxon, confidence=confidence, zooms_taxon=taxon, unexcluded=unexcluded[0])


def call_likelihoods(panel: Panel, likelihoods: Sequence[SpectrumLikelihood]) -> Call:
    """Call a spectrum from its likelihood in each plausible group, the best first.

    A call among the named taxa stands only if the spectrum does not point elsewhere without them, and if it
    does not rest on a taxon whose markers are unknown.
    """
    if not likelihoods[0].has_collagen:
        return Call(flags=("no_collagen",))
    unrestricted = _decide(panel, likelihoods, with_panel=False)
    unrestricted = _confirmed(
        panel, unrestricted, panel.library.taxonomy.at_rank(unrestricted.taxon, "family")
    )
    unrestricted = replace(unrestricted, taxon_without_panel=unrestricted.taxon)
    if not panel.named or not unrestricted.taxon:
        return unrestricted
    call = _decide(panel, likelihoods, with_panel=True)
    if _is_outside(panel, call, unrestricted):
        return replace(unrestricted, flags=("outside_panel", *unrestricted.flags))
    if name := _bare_name(call):
        flags, taxonomy = ("listed_without_markers", *unrestricted.flags), panel.library.taxonomy
        fits = unrestricted.taxon in taxonomy.lineage(call.best_match)
        return replace(
            unrestricted, flags=flags, bare_name=name, best_match=(call if fits else unrestricted).best_match
        )
    call = _confirmed(panel, call, unrestricted.taxon)
    return replace(call, taxon_without_panel=unrestricted.taxon, open_chances=unrestricted.open_chances)


def widened(taxonomy: Taxonomy, call: Call, taxa: Sequence[str], flag: str) -> Call:
    """The call for the clade that holds all these taxa, with each as a candidate of no stated chance."""
    names = [taxon for taxon in dict.fromkeys(taxa) if taxon]
    clade = taxonomy.common_clade([*names, call.taxon or ROOT])
    without_panel = taxonomy.common_clade([clade, call.taxon_without_panel or ROOT])
    clade, without_panel = ("" if name == ROOT else name for name in (clade, without_panel))
    return replace(
        call,
        taxon=clade,
        confidence=stated_confidence(call.chances[clade]) if clade else np.nan,
        candidates=[(name, np.nan) for name in names],
        best_match=call.best_match if clade else "",
        zooms_taxon=clade,
        flags=(flag, *(other for other in call.flags if other == "outside_panel")),
        taxon_without_panel=without_panel,
    )
