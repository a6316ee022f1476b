import gzip
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from spectrum_files import bruker_spot, mzml, mzml_spectrum, workbook, write

from paleopep.errors import UserError
from paleopep.formats.maldi.spots import place_in_name
from paleopep.formats.samples.study import assign_samples, content_files, find_spectra, list_members

PEAKS = "1105.58,200\n1180.6,50\n"


@pytest.fixture
def study(tmp_path):
    def make(names, sheet=None, maps=(), pattern=None):
        folder = tmp_path / "spectra"
        for name in names:
            bruker_spot((folder / name).parent, [1, 2]) if name.endswith("fid") else write(
                folder / name, PEAKS
            )
        sheet = write(tmp_path / "sheet.csv", sheet) if isinstance(sheet, str | bytes) else sheet
        maps = [write(tmp_path / name, content) for name, content in dict(maps).items()]
        return assign_samples(
            folder, {p: list_members(p) for p in find_spectra(folder)}, sheet, maps, pattern
        )

    return make


def samples(study):
    return {entry.file: entry.sample for entry in study.spectra}


def test_only_spectra_are_found(tmp_path):
    spectra = {"a.csv": PEAKS, "empty.txt": "", "broken.txt": "oops", "x.xml": "<a/>", "notes_1.txt": PEAKS}
    spectra |= {
        "sub/b.txt.gz": gzip.compress(PEAKS.encode()),
        "c": PEAKS,
        "d.txt": "Sample,bone 12\n" + PEAKS,
    }
    others = {
        "._a.csv": "\0\5",
        "__MACOSX/a.csv": PEAKS,
        "Thumbs.db": "x",
        "README.txt": "1 2\n3 4\n",
        "p.png": "x",
    }
    others |= {
        "notes.txt": "Run on Monday",
        "samples.csv": "Title\nFile;Sample\na.csv;7\n",
        "mine.csv": PEAKS,
    }
    others |= {"map.csv": ",1,2,3\nA,7,8,9\n", "out/x.tsv": PEAKS, "old/work/plan/a": "", "old/x.tsv": PEAKS}
    for name, content in (spectra | others).items():
        write(tmp_path / name, content)
    workbook(tmp_path / "sheet.xlsx", {"a": [["file", "sample"], ["a.csv", "7"]]})
    workbook(tmp_path / "lists.xlsx", {"a": [["m/z", "Intens."], [1105.5, 7]]})
    fid = bruker_spot(tmp_path / "P/0_A1/1/1SRef", [1, 2])
    write(fid.parent / "pdata/1/peaklist.xml", "<pklist/>")
    (tmp_path / "sub/loop").symlink_to(tmp_path)
    found = find_spectra(tmp_path, [tmp_path / "out", tmp_path / "mine.csv"])
    assert set(found) == {fid, tmp_path / "lists.xlsx", *(tmp_path / name for name in spectra)}
    assert content_files(fid) == [fid, fid.with_name("acqu")]
    assert find_spectra(tmp_path / "a.csv") == [tmp_path / "a.csv"]
    notes = assign_samples(tmp_path, {path: list_members(path) for path in found}).notes
    assert "Ignored" in notes[-1] and "README.txt" in notes[-1] and "Thumbs" not in notes[-1]


@pytest.mark.parametrize(
    "expected",
    [
        {"A_1.csv": "A", "A_2.csv": "A", "A_6.csv": "A", "B.csv": "B", "C_1.csv": "C"},
        {"A_1.csv": "A_1", "A_7.csv": "A_7", "B_1.csv": "B", "B_2.txt": "B"},
        {"plate_0_B21.txt": "plate_0_B21", "plate_0_M22.txt": "plate_0_M22"},
        {
            "007.csv": "007",
            "7.csv": "7",
            "1e5.csv": "1e5",
            "NA.csv": "NA",
            "A.1.csv": "A.1",
            "A.2.csv": "A.2",
        },
        {"x/A.csv": "x/A", "y/A.csv": "y/A", "y/B.csv": "B"},
        {"x/A_1.csv": "x/A", "x/A_2.csv": "x/A", "y/A_1.csv": "y/A"},
        {"x/A_1.csv": "A", "y/A_2.csv": "A"},
        {"A.csv": "A.csv", "A.txt": "A.txt"},
        {"A.csv": "A.csv", "A_1.csv": "A_1.csv", "A_2.csv": "A_1.csv"},
        {"Peau d'âne (1), 10% [b]/é 1_1.csv": "é 1"},
        {"P/0_A1/1/1SRef/fid": "P_0_A1", "P/0_A1/2/1SRef/fid": "P_0_A1", "P/0_A2/1/1SRef/fid": "P_0_A2"},
        {"x/P/0_A1/1/1SRef/fid": "x/P_0_A1", "y/P/0_A1/1/1SRef/fid": "y/P_0_A1"},
        {"bone/1/1SRef/fid": "bone", "skin/fid": "skin", "7/fid": "7", "8/fid": "8"},
    ],
    ids=lambda expected: " ".join(expected),
)
def test_grouping_by_name(study, expected):
    assert samples(study(expected)) == expected


