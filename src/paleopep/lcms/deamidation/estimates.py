"""One peptide in one sample: the shares of its forms, over its fractions, charges and modified variants."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import mul
from typing import Any

import numpy as np

from paleopep.lcms.deamidation.forms import amides
from paleopep.lcms.deamidation.localisation import unlocalised
from paleopep.lcms.deamidation.overrides import Override, overridden_ion, overridden_psm
from paleopep.stats import Z_95, wilson_interval

# A row of one of this package's tables, by column.
Fields = dict[str, Any]
ENVELOPE, INTENSITIES, COUNTS = "envelope model", "intensities (unvalidated)", "spectral counts (unvalidated)"
INTERVAL = ("fraction_deamidated", "fraction_low", "fraction_high")
NO_RAW_FILE = "Unvalidated: there is no raw file for this run."


@dataclass(frozen=True)
class Evidence:
    """One sample's PSMs, measured ions and judged deamidated PSMs, each with its `run`.

    A PSM with `can_deamidate` false comes from a search that did not allow deamidation, and so says nothing
    of how common it is.
    """

    psms: list[Fields] = field(default_factory=list)
    ions: list[Fields] = field(default_factory=list)
    deamidated_psms: list[Fields] = field(default_factory=list)


@dataclass(frozen=True)
class Estimate:
    """The deamidation of one peptide in one sample.

    `shares[k]` is that of the form with k deamidations, and `occupancy[k, i]` the chance that `sites[i]` is
    among them. With no `basis` nothing could be measured, and the shares are NaN.
    """

    peptide: str
    sites: tuple[int, ...]
    basis: str
    shares: np.ndarray
    occupancy: np.ndarray
    weight: float
    evidence: Evidence
    covariance: np.ndarray | None = None
    n_effective: float = 0.0
    fraction_xic: float = math.nan
    fraction_counts: float = math.nan

    def fraction(self, sites: Iterable[int], per_site: bool = False) -> tuple[float, float, float]:
        """The share deamidated at any of these sites, or the mean over them; and its 95% interval."""
        if not self.basis:
            return math.nan, math.nan, math.nan
        # Plain lists, as a large study has millions of these, each of a few numbers.
        columns = [self.sites.index(site) for site in sites]
        sums = [sum(form[column] for column in columns) for form in self.occupancy.tolist()]
        contrast = [total / len(columns) if per_site else min(total, 1) for total in sums]
        value = min(sum(map(mul, contrast, self.shares.tolist())), 1.0)
        if self.covariance is None:
            return value, *wilson_interval(value, self.n_effective)
        gaps = np.subtract(contrast, value)
        margin = Z_95 * math.sqrt(max(gaps @ self.covariance @ gaps, 0))
        return value, max(value - margin, 0.0), min(value + margin, 1.0)


def unvalidated_psm(psm: Fields) -> Fields:
    """The row of a deamidated PSM whose run has no raw file, at the sites that the engine chose."""
    found = amides(psm["peptidoform"])
    choices = found.deamidated if psm["is_placed"] else found.sites
    place = unlocalised(found.intact.sequence, choices, len(found.deamidated))
    return psm | {
        "intact": "",
        "verdict": "unresolved",
        "reason": NO_RAW_FILE,
        **dict.fromkeys(("rt_shift_seconds", "mass_shift_da", "peak_seconds", "peak_area"), math.nan),
        **place.columns(),
    }


def apply_overrides(evidence: Evidence, wanted: Mapping[tuple[str, str, int], Override]) -> Evidence:
    """`wanted` holds the overrides by their `ion`."""
    ions = [(ion, wanted.get((ion["run"], ion["peptidoform"], ion["charge"]))) for ion in evidence.ions]
    deamidated_psms = [
        (psm, wanted.get((psm["run"], psm["intact"], psm["charge"]))) for psm in evidence.deamidated_psms
    ]
    return Evidence(
        evidence.psms,
        [overridden_ion(ion, override) if override else ion for ion, override in ions],
        [overridden_psm(psm, override) if override else psm for psm, override in deamidated_psms],
    )


def n_deamidations(row: Fields) -> int:
    return len(amides(row["peptidoform"]).deamidated)


def _spectrum(row: Fields) -> tuple:
    return row["run"], row["scan"], row["peptidoform"]


def _count_weights(psms: Sequence[Fields]) -> dict[tuple, float]:
    """Each spectrum counts once, shared between the forms that different searches gave it."""
    keys = set(map(_spectrum, psms))
    forms = Counter(key[:2] for key in keys)
    return {key: 1 / forms[key[:2]] for key in sorted(keys)}


def _intensity_weights(psms: Sequence[Fields]) -> dict[tuple, float]:
    """Engines repeat a feature's intensity on each of its spectra; it counts once."""
    features = {
        (psm["run"], psm["peptidoform"], psm["charge"], psm["intensity"]): _spectrum(psm)
        for psm in psms
        if (psm["intensity"] or 0) > 0
    }
    weights: dict[tuple, float] = defaultdict(float)
    for (*_, intensity), spectrum in features.items():
        weights[spectrum] += intensity
    return weights


