import openpyxl
import pandas as pd

from paleopep.formats.common import workbook
from paleopep.formats.common.storage import write_tsv
from paleopep.formats.common.workbook import write_workbook

NAMES = ["007", "1e5", "=1+1", '<b>x</b> & "y"', "-5 cm", " é\tz\n2"]


def cells(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_names_stay_text_and_results_are_numbers(tmp_path):
    table = {
        "sample": NAMES,
        "replicate": "1",
        "century": "12",
        "box": ["1.10", "2"] * 3,
        "pqi": [0.5, None, -1.25e-7, 3, float("inf"), 1],
        "note": "bell\x07",
    }
    write_tsv(tmp_path / "a.tsv", pd.DataFrame(table))
    write_tsv(tmp_path / "b.tsv", pd.DataFrame({"n": []}))
    sheets = {"Samples": tmp_path / "a.tsv", "LC-MS/MS: " + "x" * 40: tmp_path / "b.tsv"}
    for name in ("one.xlsx", "two.xlsx"):
        write_workbook(tmp_path / name, sheets, text_columns=["century"])
    assert (tmp_path / "one.xlsx").read_bytes() == (tmp_path / "two.xlsx").read_bytes()
    found = cells(tmp_path / "one.xlsx")
    assert found["LC-MS-MS- " + "x" * 21] == [("n",)]
    assert found["Samples"][:2] == [tuple(table), ("007", "1", "12", "1.10", 0.5, "bell_x0007_")]
    assert [row[0] for row in found["Samples"][1:]] == NAMES
    assert [row[4] for row in found["Samples"][2:]] == [None, -1.25e-7, 3, "inf", 1]
    assert openpyxl.load_workbook(tmp_path / "one.xlsx")["Samples"]["A4"].data_type == "s"


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 3)
    monkeypatch.setattr(workbook, "_ROWS_AT_ONCE", 2)
    write_tsv(tmp_path / "a.tsv", pd.DataFrame({f"c{i}": range(4) for i in range(28)}))
    write_workbook(tmp_path / "a.xlsx", {"Hits": tmp_path / "a.tsv"})
    found = {title: [row[27] for row in rows] for title, rows in cells(tmp_path / "a.xlsx").items()}
    assert found == {"Hits": ["c27", 0, 1, 2], "Hits (2)": ["c27", 3]}
