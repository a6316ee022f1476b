"""The workbook's legend: what each sheet and column means, in the words of the declarations."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from paleopep.formats.results.declaring import ResultFile
from paleopep.formats.results.subjects import declared_files

LEGEND_COLUMNS = ("sheet", "column", "meaning")


def _plain(markdown: str) -> str:
    return " ".join(re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", markdown).replace("`", "").split())


def _declaration(table: Path) -> ResultFile | None:
    """The longest path that fits wins, since lcms/x.tsv also ends in x.tsv."""
    fitting = {path: file for file in declared_files() for path in file.paths if table.match(path)}
    return fitting[max(fitting, key=len)] if fitting else None


def legend_rows(sheets: Mapping[str, Path]) -> Iterator[dict[str, str]]:
    """For each sheet, a row on the whole, and a row for each column or run of columns with one meaning."""
    for title, table in sheets.items():
        if not (file := _declaration(table)):
            continue
        rows = [{"sheet": title, "column": "", "meaning": _plain(file.about)}]
        for column in file.columns:
            if column.meaning:
                rows.append({"sheet": title, "column": column.name, "meaning": _plain(column.meaning)})
            else:
                rows[-1]["column"] += f", {column.name}"
        yield from rows
