"""Counts of taxa by the columns of the sample sheet, as a plot and a table."""

from collections import defaultdict
from collections.abc import Sequence

from paleopep.maldi.species.counts import UNIDENTIFIED, WHOLE_STUDY, TaxonCount
from paleopep.report.blocks import COLOURS, Block, Section, choice, figure, table

# Judgement: more bars than this cannot be read, and a column of more values names samples, not groups.
_MAX_BARS, _MAX_VALUES = 40, 500
_OTHERS = "other taxa"
_GREYS = {_OTHERS: "#6b7480", UNIDENTIFIED: "#d5dae1"}
_N_COLOURS = 7
_NOT_GIVEN = "(not given)"


def colours_of(counts: Sequence[TaxonCount]) -> dict[str, str]:
    """The colours of the study's commonest taxa, which are the same in every figure, and then the greys."""
    taxa = dict.fromkeys(count.taxon for count in counts if count.taxon != UNIDENTIFIED)
    return dict(zip(taxa, COLOURS[:_N_COLOURS], strict=False)) | _GREYS


def series_of(taxon: str, colours: dict[str, str]) -> str:
    """The entry of a legend that a taxon is drawn under."""
    return taxon if taxon in colours else _OTHERS


def _bars(column: str, by_value: dict[str, dict[str, int]], colours: dict[str, str]) -> Block:
    series = {name: [0] * len(by_value) for name in colours}
    for i, own in enumerate(by_value.values()):
        for taxon, n_samples in own.items():
            series[series_of(taxon, colours)][i] += n_samples
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "x": numbers,
            "y": list(by_value),
            "text": [n or "" for n in numbers],
            "textangle": 0,
            "textposition": "inside",
            "marker": {"color": colours[name], "line": {"color": "#ffffff", "width": 1}},
        }
        for name, numbers in series.items()
        if any(numbers)
    ]
    layout = {
        "barmode": "stack",
        "height": 150 + 28 * len(by_value),
        "showlegend": True,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": {"tickformat": ",d"} | ({"dtick": 1} if max(map(sum, series.values())) < 10 else {}),
        "yaxis": {"type": "category", "autorange": "reversed", "dtick": 1},
    }
    return figure(f"Taxa by {column}", traces, "Samples (NISP)", column, layout=layout)


def _table(column: str, by_value: dict[str, dict[str, int]], taxa: Sequence[str]) -> Block:
    rows = [
        [value, *(own.get(taxon, 0) for taxon in taxa), sum(own.values())] for value, own in by_value.items()
    ]
    caption = (
        "These are the numbers of identified specimens (NISP). Each sample is counted once, under its "
        "narrowest name, and blanks are left out. The file maldi/counts.tsv has the counts for every column "
        "of the sample sheet."
    )
    return table([column, *taxa, "Total"], rows, caption)


def counts_section(counts: Sequence[TaxonCount]) -> Section:
    columns: dict[str, dict[str, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
    for column, value, taxon, n_samples in counts:
        if (column, value) != (WHOLE_STUDY, WHOLE_STUDY):
            columns[column][value or _NOT_GIVEN][taxon] = n_samples
    taxa, colours, options = list(dict.fromkeys(count.taxon for count in counts)), colours_of(counts), {}
    # Columns of too many values to plot come last in the menu.
    for column, by_value in sorted(columns.items(), key=lambda item: len(item[1]) > _MAX_BARS):
        has_groups = any(sum(own.values()) > 1 for own in by_value.values())
        if has_groups and 1 < len(by_value) <= _MAX_VALUES:
            bars = [_bars(column, by_value, colours)] if len(by_value) <= _MAX_BARS else []
            options[column] = [*bars, _table(column, by_value, taxa)]
    return Section("Species", "Counts of taxa", [choice("Count by", options)] if options else [])
