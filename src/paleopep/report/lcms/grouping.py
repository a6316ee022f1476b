"""Splitting searches by a column of their sheets, and drawing the groups so that they can be told apart."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from paleopep.lcms.comparison.results import ResultCounts, factor_columns
from paleopep.report.blocks import COLOURS, Block, choice, frame_table, grid

MAX_GROUPS = 12
MAX_OPTIONS = 40
MAX_ROWS = 500
_PAGE = 8
MAX_FIGURES = _PAGE * MAX_OPTIONS
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_PATTERNS = ("", "/", ".", "x", "-")


def line_style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "dash": _DASHES[number % len(_DASHES)]}


def bar_style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "pattern": {"shape": _PATTERNS[number % len(_PATTERNS)]}}


def first_rows(frame: pd.DataFrame, caption: str, file: str) -> Block:
    """A table of at most `MAX_ROWS`, which names the file that has the rest."""
    if len(frame) > MAX_ROWS:
        caption += f" These are the first {MAX_ROWS} of {len(frame):,} rows; {file} has them all."
    return frame_table(frame.head(MAX_ROWS), caption)


def paged(label: str, figures: Sequence[Block], caption: str, file: str) -> list[Block]:
    """Small figures, behind a menu if they are many. `file` has the numbers of those past `MAX_FIGURES`."""
    if len(figures) > MAX_FIGURES:
        caption += f" Only the first {MAX_FIGURES} of {len(figures):,} are drawn; {file} has them all."
    pages = {
        f"{figures[first]['title']} and following": [grid(figures[first : first + _PAGE], caption)]
        for first in range(0, min(len(figures), MAX_FIGURES), _PAGE)
    }
    return [choice(label, pages)] if len(pages) > 1 else next(iter(pages.values()), [])


def natural(value: str) -> list[Any]:
    """A sort key that puts "4 days" before "128 days"."""
    return [float(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+(?:\.\d+)?)", value))]


def _split(results: Sequence[ResultCounts], *columns: str) -> dict[str, list[ResultCounts]]:
    groups: dict[str, list[ResultCounts]] = {}
    for result in results:
        if label := ", ".join(map(result.label, columns)):
            groups.setdefault(label, []).append(result)
    return {value: groups[value] for value in sorted(groups, key=natural)}


def groupings(results: Sequence[ResultCounts]) -> dict[str, dict[str, list[ResultCounts]]]:
    """Each way to split the results that gives several groups, under the name of its option in a menu.

    The first is by search and run, which pools nothing, if that can be drawn.
    """
    columns = [*factor_columns(results), "run", *(name for result in results for name in result.metadata)]
    ways: dict[str, dict[str, list[ResultCounts]]] = {}
    for column in dict.fromkeys(columns):
        groups = _split(results, column)
        if len(groups) > 1 and not (column == "sample" and list(groups) == list(ways.get("run", ()))):
            ways[column] = groups
    if not ways:
        return {"search": _split(results, "search")}
    if max(map(len, ways.values())) < len(results) <= MAX_GROUPS:
        ways = {"search and run": _split(results, "search", "run"), **ways}
    options = {}
    for column, groups in sorted(ways.items(), key=lambda way: len(way[1]) > MAX_GROUPS):
        name = column if len(groups) <= MAX_GROUPS else f"{column} (first {MAX_GROUPS} of {len(groups)})"
        options[name] = dict(list(groups.items())[:MAX_GROUPS])
    return options
