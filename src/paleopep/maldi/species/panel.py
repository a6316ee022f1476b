"""A library of markers laid out as arrays, with the prior chance of each candidate animal."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paleopep.chem.hydroxylation import y_prolines
from paleopep.chem.masses import HYDROXYLATION, peptide_mass
from paleopep.collagen.clades import Clades, candidate_clades
from paleopep.collagen.library import Library
from paleopep.collagen.markers import LETTERS, Marker, Site
from paleopep.collagen.phylogeny import Candidates, Variants, candidates
from paleopep.collagen.stand_ins import with_stand_ins
from paleopep.collagen.visibility import Form, marker_forms
from paleopep.maldi.species.monoisotopic import N_BINS, bin_of

# All of these are judgement. Forms that are seen less often than this are left out.
MIN_SEEN = 0.12
# How much likelier a taxon is for being named in a restricted panel, and for being the user's own.
_NAMED_ODDS = 300.0
_OWN_ODDS = 20.0
_MOSTLY_KNOWN = 0.8
_MIN_COMMON_CHANCE = 0.25
_CONTAMINANT_RATE = 0.3
# Taxa that share less than this of their peptides cannot be calibrated on the same ones.
_NEAR = 0.6
_MAX_CALIBRANT_SETS = 8
_BASIS_STRIDE = 31
_LISTED_TOLERANCE_DA = 0.32


@dataclass(frozen=True, eq=False)
class Forms:
    """Every visible form of every variant, in the order of the variants. `shifted` is the chance that
    deamidation has left the first isotope peak too weak to find."""

    variant: np.ndarray
    n_hyp: np.ndarray
    mz: np.ndarray
    bin: np.ndarray
    seen: np.ndarray
    level: np.ndarray
    shifted: np.ndarray
    is_exact: np.ndarray

    def __getitem__(self, which: np.ndarray) -> "Forms":
        return Forms(*(values[which] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class CalibrantSet:
    """The peptide forms that most candidates share, and the chance that the animal has each."""

    forms: Forms
    chance: np.ndarray

    @cached_property
    def calibrants(self) -> tuple[np.ndarray, np.ndarray]:
        """The likeliest form of each mass, and the chance of seeing it."""
        forms = self.forms
        chance = self.chance * forms.seen * (1 - forms.shifted) * forms.is_exact
        order = np.argsort(-chance, kind="stable")
        best = order[np.unique(forms.bin[order], return_index=True)[1]]
        return forms.mz[best[chance[best] > 0]], chance[best[chance[best] > 0]]


@dataclass(frozen=True, eq=False)
class Panel:
    """`named` are the taxa that the user expects, and is empty if any will do. `is_named` marks the
    candidates within them. `is_own` marks the user's own taxa."""

    library: Library
    named: tuple[str, ...]
    sites: list[Site]
    sequences: list[str]
    variants: Variants
    forms: Forms
    candidates: Candidates
    open_prior: np.ndarray
    is_named: np.ndarray
    is_own: np.ndarray

    @cached_property
    def prior(self) -> np.ndarray:
        weights = self.open_prior * np.where(self.is_named, _NAMED_ODDS, 1)
        return weights / weights.sum()

    @cached_property
    def clades(self) -> Clades:
        return candidate_clades(self.library.taxonomy, self.candidates)

    @cached_property
    def share(self) -> np.ndarray:
        """For each variant, the fraction of all animals that have it."""
        return self.open_prior @ self.candidates.chances

    @cached_property
    def sequenced_chances(self) -> np.ndarray:
        """The first candidates' chances: those of the taxa with a record of their own."""
        return self.candidates.chances[: np.argmin(self.candidates.has_record)]

    @cached_property
    def factors(self) -> tuple[np.ndarray, np.ndarray]:
        """Two thin matrices whose product is nearly the candidates' chances, and is quicker to multiply by.

        Unsequenced candidates are close to blends of the sequenced ones and of a few of their own kind.
        """
        chances = self.candidates.chances
        basis = np.vstack([self.sequenced_chances, chances[len(self.sequenced_chances) :: _BASIS_STRIDE]])
        gram = (basis @ basis.T).astype(float) + 0.01 * np.eye(len(basis))
        return (chances @ basis.T @ np.linalg.inv(gram)).astype(np.float32), basis

    @cached_property
    def is_named_marker(self) -> np.ndarray:
        """For each variant, whether its site has a letter, or a name that the user gave it."""
        return np.array([site in LETTERS or not site.start for site in self.sites])[self.variants.site_of]

    @cached_property
    def head_start(self) -> np.ndarray:
        """Each candidate's log prior, with more for those whose variants are least sure, as the bound that
        picks the shortlist is loosest for them."""
        vagueness = 1 - np.sum(self.candidates.chances**2, axis=1) / len(self.sites)
        return np.log(self.prior) + 60 * vagueness

    @cached_property
    def calibrant_sets(self) -> list[CalibrantSet]:
        """One set for the panel, plus one for each distant group (such as fish) that the user added."""
        chances = self.candidates.chances
        general = np.maximum(self.share, 0.7 * self.prior @ chances)
        calibrant_sets, left = [self._calibrant_set(general)], chances[self.is_own]
        is_near = left @ general > _NEAR * np.sum(left**2, axis=1)
        while len(left := left[~is_near]) and len(calibrant_sets) < _MAX_CALIBRANT_SETS:
            is_near = left @ left[0] > _NEAR * np.sum(left**2, axis=1)
            calibrant_sets.append(self._calibrant_set(left[is_near].mean(axis=0)))
        return [calibrant_set for calibrant_set in calibrant_sets if len(calibrant_set.chance)]

    def _calibrant_set(self, variant_chances: np.ndarray) -> CalibrantSet:
        chance = variant_chances[self.forms.variant]
        keep = np.flatnonzero(chance * self.forms.seen > _MIN_COMMON_CHANCE)
        return CalibrantSet(self.forms[keep], chance[keep])

    @cached_property
    def background(self) -> np.ndarray:
        """For each bin, how often it holds a peak that is no marker's."""
        rates = np.zeros(N_BINS)
        rates[list(self.library.background)] = list(self.library.background.values())
        for masses in self.library.contaminants.values():
            rates[bin_of(masses)] = np.maximum(rates[bin_of(masses)], _CONTAMINANT_RATE)
        return rates