def locating_psms(deamidated_psms: Sequence[Fields]) -> list[list[Fields]]:
    """For each chromatographic peak, the PSMs that place its deamidation most narrowly.

    Those are confirmed PSMs, or unresolved ones if none is confirmed. A PSM with no peak stands alone.
    """
    confirmed = [psm for psm in deamidated_psms if psm["verdict"] == "confirmed"]
    peaks = defaultdict(list)
    for psm in confirmed or [psm for psm in deamidated_psms if psm["verdict"] == "unresolved"]:
        place = psm["peak_seconds"] if psm["peak_seconds"] >= 0 else f"scan {psm['scan']}"
        peaks[psm["run"], psm["intact"], psm["charge"], n_deamidations(psm), place].append(psm)
    return [
        [psm for psm in own if len(psm["occupied_sites"]) == least]
        for own in peaks.values()
        for least in [min(len(psm["occupied_sites"]) for psm in own)]
    ]


def _occupancy(
    peptide: str, sites: tuple[int, ...], n_forms: int, deamidated_psms: Iterable[tuple[Fields, float]]
) -> np.ndarray:
    """By form and site, the weighted mean over its PSMs. A form with none is shared out by prior odds."""
    sums = np.zeros((n_forms, len(sites)))
    for psm, weight in deamidated_psms:
        if (form := n_deamidations(psm)) < n_forms:
            sums[form, [sites.index(site) for site in psm["occupied_sites"]]] += np.multiply(
                psm["occupancy"], weight
            )
    for form in range(1, n_forms):
        if not sums[form].any():
            sums[form] = [unlocalised(peptide, sites, form).occupancy[site] for site in sites]
        sums[form] *= form / sums[form].sum()
    return sums


