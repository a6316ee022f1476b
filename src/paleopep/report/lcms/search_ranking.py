"""The report's answer to which search did best, in words and figures."""

from collections.abc import Mapping, Sequence

import numpy as np

from paleopep.lcms.comparison.ranking import FDR_GRID, N_RESAMPLES, Standing, has_q_values, identified_by_fdr
from paleopep.lcms.comparison.results import Contest, Result, by_run
from paleopep.report.blocks import COLOURS, Block, Section, choice, figure, note, table, text
from paleopep.report.lcms.grouping import MOST_GROUPS, MOST_OPTIONS, line_style, paged
from paleopep.wording import listed

Rankings = Mapping[Contest, Sequence[Standing]]
_MOST_VERDICTS = 4


def percent(fraction: float) -> str:
    return f"{100 * fraction:g}%"


def _runs(contest: Contest) -> str:
    return listed(contest.runs) if len(contest.runs) <= 2 else f"{len(contest.runs)} shared runs"


def contest_menu(options: Mapping[Contest, Sequence[Block]]) -> Block:
    """One option for each column and set of runs."""
    named: dict[str, Sequence[Block]] = {}
    for contest, blocks in options.items():
        name = f"{contest.column}: {listed(contest.without_consensus(), 3)}, on {_runs(contest)}"
        named[f"{name} ({len(named) + 1})" if name in named else name] = blocks
    return choice("Compare by", named)


def shown_contests(contests: Sequence[Contest]) -> list[Contest]:
    """As many as a menu can hold, with each column's largest among them."""
    place = {c: sum(other.column == c.column for other in contests[:i]) for i, c in enumerate(contests)}
    kept = set(sorted(contests, key=lambda contest: place[contest])[:MOST_OPTIONS])
    return [contest for contest in contests if contest in kept]


def _gap(n_psms: int, other: Standing) -> str:
    gap = n_psms - other.n_psms
    share = f" ({abs(gap) / other.n_psms:.0%})" if other.n_psms and gap else ""
    return f"{abs(gap):,} {'more' if gap > 0 else 'fewer'}{share} than" if gap else "as many as"


def _noise(row: Standing) -> str:
    return "more than chance explains" if row.beyond_noise else "a difference within noise"


def verdict(contest: Contest, rows: Sequence[Standing], fdr: float) -> str:
    """Which value did best, by how much, and what must be kept in mind."""
    ranked = [row for row in rows if row.rank]
    where = f"On {_runs(contest)}" + ("" if contest.column == "search" else f", by {contest.column}")
    unranked = [row.value for row in rows if row.caveat]
    if not ranked:
        return f"{where}, {listed(unranked)} cannot be ranked: their FDR could not be estimated from decoys."
    best, level = ranked[0], f"at {percent(fdr)} FDR"
    if not best.n_psms:
        words = f"{where}, no search with decoys identified a spectrum {level}."
    elif len(ranked) == 1:
        words = f"{where}, only {best.value} can be ranked; it identified {best.n_psms:,} spectra {level}."
    else:
        second = ranked[1]
        lead = "did best" if second.beyond_noise else "came first, but not clearly"
        words = (
            f"{where}, {best.value} {lead}: {best.n_psms:,} spectra {level}, "
            f"{_gap(best.n_psms, second)} {second.value}, {_noise(second)}."
        )
        if second.also_differs_in:
            words += f" Their searches also differ in {listed(second.also_differs_in)}."
    for row in rows:
        if contest.is_consensus(row.value) and not row.caveat and (row.n_psms or best.n_psms):
            gap = f"{_gap(row.n_psms, best)} {best.value}" + (f", {_noise(row)}" if row.difference else "")
            words += f" The searches' consensus identified {row.n_psms:,}, {gap}."
    if 0 < best.n_psms < 1 / fdr:
        words += f" With fewer than {1 / fdr:.0f} identifications, that FDR is only a rough estimate."
    if unranked:
        words += f" Not ranked, for want of a comparable FDR: {listed(unranked)}."
    return words


def _curve(number: int, name: str, results: Sequence[Result], as_share: bool) -> dict[str, object]:
    counts = np.sum([identified_by_fdr(result) for result in results], axis=0)
    y = 100 * counts / sum(result.n_ms2 or 0 for result in results) if as_share else counts
    mark = " (engine's FDR)" if any(r.q_source == "engine" and not r.n_decoys for r in results) else ""
    return {"x": FDR_GRID, "y": y, "name": name + mark, "mode": "lines", "line": line_style(number)}


