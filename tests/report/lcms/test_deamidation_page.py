"""Headlines and plots that must not mislead."""

from collections import Counter

import pytest

from paleopep.lcms.deamidation.comparisons import compare
from paleopep.lcms.deamidation.estimates import COUNTS, ENVELOPE, INTENSITIES
from paleopep.lcms.deamidation.overview import MAX_ROWS, DeamidationOverview, Excerpt
from paleopep.lcms.deamidation.places import CONTAMINANTS, OTHERS, OWN, POSSIBLE_CONTAMINANTS
from paleopep.lcms.deamidation.shifts import MASS, TIME
from paleopep.lcms.deamidation.study import LcmsSample
from paleopep.report.lcms.deamidation_headlines import headlines, warnings
from paleopep.report.lcms.deamidation_plots import sample_plots, shift_plots


def row(sample, value, basis=ENVELOPE, group=OWN, n=9, margin=0.02):
    figures = {"fraction_deamidated": value, "fraction_low": value - margin, "fraction_high": value + margin}
    named = {"sample": sample, "role": "sample", "group": group, "residue": "N", "basis": basis}
    return named | figures | {"n_peptides": n, "n_independent": n, "is_validated": basis == ENVELOPE}


def said(*rows):
    overview = DeamidationOverview(list(rows))
    for comparison in compare(rows):
        overview.add_comparisons(comparison["sample"], [comparison])
    return [*headlines(overview), *warnings(overview)]


def test_counts_and_intensities_never_share_a_range_or_a_plot():
    rows = [row("fresh", 0.02, COUNTS), row("day4", 0.45, INTENSITIES), row("day128", 0.9, INTENSITIES)]
    by_intensities, by_counts, caution, *_ = said(*rows)
    assert "from 45.0% (95% interval 43.0 to 47.0) in day4 to 90.0% (95% interval 88.0" in by_intensities
    assert by_counts.endswith("0.0 to 4.0) in fresh. This was measured from spectral counts (unvalidated).")
    assert "cannot be compared" in caution
    samples = [LcmsSample(own["sample"], "sample", {}, {"days": str(i)}) for i, own in enumerate(rows)]
    *by_name, menu = sample_plots(rows, samples)
    for figures in (by_name, menu["options"][0][1]):
        assert [figure["data"][0]["text"] for figure in figures] == [["day4", "day128"], ["fresh"]]


def test_a_wide_interval_stays_out_of_the_range():
    ranged, uncertain, _ = said(row("sure", 0.2), row("vague", 0.6, margin=0.3))
    assert "vague" not in ranged
    assert "too uncertain to rank vague" in uncertain


def test_a_sample_that_could_not_be_compared_neither_passes_nor_fails():
    rows = [row(name, 0.5) for name in ("old", "alike", "sparse", "alone")]
    modern = [row("old", 0.1), row("alike", 0.5), row("sparse", 0.5, n=2)]
    more, alike, untested = said(*rows, *(own | {"group": CONTAMINANTS} for own in modern))[1:]
    assert more.startswith("In old, the sample's own proteins are more deamidated")
    assert alike.startswith("In alike, the sample's own proteins are not clearly more")
    assert "cannot be tested for sparse and alone." in untested


def test_a_sample_with_no_proteins_of_its_own_is_told_why():
    empty = {"group": OWN, "n_peptides": 0, "n_independent": 0}
    rows = [row("cattle", 0.5, group=POSSIBLE_CONTAMINANTS), row("stray", 1, group=OTHERS, n=1)]
    marked, unsupported = said(*rows, *(own | empty for own in rows))
    assert marked.startswith("In cattle, more peptides belong to proteins that the search marks")
    assert unsupported.startswith("There is no deamidation figure for stray")


def test_shifts_are_counted_in_bars_by_verdict():
    shifts = {(TIME, "confirmed", 51): 2, (TIME, "confirmed", 53): 1, (TIME, "rejected", 0): 4}
    _, time, mass = shift_plots(Counter(shifts | {(MASS, "confirmed", 984): 3}))
    assert [(bars["name"], bars["x"], bars["y"]) for bars in time["data"]] == [
        ("confirmed", [52], [3]),
        ("rejected", [1], [4]),
    ]
    assert mass["data"][0]["x"] == [pytest.approx(0.984, abs=mass["data"][0]["width"] / 2)]
    assert shift_plots(Counter()) == []


def test_the_page_keeps_only_the_best_rows_of_a_large_study():
    excerpt = Excerpt()
    for sample in range(3):
        excerpt.add([{"n": 3 * i + sample} for i in range(MAX_ROWS)], lambda row: row["n"])
    assert ([row["n"] for row in excerpt.rows], excerpt.n_rows) == (list(range(MAX_ROWS)), 3 * MAX_ROWS)
