"""The page on deamidation in LC-MS/MS runs."""

from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.lcms.deamidation.comparisons import ALIKE, LESS, MORE
from paleopep.lcms.deamidation.estimates import ENVELOPE, Fields
from paleopep.lcms.deamidation.overview import DeamidationOverview, Excerpt
from paleopep.lcms.deamidation.sites import VERDICTS
from paleopep.lcms.deamidation.study import LcmsSample
from paleopep.lcms.deamidation.summaries import MIN_PEPTIDES, N_RESAMPLES
from paleopep.report.blocks import Block, Section, facts, note, table, text
from paleopep.report.lcms.deamidation_headlines import headlines, warnings
from paleopep.report.lcms.deamidation_plots import sample_plots, shift_plots, site_plots

_PAGE = "LC-MS/MS deamidation"
_FRACTION = {"fraction_deamidated": "Deamidated (%)", "fraction_low": "Low (%)", "fraction_high": "High (%)"}
_POOLED = {
    "residue": "Residue",
    **_FRACTION,
    "peptide_mean": "Mean of peptides (%)",
    "n_peptides": "Peptides",
    "n_independent": "Independent",
    "basis": "Measured by",
}


def _table(rows: Sequence[Fields], n_rows: int, headers: Mapping[str, str], caption: str, file: str) -> Block:
    def cell(value: Any, header: str) -> Any:
        if not isinstance(value, float):
            return value
        return round(100 * value, 2) if header.endswith("(%)") else round(value, 1)

    cells = [[cell(row.get(name), header) for name, header in headers.items()] for row in rows]
    cut = f"Only the first {len(rows):,} of {n_rows:,} rows are shown. " if n_rows > len(rows) else ""
    return table(list(headers.values()), cells, f"{caption} {cut}In full: lcms/{file}.tsv.")


def _sample_table(rows: Sequence[Fields]) -> Block:
    caption = (
        "The table gives the share of each residue's signal that is deamidated, with its 95% interval. The "
        "mean of peptides gives equal weight to weak and strong peptides. Peptides that share a site count "
        "as one independent peptide. A protein needs two peptides to count as the sample's own. Only "
        "proteins that are certainly modern count as contaminants."
    )
    return _table(
        rows, len(rows), {"sample": "Sample", "group": "Proteins", **_POOLED}, caption, "deamidation_samples"
    )


def _comparison_blocks(comparisons: Excerpt) -> list[Block]:
    headers = {"sample": "Sample", "residue": "Residue", "against": "Against", "blank": "Blank"}
    headers |= {"conclusion": "Result", "difference": "Difference (%)"}
    headers |= {"difference_low": "Low (%)", "difference_high": "High (%)"}
    rows = [
        row
        if row["conclusion"] in (MORE, LESS, ALIKE)
        else row | {"conclusion": f"cannot be tested: {row['conclusion']}"}
        for row in comparisons.rows
    ]
    caption = (
        "Ancient proteins should be more deamidated than the modern ones in the same extract or in a blank: "
        "proteases, human skin keratins, and any named in lcms.deamidation.contaminants. "
        f"Each side needs {MIN_PEPTIDES} independent peptides."
    )
    return [_table(rows, comparisons.n_rows, headers, caption, "deamidation_comparisons")] if rows else []


def _protein_blocks(overview: DeamidationOverview) -> list[Block]:
    headers, proteins = (
        {"sample": "Sample", "protein": "Protein", "group": "Counted among", **_POOLED},
        overview.proteins,
    )
    listing = _table(proteins.rows, proteins.n_rows, headers, "N and Q by protein.", "deamidation_proteins")
    return [listing, site_plots(overview.site_plots)]