PIECES = (["", "x/", "y/"], "AB", ["", "_0", "_1", "_2", "_7"], ["", "_1", "_2"], [".csv", ".txt"])


@given(st.sets(st.tuples(*map(st.sampled_from, PIECES)).map("".join), min_size=1))
def test_names_never_clash_and_their_order_does_not_matter(tmp_path, names):
    paths = [tmp_path / "absent" / name for name in sorted(names)]
    spectra = assign_samples(tmp_path / "absent", {path: [""] for path in paths}).spectra
    assert {entry.file for entry in spectra} == names
    assert len({(entry.sample, entry.replicate) for entry in spectra}) == len(names)
    assert assign_samples(tmp_path / "absent", {path: [""] for path in reversed(paths)}).spectra == spectra


@pytest.mark.parametrize(
    ("stem", "place"),
    [
        ("2014_run_0_B21", ("2014_run", "B21")),
        ("run_0_O4 - Copy", ("run", "O4")),
        ("run_0_B2_1", ("run", "B2")),
        ("Sarah.J12", ("Sarah", "J12")),
        ("x_B07", ("x", "B7")),
        ("spot=B7", ("", "B7")),
        ("UcCO13_1", ("", "")),
        ("bone_B25", ("", "")),
    ],
)
def test_plate_and_spot_in_a_name(stem, place):
    assert place_in_name(stem) == place


SHEET = "file,sample,site\na.csv,007,Orléans\nb.csv,007,Orléans\nc.csv,=1+1,\n"


@pytest.mark.parametrize(
    "sheet",
    [
        SHEET,
        SHEET.replace(",", ";"),
        SHEET.replace(",", "   "),
        SHEET.replace(",", "\t").encode("utf-16"),
        SHEET.replace("\n", "\r\n,,\r\n\r\n").encode("cp1252"),
        "Samples of 2024, by file\n\n" + SHEET.replace("file,sample", " File Name ,Sample "),
        SHEET.replace(".csv", "").replace("=", "'="),
        SHEET.replace("a.csv", "C:\\data\\A.CSV")
        .replace("b.csv", "spectra/b.csv")
        .replace("c.csv", ".\\c.csv"),
        "excel",
    ],
)
def test_a_sheet_is_the_same_however_it_is_saved(study, tmp_path, sheet):
    if sheet == "excel":

        def dress(sheet):
            if sheet.title == "Samples":
                sheet["B3"].number_format, sheet["B5"].data_type = "000", "s"
                sheet.merge_cells("B3:B4")

        rows = [["Title"], ["File", "Sample", "site"], ["a.csv", 7, "Orléans"], ["b.csv"], ["c.csv", "=1+1"]]
        sheet = workbook(tmp_path / "sheet.xlsx", {"Notes": [["see over"]], "Samples": rows}, dress)
    found = study(["a.csv", "b.csv", "c.csv", "d.csv"], sheet)
    assert [(e.file, e.sample, e.replicate) for e in found.spectra] == [
        ("a.csv", "007", "1"),
        ("b.csv", "007", "2"),
        ("c.csv", "=1+1", "1"),
    ]
    assert found.metadata == {"007": {"site": "Orléans"}, "=1+1": {"site": ""}}
    assert "Left out" in found.notes[1] and "d.csv" in found.notes[1]


def test_samples_are_spelt_as_typed(study):
    names = ["007", "7", "1e5", "NA", "A.1", "A.2", "<b>x</b>", "#12", "a, b"]
    sheet = "sample,file\n" + "".join(f'"{name}",{i}.csv\n' for i, name in enumerate(names))
    assert samples(study([f"{i}.csv" for i in range(9)], sheet)) == {
        f"{i}.csv": n for i, n in enumerate(names)
    }


