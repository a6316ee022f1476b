"""Deamidation of N and of Q by site, protein and sample.

    fraction = sum over peptides of signal x deamidated sites / sum over peptides of signal x sites

That is deamiDATE's bulk figure (Ramsøe et al. 2020). Intervals come from resampling the peptides.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.lcms.deamidation.estimates import COUNTS, ENVELOPE, INTENSITIES, INTERVAL, Estimate, Fields
from paleopep.lcms.deamidation.forms import site_label
from paleopep.lcms.deamidation.places import GROUPS, OWN, Place
from paleopep.lcms.deamidation.repeats import number_repeats, stretches
from paleopep.lcms.deamidation.sites import site_spans
from paleopep.stats import Z_95, t_95, wilson_interval

RESIDUES = ("N", "Q")
_FIGURES = (*INTERVAL, "peptide_mean", "peptide_mean_low", "peptide_mean_high")
# Judgement: enough for the ends of a 95% interval.
N_RESAMPLES = 1000
# Judgement: with fewer independent peptides, resampling says nothing of their scatter.
MIN_PEPTIDES = 3
# An interval that spans more than half of 0 to 1 cannot rank a sample.
MAX_INTERVAL_WIDTH = 0.5


@dataclass(frozen=True)
class Part:
    """One peptide's contribution: the mean fraction of some of its sites, and that fraction's interval."""

    weight: float
    value: float
    low: float
    high: float
    n_observations: float


def _part(estimate: Estimate, sites: Sequence[int]) -> Part:
    return Part(estimate.weight * len(sites), *estimate.fraction(sites, per_site=True), estimate.n_effective)


def _resampled(weighted: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The 2.5% and 97.5% points (columns) of two means, on resampling the rows of their sums."""
    random, n = np.random.default_rng(0), len(weights)
    at_once = min(max(1_000_000 // n, 1), N_RESAMPLES)
    terms, means = np.hstack([weighted, weights]), []
    for _ in range(math.ceil(N_RESAMPLES / at_once)):
        drawn = random.integers(n, size=(at_once, n)) + n * np.arange(at_once)[:, None]
        sums = np.bincount(drawn.ravel(), minlength=at_once * n).reshape(at_once, n) @ terms
        means.append(sums[:, :2] / sums[:, 2:])
    return np.asarray(np.quantile(np.vstack(means), [0.025, 0.975], axis=0).T)


def _widening(weights: np.ndarray) -> np.ndarray:
    """By how much a resampled interval is too narrow, for each column of weights that sum to 1.

    Few values understate their own scatter, and need Student's t. Unequal weights count as fewer (Kish).
    """
    n = np.maximum(1 / (weights**2).sum(0), MIN_PEPTIDES)
    return np.asarray(np.sqrt(n / (n - 1)) * t_95(n - 1) / Z_95)


def _means(
    parts: Sequence[Part], numbers: Sequence[int], has_errors: bool, is_widened: bool
) -> list[tuple[float, float, float]]:
    """The weighted and the plain mean, each with its bounds. Parts with one number are resampled together.

    If the parts' own intervals are errors of measurement, the bounds are no narrower than those make them.
    """
    weight, value, low, high = np.array([(own.weight, own.value, own.low, own.high) for own in parts]).T
    weights = np.array([weight / weight.sum(), np.full(len(parts), 1 / len(parts))])

    def summed(values: np.ndarray | float) -> np.ndarray:
        return np.column_stack([np.bincount(numbers, row) for row in weights * values])

    means, below, above = np.clip(weights @ value, 0, 1), np.zeros(2), np.zeros(2)
    if max(numbers) > 0 and np.ptp(value) > 0:
        lows, highs = _resampled(summed(value), summed(1.0)).T
        widening = _widening(summed(1.0)) if is_widened else 1
        below, above = (means - lows) * widening, (highs - means) * widening
    if has_errors:
        below = np.maximum(below, np.linalg.norm(summed(value - low), axis=0))
        above = np.maximum(above, np.linalg.norm(summed(high - value), axis=0))
    return list(zip(means.tolist(), (means - below).tolist(), (means + above).tolist(), strict=True))


def pool(parts: Sequence[Part], basis: str, repeats: Sequence[int] | None = None) -> Fields:
    """The mean weighted by signal and the plain mean over peptides, with 95% intervals.

    `repeats` numbers the parts so that peptides with the same sites share a number. Those are resampled
    together, and are one observation however many spectra they have. Without it, all the parts measure
    one site, and there every spectrum counts.

    Resampling one peptide, or several that all read zero, gives an interval of no width. So an interval
    is never narrower than the peptides' own errors make it.
    """
    numbers = list(range(len(parts)) if repeats is None else repeats)
    if len(parts) == 1:
        means = [
            (parts[0].value, parts[0].low, parts[0].high) if basis == ENVELOPE else (parts[0].value,) * 3
        ] * 2
    else:
        means = _means(parts, numbers, basis == ENVELOPE, repeats is not None)
    n_trials = sum(part.n_observations for part in parts) if repeats is None else max(numbers) + 1
    is_binomial = basis != ENVELOPE or (repeats is not None and n_trials < MIN_PEPTIDES)
    figures = []
    for mean, low, high in means:
        own_low, own_high = wilson_interval(mean, n_trials) if is_binomial else (mean, mean)
        figures += [mean, max(min(low, own_low), 0.0), min(max(high, own_high), 1.0)]
    described = {"n_peptides": len(parts), "basis": basis, "is_validated": basis == ENVELOPE}
    return dict(zip(_FIGURES, figures, strict=True)) | described


def is_informative(row: Fields) -> bool:
    """Whether a pooled figure's interval is narrow enough to stand in a summary or a comparison."""
    return bool(row["n_peptides"] and row["fraction_high"] - row["fraction_low"] <= MAX_INTERVAL_WIDTH)


def comparable(estimates: Sequence[Estimate]) -> list[Estimate]:
    """Those with the sample's best basis, as areas, engines' intensities and counts cannot be added up.

    A basis is passed over if the next one covers over ten times as many peptides.
    """
    by_basis = [[e for e in estimates if e.basis == basis] for basis in (ENVELOPE, INTENSITIES, COUNTS)]
    return next(own for own in by_basis if 10 * len(own) >= max(map(len, by_basis)))


def _covered(peptide: str, sites: Sequence[int], place: Place) -> list[Hashable]:
    """What another peptide with one of these sites shares: their positions, or the residues around them."""
    positions = [(place.protein, place.start + site) for site in sites] if place.start else []
    return [*positions, *(stretch for stretch in stretches(peptide) if peptide[sites[0] - 1] in stretch)]


def _pool_peptides(peptides: Sequence[tuple[Part, list[Hashable]]], basis: str) -> Fields:
    if not peptides:
        return {"n_peptides": 0, "n_independent": 0}
    parts, covered = zip(*sorted(peptides, key=lambda pair: -pair[0].weight), strict=True)
    repeats = number_repeats(covered)
    return pool(parts, basis, repeats) | {"n_independent": max(repeats) + 1}


def by_protein_and_group(
    estimates: Sequence[Estimate], places: Mapping[str, Place]
) -> tuple[list[Fields], list[Fields]]:
    """One sample's rows for each protein and for each group of proteins. Its own proteins always have one."""
    proteins, groups = defaultdict(list), defaultdict(list)
    for estimate in estimates:
        peptide, place = estimate.peptide, places[estimate.peptide]
        for residue in RESIDUES:
            if sites := [site for site in estimate.sites if peptide[site - 1] == residue]:
                pair = _part(estimate, sites), _covered(peptide, sites, place)
                proteins[place.protein, place.group, residue].append(pair)
                groups[place.group, residue].append(pair)
    basis = estimates[0].basis if estimates else ""
    protein_rows = [
        {"protein": protein, "group": group, "residue": residue, **_pool_peptides(peptides, basis)}
        for (protein, group, residue), peptides in sorted(proteins.items())
    ]
    group_rows = [
        {"group": group, "residue": residue, **_pool_peptides(peptides, basis)}
        for group in GROUPS
        for residue in RESIDUES
        if (peptides := groups[group, residue]) or group == OWN
    ]
    return protein_rows, group_rows


def by_site(estimates: Sequence[Estimate], places: Mapping[str, Place]) -> list[Fields]:
    """One sample's rows for each N and Q of each protein, over the peptides that cover it.

    With no position in the protein, a site is named by its peptide. A site is not settled if it
    got a share of a deamidation that the fragments placed only within a range.
    """
    parts, unsettled = defaultdict(list), set()
    for estimate in estimates:
        place, peptide = places[estimate.peptide], estimate.peptide
        ranges = [span for span in site_spans(estimate) if span[0] < span[1] and estimate.shares[0] < 1]
        for site in estimate.sites:
            offset = (place.start or 1) - 1
            label = site_label(peptide, site, site, offset) + ("" if place.start else f" of {peptide}")
            key = (place.protein, "" if place.start else peptide, site + offset, label, place.group)
            parts[key].append(_part(estimate, [site]))
            if any(first <= site <= last for first, last in ranges):
                unsettled.add(key)
    return [
        {"protein": key[0], "protein_site": key[3], "position": key[2], "is_placed": not key[1]}
        | {"group": key[4], "residue": key[3][0], "is_settled": key not in unsettled}
        | pool(own, estimates[0].basis)
        for key, own in sorted(parts.items())
    ]
