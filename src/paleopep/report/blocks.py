"""The parts that pages are made of: plain data, which assets/report.js draws.

Every string is shown as text, in figures too; only a trace's `hovertemplate` may hold markup, so users'
names go in `text`, `name` or `customdata` and never in the template. A newline breaks a line in a figure.
"""

from __future__ import annotations

import base64
import json
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

Block = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's palette, which colour-blind readers can tell apart. It is every figure's default.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
PAGES = (
    "Summary",
    "Species",
    "Deamidation",
    "Quality",
    "Fingerprints",
    "Proteins",
    "Searches",
    "Collagen",
    "LC-MS/MS deamidation",
)


@dataclass(frozen=True)
class Section:
    """One analysis. `summary` is for the first screen and the closing message, `methods` for a paper.

    `picture` stands beside the summary on the first screen. `latin_names` are genera and species to be set
    in italics, beyond those of the shipped taxonomy.
    """

    page: str
    title: str
    blocks: list[Block]
    summary: list[str] = field(default_factory=list)
    methods: str = ""
    picture: list[Block] = field(default_factory=list)
    latin_names: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.page not in PAGES:
            raise ValueError(f"unknown page {self.page!r}")


def heading(words: str) -> Block:
    return {"type": "heading", "text": words}


def text(words: str) -> Block:
    return {"type": "text", "text": words}


def note(words: str, level: Literal["info", "warning"] = "warning") -> Block:
    return {"type": "note", "text": words, "level": level}


def facts(values: Mapping[str, Any]) -> Block:
    """A few labelled values, side by side."""
    return {"type": "facts", "items": list(values.items())}


def table(columns: Sequence[str], rows: Sequence[Sequence[Any]], caption: str) -> Block:
    """A table that can be sorted and filtered. Long ones are paged, so thousands of rows are fine."""
    return {"type": "table", "columns": list(columns), "rows": rows, "caption": caption}


def frame_table(frame: pd.DataFrame, caption: str) -> Block:
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return table([str(name) for name in frame.columns], rows, caption)


def figure(
    title: str,
    traces: Sequence[Trace],
    x: str = "",
    y: str = "",
    caption: str = "",
    layout: Mapping[str, Any] | None = None,
) -> Block:
    """A plotly.js figure from plain traces. `x` and `y` title the axes; the caption says how to read it."""
    axes = {"xaxis": x, "yaxis": y}
    full = dict(layout or {})
    for axis, label in axes.items():
        full[axis] = {"title": {"text": label}, **full.get(axis, {})}
    return {"type": "figure", "title": title, "data": list(traces), "layout": full, "caption": caption}


def grid(figures: Sequence[Block], caption: str = "") -> Block:
    """Small figures side by side."""
    return {"type": "grid", "figures": list(figures), "caption": caption}


def choice(label: str, options: Mapping[str, Sequence[Block]]) -> Block:
    """A menu that shows one list of blocks at a time: a plate, a protein, a metadata column."""
    return {"type": "choice", "label": label, "options": [[name, list(b)] for name, b in options.items()]}


def widget(name: str, data: Any) -> Block:
    """Drawn by assets/widgets/<name>.js, which sets `paleopep.widgets[name] = (element, data) => ...`."""
    return {"type": "widget", "name": name, "data": data}


def packed(values: np.ndarray, dtype: Literal["f4", "u2", "u1"] = "f4") -> dict[str, str]:
    """A long numeric array in plotly's binary form: smaller and much quicker than a list."""
    return {"dtype": dtype, "bdata": base64.b64encode(values.astype("<" + dtype).tobytes()).decode()}


def _plain(value: Any) -> Any:
    if isinstance(value, str | int) or value is None:
        return value
    if isinstance(value, float):
        return float(f"{value:.8g}") if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return _plain(value.tolist())


def to_json(value: Any) -> str:
    """JSON of blocks. Arrays and series become lists, and what is not finite becomes null."""
    return json.dumps(_plain(value), separators=(",", ":"), allow_nan=False)


def deflate(blocks: Sequence[Block]) -> bytes:
    """One sample's evidence, compressed. The browser unpacks it when the sample is opened."""
    try:
        # Several times quicker, but for blocks with a number that is not finite.
        text = json.dumps(blocks, separators=(",", ":"), allow_nan=False, default=_plain)
    except ValueError:
        text = to_json(blocks)
    return zlib.compress(text.encode(), 1)
