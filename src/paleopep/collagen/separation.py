"""The markers that tell chosen taxa apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

from paleopep.collagen.library import Library
from paleopep.collagen.markers import COLLAGEN_DALTON, LETTERS, Marker, Reference, Site, is_same
from paleopep.collagen.visibility import Form, marker_forms

# The chance of showing in a good spectrum that makes a form worth looking for. Judgement.
OFTEN_SEEN = 0.4


@dataclass(frozen=True)
class Separating:
    """A site at which taxa differ.

    `masses` has, for each taxon, the m/z of its forms at the site, the best seen first: none if it has no
    such peptide, and None if the site is not known in it. `seen` is the chance of seeing the best form that
    tells two apart.
    """

    site: Site
    seen: float
    masses: tuple[tuple[float, ...] | None, ...]


def _nominal(mz: float) -> int:
    return round(mz / COLLAGEN_DALTON)


def _forms(library: Library, site: Site, marker: Marker | None, min_seen: float) -> list[Form]:
    forms = marker_forms(site, marker, library.visibility, min_seen) if marker else []
    return sorted(forms, key=lambda form: -form.seen)


def _may_be_same(markers: set[Marker | None], others: set[Marker | None]) -> bool:
    """A list of masses may leave out forms of a peptide, so their absence from it tells nothing."""
    return any(is_same(a, b) for a in markers for b in others if a and b and not (a.sequence and b.sequence))


def _at_site(
    library: Library, site: Site, groups: Sequence[Sequence[Reference]], min_seen: float
) -> Separating | None:
    """A mass separates two taxa if every member of one shows it, and no member of the other does."""
    markers = [
        {ref.markers.get(site) for ref in group if ref.knows(site) and site not in ref.doubtful}
        for group in groups
    ]
    if len(set().union(*markers)) < 2:
        return None
    variants = [[_forms(library, site, marker, min_seen) for marker in own] for own in markers]
    shown = [[{_nominal(form.mz) for form in forms} for forms in own] for own in variants]
    seen = [
        form.seen
        for one, other in permutations([number for number, own in enumerate(shown) if own], 2)
        if not _may_be_same(markers[one], markers[other])
        for form in variants[one][0]
        if _nominal(form.mz) in set.intersection(*shown[one]) - set.union(*shown[other])
    ]
    if not seen:
        return None
    masses = []
    for own in variants:
        ranked = sorted((form for forms in own for form in forms), key=lambda form: (-form.seen, form.mz))
        masses.append(tuple(dict.fromkeys(round(form.mz, 2) for form in ranked)) if own else None)
    return Separating(site, max(seen), tuple(masses))


def separating_markers(
    library: Library, taxa: Sequence[str], min_seen: float = OFTEN_SEEN
) -> list[Separating]:
    """The sites at which any two of these species or clades differ in mass: lettered, then the best seen."""
    groups = [library.within(taxon) for taxon in taxa]
    sites = {site for group in groups for reference in group for site in reference.markers}
    found = [each for site in sites if (each := _at_site(library, site, groups, min_seen))]
    return sorted(found, key=lambda each: (each.site not in LETTERS, -each.seen, each.site))


def look_alikes(library: Library, taxa: Sequence[str], markers: Sequence[Separating]) -> list[list[str]]:
    """For each marker, the peptides of other sites that could be taken for it in a taxon that lacks it."""
    peptides = [library.peptides(taxon, min_share=0.5, min_seen=OFTEN_SEEN) for taxon in taxa]
    warnings = []
    for marker in markers:
        nominal = [set(map(_nominal, own or ())) for own in marker.masses]
        warnings.append(
            [
                f"{taxon} has {peptide.name} at {peptide.mz:.2f}"
                for taxon, own, others in zip(taxa, nominal, peptides, strict=True)
                for peptide in others
                if peptide.name != marker.site.name and _nominal(peptide.mz) in set().union(*nominal) - own
            ]
        )
    return warnings
