"""The report's answer to which search did best, in words and figures."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from paleopep.lcms.comparison.comparisons import Comparison
from paleopep.lcms.comparison.ranking import N_RESAMPLES, Rank, fdr_bound
from paleopep.lcms.comparison.results import FDR_GRID, ResultCounts, by_run
from paleopep.lcms.comparison.study import Outcome
from paleopep.report.blocks import COLOURS, Block, Section, choice, figure, note, table, text
from paleopep.report.lcms.grouping import MAX_GROUPS, MAX_OPTIONS, MAX_ROWS, line_style, paged
from paleopep.wording import listed

_MAX_VERDICTS = 4
_BOUND_WORTH_SAYING = 1.5


def percent(fraction: float) -> str:
    return f"{100 * fraction:g}%"


def _runs(comparison: Comparison) -> str:
    return listed(comparison.runs) if len(comparison.runs) <= 2 else f"{len(comparison.runs)} shared runs"


def comparison_menu(options: Mapping[Comparison, Sequence[Block]]) -> Block:
    """One option for each column and set of runs."""
    named: dict[str, Sequence[Block]] = {}
    for comparison, blocks in options.items():
        name = f"{comparison.column}: {listed(comparison.without_consensus(), 3)}, on {_runs(comparison)}"
        named[f"{name} ({len(named) + 1})" if name in named else name] = blocks
    return choice("Compare by", named)


def shown_outcomes(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """As many as a menu can hold, with each column's largest among them."""
    seen: Counter[str] = Counter()
    places = []
    for outcome in outcomes:
        places.append(seen[outcome.comparison.column])
        seen[outcome.comparison.column] += 1
    return [outcomes[number] for number in sorted(np.argsort(places, kind="stable")[:MAX_OPTIONS])]


def _bound(bound: float | None, fdr: float) -> str:
    """A warning where the decoys cannot vouch for an FDR near the one asked for."""
    if bound is None or bound < _BOUND_WORTH_SAYING * fdr:
        return ""
    return f" With so few identifications, the lowest FDR that the decoys can support is {bound:.1%}."


def _gap(n_psms: int, other: Rank) -> str:
    gap = n_psms - other.n_psms
    share = f" ({abs(gap) / other.n_psms:.0%})" if other.n_psms and gap else ""
    return f"{abs(gap):,} {'more' if gap > 0 else 'fewer'}{share} than" if gap else "as many as"


def _noise(row: Rank) -> str:
    return (
        "a larger difference than chance would explain"
        if row.beyond_noise
        else "a difference that could be due to chance"
    )


def _not_ranked(values: Sequence[str]) -> str:
    ending = "it is" if len(values) == 1 else "they are"
    return f"The error rate of {listed(values)} cannot be estimated from decoys, so {ending} not ranked."


def verdict(outcome: Outcome, fdr: float) -> str:
    """Which value did best, by how much, and what must be kept in mind."""
    comparison, rows = outcome.comparison, outcome.ranks
    ranked = [row for row in rows if row.rank]
    where = f"On {_runs(comparison)}" + ("" if comparison.column == "search" else f", by {comparison.column}")
    unranked = [row.value for row in rows if row.caveat]
    if not ranked:
        return (
            f"{where}, {listed(unranked)} cannot be ranked, because their FDR could not be estimated from "
            "decoys."
        )
    best, level = ranked[0], f"at {percent(fdr)} FDR"
    if not best.n_psms:
        words = f"{where}, no search with decoys identified a spectrum {level}."
    elif len(ranked) == 1:
        words = f"{where}, only {best.value} can be ranked; it identified {best.n_psms:,} spectra {level}."
    else:
        second = ranked[1]
        lead = "did best" if second.beyond_noise else "came first, but not clearly"
        words = (
            f"{where}, {best.value} {lead}, with {best.n_psms:,} spectra {level}. That is "
            f"{_gap(best.n_psms, second)} {second.value}, {_noise(second)}."
        )
        if second.also_differs_in:
            words += f" Note that these searches also differ in {listed(second.also_differs_in)}."
    for row in rows:
        if comparison.is_consensus(row.value) and not row.caveat and (row.n_psms or best.n_psms):
            gap = f"{_gap(row.n_psms, best)} {best.value}" + (f", {_noise(row)}" if row.difference else "")
            words += f" The consensus of the searches identified {row.n_psms:,} spectra, which is {gap}."
    words += _bound(best.fdr_bound, fdr)
    return f"{words} {_not_ranked(unranked)}" if unranked else words


def _curve(number: int, name: str, results: Sequence[ResultCounts], as_share: bool) -> dict[str, object]:
    counts = np.sum([result.identified_by_fdr for result in results], axis=0)
    y = 100 * counts / sum(result.n_ms2 or 0 for result in results) if as_share else counts
    mark = " (engine's FDR)" if any(r.q_source == "engine" and not r.n_decoys for r in results) else ""
    return {"x": FDR_GRID, "y": y, "name": name + mark, "mode": "lines", "line": line_style(number)}


def _curves(title: str, entries: Mapping[str, Sequence[ResultCounts]], caption: str = "") -> list[Block]:
    drawn = {name: results for name, results in entries.items() if all(r.has_q_values for r in results)}
    if not drawn:
        return []
    as_share = all(result.n_ms2 for results in drawn.values() for result in results)
    shown = list(drawn.items())[:MAX_GROUPS]
    traces = [_curve(number, name, results, as_share) for number, (name, results) in enumerate(shown)]
    ticks = {"tickvals": [1e-5, 1e-4, 1e-3, 0.01, 0.05], "ticktext": ["0.001%", "0.01%", "0.1%", "1%", "5%"]}
    layout = {"xaxis": {"type": "log", **ticks}, "yaxis": {"rangemode": "tozero"}, "showlegend": True}
    y = "MS2 spectra identified (%)" if as_share else "Spectra identified"
    return [figure(title, traces, "False discovery rate", y, caption, layout)]


