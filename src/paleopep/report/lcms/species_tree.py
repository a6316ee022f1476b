"""The figure of a sample among its nearest known relatives."""

from paleopep.lcms.species.trees import Branch, Placement
from paleopep.report.blocks import COLOURS, Block, Trace, figure

_CAPTION = (
    "This is a neighbour-joining tree of the residues that were found in the sample, rooted at its "
    "midpoint. Each animal is labelled with its number of differences from the sample and the number of "
    "residues compared. The tree shows similarity and has no support values, so it is not the "
    "identification. A search can find only what is in its database, which pulls the sample towards the "
    "animals there."
)


def tree_figure(sample: str, placement: Placement) -> Block:
    xs, ys, tips = list[float | None](), list[float | None](), list[tuple[str, float]]()

    def draw(branch: Branch, start: float) -> float:
        """Add the branch's lines, and return its height."""
        end = start + 100 * branch.length
        if heights := [draw(child, end) for child in branch.children]:
            xs.extend([end, end, None])
            ys.extend([heights[0], heights[-1], None])
        else:
            heights = [-len(tips)]
            tips.append((branch.name, end))
        height = (heights[0] + heights[-1]) / 2
        xs.extend([start, end, None])
        ys.extend([height, height, None])
        return height

    def labels(texts: dict[str, str], colour: str, size: int) -> Trace:
        own = [(x, -number, f"  {texts[name]}") for number, (name, x) in enumerate(tips) if name in texts]
        return {
            **dict(zip(("x", "y", "text"), zip(*own, strict=True), strict=True)),
            **{"mode": "markers+text", "textposition": "middle right", "hoverinfo": "skip"},
            **{"marker": {"color": colour, "size": size}, "textfont": {"color": colour}, "cliponaxis": False},
        }

    draw(placement.tree, 0.0)
    counts = {name: f"{name} ({n} of {total:,})" for name, (n, total) in placement.relatives.items()}
    lines = {"x": xs, "y": ys, "mode": "lines", "line": {"color": COLOURS[7]}, "hoverinfo": "skip"}
    traces = [lines, labels(counts, COLOURS[0], 4), labels({"": sample}, COLOURS[1], 10)]
    depth = max(max(x for _, x in tips), 0.1)
    layout = {
        "height": 110 + 24 * len(tips),
        "showlegend": False,
        "xaxis": {"range": [-0.02 * depth, 1.6 * depth], "showgrid": False, "zeroline": False},
        "yaxis": {"visible": False},
    }
    return figure("Among its relatives", traces, "Differences in 100 residues", "", _CAPTION, layout)
