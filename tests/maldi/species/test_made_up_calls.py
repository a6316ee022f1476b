"""Calibration, mixtures and contaminants, on peak lists whose truth is known."""

import numpy as np
import pytest
from collagen_cases import envelopes, peak_list, spectrum

from paleopep.chem.masses import peptide_mz
from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.species.calibration import calibrate, corrected_mz
from paleopep.maldi.species.contaminants import MATRIX_MZ
from paleopep.maldi.species.marker_verdicts import marker_verdicts
from paleopep.maldi.species.species import identify
from paleopep.maldi.spectrum import PeakList
from paleopep.report.maldi.species_flags import FLAGS
from paleopep.steps.maldi.call_species import sample_row
from paleopep.steps.maldi.samples import Replicate, Sample

TAXONOMY = shipped_library().taxonomy
KERATIN = [
    "YEELQITAGR",
    "LKYENEVALR",
    "SLNNQFASFIDK",
    "WELLQQVDTSTR",
    "GSLGGGFSSGGFSGGSFSR",
    "QISNLQQSISDAEQR",
]


def row_of(panel, *spectra, role="sample"):
    replicates = [Replicate(f"{n}.csv", str(n), "", "", each) for n, each in enumerate(spectra)]
    row = sample_row(panel, None, Sample("x", role, replicates, {}))
    assert set(row["flags"]) <= set(FLAGS)
    return row


def listed(peaks):
    return preprocess(peak_list(peaks))


def test_a_bent_error_is_removed_and_reported(everyone):
    def error(mz):
        return 0.1 + 60e-6 * mz + 0.03 * (mz / 1000 - 2) ** 2

    found = calibrate(spectrum("Sus scrofa", error=error).peaks, *everyone.first_set.calibrants)
    true = np.array([1100.0, 2000, 3000])
    assert corrected_mz(true + error(true), found.coefficients) == pytest.approx(true, abs=0.015)
    assert found.drift_ppm == pytest.approx(0.22 / 2000 * 1e6, abs=6)
    assert found.error_before_ppm > 100
    assert found.error_after_ppm < 8


def test_wrong_matches_do_not_pull_the_fit(everyone):
    masses, chances = everyone.first_set.calibrants
    mz = masses + np.where(np.arange(len(masses)) % 3, -0.1, 0.25)
    found = calibrate(preprocess(PeakList(mz, np.ones(len(mz)))).peaks, masses, chances)
    assert corrected_mz(np.array([1999.9]), found.coefficients) == pytest.approx(2000, abs=0.005)


@pytest.mark.parametrize("masses", [[], [1105.6], [903.9, 1105.6, 1300.1, 1777.2, 2222.7]])
def test_no_calibrant_or_one_leaves_a_spectrum_as_it_is_and_the_others_calibrated(everyone, masses):
    lone = preprocess(PeakList(np.array(masses, float), np.ones(len(masses))))
    row = row_of(everyone, lone, spectrum("Sus scrofa", error=lambda mz: 0.2))
    poor, good = row["spectra"]
    assert (poor["calibration"], poor["flags"]) == ([], ["uncalibrated"])
    assert (good["flags"], row["family"]) == ([], "Suidae")
    assert good["drift_ppm"] == pytest.approx(100, abs=6)


def test_a_sample_with_no_readable_spectrum(everyone):
    row = row_of(everyone)
    assert (row["taxon"], row["confidence"], row["flags"]) == ("", None, [])


def test_sequenced_mammals_are_never_given_another_name(everyone):
    taxa = [each.taxon for each in shipped_library().within("Mammalia") if each.covered][::6]
    calls = [identify(everyone, [spectrum(taxon)]).call for taxon in taxa]
    assert all(call.taxon in TAXONOMY.lineage(taxon) for call, taxon in zip(calls, taxa, strict=True))
    assert sum(bool(TAXONOMY.at_rank(call.taxon, "family")) for call in calls) >= 0.9 * len(taxa)


def test_replicates_that_each_lack_markers_are_combined(parchment):
    goat = envelopes("Capra hircus")
    without_g = [peak for peak in goat if peak[0] < 2100]
    without_a = [peak for peak in goat if peak[0] > 1700]
    assert identify(parchment, [listed(without_g)]).call.taxon == "Caprinae"
    assert identify(parchment, [listed(without_g), listed(without_a)]).call.taxon == "Capra hircus"


def test_replicates_of_different_animals(everyone):
    row = row_of(everyone, spectrum("Bos taurus"), spectrum("Sus scrofa"))
    assert (row["taxon"], row["family"], row["flags"]) == ("Artiodactyla", "", ["replicates_disagree"])
    assert [TAXONOMY.at_rank(spot["spectrum_taxon"], "family") for spot in row["spectra"]] == [
        "Bovidae",
        "Suidae",
    ]


