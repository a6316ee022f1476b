import pytest

from paleopep.errors import UserError
from paleopep.planning.files import FileIndex
from paleopep.planning.stages.lcms import read_runs, read_searches


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/a b.txt").write_text("results")

    def rows(reader, text, encoding="utf-8"):
        (tmp_path / "sheet.csv").write_text(text, encoding=encoding)
        return list(reader(tmp_path / "sheet.csv", FileIndex({})).values())

    return rows


def test_runs_keep_their_names_as_typed(sheet):
    runs = sheet(read_runs, "Our runs\n\nRun ;n_ms2;Âge\n007;10;4\n7;;NA\n1e5;30;\n", "cp1252")
    expected = [("007", 10, {"Âge": "4"}), ("1e5", 30, {"Âge": ""}), ("7", None, {"Âge": "NA"})]
    assert [(run["run"], run["n_ms2"], run["metadata"]) for run in runs] == expected


def test_a_path_may_be_typed_on_windows_and_other_columns_are_factors(sheet, tmp_path):
    (search,) = sheet(read_searches, "search,file,seconds,enzyme\nx,data\\a b.txt,1.5,trypsin\n")
    assert search["file"]["path"] == str((tmp_path / "data/a b.txt").resolve())
    assert (search["seconds"], search["factors"]) == (1.5, {"enzyme": "trypsin"})


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (read_searches, "search,file\nx,lost.txt\n", "'lost.txt' does not exist"),
        (read_searches, "search,file\nx,data\n", "is a folder"),
        (read_searches, "search,file\nx,data/a b.txt\nx,data/a b.txt\n", "already in row 2"),
        (read_searches, "search,file\n", "lists no search"),
        (read_runs, "run,n_ms2\na,1\na,2\n", "'a' is already in row 2"),
        (read_runs, "run,n_ms2\na,many\n", "many"),
        (read_runs, "run,n_ms2,role\na,1,control\n", "sample or blank"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_cause(sheet, reader, text, cause):
    with pytest.raises(UserError, match=f"sheet.csv.*{cause}"):
        sheet(reader, text)
