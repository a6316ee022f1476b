"""The page on deamidation in LC-MS/MS runs."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.lcms.deamidation.calibration import MIN_PILOTS
from paleopep.lcms.deamidation.estimates import ENVELOPE, Row
from paleopep.lcms.deamidation.sites import VERDICTS
from paleopep.lcms.deamidation.study import CONTAMINANTS, OWN, Sample
from paleopep.lcms.deamidation.summaries import MIN_PEPTIDES, MORE, N_RESAMPLES, RESIDUES
from paleopep.report.blocks import COLOURS, Block, Section, Trace, choice, facts, figure, note, table, text
from paleopep.report.lcms.grouping import MOST_OPTIONS, natural
from paleopep.wording import listed

Tables = Mapping[str, Sequence[Row]]
_PAGE = "LC-MS/MS deamidation"
_MOST_ROWS = 5000
_NAMES = {"N": "Asparagine (N)", "Q": "Glutamine (Q)"}
_AXIS = {"yaxis": {"rangemode": "tozero"}, "showlegend": True}
_FRACTION = {"fraction_deamidated": "Deamidated (%)", "fraction_low": "Low (%)", "fraction_high": "High (%)"}
_POOLED = {
    "residue": "Residue",
    **_FRACTION,
    "peptide_mean": "Mean of peptides (%)",
    "n_peptides": "Peptides",
}


def _table(rows: Sequence[Row], headers: Mapping[str, str], caption: str, file: str) -> Block:
    def cell(value: Any, header: str) -> Any:
        if not isinstance(value, float):
            return value
        return round(100 * value, 2) if header.endswith("(%)") else round(value, 1)

    cells = [[cell(row.get(name), header) for name, header in headers.items()] for row in rows[:_MOST_ROWS]]
    cut = f"The first {_MOST_ROWS:,} of {len(rows):,} rows. " if len(rows) > _MOST_ROWS else ""
    return table(list(headers.values()), cells, f"{caption} {cut}In full: lcms/{file}.tsv.")


def _points(
    rows: Sequence[Row], places: Sequence[Any], labels: Sequence[str], series: tuple[str, str]
) -> Trace:
    """Fractions with their intervals. `series` is a residue and a group. Unvalidated points are hollow."""
    residue, group = series
    value, low, high = ([100 * row[name] for row in rows] for name in _FRACTION)
    shape = "circle" if group == OWN else "diamond"
    return {
        "type": "scatter",
        "mode": "markers",
        "name": _NAMES[residue] + ("" if group == OWN else f", {group}"),
        "x": list(places),
        "y": value,
        "text": list(labels),
        "hovertemplate": "%{text}: %{y:.1f}%<extra></extra>",
        "marker": {
            "size": 9,
            "color": COLOURS[RESIDUES.index(residue) + (0 if group == OWN else 2)],
            "symbol": [shape if row["is_validated"] else f"{shape}-open" for row in rows],
        },
        "error_y": {
            "array": [top - middle for top, middle in zip(high, value, strict=True)],
            "arrayminus": [middle - bottom for middle, bottom in zip(value, low, strict=True)],
            "thickness": 1,
            "width": 0,
        },
    }


def _number(label: str) -> float:
    """NaN for text, and for 1,500, which could be thousands or a decimal."""
    try:
        return math.nan if re.search(r"[1-9]\d*,\d{3}$", label) else float(label.replace(",", "."))
    except ValueError:
        return math.nan


def _against(rows: Sequence[Row], labels: Mapping[str, str], column: str, groups: Sequence[str]) -> Block:
    """Samples along a column of the sheet, or along their own names. Numbers get a numeric axis."""
    shown = [row for row in rows if row["n_peptides"] and labels.get(row["sample"], "") not in ("", "NA")]
    values = sorted({labels[row["sample"]] for row in shown}, key=natural)
    is_numeric = bool(column) and all(math.isfinite(_number(value)) for value in values)
    traces = []
    for series in ((residue, group) for group in groups for residue in RESIDUES):
        if own := [row for row in shown if (row["residue"], row["group"]) == series]:
            places = [(_number if is_numeric else str)(labels[row["sample"]]) for row in own]
            traces.append(_points(own, places, [row["sample"] for row in own], series))
    ticks = [value if len(value) < 24 else f"{value[:8]}…{value[-14:]}" for value in values]
    axis = {"type": "category", "categoryarray": values, "tickvals": values, "ticktext": ticks}
    categories = {"xaxis": axis, "scattermode": "group"}
    return figure(
        f"Deamidation by {column or 'sample'}",
        traces,
        column,
        "Deamidated (%)",
        "Bars are 95% intervals. Hollow points are unvalidated.",
        _AXIS | ({} if is_numeric else categories | {"scattergap": 0.7}),
    )


def _sample_blocks(tables: Tables, samples: Sequence[Sample]) -> list[Block]:
    rows = tables["samples"]
    names = {sample.name: sample.name + " (blank)" * (sample.role == "blank") for sample in samples}
    blocks = [_against(rows, names, "", (OWN, CONTAMINANTS))]
    plots = {}
    for column in dict.fromkeys(column for sample in samples for column in sample.metadata):
        labels = {s.name: s.metadata.get(column, "") for s in samples if s.role != "blank"}
        if len(set(labels.values()) - {""}) > 1:
            plots[column] = [_against(rows, labels, column, (OWN,))]
    caption = (
        "The share of each residue's signal that is deamidated, with its 95% interval. "
        "The mean of peptides gives weak and strong peptides equal weight."
    )
    headers = {"sample": "Sample", "group": "Proteins", **_POOLED, "basis": "Measured by"}
    blocks += [choice("Plot against", plots), _table(rows, headers, caption, "deamidation_samples")]
    if tables["comparisons"]:
        headers = {"sample": "Sample", "residue": "Residue", "against": "Against", "blank": "Blank"}
        headers |= {"conclusion": "The sample is", "difference": "Difference (%)"}
        headers |= {"difference_low": "Low (%)", "difference_high": "High (%)"}
        caption = (
            "Ancient proteins should be more deamidated than the modern contaminants extracted with them, "
            f"and than a blank. Each side needs {MIN_PEPTIDES} peptides."
        )
        blocks.append(_table(tables["comparisons"], headers, caption, "deamidation_comparisons"))
    return blocks


def _protein_blocks(tables: Tables) -> list[Block]:
    by_protein = defaultdict(list)
    for row in tables["sites"]:
        if row["is_placed"]:
            by_protein[row["protein"], row["sample"]].append(row)
    plots = {}
    for (protein, sample), rows in sorted(by_protein.items(), key=lambda item: -len(item[1]))[:MOST_OPTIONS]:
        traces = [
            _points(
                own, [row["position"] for row in own], [row["protein_site"] for row in own], (residue, OWN)
            )
            for residue in RESIDUES
            if (own := [row for row in rows if row["residue"] == residue])
        ]
        caption = "Each N and Q, over the peptides that cover it. In full: lcms/deamidation_sites.tsv."
        name = f"{protein} in {sample}"
        plots[name] = [figure(name, traces, "Position in the protein", "Deamidated (%)", caption, _AXIS)]
    headers = {"sample": "Sample", "protein": "Protein", "group": "Counted among", **_POOLED}
    rows = sorted(tables["proteins"], key=lambda row: -row["n_peptides"])
    return [_table(rows, headers, "N and Q by protein.", "deamidation_proteins"), choice("Sites of", plots)]


def _peptide_blocks(tables: Tables) -> list[Block]:
    headers = {"sample": "Sample", "peptide": "Peptide", "site": "Site", "verdict": "Verdict", **_FRACTION}
    headers |= {"rt_shift_seconds": "Later by (s)", "fraction_xic": "By XIC (%)"}
    headers |= {"fraction_spectral_counts": "By counts (%)", "reason": "Reason"}
    rows = [row for row in tables["peptides"] if any(row[f"n_{verdict}"] for verdict in VERDICTS)]
    rows.sort(key=lambda row: (not row["is_validated"], VERDICTS.index(row["verdict"])))
    caption = (
        "Sites that a search reported as deamidated. A range such as N5-Q6 means that the fragments do not "
        "say which. Plain chromatogram areas (XIC) and spectral counts are for the whole peptide."
    )
    return [_table(rows, headers, caption, "deamidation")] if rows else []


def _run_blocks(runs: Sequence[Row]) -> list[Block]:
    headers = {"run": "Run", "n_survey_scans": "Survey scans", "resolution": "Resolution"}
    headers |= {"n_calibrants": "Peptides calibrated on", "peak_width_seconds": "Peak width (s)"}
    headers |= {"max_shift_seconds": "Latest shift (s)", "mass_error_ppm": "Mass error (ppm)"}
    caption = "What each run's own peptides say of its peaks and masses. The windows are scaled to these."
    return [_table(runs, headers, caption, "deamidation_runs")] if runs else []


def _warnings(tables: Tables) -> list[str]:
    runs, warnings = tables["runs"], []
    if names := [run["run"] for run in runs if not run.get("n_survey_scans")]:
        warnings.append(
            f"Deamidation is unvalidated for {listed(names)}: with no survey scans it rests on the search "
            "results alone, in which a 13C peak can pass for a deamidation."
        )
    if names := [run["run"] for run in runs if run.get("n_calibrants", MIN_PILOTS) < MIN_PILOTS]:
        warnings.append(f"Too few peptides calibrate {listed(names)}, so cautious default windows were used.")
    measured = {row["sample"] for row in tables["peptides"] if row["basis"]}
    if names := sorted({row["sample"] for row in tables["peptides"]} - measured):
        warnings.append(f"Deamidation is unknown for {listed(names)}: no search allowed for it.")
    return warnings


def _in_words(row: Row) -> str:
    value, low, high = (f"{100 * row[name]:.1f}" for name in _FRACTION)
    return f"{value}% ({low}-{high}{'' if row['is_validated'] else ', unvalidated'}) in {row['sample']}"


def _summary(tables: Tables, verdicts: Counter[str]) -> list[str]:
    lines = []
    if verdicts:
        counts = ", ".join(f"{verdicts[verdict]:,} {verdict}" for verdict in VERDICTS)
        lines.append(f"Spectra reported as deamidated, checked on the survey scans: {counts}.")
    own = [row for row in tables["samples"] if row["group"] == OWN and row["role"] != "blank"]
    for residue in RESIDUES:
        if rows := [row for row in own if row["residue"] == residue and row["n_peptides"]]:
            rows.sort(key=lambda row: row["fraction_deamidated"])
            ends = [_in_words(row) for row in (rows[0], rows[-1])]
            extent = f"from {ends[0]} to {ends[1]}" if len(rows) > 1 else ends[0]
            lines.append(f"{_NAMES[residue]} deamidated, by LC-MS/MS, with 95% intervals: {extent}.")
    tested = [row for row in tables["comparisons"] if "difference" in row]
    passed = {(row["sample"], row["against"], row["blank"]) for row in tested if row["conclusion"] == MORE}
    if names := sorted(
        {row["sample"] for row in tested if (row["sample"], row["against"], row["blank"]) not in passed}
    ):
        lines.append(f"Not clearly more deamidated than its contaminants or a blank: {listed(names)}.")
    if names := sorted({row["sample"] for row in tables["comparisons"]} - {row["sample"] for row in tested}):
        lines.append(f"Could not be compared with its contaminants or a blank: {listed(names)}.")
    return lines


def _methods(tables: Tables, settings: Mapping[str, Any], fdr: float) -> str:
    bases = {row.get("basis") for row in tables["samples"]} - {None}
    windows = "windows scaled to each run's peak width and mass accuracy"
    if settings["preset"] == "thesis":
        windows = "windows of 2-5 min and 0.7-1.4 Da"
    sentences = [f"Deamidation was assessed for PSMs accepted at {fdr * 100:g}% FDR."]
    if ENVELOPE in bases:
        sentences.append(
            f"Claimed deamidations were validated on the survey scans with {windows}, and quantified by "
            "fitting isotopic envelopes summed over charge states and fractions, after Dasari (2008)."
        )
    if bases - {ENVELOPE}:
        sentences.append(
            "Without survey scans, the engines' intensities or spectral counts were used unvalidated."
        )
    sentences.append(
        f"N and Q were summarised as signal-weighted fractions, with 95% intervals from {N_RESAMPLES:,} "
        "bootstrap resamples of the peptides."
    )
    return " ".join(sentences)


def sections(
    tables: Tables,
    samples: Sequence[Sample],
    notices: Sequence[str],
    settings: Mapping[str, Any],
    fdr: float,
    viewer: list[Block],
) -> list[Section]:
    """`tables` holds the rows of each results table; `notices` are what to tell the user of the inputs."""
    if not tables["peptides"]:
        line = "No identified peptide has an N or a Q, so there is no deamidation to measure."
        return [Section(_PAGE, "Deamidation by sample", [text(line)], [line, *notices])]
    surveyed = [run for run in tables["runs"] if run.get("n_survey_scans")]
    names = {run["run"] for run in surveyed}
    verdicts = Counter(row["verdict"] for row in tables["spectra"] if row["run"] in names)
    warnings = [*_warnings(tables), *notices]
    opening = text(
        "Asparagine (N) and, more slowly, glutamine (Q) lose their amide group as a protein ages. That adds "
        "0.984 Da, almost what one 13C atom adds, so search engines often report it wrongly. Where there are "
        "survey scans, each report is checked on them and the deamidated share of the signal is measured."
    )
    counts = facts({f"Spectra {verdict}": verdicts[verdict] for verdict in VERDICTS})
    first = [opening, *map(note, warnings), *_sample_blocks(tables, samples)]
    summary = [*_summary(tables, verdicts), *warnings]
    return [
        Section(_PAGE, "Deamidation by sample", first, summary, _methods(tables, settings, fdr)),
        Section(_PAGE, "Chromatograms and envelopes", viewer),
        Section(_PAGE, "By protein and site", _protein_blocks(tables)),
        Section(_PAGE, "Reported deamidations", [counts] * bool(verdicts) + _peptide_blocks(tables)),
        Section(_PAGE, "Runs", _run_blocks(surveyed)),
    ]
