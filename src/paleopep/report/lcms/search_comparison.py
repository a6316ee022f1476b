"""The sections that compare searches, in their order on the page."""

from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.lcms.comparison.study import Findings
from paleopep.report.blocks import Section
from paleopep.report.lcms.search_overlap import (
    confirmation_section,
    consensus_section,
    overlap_section,
    score_pairs_section,
)
from paleopep.report.lcms.search_peptides import properties_section, scores_section, shifts_section
from paleopep.report.lcms.search_ranking import curves_section, ranking_section


def sections(
    found: Findings, consensus: Sequence[Mapping[str, Any]], fdr: float, tolerance_da: float
) -> list[Section]:
    """`consensus` says for each run which searches were combined."""
    searches = [result for result in found.results if not result.is_consensus]
    return [
        ranking_section(found.outcomes, searches, fdr),
        consensus_section(consensus),
        curves_section(found.results),
        scores_section(found.score_distributions),
        overlap_section(found),
        score_pairs_section(found.score_pairs),
        confirmation_section(found.confirmations),
        properties_section(found.peptide_properties, searches),
        shifts_section(found.mass_shifts, searches, tolerance_da),
    ]