def _peptide_blocks(reported: Excerpt) -> list[Block]:
    headers = {"sample": "Sample", "peptide": "Peptide", "site": "Site", "verdict": "Verdict", **_FRACTION}
    headers |= {"basis": "Measured by", "rt_shift_seconds": "Later by (s)", "fraction_xic": "By XIC (%)"}
    headers |= {"fraction_spectral_counts": "By counts (%)", "reason": "Reason"}
    caption = (
        "A search reported these sites as deamidated. A range such as N5-Q6 means that the fragments do not "
        "show which of the residues it is. Chromatogram areas (XIC) and spectral counts refer to the whole "
        "peptide."
    )
    listing = _table(reported.rows, reported.n_rows, headers, caption, "deamidation")
    return [listing | {"spectra": {"sample": 0, "peptide": 1}}] if reported.rows else []


def _run_blocks(runs: Sequence[Fields]) -> list[Block]:
    headers = {"run": "Run", "n_survey_scans": "Survey scans", "resolution": "Resolution"}
    headers |= {"n_calibrants": "Peptides calibrated on", "peak_width_seconds": "Peak width (s)"}
    headers |= {"max_shift_seconds": "Latest shift (s)", "mass_error_ppm": "Mass error (ppm)"}
    caption = (
        "The peak width and mass accuracy of each run were measured on its own peptides, and the windows of "
        "mass and time were scaled to them."
    )
    return [_table(runs, len(runs), headers, caption, "deamidation_runs")] if runs else []


def _methods(rows: Sequence[Fields], preset: str, fdr: float) -> str:
    bases = {row.get("basis") for row in rows} - {None}
    windows = "windows scaled to each run's peak width and mass accuracy"
    if preset == "thesis":
        windows = "windows of 2-5 min and 0.7-1.4 Da"
    sentences = [f"Deamidation was assessed for PSMs accepted at {fdr * 100:g}% FDR."]
    if ENVELOPE in bases:
        sentences.append(
            f"Reported deamidations were validated on the survey scans with {windows}, and quantified by "
            "fitting isotopic envelopes summed over charge states and fractions, after Dasari (2008)."
        )
    if bases - {ENVELOPE}:
        sentences.append(
            "Without survey scans, the engines' intensities or spectral counts were used unvalidated."
        )
    sentences.append(
        f"N and Q were summarised as signal-weighted fractions, with 95% intervals from {N_RESAMPLES:,} "
        "bootstrap resamples of the peptides, those that share a site being resampled together."
    )
    return " ".join(sentences)


def sections(
    overview: DeamidationOverview,
    samples: Sequence[LcmsSample],
    notices: Sequence[str],
    preset: str,
    fdr: float,
    viewer: list[Block],
) -> list[Section]:
    """`notices` are what to tell the user of the inputs."""
    if not overview.has_peptides:
        line = "No identified peptide has an N or a Q, so there is no deamidation to measure."
        return [Section(_PAGE, "Deamidation by sample", [text(line)], [line, *notices])]
    cautions = [*warnings(overview), *notices]
    opening = text(
        "Asparagine (N) and, more slowly, glutamine (Q) lose their amide group as a protein ages. This adds "
        "0.984 Da, which is almost the same as one 13C atom, so search engines often report it wrongly. "
        "Where a run has survey scans, each reported deamidation is checked against them, and the "
        "deamidated share of the signal is measured."
    )
    counts = facts({f"Spectra {verdict}": overview.verdicts[verdict] for verdict in VERDICTS})
    first = [opening, *map(note, cautions), *sample_plots(overview.samples, samples)]
    first += [_sample_table(overview.samples), *_comparison_blocks(overview.comparisons)]
    summary = [*headlines(overview), *cautions]
    return [
        Section(_PAGE, "Deamidation by sample", first, summary, _methods(overview.samples, preset, fdr)),
        Section(_PAGE, "Chromatograms and envelopes", viewer),
        Section(_PAGE, "By protein and site", _protein_blocks(overview)),
        Section(
            _PAGE,
            "Reported deamidations",
            [counts] * bool(overview.verdicts) + _peptide_blocks(overview.reported),
        ),
        Section(_PAGE, "Shifts in time and mass", shift_plots(overview.shifts)),
        Section(_PAGE, "Runs", _run_blocks([run for run in overview.runs if run.get("n_survey_scans")])),
    ]
