"""The markers that the samples show: as the table of a ZooMS paper, and as a picture."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from paleopep.formats.results.species import LETTERED_COLUMNS
from paleopep.report.blocks import Block, Section, figure, table

Cells = Mapping[str, Any]
_NAMES = ("sample", "taxon")


def marker_table_section(rows: Sequence[Cells]) -> Section:
    seen = dict.fromkeys(name for row in rows for name in row if name not in _NAMES)
    markers = list(dict.fromkeys([*LETTERED_COLUMNS, *seen]))
    cells = [
        [row["sample"], row["taxon"], *(f"{row[name]:.1f}" if name in row else None for name in markers)]
        for row in rows
    ]
    caption = (
        "Each cell gives the observed monoisotopic m/z of a marker, after calibration, and is empty if the "
        "marker was not seen. Where only the deamidated form was seen, 0.984 Da has been taken off for each "
        "deamidation. The same table is in results.xlsx and in maldi/marker_table.tsv."
    )
    return Section(
        "Species", "Marker table", [table(["Sample", "Taxon", *markers], cells, caption)] if seen else []
    )


def markers_figure(rows: Sequence[Cells]) -> list[Block]:
    """The markers of samples of one taxon, each at its mass."""
    masses = defaultdict(list)
    for row in rows:
        for name in row.keys() - _NAMES:
            masses[name].append(row[name])
    if not masses:
        return []
    names = sorted(masses, key=lambda name: (median(masses[name]), name))
    mz = [median(masses[name]) for name in names]
    trace = {
        "x": mz,
        "y": names,
        "text": [f"{value:.1f}" for value in mz],
        "mode": "markers+text",
        "textposition": "middle right",
        "marker": {"size": 9},
        "hoverinfo": "skip",
    }
    layout = {
        "height": 90 + 18 * len(names),
        "xaxis": {"range": [mz[0] - 100, mz[-1] + 450]},
        "yaxis": {"type": "category", "dtick": 1},
    }
    caption = (
        "Markers are the collagen peptides that tell animals apart. Each is drawn at the mass where it was "
        "seen."
    )
    return [figure("Markers seen", [trace], "m/z", "Marker", caption, layout)]
