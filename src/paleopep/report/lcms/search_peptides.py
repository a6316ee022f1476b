"""The report's description of each search: its scores, its peptides and its mass shifts."""

from collections.abc import Mapping, Sequence

import pandas as pd

from paleopep.lcms.comparison.mass_shifts import MIN_PSMS, SCATTERED, UNSHIFTED
from paleopep.lcms.comparison.peptide_properties import PI_STEP, SPECIFICITIES
from paleopep.lcms.comparison.results import ResultCounts
from paleopep.report.blocks import Block, Section, choice, figure, frame_table, note, text
from paleopep.report.lcms.grouping import bar_style, groupings, line_style, paged
from paleopep.wording import listed

Groups = Mapping[str, Sequence[ResultCounts]]
_MAX_BARS = 15
_POOLING = "Groups pool their searches and runs, so they may differ because their samples do."


def _score_figure(search: str, score_name: str, bins: pd.DataFrame) -> Block:
    counts = bins.groupby(["score_from", "score_to"])[["n_targets", "n_decoys"]].sum().reset_index()
    x = counts["score_from"]
    traces = [
        {"x": x, "y": counts[f"n_{name}"], "name": name, "line": line_style(number) | {"shape": "hv"}}
        for number, name in enumerate(("targets", "decoys"))
        if counts[f"n_{name}"].any()
    ]
    return figure(search, traces, score_name, "Spectra", layout={"showlegend": True})


def scores_section(distributions: pd.DataFrame) -> Section:
    title = "Scores of targets and decoys"
    if distributions.empty:
        return Section("Searches", title, [])
    figures = [
        _score_figure(search, score_name, bins)
        for (search, score_name), bins in distributions.groupby(["search", "score_name"])
    ]
    caption = (
        "The plots show the best match of every spectrum. Decoys show how wrong matches score. In a sound "
        "search, there are about as many decoys as targets at low scores, and none at high scores."
    )
    totals = distributions.groupby("search")[["n_targets", "n_decoys"]].sum()
    excess = totals["n_decoys"] - totals["n_targets"]
    uneven = totals.index[excess**2 > 9 * totals.sum(axis=1)].intersection(totals.index[excess > 0])
    warning = (
        f"Decoys outnumber targets in {listed(uneven)}. Either the database had more decoys than targets, "
        "and the true FDR is lower than stated, or the file is a selection of the hits."
    )
    blocks = [
        *([note(warning)] if len(uneven) else []),
        *paged("Searches", figures, caption, "lcms/score_distributions.tsv"),
    ]
    return Section("Searches", title, blocks)


def _percentages(rows: pd.DataFrame, key: str, groups: Groups) -> pd.DataFrame:
    """The share of each group's identified spectra (columns) by the values of `key`."""
    group_of = {(result.search, result.run): name for name, results in groups.items() for result in results}
    group = pd.Series(
        [group_of.get(pair) for pair in zip(rows["search"], rows["run"], strict=True)], rows.index
    )
    counts = rows.groupby([rows[key], group])["n_psms"].sum().unstack(fill_value=0)
    totals = pd.Series({name: sum(r.n_identified for r in results) for name, results in groups.items()})
    return 100 * counts.reindex(columns=list(groups), fill_value=0) / totals.clip(lower=1)


def _bars(title: str, shares: pd.DataFrame, x: str = "", caption: str = "") -> Block:
    traces = [
        {"type": "bar", "x": list(shares.index), "y": shares[name], "name": name, "marker": bar_style(number)}
        for number, name in enumerate(shares)
    ]
    return figure(
        title,
        traces,
        x,
        "Spectra (%)",
        caption,
        {"xaxis": {"type": "category"}, "showlegend": True, "height": 300},
    )


def _lines(title: str, shares: pd.DataFrame, x: str, step: float, offset: float = 0) -> Block:
    steps = (shares.index.astype(float) / step).round().astype(int)
    filled = shares.set_axis(steps).reindex(range(steps.min(), steps.max() + 1), fill_value=0)
    traces = [
        {"x": filled.index * step + offset, "y": filled[name], "name": name, "line": line_style(number)}
        for number, name in enumerate(filled)
    ]
    return figure(
        title, [trace | {"mode": "lines"} for trace in traces], x, "Spectra (%)", layout={"height": 300}
    )


