"""The page that compares fingerprints."""

from collections import Counter
from typing import Any

import numpy as np

from paleopep.maldi.fingerprints.fingerprints import FingerprintComparison, FingerprintSettings, Groups
from paleopep.maldi.fingerprints.group_tables import group_peak_rows, ladder_rows
from paleopep.maldi.fingerprints.similarity import Clustering
from paleopep.report.blocks import Block, Section, figure, heading, table, text

_MAX_NAMED = 60
# Two samples make neither a tree nor clusters.
_MIN_SAMPLES = 3


def _heatmap(similarity: np.ndarray, **trace: Any) -> dict[str, Any]:
    scale = {
        "colorscale": "Viridis",
        "zmin": 0,
        "zmax": 1,
        "colorbar": {"title": {"text": "Similarity"}, "thickness": 14},
    }
    return {"type": "heatmap", "z": similarity.round(3), **scale, **trace}


def _tree(clustering: Clustering, names: list[str], labels: list[str]) -> Block:
    shown = [f"{names[i]} ({labels[i]})" if labels[i] else names[i] for i in clustering.shown]
    branches = {
        "x": [value for xs, _ in clustering.branches for value in (*xs, None)],
        "y": [value for _, ys in clustering.branches for value in (*ys, None)],
        "yaxis": "y2",
        "mode": "lines",
        "line": {"width": 1, "color": "#000000"},
        "hoverinfo": "skip",
    }
    cells = _heatmap(
        clustering.similarity,
        text=[[name] * len(shown) for name in shown],
        hovertemplate="%{text}: %{z}<extra></extra>",
    )
    named = len(shown) <= _MAX_NAMED
    ticks = {
        "tickvals": list(range(len(shown))),
        "ticktext": shown,
        "showticklabels": named,
        "tickfont": {"size": 9},
    }
    layout = {
        "height": 860 if len(shown) > 25 else 600,
        "showlegend": False,
        "xaxis": {**ticks, "range": [-0.5, len(shown) - 0.5], "zeroline": False, "showgrid": False},
        "yaxis": {**ticks, "domain": [0, 0.8], "autorange": "reversed", "zeroline": False},
        "yaxis2": {"domain": [0.82, 1], "title": {"text": "1 − similarity"}, "rangemode": "tozero"},
    }
    caption = (
        "Similar samples lie next to each other and join low in the tree. The diagonal shows how well the "
        "replicates of each sample agree."
    )
    if len(shown) < len(names):
        caption += (
            f" Only {len(shown)} of the {len(names)} samples are drawn. Each of the others is assigned to "
            "the cluster that it most resembles."
        )
    return figure("Samples by similarity", [cells, branches], caption=caption, layout=layout)


def _clusters(clustering: Clustering, labels: list[str], group_by: str) -> Block:
    rows = []
    for number in np.unique(clustering.cluster).tolist():
        members = Counter(labels[i] or "none" for i in np.flatnonzero(clustering.cluster == number))
        rows.append([number, members.total(), [f"{name} ({n})" for name, n in members.most_common(6)]])
    caption = (
        "Clusters follow preservation and preparation as well as the animal. They are not identifications."
    )
    return table(["Cluster", "Samples", f"By {group_by}"], rows, caption)


def _group_blocks(groups: Groups, group_by: str) -> list[Block]:
    blocks = []
    if len(groups.names) > 1:
        names = [f"{name} ({size})" for name, size in zip(groups.names, groups.sizes, strict=True)]
        cells = _heatmap(groups.similarity, x=names, y=names)
        layout = {"yaxis": {"autorange": "reversed"}, "height": max(320, min(22 * len(names) + 160, 900))}
        blocks.append(
            figure(
                "Mean similarity of groups",
                [cells],
                caption="The number of samples is given after each group.",
                layout=layout,
            )
        )
    peaks = [list(row) for row in group_peak_rows(groups)]
    rungs = [list(row) for row in ladder_rows(groups)]
    tables = [
        table(
            ["m/z", "Kind", "Group", "Share of samples", "Highest share elsewhere"],
            peaks if len(groups.names) > 1 else [],
            "A common peak is found in at least half the samples of every group. A unique peak is found in "
            "at least half the samples of one group, and in at most a tenth of those of any other. In small "
            "groups that can happen by chance.",
        ),
        table(
            ["Group", "First m/z", "Steps", "Masses"],
            rungs,
            "A ladder is a series of peaks 16 Da apart that a group usually shows. It arises when one "
            "peptide carries more and more hydroxyprolines.",
        ),
    ]
    blocks += [each for each in tables if each["rows"]]
    return [heading(f"Groups, by {group_by}"), *blocks] if blocks else []


def _agreement_section(names: list[str], agreement: np.ndarray) -> Section:
    measured, blocks = np.flatnonzero(~np.isnan(agreement)), []
    if len(measured):
        least = measured[np.argsort(agreement[measured], kind="stable")][:200]
        caption = (
            "The similarity says how alike the replicates of a sample are, from 0 to 1. The lowest values "
            f"come first, and the median is {np.median(agreement[measured]):.2f}."
        )
        blocks.append(table(["Sample", "Similarity"], [[names[i], agreement[i]] for i in least], caption))
    return Section("Quality", "Agreement of replicates", blocks)


def fingerprint_section(
    found: FingerprintComparison,
    names: list[str],
    labels: list[str],
    matrix: np.ndarray,
    group_by: str,
    settings: FingerprintSettings,
) -> Section:
    if len(names) < _MIN_SAMPLES:
        return Section("Fingerprints", "Fingerprints", [])
    blocks = [
        text(
            "A fingerprint is the hundred clearest peptides of a spectrum. The similarity of two "
            "fingerprints runs from 0, if they share no peptide, to 1."
        )
    ]
    if len(matrix):
        blocks.append(
            text(f"{len(matrix)} peaks found in matrix-only spots and clean blanks were removed first.")
        )
    if found.clustering:
        blocks += [_tree(found.clustering, names, labels), _clusters(found.clustering, labels, group_by)]
    if found.groups.names:
        blocks += _group_blocks(found.groups, group_by)
    methods = (
        "Fingerprints (the 100 clearest isotope envelopes of each recalibrated spectrum, with heights "
        f"raised to the power {settings.intensity_power:g}) were compared by a cosine in which peaks δ "
        f"apart were weighted by 1 − (δ/d)², d = {settings.tolerance_da:g} Da, and clustered by average "
        "linkage."
    )
    return Section("Fingerprints", "Fingerprints", blocks, methods=methods)


def sections(names: list[str], agreement: np.ndarray, **found: Any) -> list[Section]:
    return [_agreement_section(names, agreement), fingerprint_section(names=names, **found)]
