"""The report on intact glutamine, and on the rates of deamidation."""

from collections import Counter
from collections.abc import Sequence

from paleopep.maldi.deamidation.intact_glutamine import IntactGlutamine
from paleopep.maldi.deamidation.rates import RelativeRate
from paleopep.maldi.deamidation.sites import SiteRate
from paleopep.report.blocks import Block, Section, figure, note, table, text
from paleopep.report.maldi.sample_values import describe_values, flag_notes, values_figure
from paleopep.wording import counted

_MAX_RATES_DRAWN = 25
# Judgement: with fewer, a median and quartiles mean nothing.
_MIN_SAMPLES_FOR_RATES = 3
_FLAGS = ("too_few_controls", "glutamine_rates_differ", "intact_glutamine_too_uncertain")
_METHODS = (
    "The detector's response was estimated in each spectrum from collagen peptides without Gln or Asn, and "
    "was shrunk towards the response of the spectrum's plate. The peptide being fitted, and any that "
    "overlapped it, were not used for this. The calibrated undeamidated fraction q was then fitted through "
    "this response, with one form for each number of deamidations. Isotope peaks that overlapped another "
    "peptide, and envelopes that overlapped a contaminant, were left out. For peptides with Gln but without "
    "Asn or Gln-Asp, the intact share was modelled as the sample's intact share raised to the power of the "
    "site's relative rate, with Student-t errors. The rates had been estimated from bone{refined}. Intact "
    "glutamine is the mean intact share per glutamine that this model implies over a fixed set of {n_sites} "
    "sites."
)


def _site_table(sites: Sequence[SiteRate], refined: str) -> Block:
    rows = [
        [
            site.peptide,
            site.sequence,
            round(site.rate, 2),
            round(100 * site.log_se),
            site.n_samples,
            "yes" if site.is_averaged else "no",
        ]
        for site in sites
    ]
    caption = (
        "Intact glutamine is calculated with these relative rates of deamidation, which were estimated from "
        f"bone{refined}. A site that no sample has measured is given a typical rate and less weight."
    )
    return table(
        ["Site", "Sequence", "Relative rate", "Standard error (%)", "Samples measured", "Used in the mean"],
        rows,
        caption,
    )


def intact_section(
    samples: Sequence[str],
    intact: IntactGlutamine,
    sites: Sequence[SiteRate],
    n_refined: int,
    n_flagged: Counter[str],
) -> Section:
    title, numbers = "Intact glutamine", (intact.value, intact.low, intact.high)
    blocks = [
        text(
            "Intact glutamine is the share of glutamine that has not deamidated, from 0 to 1. It is "
            "corrected for the instrument, using peptides that cannot deamidate, and it does not depend on "
            "the other samples. It can therefore be compared between studies. Some glutamines deamidate "
            "faster than others, and the value allows for which ones were measured. The interval does not "
            "include differences between two extractions of one object, or any bias of the instrument that "
            "affects all heavily deamidated samples alike."
        ),
        *flag_notes(_FLAGS, n_flagged),
    ]
    if not intact.n_peptides.any():
        blocks.append(
            note(
                "Intact glutamine could not be measured, because no sample shows a usable peptide with "
                "glutamine.",
                "info",
            )
        )
        return Section("Deamidation", title, blocks)
    refined = f", and this study refined those of {counted(n_refined, 'site')}" if n_refined else ""
    blocks += [*values_figure(title, samples, *numbers), _site_table(sites, refined)]
    summary = describe_values("The share of glutamine still intact", *numbers)
    methods = _METHODS.format(refined=refined, n_sites=sum(site.is_averaged for site in sites))
    return Section("Deamidation", title, blocks, [summary], methods)


def rates_section(rates: Sequence[RelativeRate]) -> Section:
    title = "Relative rates of deamidation"
    if len(rates) < 2 or max(rate.n_samples for rate in rates) < _MIN_SAMPLES_FOR_RATES:
        return Section("Deamidation", title, [])
    drawn = sorted(sorted(rates, key=lambda r: -r.n_samples)[:_MAX_RATES_DRAWN], key=lambda r: r.rate)
    above, below = [r.upper_quartile - r.rate for r in drawn], [r.rate - r.lower_quartile for r in drawn]
    points = {
        "x": [r.rate for r in drawn],
        "y": [f"{r.peptide} (n = {r.n_samples})" for r in drawn],
        "error_x": {"array": above, "arrayminus": below, "thickness": 1},
        "mode": "markers",
    }
    caption = (
        f"Each point shows how fast a peptide deamidates compared with {rates[0].reference}. It is the "
        "median, with quartiles, over the n samples in which both peptides are measurably deamidated. If "
        "most samples are barely deamidated, the rates are pulled towards 1. All the rates are in "
        "maldi/relative_rates.tsv."
    )
    layout = {"height": 120 + 22 * len(drawn), "xaxis": {"rangemode": "tozero"}, "yaxis": {"dtick": 1}}
    methods = (
        f"Relative rates are medians of the ratio of log calibrated q to that of {rates[0].reference}, over "
        "samples in which both were at least two standard errors from 0 and from 1."
    )
    return Section(
        "Deamidation", title, [figure(title, [points], "Relative rate", "", caption, layout)], [], methods
    )
