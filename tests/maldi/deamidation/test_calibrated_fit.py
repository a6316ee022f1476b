from dataclasses import replace

import numpy as np
import pytest
from deamidation_studies import CLASSIC_CONTROLS, analyse, calf_samples, fitted_rows

from paleopep.formats.deamidation.peptide_tables import control_peptides, published_peptides
from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.maldi.deamidation.calibrated_fit import CONTAMINATED, REASONS, fit_calibrated
from paleopep.maldi.deamidation.overlaps import contaminant_masses
from paleopep.maldi.peptides import FitPeptide, taxon_controls, taxon_glutamine_peptides
from paleopep.maldi.spectrum import Peaks
from paleopep.simulate.spectra import peptide_ions

TRUTH = np.repeat([0.2, 0.4, 0.6, 0.8, 1.0], 2)
PEPTIDE = FitPeptide("p", "GEPGPTGIQGPPGPAGEEGKR", 2)
CONTROLS = [c for c in control_peptides() if int(c.mz) in (1267, 1427, 1459, 1648, 2131, 2853)]


@pytest.fixture(scope="module")
def distorted():
    return {
        name: calf_samples(name, TRUTH)
        for name in ("threshold and loss of gain", "power 1.4 with saturation")
    }


def peaks_of(*ions):
    """The controls and these ions over an even background, merged into one peak a dalton."""
    controls = [peptide_ions(c.sequence, c.n_hyp, 2000) for c in CONTROLS]
    background = np.column_stack([np.arange(900, 3300) * 1.00048, np.full(2400, 2.0)])
    mz, heights = np.concatenate([*controls, background, *ions]).T
    place = np.rint(mz / 1.00048).astype(int) - 900
    total = np.bincount(place, heights)
    return Peaks(np.bincount(place, mz * heights) / total, total, np.ones(len(total)))


def own(intact, height=2000, shift_da=0.0):
    return peptide_ions(PEPTIDE.sequence, 2, height, [intact]) + np.array([shift_da, 0])


@pytest.mark.parametrize(
    ("ions", "reason", "n_peaks"),
    [
        ([own(0.6)], "", 6),
        ([], "absent", 0),
        ([own(0.6, 5)], "absent", 0),
        ([own(0.6), own(1, 4000, -1)], "overlapped by a lighter peptide", None),
        ([own(0.6), own(1, 2000, 2)], "overlapped by a heavier peptide", None),
        ([own(0.6), own(1, 2000, 3)], "", 3),
        ([own(0.6), own(1, 600, -2)], "", None),
    ],
)
def test_overlapped_and_absent_peptides_are_told_apart(ions, reason, n_peaks):
    fits = fit_calibrated(peaks_of(*ions), [PEPTIDE], CONTROLS)
    assert REASONS[fits.reason[0]] == reason
    assert n_peaks in (None, fits.n_peaks[0])
    assert fits.q[0] == pytest.approx(np.nan if reason else 0.6, abs=0.03, nan_ok=True)


@pytest.mark.parametrize("sequence", ["GSAGPPGATGFPGAAGR", "GASGPPGATGFPGAAGR", "GSAGPPGATGFPGAVAK"])
def test_no_peptide_is_its_own_control(sequence):
    """The control itself, one of the same mass, and one overlapping it: spoiling it leaves the response."""
    spoilt = peptide_ions("GSAGPPGATGFPGAAGR", 2, 300, [0.0])
    fitted = [FitPeptide("mine", sequence, 2 if sequence[-1] == "R" else 1)]
    assert abs(fitted[0].mz - 1459.69) < 4.5
    clean, changed = (fit_calibrated(p, fitted, CONTROLS).controls for p in (peaks_of(), peaks_of(spoilt)))
    assert clean.n_controls == len(CONTROLS) - 1
    assert changed.parameters.tolist() == clean.parameters.tolist()


def test_a_taxons_own_peptides_are_clear_of_its_others():
    expected = shipped_library().peptides("Bos taurus", 0.2)
    added = taxon_glutamine_peptides(expected, published_peptides())
    assert len(added) >= 5
    assert all("Q" in p.sequence and "N" not in p.sequence for p in added)
    # Two of its peptides have m/z 868.4, and one of them has no glutamine.
    assert sum(int(p.mz) == 868 for p in expected) == 2
    controls = taxon_controls(expected, control_peptides())
    assert not any(int(p.mz) == 868 for p in added + controls)
    assert not any(control.n_sites for control in controls)


