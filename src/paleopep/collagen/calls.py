"""From weights over candidate animals to a call: the narrowest name that they support, and its companions.

Species from MALDI-TOF and from LC-MS/MS are both named here, so that they use the same words.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from paleopep.collagen.taxonomy import MAMMALS, ROOT, Taxonomy

# Unless said otherwise, these are judgement.
MIN_CONFIDENCE = 0.9
# No model of collagen or of spectra is right often enough to be surer than this.
MAX_CONFIDENCE = 0.99
# How much likelier a taxon is for being on the user's list.
NAMED_ODDS = 1000.0
# Collagen converges more often than a tree allows, so an unsequenced animal that fits best in one clade may
# belong to the next one up (the first chance of each pair), or further off (the second). They were
# set by calling simulated animals with their own genus or family taken out of the table. Outside the mammals
# they are larger: few families have sequences, and those of birds are much alike.
_STRAYS_WITHIN_FAMILY, _STRAYS_ABOVE_FAMILY = (0.03, 0.03), (0.4, 0.05)
_OTHER_STRAYS_WITHIN_FAMILY, _OTHER_STRAYS_ABOVE_FAMILY = (0.4, 0.08), (0.5, 0.12)
# Candidates with less chance than this count for no clade.
_MIN_CHANCE = 1e-4
# A taxon with this share of the leader's chance still fits: the odds at which two rivals get no call.
_STILL_FITS = (1 - MIN_CONFIDENCE) / MIN_CONFIDENCE
_MAX_CANDIDATES = 8
_MAX_ZOOMS_GENERA = 4
# Among taxa that fit about equally, farm animals and then usual finds are listed first. These odds order
# the candidates and choose the best match. They never change the call or its confidence.
FARMED = ("Bos taurus", "Capra hircus", "Equus caballus", "Ovis aries", "Sus scrofa")
_FARMED_ODDS, _USUAL_ODDS = 3.0, 1.5


class Candidate(NamedTuple):
    """A taxon whose markers are known or, without `has_markers`, some unsequenced member of a clade."""

    taxon: str
    has_markers: bool = True


@dataclass(frozen=True, eq=False)
class TaxonCall:
    """The name for a sample. `taxon` is empty, and `confidence` NaN, if no group is likely enough.

    `candidates` are the likeliest animals with their chances; "other Caprinae" means unsequenced ones.
    `best_match` is the likeliest species with markers, and `zooms_taxon` the group as analysts publish it,
    such as "Ovis/Rupicapra". `unsequenced` is the chance that the animal has no markers in the library, and
    `chances` the chance of each clade.
    """

    taxon: str = ""
    confidence: float = math.nan
    candidates: list[tuple[str, float]] = field(default_factory=list)
    best_match: str = ""
    zooms_taxon: str = ""
    unsequenced: float = 0.0
    chances: Mapping[str, float] = field(default_factory=dict)


def stated_confidence(chance: float) -> float:
    """Rounded down to two decimals, so that nothing is said to be surer than it is."""
    return min(math.floor(100 * chance + 1e-9) / 100, MAX_CONFIDENCE)


def are_compatible(taxonomy: Taxonomy, taxa: Sequence[str]) -> bool:
    """Whether the taxa lie on one line of descent."""
    lineages = [taxonomy.lineage(taxon) for taxon in taxa if taxon]
    return all(lineage[0] in max(lineages, key=len) for lineage in lineages)


def plain_name(taxonomy: Taxonomy, taxon: str) -> str:
    """The everyday name of a taxon, or nothing."""
    return taxonomy[taxon].common_name.split("; ")[0] if taxon else ""


def taxon_columns(taxonomy: Taxonomy, taxon: str) -> dict[str, str]:
    """The `taxon`, `common_name`, `rank` and `family` of the result tables; all empty for no call."""
    return {
        "taxon": taxon,
        "common_name": plain_name(taxonomy, taxon),
        "rank": taxonomy[taxon].rank if taxon else "",
        "family": taxonomy.at_rank(taxon, "family"),
    }


class _Placement(NamedTuple):
    """A candidate's label, and its chance of lying in each clade above it."""

    label: str
    shares: list[tuple[str, float]]


