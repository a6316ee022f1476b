"""Users' marker tables, long and wide."""

from pathlib import Path

import pytest

from paleopep.collagen.markers import parse_site
from paleopep.errors import UserError
from paleopep.formats.markers.marker_tables import read_marker_table
from paleopep.formats.markers.panels import choose_taxa
from paleopep.formats.markers.shipped_markers import shipped_library


def table(folder, text):
    path = folder / "markers.csv"
    path.write_text(text, encoding="utf-8")
    return path


def masses(path):
    """By taxon and marker, to one decimal."""
    return {
        reference.taxon: {
            site: [round(mz, 1) for _, mz in own.listed] for site, own in reference.markers.items()
        }
        for reference in read_marker_table(path, shipped_library())[1]
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("taxon,marker\nx,A\n", "no column 'sequence' or 'mz'"),
        ("taxon,mz\n", "holds no marker"),
        ("taxon,mz\nx,tall\n", "row 2: mz 'tall' is not a number"),
        ("taxon,mz\nx,11056\n", "row 2: m/z 11056 is not between"),
        ("taxon,mz\n,1105.6\n", "row 2: 'taxon' is empty"),
        ("taxon,sequence\nx,GVQ1\n", "row 2: '1' in 'GVQ1' is not an amino acid"),
        ("taxon,sequence,n_hyp,mz\nx,GVQGPPGPAGPR,1,1110.6\n", "has m/z 1105.57 with 1 hydroxylations"),
        ("taxon,mz,format_version\nx,1105.6,2\n", "newer paleopep"),
        ("Species,A,G\nAlces alces,11806,3033.5\n", "row 2: '11806' is not a mass"),
        ("Species,A,G\nAlces alces,,\n", "holds no marker"),
        (">albumin\nMKWVTFISLLLLFSSAYSRGVFRRDTHKSEIAHRFKDLGEEHFK\n", "no type I collagen"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause) as raised:
        choose_taxa([], [table(tmp_path, text)])
    assert "markers.csv" in str(raised.value)


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    plain = "taxon,marker,mz\nAlces alces,A,1180.64\nAlces alces,G,3033.49\n"
    saved = "\ufeffElk markers\r\n\r\nMass;Taxon name ;MARKER\r\n"
    saved += "1180,64;Alces alces;A\r\n3033,49;Alces alces;G\r\n"
    first, second = (
        read_marker_table(table(tmp_path, text), shipped_library())[1][0] for text in (plain, saved)
    )
    assert (first.taxon, first.markers) == (second.taxon, second.markers)


def test_a_table_that_release_0_1_wrote_is_read_whole():
    path = Path(__file__).parent / "release_0_1/markers.tsv"
    read = masses(path)
    assert set(read) == {"Rangifer tarandus", "Neogale vison"}
    written = [round(float(line.split("\t")[5]), 1) for line in path.read_text().splitlines()[1:]]
    assert sorted(mz for own in read.values() for forms in own.values() for mz in forms) == sorted(written)


@pytest.mark.parametrize(
    "text",
    [
        "Order,Species,COLa1_2_978_990,COLa1_2_978_990_16,COL1a2_502___519\nx,Alces_alces,1.1806E+03,1196.6,1550.8",
        "Species,COL1ɑ2_978_990,COL1ɑ2_978_990,COL1a2_502-519.1\nAlces alces,1180,1196•,1550",
        "Table S1\n\nTaxon;A;A';C;G\nmoose;1180,6;1.196,6;1 550,8;n.d.\n;;;;",
        'Species,α2 978,α2 502\nAlces alces_2,1180.6 / 1196.6,"1,550.8"',
    ],
)
def test_wide_tables_as_people_write_them(tmp_path, text):
    expected = {parse_site("A"): [1180.6, 1196.6], parse_site("C"): [1550.8]}
    assert masses(table(tmp_path, text)) == {"Alces alces": expected}


def test_speciescans_table_of_africa_is_mended_and_the_user_told(shared, caplog):
    path = shared / "data/markers/Mammals_reference_Africa.csv"
    read = masses(path)
    # The first has P2 and D in each other's columns, and the second does not.
    for taxon in ("Aepyceros melampus", "Ovis aries"):
        assert [read[taxon][parse_site(name)] for name in ("P2", "D")] == [[1648.8], [2131.1]]
    assert "paleopep markers check" in caplog.text
    assert "Syncerus caffer" in choose_taxa([], [path]).named
