import tracemalloc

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
    monkeypatch.setattr(workbook, "_MAX_ROWS", 3)
    monkeypatch.setattr(workbook, "_ROWS_AT_ONCE", 2)
    write_tsv(tmp_path / "a.tsv", pd.DataFrame({f"c{i}": range(4) for i in range(28)}))
    write_workbook(tmp_path / "a.xlsx", {"Hits": tmp_path / "a.tsv"})
    found = {title: [row[27] for row in rows] for title, rows in cells(tmp_path / "a.xlsx").items()}
    assert found == {"Hits": ["c27", 0, 1, 2], "Hits (2)": ["c27", 3]}


def test_text_is_never_taken_for_a_link_a_formula_or_markup(tmp_path):
    texts = ["http://localhost/a", "{=A1}", "<r><t>x</t></r>", "<r>&</r>", "1e+999", "x" * 300]
    write_tsv(tmp_path / "a.tsv", pd.DataFrame({"note": texts, "huge": "1e+999", "long": "y" * 40_000}))
    write_workbook(tmp_path / "a.xlsx", {"s": tmp_path / "a.tsv"})
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["s"]
    assert [(c.value, c.data_type, c.hyperlink) for c in sheet["A"][1:]] == [(t, "s", None) for t in texts]
    assert [sheet[at].number_format for at in ("A2", "A7")] == ["@", "General"]
    assert sheet["B2"].value == "1e+999" and sheet["C2"].value.endswith("the TSV file has it all)")
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", "A1:C7")


def test_one_word_far_down_makes_its_column_text(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_ROWS_AT_ONCE", 2)
    write_tsv(tmp_path / "a.tsv", pd.DataFrame({"a": [1, 2, 3, "4b", 5], "b": 0.07}))
    write_workbook(tmp_path / "a.xlsx", {"s": tmp_path / "a.tsv"})
    assert cells(tmp_path / "a.xlsx")["s"][1:] == [(a, 0.07) for a in ("1", "2", "3", "4b", "5")]


def test_memory_does_not_grow_with_the_table(tmp_path):
    def peak_bytes(n_rows):
        (tmp_path / "a.tsv").write_text("note\n" + "".join(f"{i:x>500}\n" for i in range(n_rows)))
        tracemalloc.start()
        try:
            write_workbook(tmp_path / "a.xlsx", {"s": tmp_path / "a.tsv"})
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(6000) < 1.5 * peak_bytes(1500)


def test_numbers_show_sensible_decimals_and_keep_every_digit(tmp_path):
    table = {"n": [1, 2], "mz": [1105.57512, 3033.5], "G": [3033.4812, 3017.5], "p": [0.123456, 2e-9]}
    write_tsv(tmp_path / "a.tsv", pd.DataFrame(table))
    write_workbook(tmp_path / "a.xlsx", {"s": tmp_path / "a.tsv"})
    _, first, second = openpyxl.load_workbook(tmp_path / "a.xlsx")["s"].rows
    assert [cell.number_format for cell in first] == ["General", "0.0000", "0.0", "0.000"]
    assert (first[3].value, second[3].number_format) == (0.123456, "General")