@pytest.mark.parametrize("other", ["Ovis aries", "Sus scrofa", "Oryctolagus cuniculus"])
def test_an_even_mixture_is_flagged_and_named_as_neither(everyone, parchment, other):
    both = listed(envelopes("Bos taurus") + envelopes(other, seed=1))
    for panel in (everyone, parchment):
        call = identify(panel, [both]).call
        assert "mixture" in call.flags
        assert call.taxon in set(TAXONOMY.lineage("Bos taurus")) & set(TAXONOMY.lineage(other))


def test_sheep_with_goat_is_known_by_both_forms_of_marker_g(parchment):
    goat = [peak for peak in envelopes("Capra hircus") if not 3000 < peak[0] < 3100]
    call = identify(parchment, [listed([*goat, (3033.491, 300.0), (3093.491, 300.0)])]).call
    assert (call.taxon, call.flags) == ("Caprinae", ("mixture",))


@pytest.mark.parametrize(("sheep", "goat", "taxon"), [(500, 120, "Ovis aries"), (120, 500, "Capra hircus")])
def test_the_much_taller_form_of_marker_g_names_the_animal(parchment, sheep, goat, taxon):
    shared = [peak for peak in envelopes(taxon) if not 3000 < peak[0] < 3100]
    call = identify(parchment, [listed([*shared, (3033.491, sheep), (3093.491, goat)])]).call
    assert (call.taxon, call.flags) == (taxon, ("mixture",))


def test_a_trace_of_glue_is_flagged_beside_the_main_animal(parchment):
    both = listed(envelopes("Bos taurus", height=1000) + envelopes("Equus caballus", seed=1, height=60))
    call = identify(parchment, [both]).call
    assert (call.taxon, call.flags) == ("Bos taurus", ("mixture",))


def test_markers_seen_missing_and_contradicting(everyone):
    # A calf with no peak of marker B, and a pig's marker D.
    calf = [
        peak for peak in envelopes("Bos taurus") if round(peak[0]) not in (1412, 1428, 1444, 2131, 2115, 2147)
    ]
    found = identify(everyone, [listed([*calf, (2163.104, 900.0)])])
    states = {v.site.label[-2]: v for v in marker_verdicts(found.call)}
    assert [states[letter].state for letter in "ABD"] == ["seen", "missing", "contradicting"]
    assert states["D"].other_mz == pytest.approx(2163.10, abs=0.02)


@pytest.mark.parametrize(
    ("kind", "masses"),
    [
        ("keratin", [peptide_mz(sequence) for sequence in KERATIN]),
        ("trypsin", [842.509, 1045.564, 2211.104]),
        ("matrix", [855.05, 1044.09, 1060.06, 1066.07]),
        ("polymer", [1009.576 + 44.0262 * n for n in range(9)]),
    ],
)
def test_contaminants(everyone, kind, masses):
    pig = envelopes("Sus scrofa")
    tall = max(height for _, height in pig)
    assert row_of(everyone, listed(pig))["spectra"][0]["contaminants"] == []
    dirty = row_of(everyone, listed(pig + [(mz, 1.5 * tall) for mz in masses]))
    assert (dirty["family"], dirty["flags"]) == ("Suidae", [kind])
    # A trace is listed for its spectrum, and does not flag the sample.
    trace = row_of(everyone, listed(pig + [(mz, 0.04 * tall) for mz in masses]))
    assert (trace["flags"], trace["spectra"][0]["contaminants"]) == ([], [kind])
    alone = row_of(everyone, listed([(mz, 500.0) for mz in masses]))
    assert alone["flags"] == ["no_collagen", kind]


def test_matrix_clusters_have_their_known_masses():
    # Three CHCA with a proton is 568.135; four with two K and one Na less two protons is 855.07.
    for mz in (568.135, 855.07, 1060.09):
        assert np.abs(MATRIX_MZ - mz).min() < 0.01


def test_blanks(everyone):
    assert row_of(everyone, spectrum("Bos taurus"), role="blank")["flags"] == ["collagen_in_blank"]
    assert row_of(everyone, listed([]), role="blank")["flags"] == []


def test_chance_peaks_are_not_collagen(everyone):
    rng = np.random.default_rng(0)
    for seed in range(25):
        peaks = [
            (n * 1.00049 + rng.normal(0, 0.04), rng.lognormal(5, 1)) for n in rng.integers(800, 3200, 90)
        ]
        assert identify(everyone, [preprocess(peak_list(peaks, seed=seed))]).call.flags == ("no_collagen",)
