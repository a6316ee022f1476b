"""What an ion trap needs beyond the envelope model: its controls, and the peptides identified nearby."""

from dataclasses import fields, replace

import numpy as np
import pytest

from paleopep.lcms.deamidation.calibration import calibrate
from paleopep.lcms.deamidation.estimates import ENVELOPE
from paleopep.lcms.deamidation.extraction import _system, extract
from paleopep.lcms.deamidation.ions import group_ions
from paleopep.lcms.deamidation.mixture import MixtureFit, fit_mixture
from paleopep.lcms.deamidation.neighbours import Neighbours
from paleopep.lcms.deamidation.stacking import fit_mixtures
from paleopep.lcms.deamidation.survey import Survey
from paleopep.simulate.lcms_run import Method, SimulatedPeptide, SimulatedRun, random_peptides

TRAP = Method("ion_trap", True, "ion_trap", 400, n_foreign_peptides=0, coeluting=0, isoaspartate=0)
TRAP = replace(TRAP, interfered=0, mispicked=0)
CONTROLS = [
    SimulatedPeptide(sequence, (), 3e6) for sequence in random_peptides(30, 0, np.random.default_rng(0))
]
# AVDNGSLEFK's deamidated form has the composition of LOOKALIKE.
PEPTIDE, LOOKALIKE = "AVDNGSLEFK", "GSDAVDLEFK"


def survey_of(run):
    scans = [scan for scan in run.scans() if scan.ms_level == 1]
    return Survey(scans, len(scans))


@pytest.fixture
def fractions(matches_in, estimates_of):
    def with_and_without_its_spectra(own, neighbour):
        run = SimulatedRun([own, neighbour, *CONTROLS], TRAP, 2)
        scans, matches = list(run.scans()), matches_in(run)
        blind = [match for match in matches if match.peptidoform != neighbour.peptidoform]
        return [estimates_of(known, scans)[PEPTIDE] for known in (matches, blind)]

    return with_and_without_its_spectra


def test_the_peak_of_an_identified_lookalike_is_not_taken_for_deamidation(fractions):
    seen, blind = fractions(
        SimulatedPeptide(PEPTIDE, (), 3e6, None, 100), SimulatedPeptide(LOOKALIKE, (), 2e6, None, 160)
    )
    assert blind.shares[1] > 0.2
    assert (seen.basis, seen.shares[1]) == (ENVELOPE, pytest.approx(0, abs=0.02))


def test_a_lookalike_on_the_deamidated_peak_leaves_the_ion_unmeasured(fractions):
    own = SimulatedPeptide(PEPTIDE, (0.2,), 3e6, None, 100, 60)
    seen, blind = fractions(own, SimulatedPeptide(LOOKALIKE, (), 2e6, None, 160))
    assert blind.shares[1] > 0.4
    problems = {ion["charge"]: ion["problem"] for ion in seen.evidence.ions}
    assert problems[2] == "other ions hide its peak"


@pytest.mark.parametrize("profile", [True, False])
def test_controls_take_the_bias_out_of_peptides_that_were_not_calibrated_on(matches_in, profile):
    intact = [
        SimulatedPeptide(sequence, (), 3e6) for sequence in random_peptides(40, 1, np.random.default_rng(1))
    ]
    run = SimulatedRun([*intact, *CONTROLS], replace(TRAP, profile=profile, n_survey_scans=800), 3)
    survey, ions = survey_of(run), group_ions(matches_in(run))
    calibration = calibrate(survey, ions)

    def seeming_share(response):
        shares = []
        for ion in (ion for ion in ions if ion.amides.sites and ion.charge == 3):
            found = extract(ion, survey, replace(calibration, response=response), 60, Neighbours(ions))
            fit = fit_mixture(_system(found))
            main = fit.amounts[:, 0].argmax()
            shares.append(fit.estimates[main, 1] / fit.amounts[main].sum())
        return abs(np.median(shares))

    uncorrected = seeming_share(replace(calibration.response, biases={}, tilt=0.0))
    assert seeming_share(calibration.response) < 0.025 < uncorrected


@pytest.mark.parametrize("analyser", ["orbitrap", "ion_trap"])
def test_fitting_ions_together_gives_what_fitting_each_does(matches_in, analyser):
    peptides = [
        SimulatedPeptide(sequence, (0.3,)) for sequence in random_peptides(60, 1, np.random.default_rng(4))
    ]
    run = SimulatedRun(peptides, Method(analyser, n_survey_scans=300, interfered=0.6), 4)
    survey, ions = survey_of(run), group_ions(matches_in(run))
    calibration = calibrate(survey, ions)
    systems = [_system(extract(ion, survey, calibration, 100, Neighbours(ions))) for ion in ions]
    together = fit_mixtures(systems)
    assert sum(fit.interference.any() for fit in together) > 10
    for system, fit in zip(systems, together, strict=True):
        alone = fit_mixture(system)
        for field in fields(MixtureFit):
            expected = getattr(alone, field.name)
            assert getattr(fit, field.name) == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())
