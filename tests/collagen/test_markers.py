"""Markers derived from sequences, and the shipped tables."""

import pytest
from collagen_cases import mutated, procollagen
from running import read_tsv

from paleopep.chem.hydroxylation import hydroxylation_probabilities, y_prolines
from paleopep.chem.masses import peptide_mz
from paleopep.cli import main
from paleopep.collagen.helix import Helix, number_helix
from paleopep.collagen.markers import LETTERS, Site, derive_markers, parse_site
from paleopep.formats.markers.shipped_markers import helix_consensus, shipped_library
from paleopep.formats.markers.taxon_names import look_up

A, G = Site("COL1A2", 978, 990), Site("COL1A2", 757, 789)


def test_hydroxylation_by_hand():
    # One proline at X (0.02) and one at Y (0.88).
    assert hydroxylation_probabilities("GPPGAR") == pytest.approx(
        [0.98 * 0.12, 0.98 * 0.88 + 0.02 * 0.12, 0.02 * 0.88]
    )
    assert [y_prolines(each) for each in ("GVQGPPGPAGPR", "TGQPGAVGPAGIR")] == [1, 1]


def test_digestion_with_a_missed_cleavage():
    residues = "GARGPAGAPGAAGAKGVQGPPGPAGPRGAPGAA".ljust(1014, "X")
    markers = derive_markers("x", "", [Helix("COL1A1", residues)]).markers
    assert {site.name: marker.sequence for site, marker in markers.items()} == {
        "COL1A1_4-15": "GPAGAPGAAGAK",
        "COL1A1_16-27": "GVQGPPGPAGPR",
        "COL1A1_4-27": "GPAGAPGAAGAKGVQGPPGPAGPR",
    }


@pytest.mark.parametrize(
    "name", ["A", "a2", "A'", "COL1A2-978/A", "α2 978", "COL1A2_978-990", "COL1A2_978-990 (A)"]
)
def test_the_usual_names_of_a_marker(name):
    assert parse_site(name) == A


@pytest.mark.parametrize("share", [0.0, 0.45])
def test_chains_are_numbered_by_the_helix_even_if_distant_or_partial(share):
    helix = mutated(helix_consensus()["COL1A2"], share, 0)
    assert number_helix(procollagen(helix), helix_consensus()) == Helix("COL1A2", helix)
    part = number_helix(helix[300:600], helix_consensus())
    assert part == Helix("COL1A2", "X" * 300 + helix[300:600] + "X" * 414)


def test_another_protein_is_not_collagen():
    lactoglobulin = "LIVTQTMKGLDIQKVAGTWYSLAMAASDISLLDAQSAPLRVYVEELKPTPEGDLEILLQKWENGECAQKKIIAEKTKIPAVFK"
    assert number_helix(lactoglobulin, helix_consensus()) is None


def test_the_parchment_markers_are_as_published_but_for_the_deer():
    references = shipped_library().references
    assert references["Bos taurus"].markers[A].sequence == "IGQPGAVGPAGIR"
    assert peptide_mz(references["Capra hircus"].markers[G].sequence, 5) == pytest.approx(3093.491, abs=0.001)
    assert references["Cervus elaphus"].markers[G] == references["Ovis aries"].markers[G]


def test_classic_markers_agree_with_pampa(shared):
    library, table = shipped_library(), read_tsv(shared / "data/sequences/pampa-markers.tsv")
    table = table[table.Sequence != ""]
    differ = set()
    for row in table.to_dict("records"):
        taxon = look_up(row["TaxID"], library.taxonomy)[1] or look_up(row["Taxon name"], library.taxonomy)[1]
        site = parse_site(row["Marker"])
        ours = library.references[taxon if taxon in library.references else row["Taxon name"]].markers.get(
            site
        )
        if not ours or abs(peptide_mz(ours.sequence, int(row["PTM"][0])) - float(row["Mass"])) > 0.01:
            differ.add((row["Taxon name"].split()[0], LETTERS[site]))
    assert len(table) > 2000
    # These have His where trypsin would cut before A; and the table counts a hydroxylation too few in two Ds.
    assert differ == {
        *((genus, "A") for genus in ("Cavia", "Erinaceus", "Fukomys", "Heterocephalus")),
        *((genus, "D") for genus in ("Hippopotamus", "Vombatus")),
    }


def test_animals_without_a_sequence_are_known_by_their_masses():
    references = shipped_library().references
    assert references["Coelodonta antiquitatis"].markers[parse_site("F")].listed == (
        (-1, 2869.407),
        (-1, 2885.402),
    )
    assert {"Mammuthus primigenius", "Megaloceros giganteus", "Alces alces", "Gadus morhua"} <= set(
        references
    )
    # Musk ox has a sequence of COL1A1 only.
    musk_ox = references["Ovibos moschatus"].markers
    assert (bool(musk_ox[parse_site("F")].sequence), musk_ox[A].sequence) == (True, "")


def test_the_grey_seals_poor_prediction_is_doubted_where_it_stands_alone():
    seal = shipped_library().references["Halichoerus grypus"]
    assert Site("COL1A2", 520, 555) in seal.doubtful
    assert seal.doubtful.isdisjoint(LETTERS)


def test_each_chain_is_borrowed_from_the_nearest_clade_that_has_it():
    library = shipped_library()
    skin = {round(peptide.mz, 3) for peptide in library.peptides("Ovis aries", chains=["COL3A1"])}
    assert {1048.517, 1289.587, 1803.898, 2098.104} <= skin
    assert {peptide.name[:6] for peptide in library.peptides("Ovibos moschatus")} == {"COL1A1", "COL1A2"}
    assert library.peptides() == library.peptides("Mammalia") != library.peptides("Aves")


def test_learning_writes_the_tables(shared, tmp_path):
    sheet = tmp_path / "known.csv"
    sheet.write_text("file,family\nHorse-TOF.csv,Equidae\nVulpes-TOF.csv,canidae\n")
    lists = shared / "data/maldi/peaklists/mammals"
    main(["markers", "learn", str(lists), "--samples", str(sheet), "--out", str(tmp_path)])
    lines = (tmp_path / "marker_visibility.tsv").read_text().splitlines()
    p1 = {cells[2]: float(cells[3]) for line in lines if (cells := line.split("\t"))[0] == "COL1A1_508-519"}
    assert p1["0"] > 0.6 > p1["2"]