def _curves(title: str, entries: Mapping[str, Sequence[Result]], caption: str = "") -> list[Block]:
    drawn = {name: results for name, results in entries.items() if all(map(has_q_values, results))}
    if not drawn:
        return []
    as_share = all(result.n_ms2 for results in drawn.values() for result in results)
    shown = list(drawn.items())[:MOST_GROUPS]
    traces = [_curve(number, name, results, as_share) for number, (name, results) in enumerate(shown)]
    ticks = {"tickvals": [1e-5, 1e-4, 1e-3, 0.01, 0.05], "ticktext": ["0.001%", "0.01%", "0.1%", "1%", "5%"]}
    layout = {"xaxis": {"type": "log", **ticks}, "yaxis": {"rangemode": "tozero"}, "showlegend": True}
    y = "MS2 spectra identified (%)" if as_share else "Spectra identified"
    return [figure(title, traces, "False discovery rate", y, caption, layout)]


_CURVE_CAPTION = (
    "Higher is better. A flat start is the part of the list above the first decoy: a search with 100 "
    "identifications cannot show that its FDR is below 1%. Where the number of MS2 spectra is unknown, "
    "counts are shown; give n_ms2 in the runs sheet to see shares."
)


def _bars(rows: Sequence[Standing], fdr: float) -> Block:
    rows = rows[: 2 * MOST_GROUPS]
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
    return figure(f"Spectra identified at {percent(fdr)} FDR", [trace], "Spectra", layout=layout)


def _table(contest: Contest, rows: Sequence[Standing]) -> Block:
    columns = [contest.column, "Rank", "Spectra", "Peptides", "% of MS2", "Against the best (95% interval)"]
    cells = [
        [
            row.value,
            row.rank,
            row.n_psms,
            row.n_peptides,
            None if row.fraction_identified is None else round(100 * row.fraction_identified, 1),
            ""
            if row.difference is None
            else f"{row.difference:+,} ({row.difference_low:+z,.0f} to {row.difference_high:+z,.0f})",
            row.seconds,
            row.caveat or (f"best of {row.n_searches} searches" if row.n_searches > 1 else ""),
        ]
        for row in rows
    ]
    caption = (
        f"On {listed(contest.runs, 8)}. An interval that includes 0 means that the order could be chance. "
        "Running times compare only if the searches had the same computer."
    )
    return table([*columns, "Running time (s)", "Note"], cells, caption)


def _alone(results: Sequence[Result], fdr: float) -> str:
    reasons = sorted({result.caveat for result in results if result.caveat})
    level = f"({'; '.join(reasons)})" if reasons else f"at {percent(fdr)} FDR"
    total = sum(len(result.identified) for result in results)
    return f"Identified {total:,} spectra {level}. No run was searched twice, so searches are not ranked."


def ranking_section(rankings: Rankings, results: Sequence[Result], fdr: float) -> Section:
    """`results` are the database searches."""
    title = "Which search did best"
    if not rankings:
        lines = [_alone(results, fdr)] if results else []
        return Section("Searches", title, [note(line, "info") for line in lines], lines)
    options = {}
    for contest in shown_contests(list(rankings)):
        rows = rankings[contest]
        in_order = {row.value: contest.entries[row.value] for row in rows}
        options[contest] = [text(verdict(contest, rows, fdr)), _bars(rows, fdr), _table(contest, rows)]
        options[contest] += _curves("Identifications against FDR", in_order, _CURVE_CAPTION)
    # A column that merely renames the searches would say the same again.
    distinct: dict[frozenset[Result], Contest] = {}
    for contest in rankings:
        members = frozenset(r for results in contest.without_consensus().values() for r in results)
        distinct.setdefault(members, contest)
    leading = sorted(distinct.values(), key=lambda contest: -len(contest.runs))[:_MOST_VERDICTS]
    opening = (
        "Searches are compared only on runs that all of them searched, and ranked only if their FDR comes "
        "from their decoys. More identifications at one FDR mean a more sensitive search. They do not show "
        "that the database holds everything in the sample."
    )
    return Section(
        "Searches",
        title,
        [text(opening), contest_menu(options)],
        [verdict(contest, rankings[contest], fdr) for contest in leading],
        f"Searches were compared as in Rodriguez Palomo et al. (2024), on shared runs, by the number of "
        f"spectra identified at {percent(fdr)} FDR. Intervals for differences come from {N_RESAMPLES} "
        "Poisson bootstrap resamples of each run's peptides, with the score threshold found anew in each.",
    )


def curves_section(results: Sequence[Result]) -> Section:
    """Each run by itself."""
    figures = [
        block
        for run, searches in by_run(results).items()
        for block in _curves(run, {result.search: [result] for result in searches})
    ]
    blocks = paged("Runs", figures, _CURVE_CAPTION)
    return Section("Searches", "Identifications against FDR, run by run", blocks)
