"""The report's sections on single proteins: coverage beside structure and chemistry, and de novo accuracy."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.coverage import Coverage
from paleopep.lcms.comparison.de_novo_accuracy import DeNovoReading, totals_table
from paleopep.lcms.comparison.protein_profiles import ProteinProfile
from paleopep.lcms.comparison.results import ResultCounts, by_run
from paleopep.lcms.comparison.sequence_properties import PI_WINDOW
from paleopep.report.blocks import Block, Section, Trace, choice, figure, note, packed, text
from paleopep.report.lcms.grouping import MAX_OPTIONS, bar_style, first_rows, groupings, line_style
from paleopep.wording import listed

_TRACKS = {
    "B-factor\n(Å²)": {"b_factor_backbone": "backbone", "b_factor_side_chain": "side chain"},
    "Confidence\n(pLDDT)": {"plddt": ""},
    "Solvent\naccessibility": {"solvent_accessibility": ""},
    "pI": {"pi": ""},
    "Amyloid\npropensity": {"amyloid_propensity": ""},
}
_ALONG = {"x0": 1, "dx": 1}
_RESIDUE_AXIS = "Residue, counted from the start of the database entry"


def _mean_coverage(profile: ProteinProfile, results: Sequence[ResultCounts]) -> np.ndarray:
    """Searches of one run see the same spectra, so they are averaged; runs are added."""
    runs = by_run(results).values()
    return np.sum(
        [np.mean([profile.coverages[r].n_psms for r in searches], axis=0) for searches in runs], axis=0
    )


def _stacked(titles: Sequence[str], first_height: int, length: int) -> dict[str, Any]:
    """The layout of panels above each other on one x axis."""
    heights = np.array([first_height, *[95] * (len(titles) - 1)])
    tops = 1 - (heights.cumsum() - heights) / heights.sum()
    layout: dict[str, Any] = {"height": int(heights.sum()) + 70, "showlegend": True}
    for number, (title, top, height) in enumerate(zip(titles, tops, heights, strict=True), 1):
        domain = [max(0, top - (height - 16) / heights.sum()), top]
        layout[f"yaxis{number}" if number > 1 else "yaxis"] = {"title": {"text": title}, "domain": domain}
    return layout | {"xaxis": {"anchor": f"y{len(titles)}", "range": [0.5, length + 0.5]}}


def _coverage_figure(profile: ProteinProfile, groups: Mapping[str, Sequence[ResultCounts]]) -> Block:
    residues = profile.residues
    traces: list[Trace] = [
        {
            "y": packed(_mean_coverage(profile, results)),
            "name": name,
            "line": line_style(n) | {"shape": "hvh"},
        }
        for n, (name, results) in enumerate(groups.items())
    ]
    sites = residues[residues["is_tryptic_site"]]
    marks = {"x": sites["position"], "y": [0] * len(sites), "text": sites["residue"], "mode": "markers"}
    traces.append(marks | {"name": "trypsin cuts", "marker": {"symbol": "triangle-up", "color": "black"}})
    titles = ["Spectra"]
    for title, parts in _TRACKS.items():
        known = {column: name for column, name in parts.items() if residues[column].notna().any()}
        titles += [title] if known else []
        for number, (column, name) in enumerate(known.items()):
            line = {"color": "#444", "width": 1.3, "dash": "dot" if number else "solid"}
            track = {"y": packed(residues[column].to_numpy(float)), "yaxis": f"y{len(titles)}", "line": line}
            traces.append(track | {"name": name or column, "showlegend": bool(name)})
    caption = (
        "The top panel counts the identified spectra that cover each residue, averaged over a group's "
        "searches and added up over its runs. Peptides that are shared with other proteins count too, so it "
        "does not show which species or variant is present. The panels below show properties that may make "
        "a region easy or hard to find. Drag to zoom."
    )
    traces = [{"mode": "lines", **_ALONG} | trace for trace in traces]
    return figure(
        f"Coverage of {profile.protein}",
        traces,
        _RESIDUE_AXIS,
        "",
        caption,
        _stacked(titles, 280, len(residues)),
    )


def _own_rows(table: pd.DataFrame, protein: str, last_column: str) -> pd.DataFrame:
    return table[table["protein"] == protein].loc[:, :last_column].drop(columns="protein")


def _structure_blocks(profile: ProteinProfile) -> list[Block]:
    if (match := profile.match) is None:
        return []
    words = (
        f"Chain {match.chain.name} of {match.chain.file} fits residues {match.in_protein[0] + 1} to "
        f"{match.in_protein[-1] + 1}, with {match.identity:.0%} identity."
    )
    return [note(f"{words} {match.chain.warning}") if match.chain.warning else text(words)]


def _fdr_warning(profile: ProteinProfile) -> list[Block]:
    unsure = sorted({result.search for result in profile.coverages if result.q_source == "filtered"})
    words = f"The FDR of {listed(unsure)} is unknown. Residues with only a few spectra may be wrong matches."
    return [note(words)] if unsure else []


def _protein_blocks(profile: ProteinProfile, totals: pd.DataFrame, correlations: pd.DataFrame) -> list[Block]:
    if not profile.coverages:
        return [note("No database search identified a peptide of this protein.", "info")]
    ways = groupings(list(profile.coverages))
    explained = (
        "Coverage is correlated with each property. Because neighbouring residues are alike, p is found by "
        "sliding one profile along the other. A correlation with p_adjusted above 0.05 may well be due to "
        "chance."
    )
    return [
        *_structure_blocks(profile),
        *_fdr_warning(profile),
        choice("Show by", {name: [_coverage_figure(profile, groups)] for name, groups in ways.items()}),
        first_rows(
            _own_rows(totals, profile.protein, "fraction_unshifted"),
            "The protein was found in these runs. Its length includes any signal peptide. The column "
            "fraction_unshifted gives the coverage without the mass-shifted PSMs of open searches, whose "
            "true peptides may lack some of the residues.",
            "lcms/proteins.tsv",
        ),
        first_rows(
            _own_rows(correlations, profile.protein, "p_adjusted"),
            explained,
            "lcms/coverage_correlations.tsv",
        ),
    ]


def _shares(coverages: Mapping[ResultCounts, Coverage]) -> str:
    """A list of unknown FDR may be full of wrong matches, so it counts only if the run has no other."""
    shares = {
        run: max((r.q_source != "filtered", coverages[r].fraction) for r in results)[1]
        for run, results in by_run(coverages).items()
    }
    if len(shares) > 4:
        return f"{min(shares.values()):.0%} to {max(shares.values()):.0%} in {len(shares)} runs"
    return listed(f"{share:.0%} in {run}" for run, share in shares.items())


def _covered(profile: ProteinProfile) -> str:
    if not profile.coverages:
        return f"No database search identified a peptide of {profile.protein}."
    by = ", in each run's best search," if len(profile.coverages) > len(by_run(profile.coverages)) else ""
    in_all, unshifted = _shares(profile.coverages), _shares(profile.unshifted)
    words = f"The sequence coverage of {profile.protein}{by} is {in_all}"
    words += "." if unshifted == in_all else f". Without mass-shifted matches, it is {unshifted}."
    runs = by_run(profile.coverages)
    unsure = [run for run, results in runs.items() if all(r.q_source == "filtered" for r in results)]
    return words + (f" The FDR in {listed(unsure)} is unknown." if unsure else "")


def coverage_section(
    profiles: Sequence[ProteinProfile],
    totals: pd.DataFrame,
    correlations: pd.DataFrame,
    propensity_source: str,
    problems: Sequence[str],
) -> Section:
    blocks = [note(problem) for problem in problems]
    if not profiles:
        return Section("Proteins", "Coverage", blocks, list(problems))
    options = {one.protein: _protein_blocks(one, totals, correlations) for one in profiles[:MAX_OPTIONS]}
    methods = (
        "Coverage was counted per residue from identified spectra, with I and L taken as equal. "
        f"The isoelectric point was computed in windows of {PI_WINDOW} residues, and amyloid propensity "
        f"taken from {propensity_source}. "
    )
    if files := sorted({one.match.chain.file for one in profiles if one.match}):
        methods += (
            f"Structures ({', '.join(files)}) were mapped by sequence alignment; solvent accessibility was "
            "computed by the Shrake-Rupley method, relative to the maxima of Tien et al. (2013). "
        )
    methods += "Spearman correlations with coverage were tested against all circular shifts of the profile."
    summary = [_covered(profiles[0]), *problems]
    return Section("Proteins", "Coverage", [*blocks, choice("Protein", options)], summary, methods)


def _accuracy_figure(name: str, readings: Sequence[DeNovoReading]) -> Block:
    observed, right = np.sum([(one.n_observed, one.n_correct) for one in readings], axis=0)
    wrong, accuracy = right - observed, 100 * right / np.where(observed > 0, observed, np.nan)
    traces = [
        {"type": "bar", "y": packed(right), "name": "read rightly", "marker": bar_style(0)},
        {"type": "bar", "y": packed(wrong), "name": "read wrongly (below 0)", "marker": bar_style(1)},
        {"y": packed(accuracy), "yaxis": "y2", "name": "accuracy", "line": {"color": "#444"}},
    ]
    layout = _stacked(["Spectra", "Accuracy (%)"], 240, len(observed)) | {"barmode": "relative", "bargap": 0}
    return figure(name, [_ALONG | trace for trace in traces], _RESIDUE_AXIS, layout=layout)


def de_novo_section(readings: Sequence[DeNovoReading]) -> Section:
    if not readings:
        return Section("Proteins", "De novo sequencing", [])
    options, totals = {}, totals_table(readings)
    for protein in totals["protein"].unique()[:MAX_OPTIONS]:
        by_result = {one.result: one for one in readings if one.protein == protein}
        figures: dict[str, list[Block]] = {}
        for way, groups in groupings(list(by_result)).items():
            for value, members in groups.items():
                own = [by_result[result] for result in members if by_result[result].n_mapped]
                if own and len(figures) < MAX_OPTIONS:
                    figures[f"{way}: {value}"] = [_accuracy_figure(f"{protein}, {value}", own)]
        caption = (
            "The column n_exact counts the peptides with no error. The column n_mapped_reversed counts "
            "those that fit the reversed protein, which shows how many fit by chance."
        )
        options[protein] = [
            choice("Show", figures),
            first_rows(_own_rows(totals, protein, "accuracy"), caption, "lcms/de_novo_proteins.tsv"),
        ]
    opening = (
        "These peptides were read from the spectra alone, and then aligned to the protein. Only those with "
        "six residues and at least 70% identity are counted, so the accuracy is that of the better reads. I "
        "and L, N and D, and Q and E count as equal. A residue that is nearly always read wrongly may be a "
        "real substitution."
    )
    methods = (
        "De novo peptides were mapped as in Rodriguez Palomo et al. (2024): with I/L, N/D and Q/E made "
        "equal, terminal seeds of 3 to 5 residues were extended by Needleman-Wunsch alignment, and the best "
        "alignment of at least 70% identity was kept."
    )
    return Section(
        "Proteins", "De novo sequencing", [text(opening), choice("Protein", options)], methods=methods
    )


def sections(
    profiles: Sequence[ProteinProfile],
    totals: pd.DataFrame,
    correlations: pd.DataFrame,
    propensity_source: str,
    problems: Sequence[str],
    readings: Sequence[DeNovoReading],
) -> list[Section]:
    return [
        coverage_section(profiles, totals, correlations, propensity_source, problems),
        de_novo_section(readings),
    ]