def test_names_that_look_alike_are_one_sample(study):
    sheet = "file,sample,replicate\na.csv,é 1,1.0\nb.csv,e\u0301\xa01,NA\nc.csv,é 1,NA\n"
    found = study(["a.csv", "b.csv", "c.csv"], sheet).spectra
    assert [(entry.sample, entry.replicate) for entry in found] == [("é 1", "1"), ("é 1", "2"), ("é 1", "3")]


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        ("file,sample\na.csv,A\nlost.csv,B\n", "row 3: the file 'lost.csv' is not in"),
        ("file,sample\na.cvs,A\n", "did you mean 'a.csv'"),
        ("file,sample\na.csv,A\nA.csv,B\n", "row 3: 'a.csv' is listed twice, here and in row 2"),
        ("file,sample\nb.csv,A\n", "could be any of x/b.csv and y/b.csv"),
        ("file,sample\nz/a.csv,A\n", "'z/a.csv' is not in"),
        ("file,sample\na.csv,\n", "row 2: 'sample' is empty"),
        ("file,sample\n,A\n", "row 2: 'file' is empty"),
        ("file,name\na.csv,A\n", "no column 'sample'"),
        ("sample,site\nA,York\n", "no column 'file'"),
        ("file,sample\n", "lists no samples"),
        ("file,sample,role\na.csv,A,control\n", "role 'control' should be"),
        ("file,sample,role\na.csv,A,blank\nx/b.csv,A,sample\n", "is a sample here, but a blank"),
        ("file,sample,replicate\na.csv,A,1\nx/b.csv,A,1\n", "row 3: sample 'A' has replicate 1 already"),
        ("plate,spot,sample\nP,Z99,A\n", "row 2: 'Z99' is not a spot"),
        ("plate,spot,sample\nP,B2,A\n", "no spectrum's name ends in one"),
    ],
)
def test_a_bad_sheet_is_refused_by_row(study, sheet, cause):
    with pytest.raises(UserError, match=rf"sheet\.csv.*{cause}"):
        study(["a.csv", "x/b.csv", "y/b.csv"], sheet)


def test_a_file_is_looked_for_under_the_folder_and_then_beside_the_sheet(study, tmp_path):
    write(tmp_path / "a.csv", PEAKS), write(tmp_path / "extra/e.csv", PEAKS)
    found = study(
        ["a.csv", "x/b.csv", "y/b.csv"], "file,sample\na.csv,A\nextra/e.csv,E\nx\\b.csv,X\ny/b.csv,Y\n"
    )
    paths = [entry.path.relative_to(tmp_path).as_posix() for entry in found.spectra]
    assert paths == ["spectra/a.csv", "extra/e.csv", "spectra/x/b.csv", "spectra/y/b.csv"]


def test_a_sheet_names_bruker_spots_and_members(study, tmp_path):
    plate = mzml([mzml_spectrum([1], [1], f'id="{spot}" spotID="{spot}"') for spot in ("C1", "C2")])
    write(tmp_path / "spectra/plate.mzML", plate)
    with zipfile.ZipFile(tmp_path / "spectra/more.zip", "w") as archive:
        archive.writestr("day 1/z.csv", PEAKS)
    sheet = "file,spot,sample\nP/0_A1,,A\nP_0_A2,,B\nplate.mzML,C1,C\nplate.mzML::C2,,D\nz.csv,,E\n"
    assert samples(study(["P/0_A1/1/1SRef/fid", "P/0_A1/2/1SRef/fid", "P/0_A2/1/1SRef/fid"], sheet)) == {
        "P/0_A1/1/1SRef/fid": "A",
        "P/0_A1/2/1SRef/fid": "A",
        "P/0_A2/1/1SRef/fid": "B",
        "plate.mzML::C1": "C",
        "plate.mzML::C2": "D",
        "more.zip/day 1/z.csv": "E",
    }


def grid(corner, cells, delimiter=","):
    rows = [[corner, *map(str, range(1, 25))]]
    rows += [[row, *(cells.get(f"{row}{n}", "") for n in range(1, 25))] for row in "ABCDEFGHIJKLMNOP"]
    return "".join(delimiter.join(row) + "\n" for row in rows)


PLATES = ["2024_plate1_0_A1.txt", "2024_plate1_0_P24.txt", "2024_plate12/0_A1/1/1SRef/fid"]
FIRST, SECOND = {"A1": "007", "P24": "007", "B2": "lost"}, {"A1": "Blank"}


@pytest.mark.parametrize(
    "given",
    [
        {
            "sheet": "Plate,Spot,Sample\nplate1,a01,007\nplate1,P24,007\n"
            "plate1,B2,lost\nplate12,A1,Blank\n1,C1,\n"
        },
        {"sheet": "plate,row,column,sample\n1,A,1,007\n1,P,24,007\n1,B,2,lost\n12,A,1,Blank\n"},
        {"sheet": grid("plate 1", FIRST) + "\n" + grid("plate 12", SECOND)},
        {"sheet": "Plate 1\n" + grid("", FIRST, ";") + "Plate 12\n" + grid("", SECOND, ";")},
        {"maps": {"plate1.tsv": grid("", FIRST, "\t"), "plate12.csv": "well,sample\nA1,Blank\n"}},
        "excel",
    ],
)
def test_plate_maps_as_lists_and_grids(study, tmp_path, given):
    if given == "excel":
        sheets = {"Plate 1": grid("", FIRST), "Plate 12": grid("", SECOND)}
        sheets = {title: [line.split(",") for line in text.splitlines()] for title, text in sheets.items()}
        given = {"sheet": workbook(tmp_path / "maps.xlsx", sheets)}
    found = study(PLATES, **given)
    assert [(e.sample, e.spot, e.role) for e in found.spectra] == [
        ("007", "A1", "sample"),
        ("007", "P24", "sample"),
        ("Blank", "A1", "blank"),
    ]
    assert any("No spectrum" in note and "B2" in note for note in found.notes)


