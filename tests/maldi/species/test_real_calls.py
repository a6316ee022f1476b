"""Calls on real spectra. The shipped tables were learned from the bones; the benchmark cross-validates."""

import re
from dataclasses import replace

import numpy as np
import pytest

from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.species.marker_learning import learn_markers
from paleopep.maldi.species.marker_verdicts import marker_verdicts
from paleopep.maldi.species.panel import build_panel
from paleopep.maldi.species.rivals import what_would_settle
from paleopep.maldi.species.species import identify
from paleopep.maldi.spectrum import PeakList, Peaks

TAXONOMY = shipped_library().taxonomy


def family(call):
    return TAXONOMY.at_rank(call.taxon, "family")


def moved(processed, change):
    return replace(processed, peaks=replace(processed.peaks, mz=change(processed.peaks.mz)))


def below(processed, mz):
    peaks, keep = processed.peaks, processed.peaks.mz < mz
    return replace(processed, peaks=Peaks(peaks.mz[keep], peaks.intensity[keep], peaks.noise[keep]))


def test_bones_get_their_family_and_never_a_wrong_name(everyone, bone):
    found = [identify(everyone, [processed]) for processed, *_ in bone]
    assert sum(family(each.call) == truth for each, (_, truth, _) in zip(found, bone, strict=True)) >= 38
    for each, (_, truth, genus) in zip(found, bone, strict=True):
        label, call = genus or truth, each.call
        assert call.taxon in TAXONOMY.lineage(label) or label in TAXONOMY.lineage(call.taxon)
        assert 0.9 <= call.confidence <= 0.99
        assert "mixture" not in call.flags
        assert each.spectra[0].calibration.error_after_ppm < 15


def test_a_family_is_called_with_tables_learned_without_it(bone):
    others = [(processed, own) for processed, own, _ in bone[::3] if own != "Equidae"]
    library = learn_markers(shipped_library(), others)
    assert library.visibility != shipped_library().visibility
    panel = build_panel(library)
    assert [family(identify(panel, [p]).call) for p, own, _ in bone if own == "Equidae"] == ["Equidae"] * 3


def test_calf_parchment(everyone, parchment, real):
    spots = real("parchment/*")
    found = identify(parchment, spots)
    assert (found.call.taxon, found.call.flags) == ("Bos taurus", ())
    seen = {v.site.label[-2]: v.mz for v in marker_verdicts(found.call) if v.state == "seen"}
    assert seen["A"] == pytest.approx(1208.675, abs=0.001)
    assert seen["G"] == pytest.approx(3033.491, abs=0.001)

    call = identify(everyone, spots).call
    assert call.taxon == "Bovinae"
    assert call.candidates[0][0] == "Bos taurus"
    assert re.search("cannot be separated|^A clear peak", what_would_settle(everyone, call))


def test_the_order_of_replicates_changes_nothing(everyone, real):
    spots = real("parchment/*")
    forwards, backwards = identify(everyone, spots).call, identify(everyone, spots[::-1]).call
    assert (forwards.taxon, forwards.confidence) == (backwards.taxon, backwards.confidence)
    assert forwards.posterior == pytest.approx(backwards.posterior, abs=1e-5)


@pytest.mark.parametrize("species", ["Bos_taurus", "Capra_hircus", "Cervus_elaphus", "Ovis_aries"])
def test_each_parchment_animal_is_itself_and_the_deer_is_not_sheep(parchment, real, species):
    assert identify(parchment, real(f"bone/{species}*")).call.taxon == species.replace("_", " ")


@pytest.mark.parametrize("species", ["Capra_hircus", "Ovis_aries"])
def test_sheep_or_goat_without_marker_g_is_caprinae(parchment, real, species):
    call = identify(parchment, [below(*real(f"bone/{species}*"), 2960)]).call
    assert call.taxon == "Caprinae"
    assert {name for name, _ in call.candidates} == {"Ovis aries", "Capra hircus"}
    advice = what_would_settle(parchment, call)
    assert all(words in advice for words in ("(G)", "3033.5 in Ovis aries", "3093.5 in Capra hircus"))


def test_animals_outside_the_panel_are_flagged_and_not_forced_into_it(parchment, bone):
    for processed, truth, genus in bone:
        # The Pin Hole deer are reindeer.
        if truth != "Bovidae" and genus != "Cervus":
            call = identify(parchment, [processed]).call
            assert "outside_panel" in call.flags
            assert call.taxon not in parchment.named
            assert family(call) in ("", truth)


def test_an_animal_outside_the_table_backs_off(bone):
    panel = build_panel(shipped_library().without("Equidae").without("Suidae"))
    for processed, truth, _ in bone:
        if truth in ("Equidae", "Suidae"):
            call = identify(panel, [processed]).call
            assert call.taxon in ["", *TAXONOMY.lineage(truth)]
            assert "not_in_table" in call.flags


def test_spots_with_no_collagen_get_no_call(everyone, parchment, real):
    for panel in (everyone, parchment):
        found = identify(panel, real("empty/*"))
        assert (found.call.taxon, found.call.flags, found.pooled) == ("", ("no_collagen",), None)
        assert not any(spot.calibration.coefficients for spot in found.spectra)


def test_an_empty_replicate_does_not_spoil_the_others(parchment, real):
    call = identify(parchment, [*real("parchment/*")[:2], real("empty/*")[0]]).call
    assert (call.taxon, call.flags) == ("Bos taurus", ())


def test_sheep_peak_lists(everyone, real):
    lists = real("peaklists/sheep/*")
    calls = [identify(everyone, lists[start : start + 3]).call for start in range(0, 27, 3)]
    assert all(call.taxon in TAXONOMY.lineage("Ovis aries") for call in calls)
    assert sum(family(call) == "Bovidae" for call in calls) >= 5


@pytest.mark.parametrize(
    ("name", "genus"),
    [
        ("Castor", "Castor"),
        ("Hedgehog", "Erinaceus"),
        ("Horse", "Equus"),
        ("Rattus", "Rattus"),
        ("Vulpes", "Vulpes"),
        ("Whale", "Balaenoptera"),
    ],
)
def test_named_mammals_peak_lists(everyone, real, name, genus):
    call = identify(everyone, real(f"peaklists/mammals/{name}*")).call
    assert family(call) == TAXONOMY.at_rank(genus, "family")
    assert TAXONOMY.at_rank(call.taxon, "genus") in ("", genus)


@pytest.mark.parametrize(
    "change", [lambda mz: mz + 0.5, lambda mz: mz + 1, lambda mz: mz - 1, lambda mz: mz * (1 - 700e-6)]
)
def test_badly_calibrated_spectra(everyone, bone, change):
    for processed, truth, _ in bone[::8]:
        as_read, shifted = (identify(everyone, [each]).call for each in (processed, moved(processed, change)))
        assert family(shifted) in (truth, family(as_read))
        assert shifted.taxon in TAXONOMY.lineage(truth) or family(shifted) == truth
        assert truth in TAXONOMY.lineage(shifted.best_match)


def test_deisotoped_lists_with_one_decimal(everyone, bone):
    for processed, truth, _ in bone[30:]:
        clear = processed.peaks.snr > 6
        mz, heights = processed.peaks.mz[clear], processed.peaks.intensity[clear]
        first = np.diff(mz, prepend=0) > 1.2
        call = identify(everyone, [preprocess(PeakList(mz[first].round(1), heights[first]))]).call
        assert truth in TAXONOMY.lineage(call.taxon) or call.taxon in TAXONOMY.lineage(truth)
