"""What the report shows of a study's deamidation, gathered sample by sample in a bounded space."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from paleopep.lcms.deamidation.comparisons import ALIKE, LESS, MORE
from paleopep.lcms.deamidation.estimates import Evidence, Fields
from paleopep.lcms.deamidation.shifts import count_shifts
from paleopep.lcms.deamidation.sites import VERDICTS

# The most rows that a table of the page holds, and the most proteins whose sites are plotted.
MAX_ROWS, MAX_SITE_PLOTS = 5000, 40


@dataclass
class Excerpt:
    """The first rows of a table in some order, and how many it has in all."""

    rows: list[Fields] = field(default_factory=list)
    n_rows: int = 0

    def add(self, rows: Sequence[Fields], order: Callable[[Fields], Any]) -> None:
        self.rows, self.n_rows = sorted([*self.rows, *rows], key=order)[:MAX_ROWS], self.n_rows + len(rows)


@dataclass
class DeamidationOverview:
    """`samples` and `runs` hold their whole tables, and `reported` the sites that have a deamidated PSM.

    `site_plots` holds the site rows of the proteins with most. `verdicts` counts the PSMs that met survey
    scans. `outcomes` holds `MORE` or `ALIKE` for each sample, or nothing if no comparison could be tested.
    `unmeasured` names the samples that have peptides with an N or a Q, but no figure for any.
    """

    samples: list[Fields] = field(default_factory=list)
    runs: list[Fields] = field(default_factory=list)
    proteins: Excerpt = field(default_factory=Excerpt)
    reported: Excerpt = field(default_factory=Excerpt)
    comparisons: Excerpt = field(default_factory=Excerpt)
    site_plots: list[list[Fields]] = field(default_factory=list)
    verdicts: Counter[str] = field(default_factory=Counter)
    shifts: Counter[tuple[str, str, int]] = field(default_factory=Counter)
    outcomes: dict[str, str] = field(default_factory=dict)
    unmeasured: list[str] = field(default_factory=list)
    has_peptides: bool = False

    def add_sample(self, name: str, tables: Mapping[str, Sequence[Fields]], evidence: Evidence) -> None:
        """`tables` holds the sample's rows of each table but the comparisons."""
        self.samples += tables["samples"]
        self.runs += tables["runs"]
        self.proteins.add(tables["proteins"], lambda row: -row["n_peptides"])
        reported = [row for row in tables["peptides"] if any(row[f"n_{verdict}"] for verdict in VERDICTS)]
        self.reported.add(reported, lambda row: (not row["is_validated"], VERDICTS.index(row["verdict"])))
        by_protein = defaultdict(list)
        for row in tables["sites"]:
            if row["is_placed"]:
                by_protein[row["protein"]].append(row)
        plots = sorted([*self.site_plots, *by_protein.values()], key=len, reverse=True)
        self.site_plots = plots[:MAX_SITE_PLOTS]
        surveyed = {run["run"] for run in tables["runs"] if run.get("n_survey_scans")}
        self.verdicts.update(row["verdict"] for row in tables["spectra"] if row["run"] in surveyed)
        self.shifts.update(count_shifts(evidence))
        self.has_peptides |= bool(tables["peptides"])
        if tables["peptides"] and not any(row["basis"] for row in tables["peptides"]):
            self.unmeasured.append(name)

    def add_comparisons(self, name: str, rows: Iterable[Fields]) -> None:
        """One sample's comparisons. It passes if its N or its Q is more deamidated in each that is tested."""
        rows, tested = list(rows), defaultdict(set)
        self.comparisons.add(rows, lambda row: row["conclusion"] not in (MORE, LESS, ALIKE))
        for row in rows:
            if row["conclusion"] in (MORE, LESS, ALIKE):
                tested[row["against"], row["blank"]].add(row["conclusion"])
        has_passed = all(MORE in conclusions for conclusions in tested.values())
        self.outcomes[name] = "" if not tested else MORE if has_passed else ALIKE
