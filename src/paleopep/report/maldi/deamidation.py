"""The report's page on deamidation in MALDI-TOF spectra."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.maldi.deamidation.intact_glutamine import IntactGlutamine
from paleopep.maldi.deamidation.peptide_summaries import PeptideSummary
from paleopep.maldi.deamidation.plate_calibration import ResponseEstimate
from paleopep.maldi.deamidation.rates import RelativeRate
from paleopep.maldi.deamidation.sites import SiteRate
from paleopep.maldi.pqi.study_pqi import StudyPqi
from paleopep.maldi.spectrum import Excerpt
from paleopep.report.blocks import Section
from paleopep.report.maldi.intact_glutamine import intact_section, rates_section
from paleopep.report.maldi.peptide_fits import peptides_section
from paleopep.report.maldi.pqi import pqi_section
from paleopep.report.maldi.pqi_checks import model_section

_NO_COLLAGEN = "Deamidation could not be measured, because no collagen was found."
_NO_ISOTOPE_PEAKS = (
    "Deamidation could not be measured, so no sample has a PQI. It is measured on a peptide's isotope peaks, "
    "which are missing from deisotoped peak lists and from very weak spectra."
)


def sections(
    pqi: StudyPqi,
    intact: IntactGlutamine,
    sites: Sequence[SiteRate],
    n_refined: int,
    peptides: Sequence[PeptideSummary],
    plates: Mapping[str, ResponseEstimate],
    rates: Sequence[RelativeRate],
    n_flagged: Counter[str],
    excerpts: Mapping[str, Sequence[Excerpt]],
    settings: Mapping[str, Any],
) -> list[Section]:
    if not any(own.published or own.calibrated for own in peptides):
        return [Section("Deamidation", "Deamidation", [], [_NO_ISOTOPE_PEAKS if peptides else _NO_COLLAGEN])]
    return [
        pqi_section(pqi, peptides, n_flagged, settings),
        intact_section(pqi.values.samples, intact, sites, n_refined, n_flagged),
        peptides_section(peptides, excerpts, plates),
        rates_section(rates),
        model_section(pqi.values, pqi.model, pqi.prediction),
    ]
