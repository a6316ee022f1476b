"""Deamidation of N and of Q by site, protein and sample, and samples set against blanks and contaminants.

    fraction = sum over peptides of signal x deamidated sites / sum over peptides of signal x sites

That is deamiDATE's bulk figure (Ramsøe et al. 2020). Intervals come from resampling the peptides.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.lcms.deamidation.estimates import COUNTS, ENVELOPE, INTENSITIES, Estimate, Fields
from paleopep.lcms.deamidation.forms import site_label
from paleopep.lcms.deamidation.sites import site_spans
from paleopep.lcms.deamidation.study import CONTAMINANTS, OTHERS, OWN, Place
from paleopep.stats import wilson_interval

RESIDUES = ("N", "Q")
_POOLED = (
    *("residue", "fraction_deamidated", "fraction_low", "fraction_high"),
    *("peptide_mean", "peptide_mean_low", "peptide_mean_high", "n_peptides", "basis", "is_validated"),
)
SITE_SUMMARY_COLUMNS = ("sample", "protein", "protein_site", "is_settled", *_POOLED, "group")
PROTEIN_COLUMNS = ("sample", "protein", *_POOLED, "group")
SAMPLE_COLUMNS = ("sample", "role", "group", *_POOLED)
COMPARISON_COLUMNS = (
    *("sample", "residue", "against", "blank", "fraction_deamidated", "fraction_against"),
    *("difference", "difference_low", "difference_high", "conclusion"),
)
# Judgement: enough for the ends of a 95% interval.
N_RESAMPLES = 1000
# Judgement: with fewer peptides on one side, resampling says nothing of their scatter.
MIN_PEPTIDES = 3
MORE, LESS, ALIKE = "more deamidated", "less deamidated", "not distinguishable"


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


def _resampled(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The 2.5% and 97.5% points (columns) of the mean under each row of weights."""
    random, n = np.random.default_rng(0), len(values)
    at_once = min(max(1_000_000 // n, 1), N_RESAMPLES)
    terms, means = np.vstack([weights * values, weights]).T, []
    for _ in range(math.ceil(N_RESAMPLES / at_once)):
        drawn = random.integers(n, size=(at_once, n)) + n * np.arange(at_once)[:, None]
        sums = np.bincount(drawn.ravel(), minlength=at_once * n).reshape(at_once, n) @ terms
        means.append(sums[:, : len(weights)] / sums[:, len(weights) :])
    return np.asarray(np.quantile(np.vstack(means), [0.025, 0.975], axis=0).T)


def pool(parts: Sequence[Part], basis: str) -> Fields:
    """The mean weighted by signal and the plain mean over peptides, with 95% intervals.

    Resampling one peptide, or several that all read zero, gives an interval of no width. So an interval
    is never narrower than the peptides' own errors make it.
    """
    weight, value, low, high, n_observations = np.array([list(vars(part).values()) for part in parts]).T
    weights = np.array([weight / weight.sum(), np.full(len(parts), 1 / len(parts))])
    means = np.clip(weights @ value, 0, 1)
    spread = _resampled(weights, value) if np.ptp(value) > 0 else np.column_stack([means, means])
    figures = []
    for shares, mean, (least, most) in zip(weights, means, spread, strict=True):
        if basis == ENVELOPE:
            own = mean - math.hypot(*shares * (value - low)), mean + math.hypot(*shares * (high - value))
        else:
            own = wilson_interval(mean, n_observations.sum())
        figures += [float(mean), max(min(least, own[0]), 0.0), min(max(most, own[1]), 1.0)]
    return dict(zip(_POOLED[1:], [*figures, len(parts), basis, basis == ENVELOPE], strict=True))


def comparable(estimates: Sequence[Estimate]) -> list[Estimate]:
    """Those with the sample's best basis, as areas, engines' intensities and counts cannot be added up.

    A basis is passed over if the next one covers over ten times as many peptides.
    """
    by_basis = [[e for e in estimates if e.basis == basis] for basis in (ENVELOPE, INTENSITIES, COUNTS)]
    return next(own for own in by_basis if 10 * len(own) >= max(map(len, by_basis)))


def _residue_parts(estimates: Sequence[Estimate]) -> Iterator[tuple[Estimate, str, Part]]:
    for estimate in estimates:
        for residue in RESIDUES:
            if sites := [site for site in estimate.sites if estimate.peptide[site - 1] == residue]:
                yield estimate, residue, _part(estimate, sites)


def by_protein_and_group(
    estimates: Sequence[Estimate], places: Mapping[str, Place]
) -> tuple[list[Fields], list[Fields]]:
    """One sample's rows for each protein and for each group of proteins. Its own proteins always have one."""
    proteins, groups = defaultdict(list), defaultdict(list)
    for estimate, residue, part in _residue_parts(estimates):
        place = places[estimate.peptide]
        proteins[place.protein, place.group, residue].append(part)
        groups[place.group, residue].append(part)
    basis = estimates[0].basis if estimates else ""
    protein_rows = [
        {"protein": protein, "group": group, "residue": residue, **pool(parts, basis)}
        for (protein, group, residue), parts in sorted(proteins.items())
    ]
    group_rows = [
        {"group": group, "residue": residue} | (pool(parts, basis) if parts else {"n_peptides": 0})
        for group in (OWN, CONTAMINANTS, OTHERS)
        for residue in RESIDUES
        if (parts := groups[group, residue]) or group == OWN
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


def _difference(own: Fields, other: Fields) -> Fields:
    """The interval joins the two sides' margins in quadrature."""
    if min(own["n_peptides"], other["n_peptides"]) < MIN_PEPTIDES:
        return {"conclusion": "too few peptides"}
    if own["basis"] != other["basis"]:
        return {"conclusion": "measured in different ways"}
    (a, a_low, a_high), (b, b_low, b_high) = ([row[name] for name in _POOLED[1:4]] for row in (own, other))
    low, high = a - b - math.hypot(a - a_low, b_high - b), a - b + math.hypot(a_high - a, b - b_low)
    conclusion = MORE if low > 0 else LESS if high < 0 else ALIKE
    return {"difference": a - b, "difference_low": low, "difference_high": high, "conclusion": conclusion}


def compare(group_rows: Sequence[Fields], blank_rows: Sequence[Fields]) -> list[Fields]:
    """Each sample's own proteins against its contaminants, and against all that each blank holds."""
    contaminants = {
        (row["sample"], row["residue"]): row for row in group_rows if row["group"] == CONTAMINANTS
    }
    rows = []
    for own in (row for row in group_rows if row["group"] == OWN and row["role"] != "blank"):
        others = [("blank", row["sample"], row) for row in blank_rows if row["residue"] == own["residue"]]
        if (key := (own["sample"], own["residue"])) in contaminants:
            others.insert(0, (CONTAMINANTS, "", contaminants[key]))
        rows += [
            {name: own.get(name) for name in ("sample", "residue", "fraction_deamidated")}
            | {"against": against, "blank": blank, "fraction_against": other.get("fraction_deamidated")}
            | _difference(own, other)
            for against, blank, other in others
        ]
    return rows


def whole_sample(estimates: Sequence[Estimate]) -> list[Fields]:
    """N and Q over every peptide, contaminants included: all that a blank holds is foreign to a sample."""
    parts = defaultdict(list)
    for _, residue, part in _residue_parts(estimates):
        parts[residue].append(part)
    return [
        {"residue": residue}
        | (pool(parts[residue], estimates[0].basis) if parts[residue] else {"n_peptides": 0})
        for residue in RESIDUES
    ]
