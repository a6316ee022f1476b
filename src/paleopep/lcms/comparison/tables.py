"""The findings of a comparison as the tables that users get."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.scores import BOX_PERCENTILES, Confirmation
from paleopep.lcms.comparison.study import Outcome


def _compared(outcome: Outcome) -> dict[str, Any]:
    return {"column": outcome.comparison.column, "runs": tuple(outcome.comparison.runs)}


def ranking_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    return pd.DataFrame([_compared(outcome) | vars(rank) for outcome in outcomes for rank in outcome.ranks])


def overlap_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    rows = []
    for unit in ("spectra", "peptides"):
        for outcome in outcomes:
            counts = outcome.comparison.spectra if unit == "spectra" else outcome.peptides
            which = _compared(outcome) | {
                "compared": list(outcome.comparison.without_consensus()),
                "unit": unit,
            }
            total = counts.total()
            rows += [
                which | {"found_by": by, "count": n, "share": n / total} for by, n in counts.most_common()
            ]
    return pd.DataFrame(rows)


def agreement_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    rows = []
    for outcome in outcomes:
        for (first, second), counts in outcome.comparison.distances.items():
            pair, total = _compared(outcome) | {"first": first, "second": second}, counts.total()
            rows += [
                pair | {"distance": d, "n_spectra": n, "share": n / total} for d, n in sorted(counts.items())
            ]
    # Two searches may meet in several comparisons on the same runs.
    return pd.DataFrame(rows).drop_duplicates()


def confirmation_table(tests: Sequence[Confirmation]) -> pd.DataFrame:
    def median(box: Sequence[float]) -> float:
        return box[BOX_PERCENTILES.index(50)] if box else np.nan

    rows = [vars(t) | {"confirmed": median(t.confirmed), "alone": median(t.alone)} for t in tests]
    return pd.DataFrame(rows).rename(columns={"confirmed": "median_confirmed", "alone": "median_alone"})