def _commonest(shares: pd.DataFrame) -> pd.DataFrame:
    return shares.loc[shares.max(axis=1).nlargest(_MAX_BARS).index]


def _property_figures(properties: pd.DataFrame, groups: Groups) -> list[Block]:
    shares = {name: _percentages(rows, "value", groups) for name, rows in properties.groupby("property")}
    ends = shares["specificity"].reindex(
        [name for name in SPECIFICITIES if name in shares["specificity"].index]
    )
    missed = shares["missed_cleavages"].sort_index(key=lambda values: values.astype(int))
    caption = (
        "A semi-tryptic or non-specific peptide has one or two ends that trypsin did not make, as decay "
        "leaves them. A tryptic search cannot find these. Unknown peptides are not in lcms.fasta."
    )
    return [
        _bars("Cleavage specificity", ends, caption=caption),
        _lines("Peptide length", shares["length"], "Residues", 1),
        _lines("Isoelectric point", shares["pi"], "pI of the unmodified peptide", PI_STEP, PI_STEP / 2),
        _bars("Missed cleavages", missed),
        _bars("Modifications", _commonest(shares["modification"])),
    ]


def properties_section(properties: pd.DataFrame, results: Sequence[ResultCounts]) -> Section:
    found = [result for result in results if result.n_identified]
    options = (
        {name: _property_figures(properties, g) for name, g in groupings(found).items()} if found else {}
    )
    blocks = [text(_POOLING), choice("Show by", options)] if options else []
    return Section("Searches", "The peptides that were identified", blocks)


def _shift_table(shifts: pd.DataFrame) -> Block:
    keys = ["shift_da", "name", "unimod", "candidates"]
    pooled = shifts.groupby(keys, dropna=False)["n_psms"].sum().sort_values(ascending=False).reset_index()
    pooled["shift_da"] = pooled["shift_da"].map(lambda mass: f"{mass:+.4f}", na_action="ignore")
    pooled["share"] = (100 * pooled["n_psms"] / pooled["n_psms"].sum()).round(1)
    pooled.columns = ["Shift (Da)", "Likeliest name", "Unimod", "All that fit", "Spectra", "Share (%)"]
    caption = (
        "The table combines all open searches. Each name fits the mass and the peptides' residues, but is "
        "not proven. Residues gained or lost usually mean that the true peptide is longer or shorter. "
        "Scattered shifts are those that belong to no peak, and many of them are wrong matches."
    )
    return frame_table(pooled, caption)


def shifts_section(shifts: pd.DataFrame, results: Sequence[ResultCounts], tolerance_da: float) -> Section:
    title = "Mass shifts of open searches"
    if shifts.empty:
        return Section("Searches", title, [])
    names = [
        name if name in (UNSHIFTED, SCATTERED) else f"{mass:+.3f} {name}"
        for mass, name in zip(shifts["shift_da"], shifts["name"], strict=True)
    ]
    options = {}
    for option, groups in groupings([r for r in results if r.open_search and r.n_identified]).items():
        shares = _percentages(shifts.assign(shift=names), "shift", groups)
        whole = shares.reindex([UNSHIFTED, SCATTERED], fill_value=0)
        peaks = shares.drop(whole.index, errors="ignore")
        whole.loc["in a peak"] = peaks.sum()
        options[option] = [_bars("Spectra with a mass shift", whole)]
        if len(peaks):
            options[option].append(_bars("The commonest shifts", _commonest(peaks), "Shift (Da)"))
    shifted = 1 - shifts["n_psms"][shifts["name"] == UNSHIFTED].sum() / shifts["n_psms"].sum()
    opening = (
        f"In open searches, {shifted:.0%} of identified spectra differ in mass from their peptide and the "
        "modifications assigned to it."
    )
    if any(result.open_search and result.q_source == "filtered" for result in results):
        opening += " That includes searches of unknown FDR."
    methods = (
        f"Mass shifts of open searches were grouped into peaks of ±{tolerance_da:g} Da with at least "
        f"{MIN_PSMS} PSMs, and annotated from Unimod by mass and by the residues present."
    )
    blocks = [text(f"{opening} {_POOLING}"), choice("Show by", options), _shift_table(shifts)]
    return Section("Searches", title, blocks, [opening], methods)
