"""Splitting searches by a column of their sheets, and drawing the groups so that they can be told apart."""

import re
from collections.abc import Sequence
from typing import Any

from paleopep.lcms.comparison.results import Result, facet_columns
from paleopep.report.blocks import COLOURS, Block, choice, grid

MOST_GROUPS = 12
MOST_OPTIONS = 40
_PAGE = 8
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_PATTERNS = ("", "/", ".", "x", "-")


def line_style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "dash": _DASHES[number % len(_DASHES)]}


def bar_style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "pattern": {"shape": _PATTERNS[number % len(_PATTERNS)]}}


def paged(label: str, figures: Sequence[Block], caption: str) -> list[Block]:
    """Small figures, behind a menu if they are many."""
    pages = {
        f"{figures[first]['title']} and following": [grid(figures[first : first + _PAGE], caption)]
        for first in range(0, min(len(figures), _PAGE * MOST_OPTIONS), _PAGE)
    }
    return [choice(label, pages)] if len(pages) > 1 else next(iter(pages.values()), [])


def natural(value: str) -> list[Any]:
    """A sort key that puts "4 days" before "128 days"."""
    return [float(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+(?:\.\d+)?)", value))]


def _split(results: Sequence[Result], *columns: str) -> dict[str, list[Result]]:
    groups: dict[str, list[Result]] = {}
    for result in results:
        if label := ", ".join(map(result.label, columns)):
            groups.setdefault(label, []).append(result)
    return {value: groups[value] for value in sorted(groups, key=natural)}


def groupings(results: Sequence[Result]) -> dict[str, dict[str, list[Result]]]:
    """Each way to split the results that gives several groups, under the name of its option in a menu.

    The first is by search and run, which pools nothing, if that can be drawn.
    """
    columns = [*facet_columns(results), "run", *(name for result in results for name in result.metadata)]
    ways: dict[str, dict[str, list[Result]]] = {}
    for column in dict.fromkeys(columns):
        groups = _split(results, column)
        if len(groups) > 1 and not (column == "sample" and list(groups) == list(ways.get("run", ()))):
            ways[column] = groups
    if not ways:
        return {"search": _split(results, "search")}
    if max(map(len, ways.values())) < len(results) <= MOST_GROUPS:
        ways = {"search and run": _split(results, "search", "run"), **ways}
    options = {}
    for column, groups in sorted(ways.items(), key=lambda way: len(way[1]) > MOST_GROUPS):
        name = column if len(groups) <= MOST_GROUPS else f"{column} (first {MOST_GROUPS} of {len(groups)})"
        options[name] = dict(list(groups.items())[:MOST_GROUPS])
    return options
