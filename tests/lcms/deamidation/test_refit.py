"""The user's own fits: new bounds, an added form, and an interfering peptide."""

from dataclasses import replace

import numpy as np
import pytest

from paleopep.lcms.deamidation.overrides import Override, overridden_ion
from paleopep.lcms.deamidation.refit import fit_spectrum, integrate
from paleopep.simulate.lcms_run import Method, SimulatedPeptide, SimulatedRun, random_peptides

CLEAN = Method(
    n_survey_scans=300, n_foreign_peptides=0, coeluting=0, isoaspartate=0, interfered=0, mispicked=0
)
TRAP = replace(CLEAN, analyser="ion_trap", profile=True)
CONTROLS = [SimulatedPeptide(name, (), 3e6) for name in random_peptides(15, 0, np.random.default_rng(0))]


@pytest.fixture
def ion_of(matches_in, evidence_of):
    def measure(peptides, method, is_identified):
        run = SimulatedRun([*peptides, *CONTROLS], method, 2)
        ions = evidence_of(list(filter(is_identified, matches_in(run))), list(run.scans())).ions
        return next(ion for ion in ions if (ion["peptide"], ion["charge"]) == (peptides[0].peptidoform, 2))

    return measure


def shares(ion, **changes):
    amounts = overridden_ion(ion, Override("run", ion["peptidoform"], 2, **changes))["amounts"]
    return list(amounts / amounts.sum())


def test_part_of_a_bin_counts_in_proportion():
    assert integrate(np.array([0.0, 2, 4, 8]), np.array([10.0, 20, 40]), 1, 5) == 5 + 20 + 10


def test_no_amount_is_negative():
    """Unconstrained, (1, 3) is 3 x (1, 1) - 2 x (1, 0)."""
    assert fit_spectrum(np.array([[1.0, 1], [1, 0]]), np.array([1.0, 3])) == pytest.approx([2, 0])


@pytest.mark.parametrize("method", [CLEAN, TRAP])
def test_one_spectrum_over_all_peaks_gives_the_ratio_as_in_the_thesis(ion_of, method):
    ion = ion_of([SimulatedPeptide("AVDNGSLEFK", (0.3,), 3e6, None, 100, 40)], method, bool)
    assert shares(ion, refit=True, bounds=((0, 70, 190), (1, 70, 190)))[1] == pytest.approx(0.3, abs=0.04)
    assert shares(ion, refit=True, bounds=((1, 70, 115),))[1] < 0.04


def test_a_form_that_no_search_reported_can_be_added(ion_of):
    peptide = SimulatedPeptide("LDANTEGQSVNFPK", (0.2, 0.1, 0.3), 3e6, None, 100, 25)
    ion = ion_of([peptide], CLEAN, lambda match: match.n_deamidations < 2)
    assert len(ion["amounts"]) == 3
    bounds = tuple((form, 85 + 25 * form, 125 + 25 * form) for form in range(4))
    assert shares(ion, refit=True, bounds=bounds) == pytest.approx([0.4, 0.2, 0.1, 0.3], abs=0.03)
    assert len(shares(ion, bounds=bounds)) == 3
    assert len(shares(ion, refit=True, bounds=((4, 100, 200),))) == 3


def test_an_interfering_peptide_takes_back_its_signal(ion_of):
    """The other peptide starts 1.03 Da below this one, so its isotope peaks lie on both forms."""
    own = SimulatedPeptide("AVDNGSLEFK", (0.2,), 2e6, None, 100, 60)
    other = SimulatedPeptide("AVDDGSLEFK[-2.0100]", (), 4e6, None, 160)
    ion = ion_of([own, other], TRAP, lambda match: "AVDD" not in match.peptidoform)
    bounds, interferer = ((0, 80, 130), (1, 140, 190)), (ion["channel_mz"][0] + 1.25 - 0.513, 2)
    assert shares(ion, refit=True, bounds=bounds)[1] != pytest.approx(0.2, abs=0.1)
    assert shares(ion, refit=True, bounds=bounds, interferers=(interferer,))[1] == pytest.approx(
        0.2, abs=0.04
    )


def test_an_interferer_that_looks_like_a_form_widens_its_error(ion_of):
    ion = ion_of([SimulatedPeptide("AVDNGSLEFK", (0.3,), 3e6, None, 100, 40)], CLEAN, bool)

    def error(*interferers):
        override = Override("run", "AVDNGSLEFK", 2, "", (), True, interferers)
        return np.sqrt(overridden_ion(ion, override)["covariance"][-1]) / ion["amounts"][1]

    assert error() < 0.05 < 0.3 < error((ion["mz"][2] - 0.0097, 2))
