"""timsTOF fleX plates, and their maps, as TIMSCONVERT writes and takes them."""

import pytest
from spectrum_files import encoded, mzml, mzml_spectrum, workbook, write

from paleopep.errors import UserError
from paleopep.formats.recognising import file_kind
from paleopep.formats.samples.sheets import read_sheet
from paleopep.formats.samples.study import assign_samples, find_spectra
from paleopep.formats.spectra import list_members, read_points


def spot(name):
    terms = (
        f'<cvParam accession="MS:1000552" value="{name}"/><cvParam accession="MS:1000796" value="plate7"/>'
    )
    return mzml_spectrum([1105.58], [20]).replace("<binaryDataArrayList", f"{terms}<binaryDataArrayList")


@pytest.mark.parametrize(
    "plate_map",
    [
        "spot,sample\nA1,bone1\nA2,bone1\nC3,bone2\n",
        "bone1,bone1,\n,,\n,,bone2\n",
        "bone1;bone1;\r\n;;\r\n;;bone2\r\n;;\r\n",
        [["bone1", "bone1"], [], [None, None, "bone2"]],
    ],
    ids=["list", "bare grid", "semicolons", "workbook"],
)
def test_a_plate_with_its_map(tmp_path, plate_map):
    plate = write(tmp_path / "plate7.mzML", mzml([spot(name) for name in ("A1", "A2", "C3")]))
    is_text = isinstance(plate_map, str)
    sheet = (
        write(tmp_path / "map.csv", plate_map) if is_text else workbook(tmp_path / "m.xlsx", {"s": plate_map})
    )
    assert find_spectra(tmp_path) == [plate] and file_kind(sheet) == "sheet"
    study = assign_samples(tmp_path, {plate: list_members(plate)}, sheet)
    assert [(each.sample, each.replicate, each.spot) for each in study.spectra] == [
        ("bone1", "1", "A1"),
        ("bone1", "2", "A2"),
        ("bone2", "1", "C3"),
    ]
    assert any("taken as A1" in note for note in study.notes) == ("spot" not in plate_map)


@pytest.mark.parametrize(
    "table",
    [
        "id,site,age\nb1,York,12\nb2,York,13\n",
        "a.csv,bone1\nb.csv,bone1\n",
        "A1,bone1\nB7,bone2\n",
        "A,bone1,bone1\nB,bone2,bone2\n",
        "1,2,3\nbone1,bone1,bone2\n",
        "Plate 7,,\nbone1,bone1,bone2\n",
        "Plate 7\nbone1,bone1,bone2\n",
    ],
)
def test_no_other_table_is_taken_for_a_bare_grid(tmp_path, table):
    with pytest.raises(UserError, match="no column 'sample'"):
        read_sheet(write(tmp_path / "a.csv", table))


def test_the_steps_of_ion_mobility_are_summed(tmp_path):
    mobility = (
        '<binaryDataArray><cvParam accession="MS:1003006" name="mean inverse reduced ion mobility array"/>'
        f"<binary>{encoded([1.1, 1.1, 1.2], '<f8')}</binary></binaryDataArray></binaryDataArrayList>"
    )
    spectrum = mzml_spectrum([1105.5, 1427.7, 1105.5], [1, 2, 4]).replace("</binaryDataArrayList>", mobility)
    assert read_points(write(tmp_path / "a.mzML", mzml([spectrum]))).intensity.tolist() == [5, 2]


def test_a_plate_that_is_not_converted_fails_once_with_advice(tmp_path):
    for name in ("analysis.tsf", "analysis.tsf_bin", "SampleInfo.xml", "a.m/method.xml"):
        write(tmp_path / "plate.d" / name, "SQLite format 3\0")
    (found,) = find_spectra(tmp_path)
    for path in (found, found.parent):
        with pytest.raises(UserError, match=r"timsTOF.*TIMSCONVERT"):
            read_points(path)
