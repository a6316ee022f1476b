import pytest

from paleopep.lcms.deamidation.estimates import Evidence, estimate_peptides
from paleopep.lcms.deamidation.ions import IdentifiedSpectrum
from paleopep.lcms.deamidation.survey import Survey
from paleopep.lcms.deamidation.validation import validate_run


def _evidence(matches, scans, settings=None, run="run"):
    surveys = [scan for scan in scans if scan.ms_level == 1]
    fragments = [scan for scan in scans if scan.ms_level == 2]
    found = validate_run(matches, Survey(surveys, len(surveys)), fragments, settings)
    psms = [
        vars(match) | {"peptide": match.amides.intact.sequence, "intensity": None, "can_deamidate": True}
        for match in matches
    ]
    tables = (psms, found.ions.to_pylist(), found.deamidated_psms.to_pylist())
    return Evidence(*([row | {"run": run} for row in rows] for rows in tables))


@pytest.fixture(scope="session")
def evidence_of():
    """What one run's matches and scans give, as the summaries receive it."""
    return _evidence


@pytest.fixture(scope="session")
def estimates_of():
    def estimates(matches, scans, settings=None):
        return {found.peptide: found for found in estimate_peptides(_evidence(matches, scans, settings))}

    return estimates


@pytest.fixture(scope="session")
def matches_in():
    def matches(run):
        return [
            IdentifiedSpectrum(f.scan, f.rt_seconds, f.charge, f.reported, f.precursor_mz)
            for f in run.fragmented
        ]

    return matches