def _disagreement(amounts: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """The covariance to add for one peptidoform's charge states in one run, which should share one ratio.

    They count equally here, as the one that another ion has swollen is also the largest.
    """
    totals = amounts.sum(1)
    gaps = amounts / totals[:, None] - amounts.sum(0) / totals.sum()
    contrasts = np.eye(amounts.shape[1])[0] - (amounts[:, 0] / totals)[:, None]
    expected = np.einsum("ij,ijk,ik->i", contrasts, covariances, contrasts) / totals**2
    unexplained = np.maximum(1 - expected / (gaps[:, 0] ** 2 + 1e-30), 0)
    return np.asarray((gaps.T * unexplained) @ gaps * totals.mean() ** 2)


def _sum_ions(ions: Sequence[Fields]) -> tuple[np.ndarray, np.ndarray, float]:
    """Amounts, their covariance, and the fraction by plain XIC areas."""
    n_forms = max(len(ion["amounts"]) for ion in ions)
    amounts, xic = np.zeros((len(ions), n_forms)), np.zeros(n_forms)
    covariances, charge_states = np.zeros((len(ions), n_forms, n_forms)), defaultdict(list)
    for i, ion in enumerate(ions):
        n = len(ion["amounts"])
        amounts[i, :n], covariances[i, :n, :n] = ion["amounts"], np.reshape(ion["covariance"], (n, n))
        xic[:n] += ion["xic"]
        charge_states[ion["run"], ion["peptidoform"]].append(i)
    # One peptide's ions share much of their error (isotope ratios, peak shape), so more ions
    # narrow the interval only half as fast as independent ones would.
    covariance = covariances.sum(0) * amounts.sum() / np.linalg.norm(amounts.sum(1))
    for own in charge_states.values():
        if len(own) > 1:
            covariance += _disagreement(amounts[own], covariances[own])
    return amounts.sum(0), covariance, 1 - xic[0] / xic.sum() if xic.sum() > 0 else math.nan


def _estimate(peptide: str, evidence: Evidence) -> Estimate | None:
    sites = tuple(sorted({site for psm in evidence.psms for site in amides(psm["peptidoform"]).sites}))
    if not sites:
        return None
    deamidated_psms = {_spectrum(psm): psm for psm in evidence.deamidated_psms}
    # A rejected PSM is a spectrum of the form with one deamidation fewer.
    forms = {
        key: n_deamidations(psm) - (key in deamidated_psms and deamidated_psms[key]["verdict"] == "rejected")
        for psm in evidence.psms
        for key in [_spectrum(psm)]
    }
    informative = [psm for psm in evidence.psms if psm["can_deamidate"]]
    counts = _count_weights(informative)
    by_counts = (
        sum(n for key, n in counts.items() if forms[key]) / sum(counts.values()) if counts else math.nan
    )

    if ions := [ion for ion in evidence.ions if not ion["problem"]]:
        amounts, covariance, by_xic = _sum_ions(ions)
        located = [
            (psm, np.fmax(psm["peak_area"], 1) / len(own))
            for own in locating_psms(evidence.deamidated_psms)
            for psm in own
        ]
        occupancy, total = _occupancy(peptide, sites, len(amounts), located), amounts.sum()
        return Estimate(
            *(peptide, sites, ENVELOPE, amounts / total, occupancy, total, evidence),
            covariance=covariance / total**2,
            fraction_xic=by_xic,
            fraction_counts=by_counts,
        )
    if not counts or any(
        "override" in ion and ion["override"].decision == "exclude" for ion in evidence.ions
    ):
        return Estimate(peptide, sites, "", np.full(2, math.nan), np.zeros((2, len(sites))), 0.0, evidence)
    intensities = _intensity_weights(informative)
    weights = intensities or counts
    values = np.array(list(weights.values()))
    amounts = np.bincount([forms[key] for key in weights], values, 2)
    standing = [
        (deamidated_psms[key], w)
        for key, w in weights.items()
        if key in deamidated_psms and deamidated_psms[key]["verdict"] != "rejected"
    ]
    return Estimate(
        *(peptide, sites, INTENSITIES if intensities else COUNTS, amounts / values.sum()),
        *(_occupancy(peptide, sites, len(amounts), standing), values.sum(), evidence),
        # Kish's effective number: one strong feature among weak ones is little more than one observation.
        n_effective=float(values.sum() ** 2 / (values**2).sum() if intensities else values.sum()),
        fraction_counts=by_counts,
    )


def estimate_peptides(evidence: Evidence) -> list[Estimate]:
    """One estimate for each of a sample's peptides that has an N or a Q, in alphabetical order.

    It comes from the envelope model where any ion was measured, and otherwise from the search results alone.
    """
    groups: dict[str, Evidence] = defaultdict(Evidence)
    for psm in evidence.psms:
        groups[psm["peptide"]].psms.append(psm)
    for ion in evidence.ions:
        groups[ion["peptide"]].ions.append(ion)
    for psm in evidence.deamidated_psms:
        groups[psm["peptide"]].deamidated_psms.append(psm)
    return [found for peptide in sorted(groups) if (found := _estimate(peptide, groups[peptide]))]
