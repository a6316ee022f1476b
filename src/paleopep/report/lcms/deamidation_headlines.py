"""What the first screen and the closing summary say of deamidation in LC-MS/MS runs."""

from collections import Counter
from collections.abc import Iterator, Sequence

from paleopep.lcms.deamidation.calibration import MIN_CALIBRANTS
from paleopep.lcms.deamidation.comparisons import ALIKE, MORE
from paleopep.lcms.deamidation.estimates import INTERVAL, Fields
from paleopep.lcms.deamidation.overview import DeamidationOverview
from paleopep.lcms.deamidation.places import OWN, POSSIBLE_CONTAMINANTS
from paleopep.lcms.deamidation.sites import VERDICTS
from paleopep.lcms.deamidation.summaries import MAX_INTERVAL_WIDTH, is_informative
from paleopep.report.lcms.deamidation_plots import BASIS_NAMES, RESIDUE_NAMES
from paleopep.wording import listed


def _in_words(row: Fields) -> str:
    value, low, high = (f"{100 * row[name]:.1f}" for name in INTERVAL)
    return f"{value}% (95% interval {low} to {high}) in {row['sample']}"


def _ranges(rows: Sequence[Fields], residue_name: str) -> Iterator[str]:
    """A line for each way of measuring, so that no range joins figures of different kinds."""
    for basis, way in BASIS_NAMES.items():
        own = [row for row in rows if is_informative(row) and row["basis"] == basis]
        own.sort(key=lambda row: row["fraction_deamidated"])
        if own:
            extent = f"is {_in_words(own[0])}"
            if len(own) > 1:
                extent = f"ranges from {_in_words(own[0])} to {_in_words(own[-1])}"
            yield f"{residue_name} deamidation {extent}. This was measured {way}."
    if wide := [row for row in rows if row["n_peptides"] and not is_informative(row)]:
        names = listed(row["sample"] for row in wide)
        yield (
            f"{residue_name} deamidation is too uncertain to rank {names}, because the 95% interval is more "
            f"than {100 * MAX_INTERVAL_WIDTH:g} percentage points wide. The figures are in "
            "lcms/deamidation_samples.tsv."
        )


def headlines(overview: DeamidationOverview) -> Iterator[str]:
    if overview.verdicts:
        counts = ", ".join(f"{overview.verdicts[verdict]:,} {verdict}" for verdict in VERDICTS)
        yield (
            "The spectra that a search reported as deamidated were checked against the survey scans, and "
            f"these are the verdicts: {counts}."
        )
    own = [row for row in overview.samples if row["group"] == OWN and row["role"] != "blank"]
    for residue, name in RESIDUE_NAMES.items():
        yield from _ranges([row for row in own if row["residue"] == residue], name)
    if len({row["basis"] for row in own if row["n_peptides"]}) > 1:
        yield "Samples whose deamidation was measured in different ways cannot be compared with one another."
    measured = {row["sample"] for row in own if row["n_peptides"]}
    sentences = {
        MORE: "In {}, the sample's own proteins are more deamidated than the modern contaminants in the "
        "sample or in a blank.",
        ALIKE: "In {}, the sample's own proteins are not clearly more deamidated than the modern "
        "contaminants in the sample or in a blank.",
        "": "The comparison with modern contaminants cannot be tested for {}. Too few peptides, either of "
        "modern proteins or of the sample's own, were measured well and in the same way.",
    }
    for outcome, sentence in sentences.items():
        if names := [
            name for name, found in overview.outcomes.items() if found == outcome and name in measured
        ]:
            yield sentence.format(listed(names))


def _grouping_warnings(rows: Sequence[Fields]) -> Iterator[str]:
    sizes = Counter[tuple[str, str]]()
    for row in rows:
        if row["role"] != "blank":
            sizes[row["sample"], row["group"]] += row["n_peptides"]
    samples = dict.fromkeys(name for (name, _), size in sizes.items() if size)
    if marked := [name for name in samples if sizes[name, POSSIBLE_CONTAMINANTS] > sizes[name, OWN]]:
        yield (
            f"In {listed(marked)}, more peptides belong to proteins that the search marks as contaminants "
            "than to the sample's own. If they are the sample's, name them in lcms.deamidation.proteins."
        )
    if names := sorted({name for name in samples if not sizes[name, OWN]} - set(marked)):
        yield (
            f"There is no deamidation figure for {listed(names)}, because no measured peptide belongs to "
            "one of the sample's own proteins. A protein counts as the sample's own if it has two peptides, "
            "or if it is named in lcms.deamidation.proteins."
        )


def warnings(overview: DeamidationOverview) -> Iterator[str]:
    if names := [run["run"] for run in overview.runs if not run.get("n_survey_scans")]:
        yield (
            f"Deamidation is unvalidated for {listed(names)}, because there are no survey scans to check it "
            "against. It rests on the search results alone, which can mistake a 13C isotope peak for a "
            "deamidation."
        )
    if names := [
        run["run"] for run in overview.runs if run.get("n_calibrants", MIN_CALIBRANTS) < MIN_CALIBRANTS
    ]:
        yield (
            f"There were too few peptides to calibrate {listed(names)}, so cautious default windows of mass "
            "and time were used."
        )
    if overview.unmeasured:
        yield (
            f"Deamidation is unknown for {listed(overview.unmeasured)}, because no search included it as a "
            "modification."
        )
    yield from _grouping_warnings(overview.samples)
