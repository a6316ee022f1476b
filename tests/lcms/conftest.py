import pandas as pd
import pytest

from paleopep.lcms.comparison.results import Result, as_leucine, by_run
from paleopep.lcms.comparison.study import StudyComparison
from paleopep.lcms.fdr import q_values


@pytest.fixture
def result():
    """Builds a search from {scan: peptide}, best first. A lower-case peptide is a decoy."""

    def build(search, peptides, run="r1", q_source="target-decoy", columns=None, **fields):
        psms = pd.DataFrame(
            {"scan": list(peptides), "peptide": pd.Series(list(peptides.values()), dtype=str)}
        )
        psms["is_decoy"] = psms["peptide"].str.islower()
        psms["score"] = [float(len(psms) - place) for place in range(len(psms))]
        psms["q_value"] = (
            float("nan") if q_source == "filtered" else q_values(psms["score"], psms["is_decoy"])
        )
        psms = psms.assign(q_source=q_source, sequence=as_leucine(psms["peptide"]), rt_seconds=0.0)
        defaults = {"protein": "P", "proteins": None, "charge": 2, "is_contaminant": False, "delta_mass": 0.0}
        psms = psms.assign(**{"peptidoform": psms["peptide"], **defaults, **(columns or {})})
        return Result(search, run, fields.pop("engine", search), q_source, psms, 0.01, **fields)

    return build


@pytest.fixture
def compare():
    """Gives the findings of these searches, entered run by run."""

    def findings(results, proteins=None):
        study = StudyComparison(results, proteins or {}, 0.015)
        for searches in by_run(results).values():
            study.add_run(searches)
        return study.finish()

    return findings
