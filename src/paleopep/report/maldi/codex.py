"""The animal of each leaf of a codex, quire by quire, after Figure 4 of Hickinbotham et al. (2020)."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from paleopep.formats.common.tables import column_key
from paleopep.maldi.species.counts import UNIDENTIFIED, natural_order
from paleopep.report.blocks import Block, Section, choice, figure
from paleopep.report.maldi.counts import series_of

_BOOK = ("shelfmark", "manuscript", "codex", "book", "volume")
_QUIRE = ("quire", "gathering", "quireno", "quirenumber")
_FOLIO = ("folio", "leaf", "fol", "foliono", "folionumber")
_NUMERALS = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100}
_SYMBOLS = ("square", "circle", "diamond", "triangle-up", "hexagon", "star", "triangle-down", "cross", "x")


class _Leaf(NamedTuple):
    folio: str
    sample: str
    taxon: str


def _cell(cells: Mapping[str, str], spellings: Sequence[str]) -> str:
    keyed = {column_key(name): value for name, value in cells.items()}
    return next((keyed[name] for name in spellings if name in keyed), "")


def _roman(numeral: str) -> int:
    values = [_NUMERALS[letter] for letter in numeral.upper()]
    return sum(-v if v < after else v for v, after in zip(values, [*values[1:], 0], strict=True))


def _in_order(quires: Collection[str]) -> list[str]:
    """Quires are numbered, lettered, or given Roman numerals, perhaps with a few in words."""
    numerals = [name for name in quires if re.fullmatch("[IVXLC]+", name, re.IGNORECASE | re.ASCII)]
    if 2 * len(numerals) <= len(quires):
        numerals = []
    return [*sorted(numerals, key=_roman), *sorted(set(quires) - set(numerals), key=natural_order)]


def _diagram(book: str, quires: Mapping[str, Sequence[_Leaf]], colours: dict[str, str]) -> Block:
    order, placed = _in_order(quires), defaultdict(list)
    for quire in order:
        for place, leaf in enumerate(sorted(quires[quire], key=lambda leaf: natural_order(leaf.folio))):
            placed[series_of(leaf.taxon, colours)].append((place, quire, leaf))
    traces = [
        {
            "name": name,
            "x": [place for place, _, _ in placed[name]],
            "y": [quire for _, quire, _ in placed[name]],
            "text": [leaf.folio for *_, leaf in placed[name]],
            "customdata": [f"{leaf.sample}: {leaf.taxon}" for *_, leaf in placed[name]],
            "hovertemplate": "%{customdata}<extra></extra>",
            "mode": "markers+text",
            "textposition": "bottom center",
            "marker": {"color": colour, "size": 20, "symbol": symbol},
        }
        for (name, colour), symbol in zip(colours.items(), _SYMBOLS, strict=False)
        if name in placed
    ]
    layout: dict[str, Any] = {
        "height": 110 + 46 * len(order),
        "showlegend": True,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
        "xaxis": {"visible": False, "range": [-0.6, max(8, *map(len, quires.values())) - 0.4]},
        "yaxis": {"type": "category", "categoryarray": order, "range": [len(order) - 0.2, -0.5], "dtick": 1},
    }
    caption = (
        "Each row is a quire, and each symbol is a sampled leaf, with its folio beneath it. The two leaves "
        "of a bifolium are one skin, so a whole, regular quire reads the same from both ends."
    )
    return figure(f"Animals by leaf{f', {book}' if book else ''}", traces, "", "Quire", caption, layout)


def codex_section(
    taxa: Mapping[str, str], metadata: Mapping[str, Mapping[str, str]], colours: dict[str, str]
) -> Section:
    """A diagram of each book, if the sheet gives its samples a quire and a folio."""
    books: dict[str, dict[str, list[_Leaf]]] = defaultdict(lambda: defaultdict(list))
    for sample, taxon in taxa.items():
        cells = metadata.get(sample, {})
        if (quire := _cell(cells, _QUIRE)) and (folio := _cell(cells, _FOLIO)):
            books[_cell(cells, _BOOK)][quire].append(_Leaf(folio, sample, taxon or UNIDENTIFIED))
    diagrams = {
        book or "(not given)": [_diagram(book, books[book], colours)]
        for book in sorted(books, key=natural_order)
        if sum(map(len, books[book].values())) > 1
    }
    blocks = [choice("Book", diagrams)] if len(diagrams) > 1 else next(iter(diagrams.values()), [])
    return Section("Species", "The codex, leaf by leaf", blocks)
