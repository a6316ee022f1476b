"""The sections that compare searches, in their order on the page."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from paleopep.lcms.comparison.results import Result
from paleopep.report.blocks import Section
from paleopep.report.lcms.search_overlap import confirmation_section, consensus_section, overlap_section
from paleopep.report.lcms.search_peptides import properties_section, scores_section, shifts_section
from paleopep.report.lcms.search_ranking import Rankings, curves_section, ranking_section


def sections(
    results: Sequence[Result],
    searches: Sequence[Result],
    fdr: float,
    rankings: Rankings,
    consensus: Sequence[Mapping[str, Any]],
    distributions: pd.DataFrame,
    overlaps: tuple[Any, ...],
    confirmations: tuple[Any, ...],
    properties: pd.DataFrame,
    shifts: pd.DataFrame,
    tolerance_da: float,
) -> list[Section]:
    """`searches` are those of `results` that are neither de novo nor the consensus."""
    return [
        ranking_section(rankings, [result for result in results if not result.de_novo], fdr),
        consensus_section(consensus),
        curves_section(results),
        scores_section(distributions),
        overlap_section(*overlaps),
        confirmation_section(*confirmations),
        properties_section(properties, searches),
        shifts_section(shifts, searches, tolerance_da),
    ]
