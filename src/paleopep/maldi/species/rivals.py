"""A call's rivals: the usual ones that a marker rules out, and what would separate those that are left."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from paleopep.collagen.calls import FARMED
from paleopep.collagen.library import Library
from paleopep.collagen.markers import LETTERS, Site
from paleopep.collagen.separation import separating_markers
from paleopep.maldi.species.marker_verdicts import Verdict, rival_evidence
from paleopep.maldi.species.panel import GroupModel, Panel
from paleopep.maldi.species.species import Identification
from paleopep.maldi.species.spectrum_calls import Call

# All of these are judgement. The animals that analysts think of first.
_FIRST_RIVALS = (*FARMED, "Cervus elaphus")
_MAX_RIVALS_TRIED, _MAX_RULED_OUT = 16, 8
# A rival is ruled out if, without any panel, it has less than this chance, and if at some site the sample's
# marker is ahead of its own by this log likelihood ratio while its own has under this share of the evidence.
_MAX_RIVAL_CHANCE, _MIN_LEAD, _MAX_OWN_SHARE = 0.02, 2.0, 0.4
# Another peptide could be what gave a marker's peak if it fits this well and is seen this often.
_MIN_LOOK_ALIKE_GAIN, _MIN_LOOK_ALIKE_SEEN = 2.0, 0.4
_MAX_SEPARATING = 3
_MIN_RIVAL_CHANCE = 0.015
# A taxon's collagen counts as known if this share of its group's sites is.
_WELL_KNOWN = 0.8


class RuledOut(NamedTuple):
    """A genus, and the sample's marker that it lacks. `marker` names the form that was seen, such as G'."""

    genus: str
    site: Site
    mz: float
    marker: str

    def __str__(self) -> str:
        return f"{self.genus} ({LETTERS.get(self.site, self.site.name)} {self.mz:.1f})"


class _Rivals(NamedTuple):
    """Genera, and by genus and variant whether a usual member may have it, and whether one probably does."""

    genera: list[str]
    may_have: np.ndarray
    has: np.ndarray


@lru_cache(maxsize=256)
def _usual_rivals(panel: Panel, model: GroupModel, species: str) -> _Rivals:
    """The farm animals and red deer of a species' order, and then the usual genera nearest to it.

    If the user listed animals, those are the usual ones.
    """
    taxonomy, variants = panel.library.taxonomy, model.variants
    lineage, genus = taxonomy.lineage(species), taxonomy.at_rank(species, "genus")
    order = taxonomy.at_rank(species, "order") or model.group
    listed = {name for name in panel.named if taxonomy.at_rank(name, "family")}
    usual = listed or {*panel.library.usual, *_FIRST_RIVALS}
    near = order if listed else taxonomy.at_rank(species, "subfamily") or taxonomy.at_rank(species, "family")
    members, ranks = defaultdict(list), dict[str, tuple[bool, int]]()
    for row, taxon in enumerate(variants.taxa):
        own = taxonomy.lineage(taxon)
        if order in own and not usual.isdisjoint(own) and variants.is_known[row].any():
            rival = taxonomy.at_rank(taxon, "genus")
            members[rival].append(row)
            if rival and rival != genus and (near in own or taxon in _FIRST_RIVALS):
                distance = next(step for step, name in enumerate(lineage) if name in own)
                ranks[rival] = min(ranks.get(rival, (True, distance)), (taxon not in _FIRST_RIVALS, distance))
    genera = sorted(ranks, key=lambda rival: (ranks[rival], rival))[:_MAX_RIVALS_TRIED]
    may_have, has = np.zeros((2, len(genera), len(variants.site_of)), bool)
    for number, rival in enumerate(genera):
        rows = members[rival]
        # A gap in one member's record is passed over if another member is known there.
        is_sound = variants.by_variant(variants.is_known[rows] & ~variants.is_doubtful[rows])
        may_have[number] = np.any(variants.records[rows] & is_sound, axis=0) | ~is_sound.any(axis=0)
        has[number] = np.any(
            model.candidates.nodes[[model.node_of[variants.taxa[row]] for row in rows]] > 0.5, axis=0
        )
    return _Rivals(genera, may_have, has)


def ruled_out(panel: Panel, found: Identification, verdicts: Sequence[Verdict]) -> list[RuledOut]:
    """The usual rivals of the best match that a seen marker excludes, each with the best such marker.

    A marker excludes a genus that is known to lack it and has no other peptide to explain its peak. Nothing
    is ruled out of a mixture, or of replicates that disagree.
    """
    call, likelihood = found.call, found.pooled
    # A call that is held back because no lettered marker shows rules nothing out by other markers.
    seen = [v for v in verdicts if v.state == "seen" and (v.site in LETTERS or not call.unexcluded)]
    if not (likelihood and call.best_match and seen) or found.mixture or "replicates_disagree" in call.flags:
        return []
    model, evidence, matches = likelihood.model, likelihood.evidence, likelihood.matches
    rivals = _usual_rivals(panel, model, call.best_match)
    seen.sort(key=lambda verdict: (verdict.site not in LETTERS, -evidence[verdict.variant]))
    shown = np.array([verdict.variant for verdict in seen])
    against = rival_evidence(likelihood, call.leader)
    by_site = np.maximum.reduceat(np.where(rivals.may_have, against, -np.inf), model.variants.starts, axis=1)
    theirs = by_site[:, model.variants.site_of[shown]]
    is_ahead = (evidence[shown] - theirs > _MIN_LEAD) & (theirs < _MAX_OWN_SHARE * evidence[shown])
    likely = np.flatnonzero((matches.gain > _MIN_LOOK_ALIKE_GAIN) & (model.forms.seen > _MIN_LOOK_ALIKE_SEEN))
    is_at_peak = np.abs(model.forms.mz[likely, None] - [verdict.mz for verdict in seen]) < 0.5
    excludes = (
        ~rivals.may_have[:, shown] & is_ahead & ~(rivals.has[:, model.forms.variant[likely]] @ is_at_peak)
    )
    return [
        RuledOut(genus, verdict.site, verdict.mz, verdict.name)
        for genus, own in zip(rivals.genera, excludes, strict=True)
        for verdict in [seen[own.argmax()]]
        if own.any() and call.open_chances.get(genus, 0) < _MAX_RIVAL_CHANCE
    ][:_MAX_RULED_OUT]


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


def _rivals_left(panel: Panel, call: Call, likelihood_rows: np.ndarray, model: GroupModel) -> list[str]:
    """The likeliest taxon with markers on each branch of the call, the best match first."""
    taxonomy, branches = panel.library.taxonomy, dict[str, str]()
    order = np.argsort(-call.posterior.round(6), kind="stable")
    likely = likelihood_rows[order[call.posterior[order] > _MIN_RIVAL_CHANCE]]
    taxa = [model.candidates.clade[row] for row in likely if model.candidates.has_markers[row]]
    for taxon in sorted(taxa, key=lambda taxon: taxon != call.best_match):
        lineage = taxonomy.lineage(taxon)
        if call.taxon in lineage[1:]:
            branches.setdefault(lineage[lineage.index(call.taxon) - 1], taxon)
    return list(branches.values())


def what_would_settle(panel: Panel, call: Call) -> str:
    """A sentence on what would take the call further. It says that no marker would only if that is known."""
    if not call.likelihood or not call.taxon or panel.library.taxonomy[call.taxon].rank == "species":
        return ""
    if panel.library.taxonomy[call.taxon].n_species == 1 and not call.unexcluded:
        return ""
    if {"mixture", "replicates_disagree"} & set(call.flags):
        return "Analysing a new sample would resolve this."
    model = call.likelihood.model
    rivals = (
        [call.best_match, call.unexcluded]
        if call.unexcluded
        else _rivals_left(panel, call, call.likelihood.rows, model)
    )
    if len(rivals) < 2:
        return (
            f"Other members of {call.taxon}, whose collagen has not been sequenced, could match equally "
            "well. A more precise name would need their sequences."
        )
    first, *others = rivals
    for second in others:
        if places := _places(panel.library, first, second):
            return f"A clear peak of one of these markers would narrow the identification: {places}."
    variants = model.variants
    for taxon in (first, others[0]):
        if variants.is_known[variants.taxa.index(taxon)].mean() < _WELL_KNOWN:
            return (
                f"{first} and {others[0]} have the same markers, as far as these are known. The collagen of "
                f"{taxon} is only partly known, so other markers may yet separate them."
            )
    return f"{first} cannot be separated from {others[0]} by any collagen marker that MALDI usually detects."
