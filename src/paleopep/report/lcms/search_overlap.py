"""The report's figures of what searches share: UpSet plots, agreement, lone finds and the consensus."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.scores import Confirmation, ScorePair
from paleopep.lcms.comparison.study import Findings
from paleopep.lcms.comparison.tables import confirmation_table
from paleopep.report.blocks import (
    COLOURS,
    Block,
    Section,
    figure,
    grid,
    note,
    packed,
    table,
    text,
)
from paleopep.report.lcms.grouping import MAX_GROUPS, MAX_ROWS, first_rows
from paleopep.report.lcms.search_ranking import comparison_menu, shown_outcomes
from paleopep.wording import counted, listed

Overlap = Counter[tuple[str, ...]]
Distances = Mapping[tuple[str, str], Counter[int]]
_MAX_COMBINATIONS = 16
# How far apart two searches' peptides are, as a name, a range of edit distances and a marker.
_DISTANCES = (
    ("same peptide", 0, 0, "circle"),
    ("1 or 2 edits", 1, 2, "diamond"),
    ("3 edits or more", 3, np.inf, "x"),
)


def upset(title: str, overlap: Overlap, names: Sequence[str], caption: str) -> Block:
    """Bars for the commonest combinations of sets, above dots that say which sets (Lex et al. 2014)."""
    commonest = sorted(overlap.items(), key=lambda item: (-item[1], item[0]))[:_MAX_COMBINATIONS]
    counts = [count for _, count in commonest]
    bars = {"type": "bar", "y": counts, "text": counts, "textposition": "outside", "cliponaxis": False}
    dots = {"yaxis": "y2", "mode": "markers", "hoverinfo": "skip"}
    cells = np.indices((len(commonest), len(names))).reshape(2, -1)
    empty = {"symbol": "circle-open", "size": 9, "color": COLOURS[-1]}
    traces = [bars | {"hoverinfo": "y"}, dots | {"x": cells[0], "y": cells[1], "marker": empty}]
    for x, (members, _) in enumerate(commonest):
        line = {
            "x": [x] * len(members),
            "y": [names.index(name) for name in members],
            "mode": "lines+markers",
        }
        traces.append(dots | line | {"marker": {"size": 11}, "line": {"color": "black"}})
    sizes = [sum(n for members, n in overlap.items() if name in members) for name in names]
    height = 230 + 22 * len(names)
    split = 22 * len(names) / (height - 50)
    labels = [f"{name} ({size:,})" for name, size in zip(names, sizes, strict=True)]
    rows = {"tickvals": list(range(len(names))), "ticktext": labels, "range": [len(names) - 0.5, -0.5]}
    layout = {
        "height": height,
        "showlegend": False,
        "xaxis": {"visible": False, "range": [-0.6, max(len(commonest), 6) - 0.4]},
        "yaxis": {"domain": [split + 0.03, 0.97]},
        "yaxis2": {"domain": [0, split], "zeroline": False, **rows},
    }
    return figure(title, traces, y=title.split()[0], caption=caption, layout=layout)


def _agreement(distances: Distances) -> list[Block]:
    rows = []
    for pair, counts in sorted(distances.items(), key=lambda item: -item[1].total())[:MAX_ROWS]:
        total = counts.total()
        share = round(100 * counts[0] / total, 1) if total else None
        rows.append(
            [
                *pair,
                total,
                share,
                counts[0],
                counts[1],
                counts[2],
                total - sum(map(counts.__getitem__, range(3))),
            ]
        )
    columns = ["One", "Other", "Identified by both", "Same peptide (%)", "0", "1", "2", "3 or more"]
    caption = (
        "The table shows how often two searches give the same spectrum the same peptide. The last four "
        "columns count spectra by the Levenshtein distance between the two peptides, which is the number of "
        "residues that must be changed, added or removed. I and L count as equal."
    )
    return [table(columns, rows, caption)]


def overlap_section(found: Findings) -> Section:
    options = {}
    for outcome in shown_outcomes(found.outcomes):
        comparison = outcome.comparison
        entries = comparison.without_consensus()
        names, blocks = list(entries), []
        if other := [name for name in names if comparison.caveat(name)]:
            blocks.append(note(f"The FDR is not known to be the same for {listed(other)}.", "info"))
        if n := sum(r.n_unplaced for rs in entries.values() for r in rs):
            blocks.append(
                note(
                    f"{n:,} identified spectra could not be matched between the searches, and are counted "
                    "only as peptides."
                )
            )
        caption = (
            "Each bar counts the identifications that were made by exactly the searches with a filled dot "
            "below it."
        )
        blocks.append(upset("Spectra in common", comparison.spectra, names, caption))
        blocks.append(upset("Peptides in common", outcome.peptides, names, caption))
        options[comparison] = [*blocks, *_agreement(comparison.distances)]
    if not options:
        return Section("Searches", "What the searches share", [])
    blocks = [comparison_menu(options)]
    if found.disputed:
        caption = (
            f"The searches disagree about {counted(found.n_disputed, 'spectrum', 'spectra')}. In each case "
            "one of them is wrong, or the spectrum contains both peptides. The file "
            "lcms/spectrum_matches.tsv lists every spectrum."
        )
        blocks.append(table(["run", "scan", "peptide", "searches"], found.disputed, caption))
    methods = (
        "Overlap was drawn as UpSet plots, and peptides assigned to one spectrum were compared by "
        "Levenshtein distance, with I and L taken as equal."
    )
    return Section("Searches", "What the searches share", blocks, methods=methods)


def _box(name: str, n_psms: int, values: Sequence[float]) -> dict[str, Any]:
    """Quartiles, with whiskers to the 5th and 95th percentiles."""
    parts = ("lowerfence", "q1", "median", "q3", "upperfence")
    box = {part: [value] for part, value in zip(parts, values, strict=True)}
    return {"type": "box", "x": [f"{name} ({n_psms:,})"], "name": name, **box}


def confirmation_section(tests: Sequence[Confirmation]) -> Section:
    title = "Identifications that only one engine made"
    if not tests:
        return Section("Searches", title, [])
    figures = [
        figure(
            test.search,
            [_box("confirmed", test.n_confirmed, test.confirmed), _box("alone", test.n_alone, test.alone)],
            y=test.score_name,
            layout={"showlegend": False},
        )
        for test in tests
        if test.n_confirmed and test.n_alone
    ]
    caption = (
        "The boxes compare the scores of PSMs that another engine confirmed with those of the rest. "
        "Whiskers run from the 5th to the 95th percentile. Wrong matches are likeliest among unconfirmed "
        "PSMs with low scores."
    )
    explained = (
        "These are Wilcoxon rank-sum tests. The effect is the probability that a confirmed PSM scores "
        "higher than an unconfirmed one, so 0.5 means no difference. Spectra of one peptide are not "
        "independent, so trust the effect more than p."
    )
    blocks = [grid(figures[:MAX_GROUPS], caption)] if figures else []
    methods = (
        "Within each search, the scores of PSMs that other engines confirmed were compared with the rest by "
        "a two-sided Wilcoxon rank-sum test."
    )
    blocks.append(first_rows(confirmation_table(tests), explained, "lcms/confirmation.tsv"))
    return Section("Searches", title, blocks, methods=methods)


def _score_figure(pair: ScorePair) -> Block:
    first, second, distance = np.array(pair.points).T
    traces = []
    for number, (name, low, high, symbol) in enumerate(_DISTANCES):
        own = (distance >= low) & (distance <= high)
        marker = {"color": COLOURS[number], "symbol": symbol, "size": 7 if low else 5, "opacity": 0.7}
        if own.any():
            points = {"x": packed(first[own]), "y": packed(second[own]), "mode": "markers"}
            traces.append(points | {"name": name, "marker": marker})
    x, y = (
        f"{search}\n{name}" for search, name in zip((pair.first, pair.second), pair.score_names, strict=True)
    )
    shown = f"{len(first):,} of " if len(first) < pair.n_spectra else ""
    layout = {"showlegend": True, "height": 360}
    return figure(f"{shown}{counted(pair.n_spectra, 'spectrum', 'spectra')}", traces, x, y, layout=layout)


def score_pairs_section(pairs: Sequence[ScorePair]) -> Section:
    caption = (
        "Each point is a spectrum that both searches identified, marked by how many residues must be "
        "changed, added or removed to make their peptides the same. Disputes that score low in either search "
        "are the likeliest to be wrong."
    )
    blocks = [grid([_score_figure(pair) for pair in pairs], caption)] if pairs else []
    return Section("Searches", "One search's scores against another's", blocks)


def consensus_section(described: Sequence[Mapping[str, Any]]) -> Section:
    """`described` says for each run which searches were combined, and how."""
    if not described:
        return Section("Searches", "Consensus of the searches", [])
    rows = [
        [
            run["run"],
            run["n_psms"],
            " | ".join(", ".join(names) for names in run["families"]),
            run["left_out"],
        ]
        for run in described
    ]
    opening = (
        "The consensus gives each spectrum to the peptide with most evidence over all searches, and takes "
        "its FDR from the decoys that win in the same way. Merely pooling each search's accepted list would "
        "add up their errors. Its PSMs are in lcms/consensus.parquet and its counts in lcms/consensus.tsv."
    )
    caption = (
        "Agreement between engines adds evidence only if they are seen to use the same decoys. A bar (|) "
        "separates searches that do not, and only the better of those counts. Searches that were already "
        "filtered, or have no decoys, are left out."
    )
    methods = (
        "For a consensus, each search's ranks were converted to posterior error probabilities by a logistic "
        "model of its decoys. Their negative logarithms were summed over the engines that named the same "
        "peptide and shared their decoy sequences, and the best peptide of each spectrum entered a new "
        "target-decoy competition."
    )
    frame = pd.DataFrame(rows, columns=["Run", "Spectra identified", "Combined", "Left out"])
    blocks = [text(opening), first_rows(frame, caption, "lcms/consensus.tsv")]
    return Section("Searches", "Consensus of the searches", blocks, methods=methods)
