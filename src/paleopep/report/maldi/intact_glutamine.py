"""The report on calibrated deamidation: intact glutamine, the detector's response, and relative rates."""

from collections.abc import Sequence

import numpy as np

from paleopep.maldi.deamidation.calibrated_fit import FITTED, REASONS
from paleopep.maldi.deamidation.plate_calibration import MIN_CONTROLS, Calibration
from paleopep.maldi.deamidation.rates import RelativeRate
from paleopep.maldi.deamidation.study_deamidation import StudyDeamidation, StudyFits
from paleopep.report.blocks import Block, Section, figure, heading, note, table, text
from paleopep.report.maldi.pqi import describe_values, values_figure

_MOST_RATES_DRAWN = 25
_METHODS = (
    "The detector's response was estimated in each spectrum from collagen peptides without Gln or Asn, never "
    "from a peptide being fitted or one overlapping it, and was shrunk towards that of the spectrum's plate. "
    "Calibrated q was fitted through this response, with a form for each number of deamidations, leaving out "
    "isotope peaks that other peptides overlapped. Intact glutamine is the random-effects mean, over a "
    "sample's peptides with Gln and without Asn or Gln-Asp, of calibrated q for each glutamine."
)


def _median(values: np.ndarray) -> float | None:
    known = values[np.isfinite(values)]
    return round(float(np.median(known)), 3) if len(known) else None


def _peptide_table(fits: StudyFits, study: StudyDeamidation) -> Block:
    counted, rows = np.flatnonzero(fits.spectrum_counts[fits.spectrum]), []
    counted = counted[np.argsort(fits.peptide[counted], kind="stable")]
    groups = np.split(counted, np.searchsorted(fits.peptide[counted], np.arange(1, len(fits.peptides))))
    for peptide, own in zip(fits.peptides, groups, strict=False):
        if len(own):
            counts = np.bincount(study.calibrated.reason[own], minlength=len(REASONS)).tolist()
            why = "; ".join(
                f"{reason}: {n}" for reason, n in zip(REASONS, counts, strict=True) if reason and n
            )
            medians = [_median(column[own]) for column in (fits.q, study.calibrated.q, study.calibrated.se)]
            rows.append([peptide.name, round(peptide.mz, 2), *medians, counts[FITTED], why])
    columns = ["Peptide", "m/z", "Published q", "Calibrated q", "Its error", "Spectra fitted", "Not fitted"]
    caption = "Medians over the spectra of collagen. q is the share of a peptide with no deamidation."
    return table(columns, rows, caption)


def _plate_table(plates: Sequence[str], calibration: Calibration) -> Block:
    rows = []
    for name in sorted(set(plates)):
        belief = calibration.plates[name]
        power = [round(1 + float(belief.mean[0]), 2), round(float(belief.covariance[0, 0]) ** 0.5, 2)]
        shown = power if belief.n_controls >= MIN_CONTROLS else [None, None]
        rows.append([name or "(not named)", belief.n_controls, *shown])
    caption = (
        "A peak of middling height grows as this power of its number of ions. "
        "An ideal detector has 1; above that, small peaks come out too small and the published q is biased."
    )
    return table(["Plate", "Control envelopes", "Power", "Its error"], rows, caption)


def intact_section(fits: StudyFits, study: StudyDeamidation) -> Section:
    intact, summary = study.intact, []
    numbers = (intact.value, intact.low, intact.high)
    blocks = [
        text(
            "The share of glutamine that has not deamidated, from 0 to 1. It is corrected for the instrument "
            "with peptides that cannot deamidate, and is not centred on the study, so it compares between "
            "studies. The interval allows for which peptides happened to be measured."
        )
    ]
    if n_short := sum("too_few_controls" in flags for flags in study.flags):
        blocks.append(
            note(
                f"{n_short:,} sample(s) have spectra that could not be calibrated: they and their plate show "
                f"fewer than {MIN_CONTROLS} clear envelopes of peptides that cannot deamidate."
            )
        )
    if intact.n_peptides.any():
        blocks.append(values_figure("Intact glutamine", fits.samples, *numbers))
        summary = [f"The share of glutamine still intact is {describe_values(*numbers)}."]
    else:
        blocks.append(note("No sample has a calibrated fit of a peptide with glutamine.", "info"))
    if fits.spectrum_counts.any():
        blocks += [heading("The peptides"), _peptide_table(fits, study)]
        blocks += [heading("The detector"), _plate_table(fits.controls.plate, study.calibration)]
    methods = _METHODS if np.any(study.calibrated.reason == FITTED) else ""
    return Section("Deamidation", "Intact glutamine", blocks, summary, methods)


def rates_section(rates: Sequence[RelativeRate]) -> Section:
    title = "Relative rates of deamidation"
    if len(rates) < 2:
        return Section("Deamidation", title, [text("No sample has two measurably deamidated peptides.")])
    drawn = sorted(sorted(rates, key=lambda r: -r.n_samples)[:_MOST_RATES_DRAWN], key=lambda r: r.rate)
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
