"""Every declared result file, by the subject that it stands under in docs/outputs.md."""

from paleopep.formats.results import (
    collagen_database,
    collagen_sequences,
    comparison,
    engines,
    fingerprints,
    lcms_deamidation,
    lcms_species,
    pqi,
    proteins,
    psms,
    runs,
    samples,
    species,
)
from paleopep.formats.results.declaring import ResultFile

FILES_BY_SUBJECT: dict[str, list[ResultFile]] = {
    "MALDI-TOF": [*samples.FILES, *species.FILES, *pqi.FILES, *fingerprints.FILES],
    "Runs and our searches": [*runs.FILES, *engines.FILES],
    "Search results": [*psms.FILES],
    "Proteins and peptides": [*proteins.FILES],
    "Species from LC-MS/MS": [*lcms_species.FILES],
    "Comparison of searches": [*comparison.FILES],
    "Deamidation from LC-MS/MS": [*lcms_deamidation.FILES],
    "Collagen": [*collagen_database.FILES, *collagen_sequences.FILES],
}


def declared_files() -> list[ResultFile]:
    return [file for files in FILES_BY_SUBJECT.values() for file in files]
