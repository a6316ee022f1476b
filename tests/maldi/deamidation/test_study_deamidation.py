"""Each sample's figures, on the real bones and parchment."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from accuracy_intact_glutamine import cross_validate
from deamidation_studies import analyse, called, fitted_rows

from paleopep.formats.deamidation.peptide_tables import published_peptides
from paleopep.formats.deamidation.rate_table import shipped_rates
from paleopep.formats.stored.fits import gather_fits
from paleopep.formats.stored.pqi_model import published_model
from paleopep.maldi.deamidation.calibrated_fit import CONTAMINATED, FITTED
from paleopep.maldi.deamidation.study_deamidation import study_deamidation
from paleopep.maldi.peptides import FitPeptide


def test_bone_of_every_mammal_gets_intact_glutamine(bone, bone_rows):
    intact = analyse(bone_rows)[1].intact
    assert np.all((intact.low >= 0) & (intact.low <= intact.value) & (intact.value <= intact.high))
    assert np.all(intact.high <= 1) and intact.n_peptides.min() >= 3
    # The files with a date in their name are Pleistocene, and the others modern.
    is_old = np.array([sample.name[0] == "2" for sample in bone])
    assert np.median(intact.value[is_old]) < 0.6 < 0.9 < np.median(intact.value[~is_old])


def test_a_sample_run_alone_hardly_moves(bone_rows):
    _, study = analyse(bone_rows)
    alone, saved = (
        np.array([analyse(bone_rows.slice(i, 1), model)[1].intact.value[0] for i in range(len(bone_rows))])
        for model in (None, study)
    )
    assert np.median(np.abs(alone - study.intact.value)) < 0.01
    assert alone == pytest.approx(study.intact.value, abs=0.04)
    assert np.median(np.abs(saved - study.intact.value)) < 1e-9
    assert saved == pytest.approx(study.intact.value, abs=0.01)


def test_order_blanks_and_unreadable_samples_change_no_result(bone, bone_rows):
    extra = [called("corrupt"), *(replace(bone[3], name=role, role=role) for role in ("blank", "matrix"))]
    (_, study), (_, other) = analyse(bone_rows), analyse(fitted_rows([*extra, *bone[::-1]]))
    assert np.isnan(other.intact.value[:3]).all() and np.isnan(other.pqi.prediction.log_pqi[:3]).all()
    assert other.flags[:3] == [[], [], []]
    assert other.intact.value[:2:-1] == pytest.approx(study.intact.value, abs=1e-9)
    assert other.pqi.prediction.log_pqi[:2:-1] == pytest.approx(
        study.pqi.prediction.log_pqi, abs=1e-6, nan_ok=True
    )


def test_a_joint_fit_counts_once_in_the_model(parchment):
    apart, joint = (analyse(fitted_rows([parchment], joint=j), joint=j)[1] for j in (False, True))
    assert (apart.pqi.prediction.n_fits[0], joint.pqi.prediction.n_fits[0]) == (19, 7)
    assert joint.pqi.prediction.log_pqi == pytest.approx(apart.pqi.prediction.log_pqi, abs=0.05)
    assert (joint.calibrated.reason == FITTED).any() and joint.intact.value == apart.intact.value


def test_unseen_bones_get_narrow_intervals_that_disjoint_peptides_bear_out(shared, bone_rows):
    fits, study = analyse(bone_rows)
    sheet = pd.read_csv(shared / "data/maldi/bone.tsv", sep="\t", index_col="file").loc[fits.samples]
    found = cross_validate(fits, study.calibrated, sheet.family.tolist(), n_splits=10)
    assert found.half_width() <= 0.06 and found.half_width((sheet["set"] == "pinhole").to_numpy()) <= 0.06
    assert 0.90 <= found.agreement() <= 0.98


def test_coarsely_sampled_bones_get_a_pqi_and_are_flagged(bone, bone_rows):
    study = analyse(bone_rows)[1]
    is_coarse = [np.median(np.diff(sample.replicates[0].processed.trace.mz)) > 0.045 for sample in bone]
    assert sum(is_coarse) == 9 and study.pqi.prediction.n_fits.all()
    assert ["pqi_windows_scaled" in flags for flags in study.flags] == is_coarse


def test_keratin_in_the_real_parchment_is_not_read_as_deamidation(parchment):
    fits, study = analyse(fitted_rows([parchment]))
    rows = np.array([int(peptide.mz) == 1706 for peptide in fits.peptides])[fits.peptide]
    assert study.calibrated.reason[rows].tolist() == [CONTAMINATED] * 3
    assert np.isnan(study.calibrated.q[rows]).all()


@pytest.mark.parametrize("joint", [False, True])
def test_a_published_fit_under_a_contaminant_stays_out_of_pqi(parchment, joint):
    peptides = [published_peptides()[0], FitPeptide("COL1A1_270", "DGEAGAQGPPGPAGPAGER", 1)]
    fits = gather_fits(fitted_rows([parchment], peptides, joint))
    orval = replace(published_model(), mz={})
    study = study_deamidation(fits, {p.name: p.mz for p in peptides}, orval, shipped_rates(), joint=joint)
    assert np.isfinite(fits.q[fits.peptide == 1]).any()
    assert set(fits.peptide[study.pqi.prediction.rows]) == {0}


def test_a_fit_that_enters_pqi_for_an_absent_peptide_is_flagged(parchment):
    fits, study = analyse(fitted_rows([parchment]))
    assert [fits.peptides[index].name for index in fits.peptide[study.absent_rows]] == ["COL1A1_10"]
    assert "pqi_from_absent_peptide" in study.flags[0]
    assert (
        "pqi_from_absent_peptide"
        not in analyse(fitted_rows([parchment], published_peptides()[:2]))[1].flags[0]
    )