def test_a_map_with_no_name_serves_one_plate_but_is_not_guessed_among_two(study):
    assert set(samples(study(PLATES[:2], grid("", FIRST))).values()) == {"007"}
    with pytest.raises(UserError, match=r"is none of those found \(2024_plate1.*corner"):
        study(PLATES, grid("", FIRST))


@pytest.mark.parametrize("header", ["1.0,2.0,3.0", "1,,3", "01,02,03"])
def test_a_grid_keeps_every_column_however_it_is_numbered(study, header):
    assert samples(study(["p_0_A2.txt"], f",{header}\nA,,x,\n")) == {"p_0_A2.txt": "x"}


def test_a_plate_may_be_named_with_its_chip_number(study):
    found = study(["p_0_A1.txt", "q_0_A1.txt"], "plate,spot,sample\np_0,A1,x\nq_0,A1,y\n")
    assert samples(found) == {"p_0_A1.txt": "x", "q_0_A1.txt": "y"}


def test_a_pattern_takes_the_sample_from_the_folder_above_a_bruker_spot(study):
    names = ["run/bone 1/0_A1/1/1SRef/fid", "run/bone 1/0_A2/1/1SRef/fid", "run/bone 2/0_A3/1/1SRef/fid"]
    assert list(samples(study(names, pattern="{sample}_0_{spot}")).values()) == ["bone 1", "bone 1", "bone 2"]


def test_two_plates_of_one_name_are_not_merged(study):
    with pytest.raises(UserError, match="Two folders or files hold a plate named 'P'"):
        study(["x/P/0_A1/1/1SRef/fid", "y/P/0_A1/1/1SRef/fid"], "plate,spot,sample\nP,A1,A\nP,A2,B\n")


def test_two_files_of_many_spots_are_not_taken_for_one_plate(study, tmp_path):
    plate = mzml([mzml_spectrum([1], [1], f'id="target_{spot}"') for spot in ("A1", "A2")])
    for name in ("monday", "tuesday"):
        write(tmp_path / f"spectra/{name}.mzML", plate)
    with pytest.raises(UserError, match="Two folders or files hold a plate named 'target'"):
        study([], "spot,sample\nA1,x\n")


def test_a_sheet_of_samples_adds_metadata_to_a_map(study):
    found = study(PLATES[:2], "sample,century\n007,12\n", {"map.csv": grid("", FIRST)})
    assert found.metadata == {"007": {"century": "12"}}


def test_metadata_that_differs_within_a_sample_is_kept_and_noted(study):
    found = study(["a.csv", "b.csv"], "file,sample,spot\na.csv,A,spine\nb.csv,A,edge\n")
    assert found.metadata == {"A": {"spot": "edge; spine"}} and "'spot' differs" in found.notes[-1]


@pytest.mark.parametrize(
    "pattern",
    [
        "{date}_{sample}_{spot}",
        "*_{sample}_{spot}.txt",
        r"^\d+_(?P<sample>.+)_[A-P]\d+$",
        r"\d_(?<sample>Y.*)_",
        r"_(Y.+)_",
    ],
)
def test_a_name_pattern(study, pattern):
    found = study(["2015_YG_65_I11.txt", "2016_YG_65_I14.txt", "standard.txt"], pattern=pattern)
    assert list(samples(found).values()) == ["YG_65", "YG_65", "standard"]
    assert any("no sample for 1 spectrum (standard.txt)" in note for note in found.notes)


def test_a_pattern_may_read_folders_and_give_metadata(study):
    found = study(["York/A/x.txt", "York/A/y.txt"], pattern="{site}/{sample}/*")
    assert found.metadata == {"A": {"site": "York"}}


@pytest.mark.parametrize(
    ("pattern", "cause"), [("(", "not a valid"), ("a", "where the sample"), ("z{sample}", "none")]
)
def test_a_bad_pattern(study, pattern, cause):
    with pytest.raises(UserError, match=f"name_pattern.*{cause}"):
        study(["a.csv"], pattern=pattern)
