"""A peptide's rows of the results: for each site or range of sites, each deamidated PSM and each peak."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from paleopep.lcms.deamidation.estimates import (
    ENVELOPE,
    INTERVAL,
    Estimate,
    Fields,
    locating_psms,
    n_deamidations,
)
from paleopep.lcms.deamidation.forms import amides, site_label
from paleopep.lcms.deamidation.places import Place

VERDICTS = ("confirmed", "rejected", "unresolved")
# Judgement: a range adds no row if this much of it is expected at sites that other spectra have settled.
_EXPLAINED = 0.9

Span = tuple[int, int]


def _spans(psm: Fields) -> list[Span]:
    return list(zip(psm["first_sites"], psm["last_sites"], strict=True))


def site_spans(estimate: Estimate) -> list[Span]:
    """The first and last position of each row. Ranges that overlap are joined."""
    deamidated_psms = [psm for own in locating_psms(estimate.evidence.deamidated_psms) for psm in own]
    spans: list[Span] = []
    reported = [(*span, psm) for psm in deamidated_psms for span in _spans(psm)]
    for first, last, psm in sorted(reported, key=lambda span: span[1] - span[0]):
        met = [span for span in spans if span[0] <= last and first <= span[1]]
        shares = zip(psm["occupied_sites"], psm["occupancy"], strict=True)
        within = [(site, share) for site, share in shares if first <= site <= last]
        explained = sum(share for site, share in within if any(a <= site <= b for a, b in met))
        if explained < _EXPLAINED * sum(share for _, share in within):
            ends = [first, last, *(end for span in met for end in span)]
            spans = [span for span in spans if span not in met] + [(min(ends), max(ends))]
    return sorted(spans) or [(estimate.sites[0], estimate.sites[-1])]


def _psms_by_span(estimate: Estimate) -> dict[Span, list[Fields]]:
    """Each row's deamidated PSMs. One that meets no row gets a row at the engine's own site."""
    by_span: dict[Span, list[Fields]] = {span: [] for span in site_spans(estimate)}
    for psm in estimate.evidence.deamidated_psms:
        own = _spans(psm)
        met = [span for span in by_span if any(span[0] <= last and first <= span[1] for first, last in own)]
        if not met:
            met = [(site, site) for site in amides(psm["peptidoform"]).deamidated]
            met = [next((span for span in by_span if span[0] <= a <= span[1]), (a, b)) for a, b in met]
        for span in dict.fromkeys(met):
            by_span.setdefault(span, []).append(psm)
    return dict(sorted(by_span.items()))


def _deamidated_peaks(estimate: Estimate) -> list[Fields]:
    """Those of the strongest ion that has any, least deamidated and then largest first."""
    ions = [ion for ion in estimate.evidence.ions if not ion["problem"] and sum(ion["amounts"][1:]) > 0]
    strongest: Fields = max(ions, key=lambda ion: sum(ion["amounts"][1:]), default={"peaks": []})
    peaks = [peak for peak in strongest["peaks"] if peak["form"]]
    return sorted(peaks, key=lambda peak: (peak["form"], -peak["area"]))


def _unreported(estimate: Estimate, has_peak: bool) -> tuple[str, str]:
    decisions = {ion["override"].decision for ion in estimate.evidence.ions if "override" in ion}
    if "accept" in decisions and has_peak:
        return "confirmed", "Accepted in the overrides, though no spectrum was identified as deamidated."
    if "reject" in decisions and not has_peak:
        return "rejected", "Rejected in the overrides."
    opening = "No spectrum was identified as deamidated"
    if has_peak:
        amount = "signal" if estimate.fraction(estimate.sites)[1] > 0 else "a doubtful trace"
        return "unresolved", f"{opening}, but the survey scans hold {amount} at the deamidated mass."
    if estimate.basis == ENVELOPE:
        return "unresolved", f"{opening}, and none was detected in the survey scans."
    if not estimate.basis and not estimate.evidence.ions:
        return "unresolved", "No search that found this peptide allowed for deamidation."
    return "unresolved", f"{opening}."


def _judgement(estimate: Estimate, deamidated_psms: Sequence[Fields], peaks: Sequence[Fields]) -> Fields:
    """One confirmed spectrum confirms a site. Otherwise it is rejected if at least half its spectra are."""
    has_peak = estimate.basis == ENVELOPE and estimate.shares[1:].sum() > 0
    if not deamidated_psms:
        verdict, reason = _unreported(estimate, has_peak)
        shift = peaks[0]["rt_shift_seconds"] if peaks else math.nan
        return {"verdict": verdict, "reason": reason, "rt_shift_seconds": shift}
    is_ruled_out = 2 * sum(psm["verdict"] == "rejected" for psm in deamidated_psms) >= len(deamidated_psms)
    order = VERDICTS if is_ruled_out else ("confirmed", "unresolved", "rejected")
    lead = min(
        deamidated_psms,
        key=lambda psm: (
            order.index(psm["verdict"]),
            n_deamidations(psm),
            -psm["peak_area"] if psm["peak_area"] > 0 else 0,
        ),
    )
    judgement = {name: lead[name] for name in ("verdict", "reason", "rt_shift_seconds", "mass_shift_da")}
    if lead["verdict"] == "rejected" and has_peak:
        judgement["reason"] += " The fraction comes from other signal at the deamidated mass."
    return judgement


def site_rows(estimate: Estimate, place: Place) -> Iterator[Fields]:
    """A peptide's rows of deamidation.tsv: one for each site, or range of sites.

    `extra_peaks_seconds` are the shifts of singly deamidated peaks besides each row's main one.
    """
    evidence, shares, peaks = estimate.evidence, estimate.shares, _deamidated_peaks(estimate)
    judged = [
        (span, deamidated_psms, _judgement(estimate, deamidated_psms, peaks))
        for span, deamidated_psms in _psms_by_span(estimate).items()
    ]
    singles = [peak["rt_shift_seconds"] for peak in peaks if peak["form"] == 1]
    if singles and math.isnan(singles[0]):
        singles = [peak["apex_seconds"] - peaks[0]["apex_seconds"] for peak in peaks if peak["form"] == 1]
    mains = [row["rt_shift_seconds"] for _, _, row in judged if row["verdict"] == "confirmed"] or [math.nan]
    for main in mains:
        if singles:
            singles.remove(singles[0] if math.isnan(main) else min(singles, key=lambda s: abs(s - main)))
    problems = sorted({ion["problem"] for ion in evidence.ions if estimate.basis != ENVELOPE})
    for (first, last), deamidated_psms, judgement in judged:
        within = [site for site in estimate.sites if first <= site <= last]
        counts = Counter(psm["verdict"] for psm in deamidated_psms)
        if singles and judgement["verdict"] == "confirmed":
            has_asparagine = any(estimate.peptide[site - 1] == "N" for site in within)
            cause = "isoaspartate or another site" if has_asparagine else "an isomer"
            judgement["reason"] += f" An extra peak may be {cause}."
        if problems:
            judgement["reason"] += f" Not measured on the survey scans: {'; '.join(problems)}."
        yield {
            "protein": place.protein,
            "peptide": estimate.peptide,
            "site": site_label(estimate.peptide, first, last),
            "protein_site": place.start and site_label(estimate.peptide, first, last, place.start - 1),
            **judgement,
            **dict(zip(INTERVAL, estimate.fraction(within), strict=True)),
            "fraction_one_deamidation": shares[1],
            "fraction_two_deamidations": shares[2:3].sum() if estimate.basis else math.nan,
            "fraction_more_deamidations": shares[3:].sum() if estimate.basis else math.nan,
            "basis": estimate.basis,
            "is_validated": estimate.basis == ENVELOPE,
            "fraction_xic": estimate.fraction_xic,
            "fraction_spectral_counts": estimate.fraction_counts,
            "extra_peaks_seconds": [round(shift, 1) for shift in sorted(singles)],
            **{f"n_{verdict}": counts[verdict] for verdict in VERDICTS},
            "n_spectra": len({(psm["run"], psm["scan"]) for psm in evidence.psms}),
            "n_ions": sum(not ion["problem"] for ion in evidence.ions),
            "is_overridden": any("override" in ion for ion in evidence.ions),
            "group": place.group,
        }


def deamidated_psm_rows(estimate: Estimate, place: Place) -> Iterator[Fields]:
    for psm in estimate.evidence.deamidated_psms:
        sites = [site_label(estimate.peptide, *span) for span in _spans(psm)]
        yield psm | {"protein": place.protein, "site": sites}


def peak_rows(estimate: Estimate, place: Place) -> Iterator[Fields]:
    """The peaks as they were found, before any override."""
    for ion in estimate.evidence.ions:
        named = {name: ion[name] for name in ("run", "peptide", "peptidoform", "charge", "problem")}
        for peak in ion["peaks"]:
            yield peak | named | {"protein": place.protein, "n_deamidations": peak["form"]}
