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
_FLAGS = ("too_few_controls", "glutamine_rates_differ", "intact_glutamine_too_uncertain")
_METHODS = (
    "The detector's response was estimated in each spectrum from collagen peptides without Gln or Asn, never "
    "from a peptide being fitted or one overlapping it, and was shrunk towards that of the spectrum's plate. "
    "Calibrated q was fitted through this response, with a form for each number of deamidations, leaving out "
    "isotope peaks that other peptides overlapped, and envelopes that contaminants did. The intact share of "
    "each peptide with Gln, and without Asn or Gln-Asp, was modelled as the sample's raised to the power of "
    "the site's relative rate, with Student-t errors. The rates had been learned from bone{refined}. Intact "
    "glutamine is the mean share for each glutamine that this implies for {n_sites} fixed sites."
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
        f"The rates behind intact glutamine. They were learned from bone{refined}. A site that was "
        "learned from no sample is given the usual rate, and counts for less."
    )
    return table(
        ["Site", "Sequence", "Relative rate", "Its error, %", "Learned from", "In the mean"], rows, caption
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
            "The share of glutamine that has not deamidated, from 0 to 1. It is corrected for the instrument "
            "with peptides that cannot deamidate, and is not centred on the study, so it compares between "
            "studies. Some glutamines deamidate faster than others, and the value allows for which were "
            "measured. The interval leaves out how much two extractions of one object differ, and any bias "
            "that the instrument gives to all heavily deamidated samples alike."
        ),
        *flag_notes(_FLAGS, n_flagged),
    ]
    if not intact.n_peptides.any():
        blocks.append(note("No sample has a calibrated fit of a peptide with glutamine.", "info"))
        return Section("Deamidation", title, blocks)
    refined = f", and this study refined those of {counted(n_refined, 'site')}" if n_refined else ""
    blocks += [*values_figure(title, samples, *numbers), _site_table(sites, refined)]
    summary = describe_values("The share of glutamine still intact", *numbers)
    methods = _METHODS.format(refined=refined, n_sites=sum(site.is_averaged for site in sites))
    return Section("Deamidation", title, blocks, [summary], methods)


def rates_section(rates: Sequence[RelativeRate]) -> Section:
    title = "Relative rates of deamidation"
    if len(rates) < 2:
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
        f"How fast each peptide deamidates beside {rates[0].reference}: the median and quartiles over the n "
        "samples in which both are measurably deamidated. Where most samples are barely deamidated, that "
        "choice of samples pulls rates towards 1. All are in maldi/relative_rates.tsv."
    )
    layout = {"height": 120 + 22 * len(drawn), "xaxis": {"rangemode": "tozero"}, "yaxis": {"dtick": 1}}
    methods = (
        f"Relative rates are medians of the ratio of log calibrated q to that of {rates[0].reference}, over "
        "samples in which both were at least two standard errors from 0 and from 1."
    )
    return Section(
        "Deamidation", title, [figure(title, [points], "Relative rate", "", caption, layout)], [], methods
    )
