"""Verdicts and fractions on simulated runs."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from paleopep.lcms.deamidation.estimates import ENVELOPE, Evidence, apply_overrides, estimate_peptides
from paleopep.lcms.deamidation.forms import amides
from paleopep.lcms.deamidation.ions import IdentifiedSpectrum
from paleopep.lcms.deamidation.localisation import localise, shows_fewer
from paleopep.lcms.deamidation.overrides import Override
from paleopep.lcms.deamidation.places import OWN, Place
from paleopep.lcms.deamidation.sites import site_rows
from paleopep.lcms.deamidation.survey import Survey
from paleopep.lcms.deamidation.validation import Windows
from paleopep.lcms.scans import Scan
from paleopep.simulate.lcms_run import Method, SimulatedPeptide, SimulatedRun, random_peptides

PLACE = Place("P1", 101, OWN)
CLEAN = Method(
    n_survey_scans=400, n_foreign_peptides=0, coeluting=0, isoaspartate=0, interfered=0, mispicked=0
)
FRACTIONS = (0, 2 / 3, 1 / 3, 1 / 5, 1 / 11, 1 / 21)


def simulate(peptides, method=CLEAN, seed=1):
    """With peptides that have no amide, for the run to be calibrated on."""
    controls = [SimulatedPeptide(sequence) for sequence in random_peptides(12, 0, np.random.default_rng(0))]
    return SimulatedRun([*peptides, *controls], method, seed)


@pytest.fixture(scope="module")
def cases(matches_in):
    run = simulate(
        [
            SimulatedPeptide("AVDNGSLEFK", (0.25,), 3e6, rt_seconds=100, shift_seconds=40),
            SimulatedPeptide("SGEQTLWADHR", (0.5,), 3e6, rt_seconds=150, shift_seconds=0),
            SimulatedPeptide("LDANTEGQSVFPK", (0.3, 0.2), 3e6, rt_seconds=200, shift_seconds=35),
            SimulatedPeptide("YTEVNPLSGGR", (1.0,), 3e6, rt_seconds=250, shift_seconds=30),
            SimulatedPeptide("FEGSNAIDTLAK", (0.4,), 3e6, rt_seconds=120, shift_seconds=180),
            SimulatedPeptide("GTHYNDAPVEWK", (), 3e6, rt_seconds=300),
        ]
    )
    return matches_in(run), list(run.scans())


@pytest.fixture(scope="module")
def found(cases, estimates_of):
    return estimates_of(*cases)


def test_a_separate_peak_is_confirmed_with_its_shift_and_fraction(found):
    (row,) = site_rows(found["AVDNGSLEFK"], PLACE)
    assert (row["site"], row["protein_site"], row["verdict"]) == ("N4", "N104", "confirmed")
    assert row["rt_shift_seconds"] == pytest.approx(40, abs=3)
    assert row["mass_shift_da"] == pytest.approx(0.984, abs=0.004)
    assert row["fraction_low"] < 0.25 < row["fraction_high"] < row["fraction_low"] + 0.1
    assert row["fraction_xic"] == pytest.approx(0.25, abs=0.03)
    assert row["fraction_spectral_counts"] == 0.5
    assert row["extra_peaks_seconds"] == []


def test_forms_that_elute_together_are_told_apart_by_their_envelope(found):
    (row,) = site_rows(found["SGEQTLWADHR"], PLACE)
    assert row["verdict"] == "confirmed"
    assert 0.35 < row["fraction_low"] < 0.5 < row["fraction_high"] < 0.65
    assert math.isnan(row["fraction_xic"])


def test_one_and_two_deamidations_are_reported_apart(found):
    asparagine, glutamine = site_rows(found["LDANTEGQSVFPK"], PLACE)
    assert (asparagine["site"], glutamine["site"]) == ("N4", "Q8")
    assert asparagine["fraction_one_deamidation"] == pytest.approx(0.3, abs=0.03)
    assert asparagine["fraction_two_deamidations"] == pytest.approx(0.2, abs=0.03)
    assert asparagine["fraction_deamidated"] == pytest.approx(0.5, abs=0.03)
    assert glutamine["fraction_deamidated"] == pytest.approx(0.2, abs=0.03)


def test_a_missing_unmodified_form_is_no_reason_to_reject(found):
    (row,) = site_rows(found["YTEVNPLSGGR"], PLACE)
    assert (row["verdict"], row["fraction_deamidated"]) == ("confirmed", pytest.approx(1))
    assert "No unmodified peak" in row["reason"]


def test_a_peptide_that_was_never_reported_has_an_upper_limit(found):
    (row,) = site_rows(found["GTHYNDAPVEWK"], PLACE)
    assert (row["verdict"], row["fraction_deamidated"]) == ("unresolved", 0)
    assert 0 < row["fraction_high"] < 0.1


def test_the_thesis_preset_demands_its_own_window(cases, estimates_of):
    found = estimates_of(*cases, Windows("thesis"))
    (early,), (late,) = (site_rows(found[name], PLACE) for name in ("AVDNGSLEFK", "FEGSNAIDTLAK"))
    assert (early["verdict"], late["verdict"]) == ("rejected", "confirmed")
    assert "windows of Dasari" in early["reason"]


def test_scans_may_come_in_any_order(cases, estimates_of, found):
    matches, scans = cases
    shuffled = estimates_of(
        matches[::-1], [scans[i] for i in np.random.default_rng(1).permutation(len(scans))]
    )
    assert {name: item.shares[0] for name, item in shuffled.items()} == pytest.approx(
        {name: item.shares[0] for name, item in found.items()}
    )


def test_a_psm_without_time_charge_or_survey_scans_is_unresolved(cases, evidence_of):
    matches, scans = cases
    odd = [
        IdentifiedSpectrum(9001, math.nan, 2, "AVDN[Deamidated]GSLEFK"),
        IdentifiedSpectrum(9002, 100.0, 0, "AVDN[Deamidated]GSLEFK"),
        IdentifiedSpectrum(9003, 100.0, 2, "AVDN[Deamidated]GXLEFK"),
        IdentifiedSpectrum(9004, 9000.0, 2, "TTN[Deamidated]GSLEFK"),
    ]
    psms = evidence_of(matches + odd, scans).deamidated_psms
    assert [psm["verdict"] for psm in psms if psm["scan"] > 9000] == ["unresolved"] * 4
    unsurveyed = evidence_of(matches, [scan for scan in scans if scan.ms_level == 2])
    assert not unsurveyed.ions
    assert {psm["reason"] for psm in unsurveyed.deamidated_psms} == {
        "Unvalidated: the run's file has no survey scans."
    }


def test_isoaspartate_shows_as_an_extra_peak_and_is_counted(matches_in, estimates_of):
    run = simulate(
        [SimulatedPeptide("AVDNGSLEFK", (0.5,), 3e6, None, 100, 80)], replace(CLEAN, isoaspartate=1), 3
    )
    (row,) = site_rows(estimates_of(matches_in(run), list(run.scans()))["AVDNGSLEFK"], PLACE)
    assert len(row["extra_peaks_seconds"]) == 1
    assert max(row["rt_shift_seconds"], *row["extra_peaks_seconds"]) == pytest.approx(80, abs=4)
    assert "isoaspartate" in row["reason"]
    assert row["fraction_deamidated"] == pytest.approx(0.5, abs=0.04)


def test_fractions_are_summed_and_not_averaged(matches_in, evidence_of):
    """3 parts of signal at 10% and 1 part at 90% make 30%."""
    joined = Evidence()
    for name, share, height in (("a", 0.1, 6e6), ("b", 0.9, 2e6)):
        run = simulate([SimulatedPeptide("AVDNGSLEFK", (share,), height, None, 100, 40)])
        for table, rows in vars(evidence_of(matches_in(run), list(run.scans()), run=name)).items():
            getattr(joined, table).extend(rows)
    (estimate,) = estimate_peptides(joined)
    assert estimate.shares[1] == pytest.approx(0.3, abs=0.02)


def test_overrides_change_the_verdict_and_the_amounts(cases, evidence_of, found):
    evidence = evidence_of(*cases)
    ions = [ion for ion in evidence.ions if ion["peptide"] == "AVDNGSLEFK"]

    def row(decision="", bounds=lambda ion: ()):
        overrides = [Override("run", "AVDNGSLEFK", ion["charge"], decision, bounds(ion)) for ion in ions]
        estimates = estimate_peptides(apply_overrides(evidence, {own.ion: own for own in overrides}))
        return next(site_rows(next(e for e in estimates if e.peptide == "AVDNGSLEFK"), PLACE))

    same = row(bounds=lambda ion: ((0, *ion["bounds"][:2]), (1, *ion["bounds"][2:])))
    assert same["fraction_deamidated"] == pytest.approx(found["AVDNGSLEFK"].shares[1], rel=1e-4)
    # About half of the deamidated peak: 0.125 / (0.75 + 0.125).
    assert row(bounds=lambda ion: ((1, 0, 143.5),))["fraction_deamidated"] == pytest.approx(0.143, abs=0.03)
    rejected = row("reject")
    assert (rejected["verdict"], rejected["fraction_deamidated"]) == ("rejected", 0)
    assert math.isnan(row("exclude")["fraction_deamidated"])


def test_the_index_finds_what_a_plain_search_does():
    rng = np.random.default_rng(1)
    scans = [
        Scan(
            i, "", i, 1, float(time), np.sort(rng.uniform(400, 410, 30)), rng.uniform(1, 1e6, 30).astype("f4")
        )
        for i, time in enumerate(rng.permutation(600))
    ]
    survey = Survey(scans, len(scans))
    place, mz, intensity = survey.points(403, 403.5, survey.between(200, 330))
    expected = [
        (scan.rt_seconds - 200, *point)
        for scan in scans
        for point in zip(scan.mz, scan.intensity, strict=True)
        if 200 <= scan.rt_seconds <= 330 and 403 <= point[0] < 403.5
    ]
    assert np.allclose(sorted(zip(place, mz, intensity, strict=True)), sorted(expected), rtol=1e-4)


def fragments(*mz):
    return Scan(0, "", 1, 2, 0.0, np.sort(mz), np.ones(len(mz)), analyser="orbitrap")


def test_fragments_settle_a_site_only_if_they_lie_between_the_candidates():
    """The y ions of ANGGQK: y1 147.113, y2 275.171, y3 332.193, y4 389.214, y5 503.257."""
    reported = amides("AN[Deamidated]GGQK")
    assert localise(reported, 2, fragments(147.113, 504.241)).ranges == ((2, 5),)
    assert localise(reported, 2, fragments(275.171, 332.193, 504.241)).ranges == ((2, 2),)
    assert localise(reported, 2, fragments(276.155, 333.177, 504.241)).ranges == ((5, 5),)
    assert localise(reported, 2, None).occupancy == pytest.approx({2: 20 / 21, 5: 1 / 21})


def test_unshifted_fragments_contradict_a_deamidation():
    reported = amides("AAGGQ[Deamidated]K")
    assert shows_fewer(reported, 2, fragments(275.171, 332.193, 389.214))
    assert not shows_fewer(reported, 2, fragments(276.155, 333.177, 390.198))
    assert not shows_fewer(reported, 2, fragments(147.113))


@pytest.mark.parametrize(
    ("analyser", "profile", "least_sensitivity", "most_error"),
    [
        ("orbitrap", False, 0.95, 0.012),
        ("orbitrap", True, 0.95, 0.012),
        ("ion_trap", True, 0.9, 0.02),
        ("ion_trap", False, 0.85, 0.025),
    ],
)
def test_known_ratios_with_coelution_interference_and_noise(
    analyser, profile, least_sensitivity, most_error, matches_in, estimates_of
):
    """A small case of benchmarks/accuracy_lcms_deamidation.py, so its limits allow for chance."""
    rng = np.random.default_rng(7)
    truth = {name: FRACTIONS[i % 6] for i, name in enumerate(random_peptides(96, 1, rng))}
    peptides = [SimulatedPeptide(name, (share,), 10 ** rng.uniform(5.3, 7)) for name, share in truth.items()]
    run = simulate(
        peptides, Method(analyser, profile, analyser, n_survey_scans=800, n_foreign_peptides=60), 7
    )
    found = estimates_of(matches_in(run), list(run.scans()))
    verdicts = {
        psm["scan"]: psm["verdict"] for item in found.values() for psm in item.evidence.deamidated_psms
    }
    picks = [pick for pick in run.fragmented if pick.scan in verdicts]
    true = Counter(verdicts[pick.scan] for pick in picks if pick.reported == pick.peptidoform)
    false = Counter(
        verdicts[p.scan] for p in picks if p.reported != p.peptidoform and p.deamidated_share < 0.02
    )
    assert true["confirmed"] >= least_sensitivity * true.total() > 50
    assert false["confirmed"] == 0
    assert false["rejected"] >= 0.85 * false.total() > 10
    measured = [(truth[name], *e.fraction(e.sites)) for name, e in found.items() if e.basis == ENVELOPE]
    share, value, low, high = np.array(measured).T
    assert len(share) > 85
    assert np.median(np.abs(value - share)) < most_error
    assert 0.85 < np.mean((low <= share) & (share <= high)) < 1
    assert analyser == "ion_trap" or 1 - np.mean((value - share) ** 2) / share.var() > 0.97
