"""What stands beside the call, and which part of a name comes from the user's list."""

import csv

import pytest
from collagen_cases import spectrum

from paleopep.formats.markers.panels import choose_taxa
from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.formats.markers.taxon_names import PANELS
from paleopep.formats.stored.findings import unpack
from paleopep.maldi.species.marker_verdicts import marker_verdicts
from paleopep.maldi.species.panel import build_panel
from paleopep.maldi.species.rivals import what_would_settle
from paleopep.maldi.species.species import identify
from paleopep.report.maldi.species_flags import FLAGS
from paleopep.report.maldi.species_reasons import reasons
from paleopep.steps.maldi.call_species import prepare, sample_row
from paleopep.steps.maldi.samples import Replicate, Sample

TAXONOMY = shipped_library().taxonomy


def row_of(panel, spectra):
    replicates = [Replicate(f"{n}.csv", str(n), "", "", each) for n, each in enumerate(spectra)]
    row = sample_row(panel, None, Sample("x", "sample", replicates, {}))
    assert set(row["flags"]) <= set(FLAGS)
    return row


def page_words(row):
    return " ".join(block.get("text", "") for block in reasons(unpack(row["evidence"])))


def observed(row):
    return {each["marker"]: each["mz"] for each in row["observed"]}


def test_a_sheep_with_all_its_markers(everyone, real):
    row = row_of(everyone, real("bone/Ovis*"))
    assert (row["taxon"], row["taxon_without_panel"], row["best_match"]) == (
        "Caprinae",
        "Caprinae",
        "Ovis aries",
    )
    assert {"Ovis", "Rupicapra"} <= set(row["zooms_taxon"].split("/")) - {"Capra"}
    assert row["ruled_out"][0] == "Capra (G 3033.5)"
    assert "Cervus (C 1580.8)" in row["ruled_out"]
    assert "No list of animals was assumed." in page_words(row)
    published = {"P1": 1105.6, "A": 1180.6, "A'": 1196.6, "B": 1427.7, "C": 1580.8, "P2": 1648.8, "D": 2131.1}
    published |= {"E": 2792.3, "F": 2883.4, "F'": 2899.4, "G'": 3033.5}
    assert observed(row) == pytest.approx(published, abs=0.06)


def test_the_envelope_at_3017_in_a_goat_is_not_marker_g(everyone, real):
    row = row_of(everyone, real("bone/Capra*"))
    masses = observed(row)
    assert "Ovis (G 3093.5)" in row["ruled_out"]
    assert masses["G'"] == pytest.approx(3093.5, abs=0.06)
    assert not [mz for mz in masses.values() if 3000 < mz < 3050]


def test_the_page_says_which_part_of_the_name_is_from_the_list(parchment, real):
    row = row_of(parchment, real("parchment/*"))
    assert (row["taxon"], row["taxon_without_panel"]) == ("Bos taurus", "Bovinae")
    assert "The peaks alone show Bovinae" in page_words(row)


def test_farm_animals_reach_their_genus_with_the_domestic_panel(real):
    panel = build_panel(shipped_library(), PANELS["domestic"])
    for genus in ("Ovis", "Capra", "Bos", "Sus", "Canis"):
        assert genus in TAXONOMY.lineage(identify(panel, real(f"bone/{genus}_*")).call.taxon)


def test_cattle_are_not_told_from_bison(everyone, bone):
    pleistocene = build_panel(shipped_library(), PANELS["eurasia-pleistocene"])
    for processed, family, genus in bone:
        if family == "Bovidae" and genus in ("", "Bos"):
            for call in (identify(panel, [processed]).call for panel in (everyone, pleistocene)):
                assert (call.taxon, call.zooms_taxon) == ("Bovinae", "Bison/Bos")


def test_a_mammoth_is_not_called_an_elephant(everyone, bone):
    pleistocene = build_panel(shipped_library(), PANELS["eurasia-pleistocene"])
    for processed in (processed for processed, family, _ in bone if family == "Elephantidae"):
        free, listed = (identify(panel, [processed]).call for panel in (everyone, pleistocene))
        assert {free.taxon, listed.taxon} <= set(TAXONOMY.lineage("Mammuthus"))
        assert free.chances["Mammuthus"] > 0.05
        assert (listed.flags, "Mammuthus" in listed.zooms_taxon) == ((), True)


def test_a_listed_animal_with_no_markers_is_not_named(real):
    panel, _ = prepare(choose_taxa(["Stephanorhinus", "Bos taurus"], []))
    row = row_of(panel, real("bone/*PH40SOLrun_0_K10*"))
    assert (row["taxon"], row["flags"]) == ("Rhinocerotidae", ["listed_without_markers"])
    assert "Stephanorhinus, which is on your list, could be the best match" in page_words(row)


def test_no_marker_is_said_to_separate_two_animals_only_if_both_are_known(real):
    def advice(*taxa, pattern):
        panel = build_panel(shipped_library(), taxa)
        return what_would_settle(panel, identify(panel, real(pattern)).call)

    assert "cannot be separated" in advice("Bos taurus", "Bison bison", pattern="bone/Bos*")
    words = advice("Ovis aries", "Rupicapra rupicapra", pattern="bone/Ovis*")
    assert "Rupicapra rupicapra is only partly known" in words


def test_a_wholly_deamidated_marker_is_seen(everyone, real):
    found = identify(everyone, real("bone/20140113_PH88SOL_0_E5*"))
    (marker,) = (verdict for verdict in marker_verdicts(found.call) if verdict.site.label.endswith("(E)"))
    assert (marker.state, marker.is_deamidated) == ("seen", True)


def test_marker_a_is_found_beside_the_isotope_of_keratin(everyone, real):
    assert observed(row_of(everyone, real("timstof/ET-80.txt")))["A"] == pytest.approx(1180.643, abs=0.003)


def test_red_deer_needs_marker_c(parchment, real):
    call = identify(parchment, real("timstof/ET-83.txt")).call
    assert call.taxon in ("Pecora", "Cervidae")
    assert "(C), at m/z 1550.8 in Cervus elaphus" in what_would_settle(parchment, call)


def test_timstof_parchment_agrees_with_the_classic_markers(shared, everyone, parchment, real):
    with (shared / "data/maldi/timstof.tsv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream, delimiter="\t") if row["label"]]
    listed, matched = [], []
    for row in rows:
        label, spectra = row["label"], real(f"timstof/{row['file']}")
        calls = [identify(panel, spectra).call for panel in (parchment, everyone)]
        assert all(
            label in TAXONOMY.lineage(c.taxon) or c.taxon in ["", *TAXONOMY.lineage(label)] for c in calls
        )
        if " " in label:
            listed.append(calls[0].taxon == label)
            matched.append(calls[1].best_match.split(" ")[0] == label.split()[0])
    assert min(sum(listed), sum(matched)) >= 0.85 * len(listed)


def test_a_bird_gets_its_own_markers_and_a_warning(everyone):
    row = row_of(everyone, [spectrum("Anas platyrhynchos")])
    assert "Aves" in TAXONOMY.lineage(row["taxon"])
    assert "only on simulated spectra" in page_words(row)
    assert any(name.startswith("COL1A") for name in observed(row))


def test_a_wholly_deamidated_marker_is_tabled_at_its_undeamidated_mass(everyone, real):
    row = row_of(everyone, real("bone/*P132sols_0_H9*"))
    (marker,) = (each for each in row["markers"] if "(G)" in each["marker"])
    assert marker["is_deamidated"]
    assert observed(row)["G'"] == pytest.approx(3093.5, abs=0.06)
