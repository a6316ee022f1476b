"""The report's account of how many peptides each database offers."""

import pandas as pd

from paleopep.lcms.comparison.database_size import DIGESTIONS
from paleopep.report.blocks import Section, figure, frame_table, note
from paleopep.report.lcms.grouping import bar_style


def sections(table: pd.DataFrame, limits: dict[str, int], problems: list[str]) -> list[Section]:
    traces = [
        {"type": "bar", "x": DIGESTIONS, "y": rows["n_peptides"], "name": name, "marker": bar_style(number)}
        for number, (name, rows) in enumerate(table.groupby("database", sort=False))
    ]
    caption = (
        "The scale is logarithmic. The more peptides a search must try, the more wrong ones score well by "
        "chance, and the fewer right ones pass at one FDR."
    )
    layout = {"yaxis": {"type": "log", "dtick": 1}, "height": 280, "showlegend": True}
    counted = (
        "The table counts unmodified peptides of {min_length} to {max_length} residues. Tryptic and "
        "semi-tryptic peptides may have up to {missed_cleavages} missed cleavages. The column n_distinct "
        "counts a repeated sequence only once."
    ).format(**limits)
    blocks = [
        figure("Peptides to search", traces, "", "Peptides", caption, layout),
        frame_table(table, counted),
    ]
    return [Section("Searches", "The size of the search space", [*map(note, problems), *blocks], problems)]