def _shifted(sequence: str, mz: float) -> float:
    """Asn deamidates far faster than Gln, and a heavy peptide's first isotope is weak to begin with."""
    if not sequence:
        return 0.05
    return 1 - 0.7 ** sequence.count("N") * (1 - 0.03 * mz / 1000) ** sequence.count("Q")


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

    found = ([n for n, forms in enumerate(variants, 1) if fits(forms)] for fits in (shows_all, has_best))
    return next(filter(None, found), [])


def _site_variants(
    site: Site, markers: Mapping[Marker, list[int]], library: Library, min_seen: float
) -> tuple[list[tuple[str, list[Form]]], dict[Marker, list[int]]]:
    """A site's variants that differ in mass, and those that each marker may be, counted from 1.

    `markers` gives the taxa that have each. Of sequences with one mass, the commonest stands for all.
    """
    variants: list[tuple[str, list[Form]]] = []
    numbers: dict[tuple[float, int], int] = {}
    allowed: dict[Marker, list[int]] = {}
    for marker in sorted(markers, key=lambda marker: (not marker.sequence, -len(markers[marker]), marker)):
        forms = marker_forms(site, marker, library.visibility, min_seen)
        if not forms:
            allowed[marker] = [0]
        elif marker.sequence:
            key = (round(peptide_mass(marker.sequence), 2), y_prolines(marker.sequence))
            if key not in numbers:
                variants.append((marker.sequence, []))
                numbers[key] = len(variants)
            known = variants[numbers[key] - 1][1]
            known += [form for form in forms if all(form.n_hyp != other.n_hyp for other in known)]
            allowed[marker] = [numbers[key]]
        else:
            allowed[marker] = _fitting(forms, [known for _, known in variants])
            if not allowed[marker]:
                variants.append(("", forms))
                allowed[marker] = [len(variants)]
    return variants, allowed


def _has_relatives(library: Library, taxon: str) -> bool:
    """Whether its name puts it in a known genus, of a family that has sequences."""
    taxonomy = library.taxonomy
    genus, family = (taxonomy.at_rank(taxon, rank) for rank in ("genus", "family"))
    return bool(genus and taxonomy[genus].taxid and family) and any(r.covered for r in library.within(family))


def build_panel(
    library: Library, named: Sequence[str] = (), own: Sequence[str] = (), min_seen: float = MIN_SEEN
) -> Panel:
    """Lay out a library for calling species.

    `named` are the scientific names of the taxa and clades to expect; with none, any animal will do. `own`
    are taxa that the user added. Forms with less than the chance `min_seen` of showing are left out.
    """
    references = [library.references[name] for name in sorted(library.references)]
    holders: dict[Site, dict[Marker, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, reference in enumerate(references):
        for site, marker in reference.markers.items():
            holders[site][marker].append(row)
    by_coverage = {reference.covered: reference for reference in references}
    coverage = np.array([list(by_coverage).index(reference.covered) for reference in references])
    sites, sequences, starts, blocks, rows = [], list[str](), [], [], []
    for site in sorted(holders):
        variants, allowed = _site_variants(site, holders[site], library, min_seen)
        if not variants:
            continue
        is_covered = np.array([reference.covers(site) for reference in by_coverage.values()])[coverage]
        block = np.ones((len(references), len(variants) + 1))
        # A marker with no known place belongs only to the taxa that list it.
        block[is_covered | (not site.start), 1:] = 0
        for marker, which in holders[site].items():
            block[which] = np.bincount(allowed[marker], minlength=len(variants) + 1)
        sites.append(site)
        starts.append(len(sequences))
        blocks.append(block)
        for sequence, forms in [("", []), *variants]:
            rows += [(len(sequences), *form, _shifted(sequence, form.mz), bool(sequence)) for form in forms]
            sequences.append(sequence)
    variant, n_hyp, mz, seen, level, shifted, is_exact = map(np.array, zip(*rows, strict=True))
    site_of = np.repeat(np.arange(len(sites)), np.diff(starts, append=len(sequences)))
    records = dict(zip((reference.taxon for reference in references), np.hstack(blocks), strict=True))
    table = Variants(np.array(starts), site_of, records)
    partial = [
        taxon
        for taxon in own
        if np.mean(table.by_site(1 - records[taxon]) > 0) < _MOSTLY_KNOWN
        and not _has_relatives(library, taxon)
    ]
    found = with_stand_ins(candidates(library.taxonomy, table), table, partial)

    lineages = [set(library.taxonomy.lineage(clade)) for clade in found.clade]
    is_own = found.has_record & np.isin(found.clade, own)
    weights = found.weight * np.where(is_own, _OWN_ODDS, 1)
    return Panel(
        library,
        tuple(named),
        sites,
        sequences,
        table,
        Forms(variant, n_hyp, mz, bin_of(mz), seen, level, shifted, is_exact),
        found,
        weights / weights.sum(),
        np.array([not lineage.isdisjoint(named) for lineage in lineages]),
        is_own,
    )
