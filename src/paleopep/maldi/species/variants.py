"""The markers of a group of taxa laid out as arrays: sites, their variants, and the forms of each."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.chem.masses import HYDROXYLATION
from paleopep.collagen.candidates import Variants
from paleopep.collagen.markers import Marker, Reference, Site
from paleopep.collagen.visibility import Form, Visibility, bare_mz, marker_forms, usual_hyp
from paleopep.maldi.species.calibrated_peaks import bin_of

# Type III collagen is in skin and not in bone, and is known for few taxa. So it explains peaks, and only
# tells taxa apart where a table lists its masses.
SKIN_CHAIN = "COL3A1"
# The rest is judgement. A listed mass is taken for a known form that lies this close.
_LISTED_TOLERANCE_DA = 0.32
# The chance that deamidation hides the first isotope peak: for each Asn, for each Gln and 1000 Da, and for a
# peptide of unknown sequence.
_HIDDEN_BY_ASN, _HIDDEN_BY_GLN, _HIDDEN_IF_UNKNOWN = 0.3, 0.03, 0.05


@dataclass(frozen=True, eq=False)
class Forms:
    """Peptide forms, as arrays. `variant` numbers the peptide that each is a form of.

    `n_amides` counts its Asn and Gln, and `shifted` is the chance that their deamidation has left the first
    isotope peak too weak to find. `is_exact` is false for a mass listed with no sequence and to at most
    two decimals.
    """

    variant: np.ndarray
    n_hyp: np.ndarray
    mz: np.ndarray
    bin: np.ndarray
    seen: np.ndarray
    level: np.ndarray
    n_amides: np.ndarray
    shifted: np.ndarray
    is_exact: np.ndarray

    def __getitem__(self, which: np.ndarray) -> "Forms":
        return Forms(*(values[which] for values in vars(self).values()))


def form_arrays(peptides: Sequence[tuple[str, Iterable[Form]]]) -> Forms:
    """The forms of these peptides, each given as its sequence and its forms."""
    rows = [(number, *form) for number, (_, forms) in enumerate(peptides) for form in forms]
    variant, n_hyp, mz, seen, level = np.array(rows, float).reshape(-1, 5).T.copy()
    variant = variant.astype(int)
    counts = [(sequence.count("N"), sequence.count("Q"), len(sequence)) for sequence, _ in peptides]
    n_asn, n_gln, length = np.array(counts, int).reshape(-1, 3)[variant].T
    # Asn deamidates far faster than Gln, and a heavy peptide's first isotope is weak to begin with.
    shifted = 1 - (1 - _HIDDEN_BY_ASN) ** n_asn * (1 - _HIDDEN_BY_GLN * mz / 1000) ** n_gln
    shifted[length == 0] = _HIDDEN_IF_UNKNOWN
    is_exact = (length > 0) | (mz != mz.round(2))
    return Forms(variant, n_hyp.astype(int), mz, bin_of(mz), seen, level, n_asn + n_gln, shifted, is_exact)


@dataclass(frozen=True, eq=False)
class MarkerArrays:
    """`sequences` has one for each variant, and is empty for no peptide or a bare mass."""

    sites: list[Site]
    sequences: list[str]
    variants: Variants
    forms: Forms


def _fitting(listed: Sequence[Form], variants: Sequence[Sequence[Form]]) -> list[int]:
    """The variants, counted from 1, that masses listed with no sequence may be: those that often show them
    all or, failing that, those whose best form is among them and a whole number of oxygens from the rest."""

    def shows_all(forms: Sequence[Form]) -> bool:
        usual = [form.mz for form in forms if form.seen >= max(each.seen for each in forms) / 5]
        return all(min(abs(mz - form.mz) for mz in usual) < _LISTED_TOLERANCE_DA for form in listed)

    def has_best(forms: Sequence[Form]) -> bool:
        best = max(forms, key=lambda form: form.seen)
        apart = [abs(form.mz - best.mz) for form in listed]
        rest = [abs(math.remainder(each, HYDROXYLATION)) for each in apart]
        return max(min(apart), *rest) < _LISTED_TOLERANCE_DA

    near = [
        (number, forms)
        for number, forms in enumerate(variants, 1)
        if abs(math.remainder(forms[0].mz - listed[0].mz, HYDROXYLATION)) < _LISTED_TOLERANCE_DA
    ]
    found = ([number for number, forms in near if fits(forms)] for fits in (shows_all, has_best))
    return next(filter(None, found), [])


def _sharpened(listed: Sequence[Form]) -> list[Form]:
    """Listed masses, with those given roughly worked out from one that is given to three decimals."""
    anchor = next((form.mz for form in listed if form.mz != round(form.mz, 2)), None)
    if anchor is None:
        return list(listed)
    offsets = [math.remainder(form.mz - anchor, HYDROXYLATION) for form in listed]
    return [
        form._replace(mz=form.mz - offset) if abs(offset) < _LISTED_TOLERANCE_DA else form
        for form, offset in zip(listed, offsets, strict=True)
    ]


def _site_variants(
    site: Site, holders: Mapping[Marker, list[int]], visibility: Visibility, min_seen: float
) -> tuple[list[tuple[str, list[Form]]], dict[Marker, list[int]]]:
    """A site's variants that differ in mass, and those that each marker may be, counted from 1.

    `holders` gives the taxa that have each marker. Of sequences with one mass, the commonest stands for all.
    """
    variants: list[tuple[str, list[Form]]] = []
    numbers: dict[tuple[float, int], int] = {}
    allowed: dict[Marker, list[int]] = {}
    for marker in sorted(holders, key=lambda marker: (not marker.sequence, -len(holders[marker]), marker)):
        forms = marker_forms(site, marker, visibility, min_seen)
        if not forms:
            allowed[marker] = [0]
        elif marker.sequence:
            key = (round(bare_mz(marker.sequence), 2), usual_hyp(marker.sequence))
            if key not in numbers:
                variants.append((marker.sequence, []))
                numbers[key] = len(variants)
            known = variants[numbers[key] - 1][1]
            known += [form for form in forms if all(form.n_hyp != other.n_hyp for other in known)]
            allowed[marker] = [numbers[key]]
        else:
            allowed[marker] = _fitting(forms, [known for _, known in variants])
            if not allowed[marker]:
                variants.append(("", _sharpened(forms)))
                allowed[marker] = [len(variants)]
    return variants, allowed


def _coverage(references: Sequence[Reference], sites: Sequence[Site]) -> np.ndarray:
    """`Reference.covers`, by taxon and site."""
    chains, starts, ends = (np.array(column) for column in zip(*sites, strict=True))
    is_covered = np.zeros((len(references), len(sites)), bool)
    stretches = {stretch for reference in references for stretch in reference.covered}
    inside = {each: (chains == each.chain) & (each.start < starts) & (ends < each.end) for each in stretches}
    for row, reference in zip(is_covered, references, strict=True):
        for stretch in reference.covered:
            row |= inside[stretch]
    return is_covered


def marker_arrays(references: Sequence[Reference], visibility: Visibility, min_seen: float) -> MarkerArrays:
    """Lay out the markers of these taxa, less the forms with under the chance `min_seen` of showing."""
    holders: dict[Site, dict[Marker, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, reference in enumerate(references):
        for site, marker in reference.markers.items():
            if site.chain != SKIN_CHAIN or marker.listed:
                holders[site][marker].append(row)
    sites, starts, peptides = list[Site](), list[int](), list[tuple[str, list[Form]]]()
    rows, columns = list[int](), list[int]()
    for site in sorted(holders):
        variants, allowed = _site_variants(site, holders[site], visibility, min_seen)
        if variants:
            for marker, which in holders[site].items():
                for number in allowed[marker]:
                    rows += which
                    columns += [len(peptides) + number] * len(which)
            sites.append(site)
            starts.append(len(peptides))
            peptides += [("", []), *variants]
    site_of = np.repeat(np.arange(len(sites)), np.diff(starts, append=len(peptides)))
    has_marker = np.zeros((len(references), len(sites)), bool)
    has_marker[rows, site_of[columns]] = True
    # A marker with no known place belongs only to the taxa that list it.
    is_known = has_marker | _coverage(references, sites) | [not site.start for site in sites]
    records = ~is_known[:, site_of]
    records[:, starts] = ~has_marker
    records[rows, columns] = True
    numbers = {site: number for number, site in enumerate(sites)}
    is_doubtful = np.zeros_like(is_known)
    for own, reference in zip(is_doubtful, references, strict=True):
        own[[numbers[site] for site in reference.doubtful if site in numbers]] = True
    taxa = [reference.taxon for reference in references]
    table = Variants(np.array(starts), site_of, taxa, records, is_known, is_doubtful & is_known)
    return MarkerArrays(sites, [sequence for sequence, _ in peptides], table, form_arrays(peptides))
