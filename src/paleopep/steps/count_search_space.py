"""Count the peptides that each database offers to each kind of digestion."""

from dataclasses import astuple
from pathlib import Path

import pandas as pd

from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.common.storage import write_tsv
from paleopep.lcms.comparison.database_size import DIGESTIONS, count_peptides
from paleopep.report.blocks import Section, figure, frame_table, note, write_sections
from paleopep.report.lcms.grouping import bar_style
from paleopep.steps.job import Job

_COLUMNS = ["database", "n_proteins", "n_residues", "digestion", "n_peptides", "n_distinct"]


def _section(table: pd.DataFrame, limits: dict[str, int], problems: list[str]) -> Section:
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
        "Unmodified peptides of {min_length} to {max_length} residues, with up to {missed_cleavages} missed "
        "cleavages in tryptic and semi-tryptic ones. n_distinct counts a repeated sequence once."
    ).format(**limits)
    blocks = [
        figure("Peptides to search", traces, "", "Peptides", caption, layout),
        frame_table(table, counted),
    ]
    return Section("Searches", "The size of the search space", [*map(note, problems), *blocks], problems)


def run(job: Job) -> None:
    paths = [Path(database["path"]) for database in job.params["databases"]]
    rows, problems = [], []
    for path in paths:
        try:
            sequences = [protein.sequence for protein in read_fasta(path)]
        except UserError as error:
            problems.append(f"A database's peptides were not counted: {error}")
            continue
        name = path.name if sum(other.name == path.name for other in paths) == 1 else str(path)
        sizes = (name, len(sequences), sum(map(len, sequences)))
        rows += [(*sizes, *astuple(count)) for count in count_peptides(sequences, **job.params["limits"])]
    table = pd.DataFrame(rows, columns=[*_COLUMNS, "distinct_is_estimate"])
    write_tsv(job.output("table"), table)
    write_sections(job.output("sections"), [_section(table, job.params["limits"], problems)])
