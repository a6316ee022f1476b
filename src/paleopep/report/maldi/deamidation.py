"""The report's page on deamidation in MALDI-TOF spectra."""

from collections.abc import Mapping
from typing import Any

from paleopep.maldi.deamidation.study_deamidation import StudyDeamidation, StudyFits
from paleopep.report.blocks import Section
from paleopep.report.maldi.intact_glutamine import intact_section, rates_section
from paleopep.report.maldi.pqi import model_section, pqi_section


def sections(fits: StudyFits, study: StudyDeamidation, settings: Mapping[str, Any]) -> list[Section]:
    return [
        pqi_section(study, fits.sample_counts, settings),
        intact_section(fits, study),
        rates_section(study.rates),
        model_section(study.values, study.model, study.prediction),
    ]
