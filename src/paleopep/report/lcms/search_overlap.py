"""The report's figures of what searches share: UpSet plots, agreement, lone finds and the consensus."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.overlap import Confirmation
from paleopep.lcms.comparison.results import Contest
from paleopep.report.blocks import COLOURS, Block, Section, figure, frame_table, grid, note, table, text
from paleopep.report.lcms.grouping import MOST_GROUPS
from paleopep.report.lcms.search_ranking import contest_menu, shown_contests
from paleopep.wording import listed

Overlap = Counter[tuple[str, ...]]
Distances = Mapping[tuple[str, str], Counter[int]]
_MOST_COMBINATIONS = 16
_MOST_ROWS = 500


def upset(title: str, overlap: Overlap, names: Sequence[str], caption: str) -> Block:
    """Bars for the commonest combinations of sets, above dots that say which sets (Lex et al. 2014)."""
    commonest = sorted(overlap.items(), key=lambda item: (-item[1], item[0]))[:_MOST_COMBINATIONS]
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
    for pair, counts in sorted(distances.items(), key=lambda item: -item[1].total())[:_MOST_ROWS]:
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
        "Agreement on the same spectrum. The last four columns count spectra by the Levenshtein distance "
        "between the two peptides: the residues that must be changed, added or removed. I equals L."
    )
    return [table(columns, rows, caption)]


def overlap_section(
    spectra: Mapping[Contest, Overlap],
    peptides: Mapping[Contest, Overlap],
    distances: Mapping[Contest, Distances],
    matches: pd.DataFrame,
) -> Section:
    options = {}
    for contest in shown_contests(list(spectra)):
        entries = contest.without_consensus()
        names, blocks = list(entries), []
        if other := [name for name in names if contest.caveat(name)]:
            blocks.append(note(f"The FDR is not known to be the same for {listed(other)}.", "info"))
        if n := sum(int((r.identified["scan"] < 0).sum()) for rs in entries.values() for r in rs):
            blocks.append(
                note(f"{n:,} identified spectra could not be lined up, and count only as peptides.")
            )
        caption = "Each bar counts those found by exactly the searches with a filled dot below it."
        blocks.append(upset("Spectra in common", spectra[contest], names, caption))
        blocks.append(upset("Peptides in common", peptides[contest], names, caption))
        options[contest] = [*blocks, *_agreement(distances[contest])]
    if not options:
        return Section("Searches", "What the searches share", [])
    blocks = [contest_menu(options)]
    disputed = matches[matches["is_disputed"].astype(bool)]
    if len(disputed):
        n_spectra = len(disputed.drop_duplicates(["run", "scan"]))
        caption = (
            f"Disputed spectra ({n_spectra:,}): searches identified them as different peptides. One is "
            "wrong, or the spectrum holds both. The file lcms/spectrum_matches.tsv lists every spectrum."
        )
        blocks.append(frame_table(disputed[["run", "scan", "peptide", "searches"]].head(_MOST_ROWS), caption))
    methods = (
        "Overlap was drawn as UpSet plots, and peptides assigned to one spectrum were compared by "
        "Levenshtein distance, with I and L taken as equal."
    )
    return Section("Searches", "What the searches share", blocks, methods=methods)


def _box(name: str, scores: np.ndarray) -> dict[str, Any]:
    """Quartiles, with whiskers to the 5th and 95th percentiles."""
    parts = ("lowerfence", "q1", "median", "q3", "upperfence")
    values = np.percentile(scores, [5, 25, 50, 75, 95])
    box = {part: [value] for part, value in zip(parts, values, strict=True)}
    return {"type": "box", "x": [f"{name} ({len(scores):,})"], "name": name, **box}


def confirmation_section(tests: Sequence[Confirmation], rows: pd.DataFrame) -> Section:
    title = "Identifications that only one engine made"
    if not tests:
        return Section("Searches", title, [])
    figures = [
        figure(
            test.search,
            [_box("confirmed", test.confirmed), _box("alone", test.alone)],
            y=test.score_name,
            layout={"showlegend": False},
        )
        for test in tests
        if len(test.confirmed) and len(test.alone)
    ]
    caption = (
        "Scores of PSMs that another engine gave the same peptide, and of the rest. Whiskers run from the "
        "5th to the 95th percentile. Wrong matches are likeliest among the low-scoring lone ones."
    )
    explained = (
        "Wilcoxon rank-sum tests. The effect is the chance that a confirmed PSM outscores a lone one; 0.5 "
        "is no difference. Spectra of one peptide are not independent, so trust the effect more than p."
    )
    blocks = [grid(figures[:MOST_GROUPS], caption)] if figures else []
    methods = (
        "Within each search, the scores of PSMs that other engines confirmed were compared with the rest by "
        "a two-sided Wilcoxon rank-sum test."
    )
    return Section("Searches", title, [*blocks, frame_table(rows, explained)], methods=methods)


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
        "Agreement adds evidence only between engines whose decoys are seen to be the same. A bar (|) "
        "separates searches for which that is not so; of those the better one counts. "
        "Searches that came filtered or without decoys are left out."
    )
    methods = (
        "For a consensus, each search's ranks were converted to posterior error probabilities by a logistic "
        "model of its decoys. Their negative logarithms were summed over the engines that named the same "
        "peptide and shared their decoy sequences, and the best peptide of each spectrum entered a new "
        "target-decoy competition."
    )
    blocks = [text(opening), table(["Run", "Spectra identified", "Combined", "Left out"], rows, caption)]
    return Section("Searches", "Consensus of the searches", blocks, methods=methods)
