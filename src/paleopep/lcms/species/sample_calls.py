"""From a sample's peptides to the narrowest name that they support."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from paleopep.collagen.calls import MIN_CONFIDENCE, TaxonCall, are_compatible, stated_confidence
from paleopep.collagen.taxonomy import MAMMALS, ROOT, Taxonomy
from paleopep.lcms.species.evidence import SiteReading, site_readings
from paleopep.lcms.species.gaps import suggested_by_gaps
from paleopep.lcms.species.likelihood import SpeciesModel
from paleopep.lcms.species.mixtures import Mixture, find_mixture, n_spectra
from paleopep.lcms.species.peptides import IdentifiedPeptide
from paleopep.lcms.species.placing import PlacedPeptide

# Unless said otherwise, these are judgement. Peptides that do not overlap are needed, so many to speak of
# collagen and so many to name an animal, since wrong matches to a database of collagen are all collagen.
MIN_FOR_COLLAGEN, _MIN_FOR_CALL = 2, 5
# From so many, the evidence is ample. A mammal then strays from the clade that it fits this much less often
# than one called from marker masses. Both were set on simulated searches.
_MIN_AMPLE, _AMPLE_STRAYING = 30, 0.15
# If the nearest animal fits no peptide at more than this share of the sites read, it is no guide.
_MAX_CONTRADICTED = 0.3
# The user's list is overruled if, without it, the listed animal's family has less than this chance, or if
# another animal leads it by this log likelihood ratio, which one stray spectrum does not reach.
_MIN_OPEN_CHANCE, _MAX_OUTSIDER_LEAD = 0.1, 5.0
# A mixture is named for its stronger animal if that has so many times the other's spectra.
_MIN_LEAD_IN_MIXTURE = 3.0


@dataclass(frozen=True, eq=False)
class PeptideCall(TaxonCall):
    """A call from peptides. `taxon_without_panel` is what they alone support.

    `log_likelihoods` are those of the model's candidates, and `nearest` is the row of the alignment that
    stands for the sample: that of `best_match`, if there is one.
    """

    flags: tuple[str, ...] = ()
    taxon_without_panel: str = ""
    log_likelihoods: np.ndarray = field(default_factory=lambda: np.empty(0))
    nearest: int = 0


@dataclass(frozen=True, eq=False)
class PeptideIdentification:
    """A sample's call and its peptides of type I. For a `mixture`, `parts` has each animal's own call."""

    call: PeptideCall
    peptides: list[PlacedPeptide]
    mixture: Mixture | None = None
    parts: tuple[PeptideCall, ...] = ()


def _holding(taxonomy: Taxonomy, taxa: Sequence[str]) -> str:
    """The narrowest name for all these calls; empty if that is just a vertebrate, or if one is no call."""
    clade = taxonomy.common_clade([taxon or ROOT for taxon in taxa])
    return "" if clade == ROOT else clade


def _count_apart(peptides: Sequence[PlacedPeptide]) -> int:
    """The most peptides that can be chosen with no two overlapping."""
    count = reached = 0
    for peptide in sorted(peptides, key=lambda peptide: peptide.end):
        if peptide.start >= reached:
            count, reached = count + 1, peptide.end
    return count


def _share_contradicted(model: SpeciesModel, readings: Sequence[SiteReading], row: int) -> float:
    found = (own.compare(model.alignment.at(row, own.site)) for own in readings)
    return float(np.mean([own.is_firm.all() for own in found]))


def _decide(model: SpeciesModel, scores: np.ndarray, straying: float, with_panel: bool) -> PeptideCall:
    named, taxa = model.call(model.posterior(scores, with_panel), straying), model.alignment.taxa
    rows = [row for row in model.sequenced if named.best_match in model.taxonomy.lineage(taxa[row])]
    nearest = int(max(rows or model.sequenced, key=lambda row: scores[row]))
    flags: tuple[str, ...] = () if named.taxon else ("too_few_markers",)
    if named.unsequenced >= MIN_CONFIDENCE:
        flags = ("not_in_table",)
        # A horse is no match for a tapir, and would be taken for its name.
        if not model.taxonomy.at_rank(named.taxon, "family"):
            named = replace(named, best_match="")
    return PeptideCall(
        **vars(named), flags=flags, taxon_without_panel=named.taxon, log_likelihoods=scores, nearest=nearest
    )


def _within_panel(model: SpeciesModel, unrestricted: PeptideCall, straying: float) -> PeptideCall:
    """The call among the listed animals, unless the peptides point elsewhere or it rests on a bare name."""
    scores, taxonomy = unrestricted.log_likelihoods, model.taxonomy
    posterior, call = (
        model.posterior(scores, with_panel=True),
        _decide(model, scores, straying, with_panel=True),
    )
    leader = model.candidates.clade[posterior.argmax()]
    family = taxonomy.at_rank(leader, "family")
    if posterior[model.is_bare_name].sum() > 0.5 and are_compatible(taxonomy, [leader, unrestricted.taxon]):
        return replace(unrestricted, flags=("listed_without_markers", *unrestricted.flags))
    if (
        posterior[model.is_named].sum() < 0.5
        or scores.max() - scores[model.is_named].max() > _MAX_OUTSIDER_LEAD
        or (family and unrestricted.chances.get(family, 0) < _MIN_OPEN_CHANCE)
        or not are_compatible(taxonomy, [leader, unrestricted.taxon])
    ):
        return replace(unrestricted, flags=("outside_panel", *unrestricted.flags))
    return replace(call, taxon_without_panel=unrestricted.taxon)


def _widened(taxonomy: Taxonomy, call: PeptideCall, other: str) -> PeptideCall:
    """The call for the clade that holds `other` too, to which the gaps point."""
    clade, without_panel = (
        _holding(taxonomy, [own, other]) for own in (call.taxon, call.taxon_without_panel)
    )
    if clade == call.taxon:
        return call
    return replace(
        call,
        taxon=clade,
        confidence=stated_confidence(call.chances[clade]) if clade else math.nan,
        candidates=[(call.taxon, math.nan), (other, math.nan)],
        best_match=call.best_match if clade else "",
        zooms_taxon=clade,
        flags=("telling_peptides_missing", *(flag for flag in call.flags if flag == "outside_panel")),
        taxon_without_panel=without_panel,
    )


def _call_one(model: SpeciesModel, peptides: Sequence[PlacedPeptide]) -> PeptideCall:
    """Call peptides that are taken to be of one animal."""
    taxonomy, readings = model.taxonomy, site_readings(model.alignment, peptides)
    scores, n_apart = model.log_likelihoods(readings), _count_apart(peptides)
    nearest = int(model.sequenced[scores[model.sequenced].argmax()])
    no_call = PeptideCall(flags=("too_few_markers",), log_likelihoods=scores, nearest=nearest)
    if n_apart < _MIN_FOR_CALL:
        return no_call
    if _share_contradicted(model, readings, nearest) > _MAX_CONTRADICTED:
        return replace(no_call, flags=("not_in_table",))
    is_ample, is_mammal = n_apart >= _MIN_AMPLE, MAMMALS in taxonomy.lineage(model.alignment.taxa[nearest])
    straying = _AMPLE_STRAYING if is_ample and is_mammal else 1.0
    call = _decide(model, scores, straying, with_panel=False)
    # The few peptides that a database of mammals finds in a bird are the ones that mammals have too.
    if is_mammal and not is_ample and not taxonomy.at_rank(call.taxon, "order"):
        return replace(no_call, candidates=call.candidates)
    if model.named and call.taxon:
        call = _within_panel(model, call, straying)
    other = suggested_by_gaps(model.alignment, readings, call.nearest)
    return _widened(taxonomy, call, other) if other else call


def _mixture_call(taxonomy: Taxonomy, mixture: Mixture, parts: Sequence[PeptideCall]) -> PeptideCall:
    """The stronger animal's call or, if neither leads, that of a group with both."""
    flags = ("mixture", *{flag for part in parts for flag in part.flags if flag == "outside_panel"})
    if n_spectra(mixture.first) >= _MIN_LEAD_IN_MIXTURE * n_spectra(mixture.second):
        return replace(parts[0], flags=tuple(dict.fromkeys([*flags, *parts[0].flags])))
    clade = _holding(taxonomy, [part.taxon for part in parts])
    return replace(
        parts[0],
        taxon=clade,
        confidence=stated_confidence(min(part.chances[clade] for part in parts)) if clade else math.nan,
        candidates=[(taxon, math.nan) for taxon in dict.fromkeys(part.taxon for part in parts) if taxon],
        best_match=parts[0].best_match if clade else "",
        zooms_taxon=clade,
        flags=flags,
        taxon_without_panel=_holding(taxonomy, [part.taxon_without_panel for part in parts]),
    )


def identify(model: SpeciesModel, peptides: Iterable[IdentifiedPeptide]) -> PeptideIdentification | None:
    """Name the animal of one sample.

    Args:
        model: The known helices, and the animals that the user expects.
        peptides: All of the sample's identified peptides, of any protein, each sequence once.

    Returns:
        None if the sample has no type I collagen. Otherwise its `call` has the `taxon` (empty if none), a
        `confidence` from 0.9 to 0.99, the `candidates`, `best_match`, `taxon_without_panel` and `flags`.
    """
    placed = model.placer.place(peptides)
    if _count_apart(placed) < MIN_FOR_COLLAGEN:
        return None
    call = _call_one(model, placed)
    mixture = find_mixture(model.alignment, site_readings(model.alignment, placed), call.nearest)
    if not mixture:
        return PeptideIdentification(call, placed)
    others = (set(mixture.second), set(mixture.first))
    parts = tuple(_call_one(model, [own for own in placed if own not in other]) for other in others)
    return PeptideIdentification(_mixture_call(model.taxonomy, mixture, parts), placed, mixture, parts)