def test_real_controls_left_out_in_turn_read_one(bone):
    q = np.concatenate([analyse(fitted_rows(bone, [c]))[1].calibrated.q for c in CLASSIC_CONTROLS])
    assert np.isfinite(q).sum() >= 100
    assert abs(np.nanmedian(q) - 1) <= 0.015
    assert np.nanmedian(np.abs(q - 1)) <= 0.035


def test_true_values_are_recovered_through_a_distorted_detector(distorted):
    for samples in distorted.values():
        fits, study = analyse(fitted_rows(samples))
        truth = TRUTH[fits.sample[fits.spectrum]]
        one_site = np.array([p.n_sites == 1 for p in fits.peptides])[fits.peptide]
        assert np.nanmedian(fits.q[one_site & (truth == 1)]) > 1.04
        for value in set(TRUTH):
            assert np.nanmedian(study.calibrated.q[one_site & (truth == value)]) == pytest.approx(
                value, abs=0.035
            )
        assert np.abs(study.intact.value - TRUTH).mean() < 0.04
        assert np.all((study.intact.low <= TRUTH) & (study.intact.high >= TRUTH))


def test_too_few_controls_leave_q_empty_and_say_why(distorted):
    sample = distorted["power 1.4 with saturation"][5]
    (replicate,), peaks = sample.replicates, sample.replicates[0].processed.peaks
    near = np.abs(peaks.mz - 1709) < 8
    cut = replace(replicate.processed, peaks=Peaks(peaks.mz[near], peaks.intensity[near], peaks.noise[near]))
    bare = replace(sample, name="bare", replicates=[replace(replicate, processed=cut)])
    _, alone = analyse(fitted_rows([bare]))
    assert {REASONS[reason] for reason in alone.calibrated.reason} == {"absent", "too few controls"}
    assert np.isnan(alone.calibrated.q).all() and np.isnan(alone.intact.value).all()
    assert "too_few_controls" in alone.flags[0]
    _, on_plate = analyse(fitted_rows([bare, *distorted["power 1.4 with saturation"]]))
    assert on_plate.intact.value[0] == pytest.approx(0.6, abs=0.06)


def test_another_instruments_saved_calibration_is_not_imposed(distorted):
    rows = fitted_rows(distorted["power 1.4 with saturation"])
    own_study, other = analyse(rows)[1], analyse(fitted_rows(distorted["threshold and loss of gain"]))[1]
    assert analyse(rows, other)[1].intact.value.tolist() == own_study.intact.value.tolist()


@pytest.mark.parametrize(
    ("shift_da", "found", "is_left_out"),
    [
        (1.0, "here", True),
        (3.0, "here", True),
        (-1.0, "here", True),
        (-3.0, "here", False),
        (6.0, "here", False),
        # Keratin shows by its other peptides, or in another spot, while this one hides in the envelope.
        (1.0, "by others", True),
        (1.0, "in another spot", True),
        (3.0, "by others", False),
    ],
)
def test_a_contaminant_is_not_read_as_deamidation(shift_da, found, is_left_out):
    peaks, mz = peaks_of(own(0.9), own(1, 700, shift_da)), PEPTIDE.mz + shift_da
    spots = {"here": [{"keratin": [mz]}], "by others": [{"keratin": [1179.6]}]}
    masses = contaminant_masses(
        spots.get(found, [{}, {"keratin": [mz]}]), {"keratin": np.array([1179.6, mz])}
    )
    fits = fit_calibrated(peaks, [PEPTIDE], CONTROLS, contaminants=masses[0])
    assert (fits.reason[0] == CONTAMINATED) == is_left_out
    assert fits.q[0] == pytest.approx(np.nan if is_left_out else 0.9, abs=0.04, nan_ok=True)


def test_a_control_under_a_contaminant_is_not_used():
    (masses,) = contaminant_masses([{"polymer": [CONTROLS[0].mz + 1]}], {})
    assert (
        fit_calibrated(peaks_of(), [PEPTIDE], CONTROLS, contaminants=masses).controls.n_controls
        == len(CONTROLS) - 1
    )