_CURVE_CAPTION = (
    "A higher curve is better. A curve starts flat until the first decoy is reached, because a search with "
    "100 identifications cannot show that its FDR is below 1%. If the number of MS/MS spectra is unknown, "
    "the plot shows counts. To see shares instead, give n_ms2 in the runs sheet."
)


def _bars(rows: Sequence[Rank], fdr: float) -> Block:
    rows = rows[: 2 * MAX_GROUPS]
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": [row.value + (" (not ranked)" if row.caveat else "") for row in rows],
        "x": [row.n_psms for row in rows],
        "text": [f"{row.n_psms:,}" for row in rows],
        "marker": {
            "color": [COLOURS[-1] if row.caveat else COLOURS[0 if row.rank else 2] for row in rows],
            "pattern": {"shape": ["/" if row.caveat else "" for row in rows]},
        },
    }
    layout = {"yaxis": {"autorange": "reversed", "type": "category"}, "height": 80 + 30 * len(rows)}
    level = "" if any(row.caveat for row in rows) else f" at {percent(fdr)} FDR"
    return figure(f"Spectra identified{level}", [trace], "Spectra", layout=layout)


def _table(comparison: Comparison, rows: Sequence[Rank]) -> Block:
    columns = [comparison.column, "Rank", "Spectra", "FDR bound (%)", "Peptides", "% of MS2"]
    columns += ["Against the best (95% interval)"]
    cells = [
        [
            row.value,
            row.rank,
            row.n_psms,
            "unknown"
            if row.fdr_bound is None and row.n_psms
            else row.fdr_bound and round(100 * row.fdr_bound, 1),
            row.n_peptides,
            None if row.fraction_identified is None else round(100 * row.fraction_identified, 1),
            ""
            if row.difference is None
            else f"{row.difference:+,} ({row.difference_low:+z,.0f} to {row.difference_high:+z,.0f})",
            row.seconds,
            row.caveat or (f"best of {row.n_searches} searches" if row.n_searches > 1 else ""),
        ]
        for row in rows[:MAX_ROWS]
    ]
    caption = (
        f"The searches are compared on {listed(comparison.runs, 8)}. The bound, (decoys + 1) / targets, is "
        "the lowest FDR that the decoys can demonstrate. If an interval includes 0, the order could be due "
        "to chance. Running times are comparable only if the searches ran on the same computer."
    )
    return table([*columns, "Running time (s)", "Note"], cells, caption)


def _alone(results: Sequence[ResultCounts], fdr: float) -> str:
    reasons = sorted({result.caveat for result in results if result.caveat})
    level = f"({'; '.join(reasons)})" if reasons else f"at {percent(fdr)} FDR"
    total = sum(result.n_identified for result in results)
    words = (
        f"In all, {total:,} spectra were identified "
        f"{level}.{'' if reasons else _bound(fdr_bound(results), fdr)}"
    )
    return f"{words} Each run was searched only once, so there are no searches to compare."


def ranking_section(outcomes: Sequence[Outcome], results: Sequence[ResultCounts], fdr: float) -> Section:
    """`results` are the database searches, which are described by themselves if nothing was compared."""
    title = "Which search did best"
    if not outcomes:
        lines = [_alone(results, fdr)] if results else []
        return Section("Searches", title, [note(line, "info") for line in lines], lines)
    options = {}
    for outcome in shown_outcomes(outcomes):
        comparison, rows = outcome.comparison, outcome.ranks
        in_order = {row.value: comparison.entries[row.value] for row in rows}
        options[comparison] = [text(verdict(outcome, fdr)), _bars(rows, fdr), _table(comparison, rows)]
        options[comparison] += _curves("Identifications against FDR", in_order, _CURVE_CAPTION)
    # A column that merely renames the searches would say the same again.
    distinct: dict[frozenset[ResultCounts], Outcome] = {}
    for outcome in outcomes:
        members = frozenset(r for results in outcome.comparison.without_consensus().values() for r in results)
        distinct.setdefault(members, outcome)
    leading = sorted(distinct.values(), key=lambda outcome: -len(outcome.comparison.runs))[:_MAX_VERDICTS]
    opening = (
        "Searches are compared only on runs that all of them searched, and ranked only if their FDR comes "
        "from their decoys. More identifications at one FDR mean a more sensitive search. They do not show "
        "that the database holds everything in the sample."
    )
    return Section(
        "Searches",
        title,
        [text(opening), comparison_menu(options)],
        [verdict(outcome, fdr) for outcome in leading],
        f"Searches were compared as in Rodriguez Palomo et al. (2024), on shared runs, by the number of "
        f"spectra identified at {percent(fdr)} FDR. Intervals for differences come from {N_RESAMPLES} "
        "Poisson bootstrap resamples of each run's peptides, with the score threshold found anew in each.",
    )


def curves_section(results: Sequence[ResultCounts]) -> Section:
    """Each run by itself."""
    figures = [
        block
        for run, searches in by_run(results).items()
        for block in _curves(run, {result.search: [result] for result in searches})
    ]
    blocks = paged("Runs", figures, _CURVE_CAPTION, "lcms/fdr_curves.tsv")
    return Section("Searches", "Identifications against FDR, run by run", blocks)