@lru_cache(maxsize=8192)
def _placement(taxonomy: Taxonomy, candidate: Candidate, straying: float) -> _Placement:
    species = taxonomy.at_rank(candidate.taxon, "species")
    # A subspecies is never the call.
    lineage = taxonomy.lineage(species or candidate.taxon)
    if candidate.has_markers:
        return _Placement(lineage[0], [(name, 1.0) for name in lineage])
    family = taxonomy.at_rank(lineage[0], "family")
    # It cannot stray from its class (turtles have only an order). A mammal can stray from its family
    # only to the clade above.
    limit = lineage.index(
        taxonomy.at_rank(lineage[0], "class") or taxonomy.at_rank(lineage[0], "order") or lineage[-2:][0]
    )
    if MAMMALS not in lineage:
        strays, far = _OTHER_STRAYS_WITHIN_FAMILY if family else _OTHER_STRAYS_ABOVE_FAMILY
    elif family:
        (strays, far), limit = _STRAYS_WITHIN_FAMILY, lineage.index(family) + 1
    else:
        strays, far = _STRAYS_ABOVE_FAMILY
    strays, far = strays * straying, far * straying
    shares = [(1 - strays ** (step + 1)) * (1 - far) if step < limit else 1.0 for step in range(len(lineage))]
    return _Placement(species or f"other {lineage[0]}", list(zip(lineage, shares, strict=True)))


def _is_usual(taxonomy: Taxonomy, taxon: str, usual: Collection[str]) -> bool:
    return any(name in usual for name in taxonomy.lineage(taxon))


def _ranked(taxonomy: Taxonomy, chances: Mapping[str, float], usual: Collection[str]) -> list[str]:
    def merit(label: str) -> float:
        is_usual = label in taxonomy and _is_usual(taxonomy, label, usual)
        return round(chances[label], 6) * (_FARMED_ODDS if label in FARMED else 1) * (_USUAL_ODDS**is_usual)

    return sorted(chances, key=lambda label: (-merit(label), label))


def _zooms_taxon(taxonomy: Taxonomy, taxon: str, fitting: list[str], usual: Collection[str]) -> str:
    """The genera that still fit or, if those are many, the usual ones among them; or else the call."""
    if taxonomy.at_rank(taxon, "genus"):
        return taxon
    for names in (
        fitting,
        [name for name in fitting if name == fitting[0] or _is_usual(taxonomy, name, usual)],
    ):
        genera = dict.fromkeys(taxonomy.at_rank(name, "genus") or name for name in names)
        if 1 < len(genera) <= _MAX_ZOOMS_GENERA:
            return "/".join(sorted(genera))
    return taxon


def call_taxon(
    taxonomy: Taxonomy, weights: Mapping[Candidate, float], usual: Collection[str] = (), straying: float = 1.0
) -> TaxonCall:
    """Name the narrowest clade that holds at least 0.9 of the weight.

    `weights` are prior times likelihood, on any scale, and at least one is positive. `usual` are the taxa
    that analysts commonly meet. A genus or species is never named by weight of numbers: it must hold every
    taxon with markers that fits nearly as well as the best. `straying` scales the chances that an
    unsequenced animal lies outside the clade that it fits, which were set for marker masses.
    """
    total = sum(weights.values())
    clades: dict[str, float] = defaultdict(float)
    labels: dict[str, float] = defaultdict(float)
    known: dict[str, float] = {}
    unsequenced = 0.0
    for candidate, weight in weights.items():
        chance = weight / total
        unsequenced += 0 if candidate.has_markers else chance
        if chance < _MIN_CHANCE and not candidate.has_markers:
            continue
        label, shares = _placement(taxonomy, candidate, straying)
        if candidate.has_markers:
            known[label] = max(known.get(label, 0.0), chance)
        if chance >= _MIN_CHANCE:
            labels[label] += chance
            for name, share in shares:
                clades[name] += chance * share
    likely = (name for name, chance in clades.items() if chance >= MIN_CONFIDENCE)
    taxon = max(likely, key=lambda name: len(taxonomy.lineage(name)), default=ROOT)

    leader = max(known.values(), default=0.0)
    close = {name: chance / leader for name, chance in known.items() if chance > _STILL_FITS * leader}
    fitting = _ranked(taxonomy, close, usual)
    if taxonomy.at_rank(taxon, "genus"):
        taxon = taxonomy.common_clade([taxon, *(name for name in fitting if name in labels)])
    least = min(0.02, max(labels.values(), default=0.0) / 3)
    listed = _ranked(taxonomy, {name: chance for name, chance in labels.items() if chance >= least}, usual)
    candidates = [(name, labels[name]) for name in listed[:_MAX_CANDIDATES]]
    if taxon == ROOT:
        return TaxonCall(candidates=candidates, unsequenced=unsequenced, chances=dict(clades))
    within = [name for name in fitting if taxon in taxonomy.lineage(name)]
    # Genera are listed only if the animal is probably one of them, and not an unsequenced relative.
    group = _zooms_taxon(taxonomy, taxon, within if unsequenced < 0.5 else [], usual)
    confidence, best_match = stated_confidence(clades[taxon]), next(iter(within or fitting), "")
    return TaxonCall(taxon, confidence, candidates, best_match, group, unsequenced, dict(clades))
