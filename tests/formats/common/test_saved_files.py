"""Tables, the config and FASTA, as people save them."""

import csv
import datetime
import gzip
import io
import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from spectrum_files import workbook, write

from paleopep.errors import UserError
from paleopep.formats.common.fasta import Protein, read_fasta, write_fasta
from paleopep.formats.common.tables import read_table
from paleopep.formats.common.xml import iter_elements
from paleopep.formats.settings import read_settings


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("q,a\n0.5,x\n", 0.5),
        ("q;a\n1,234;x\n", 1.234),
        ('q,a\n"0,5",x\n', 0.5),
        ("q\ta\n1,234\t0,5\n", 1.234),
        ("q\ta\n1,105.5\tx\n", 1105.5),
        ("q;a\n1.105,5;x\n", 1105.5),
        ("q,a\n−1 105.5E-1,x\n", -110.55),
        ("sep=;\nq;a\n1.234;0.5\n", 1.234),
        ("q\ta\n1,234\tx\n", "thousands or a decimal"),
        ("q;a\n1.234;0,5\n", "thousands or a decimal"),
        ("q,a\nhigh,x\n", "row 2: q 'high' is not a number"),
        ("q,a\n1e999,x\n", "not a number"),
        ("q,a\n0,5,x\n", "row 2: there are 3 cells under 2"),
        ('q,a\n1,"x\n2,y\n', "row 2: a quote"),
        ("q,a,Q \n1,2,3\n", 1),
        ("q,a,a\n1,2,3\n", "two columns are named 'a'"),
        ("p,a\n1,2\n", "no column 'q'; row 1 reads: p, a"),
        ('# q, as published\n# q,a\nq\ta\n# note\n2\t5" wide\n', 2),
        ("", "is empty"),
        ("q,a\n1,«\xa0Été\xa0» – créée\n".encode("cp1252"), 1),
        ("q,a\n1,Новгород\n", 1),
        ("q,a\n1,Новгород\n".encode("cp1251"), "line 2: .*save the file as UTF-8"),
        ("q,a\n1,ホネ\n".encode("cp932"), "line 2: .*save the file as UTF-8"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "save it as .xlsx"),
        (b"PK\x03\x04" + bytes(50), "damaged"),
    ],
)
def test_numbers_and_faults_in_a_table(tmp_path, content, expected):
    def first():
        return read_table(write(tmp_path / "t.csv", content), ["q"]).rows[0].number("q")

    if isinstance(expected, str):
        with pytest.raises(UserError, match=rf"t\.csv.*{expected}"):
            first()
    else:
        assert first() == pytest.approx(expected)


def test_excel_cells_read_as_they_are_shown(tmp_path):
    rows = [["a", "b", "c", "d"], [], [12.0, 0.1 + 0.2, datetime.datetime(2024, 2, 1), True]]
    (row,) = read_table(workbook(tmp_path / "t.xlsx", {"s": rows}), ["a"])
    assert (row.line, row.cells) == (3, {"a": "12", "b": "0.3", "c": "2024-02-01", "d": "true"})


def test_a_name_that_a_program_stored_as_a_formula_is_read_as_typed(tmp_path):
    (row,) = read_table(workbook(tmp_path / "t.xlsx", {"s": [["a", "b"], ["x", "=1+1"]]}), ["a", "b"])
    assert row["b"] == "=1+1"


CELLS = st.text("ab7é,;|\t\"' \n.", min_size=1, max_size=6).map(lambda cell: f"x{cell}x")


@given(
    rows=st.lists(st.tuples(CELLS, CELLS), max_size=5),
    delimiter=st.sampled_from("\t,;"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_written_table_is_read_back(tmp_path, rows, delimiter, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("File", "sample"), *rows])
    table = read_table(write(tmp_path / "t", text.getvalue().encode(encoding)), ["file", "sample"])
    assert [(row["file"], row["sample"]) for row in table] == rows


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a:\n\tb:\t1e-5\n\tc: no\n", {"a": {"b": 1e-5, "c": False}}),
        ("a: é\r\n".encode("utf-16"), {"a": "é"}),
        ("a: é\n".encode("utf-8-sig"), {"a": "é"}),
        ("a: é\n".encode("cp1252"), {"a": "é"}),
        (
            'a: "C:\\new\\table"\nb: C:\\Users\\x\nc: ["D:\\"]',
            {"a": "C:\\new\\table", "b": "C:\\Users\\x", "c": ["D:\\"]},
        ),
        ('a: "C:\\\\new"\nb: "say \\"x\\""', {"a": "C:\\new", "b": 'say "x"'}),
        ("a: [007, 12:30, 2024-01-02, 7]\n1: on", {"a": ["007", "12:30", "2024-01-02", 7], "1": True}),
        ("maldi:\n\xa0\xa0taxa:“my taxa”\n", {"maldi": {"taxa": "my taxa"}}),
        ("---\na: &x {b: 1}\nc: {<<: *x}\n...\n", {"a": {"b": 1}, "c": {"b": 1}}),
        ("# nothing\n", None),
    ],
)
def test_settings_as_people_type_them(tmp_path, content, expected):
    assert read_settings(write(tmp_path / "c.yaml", content)) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a: 1\nb: 2\na: 3\n", "line 3: 'a' is already set on line 1"),
        ("a: 1\n  b: 2\n", "line 2: .*indentation"),
        ("a: 'x\nb: 2\n", "line 1: .*closed"),
        ("a: {sample}_{spot}\n", "line 1: .*quotes"),
        ("a: 1\n---\nb: 2\n", "two sets"),
        ("a: &x [*x]\n", "aliases"),
        ("a: !!python/name:os.getcwd\n", "line 1"),
    ],
)
def test_bad_settings_get_one_sentence(tmp_path, content, cause):
    with pytest.raises(UserError, match=rf"^\S+c\.yaml.*{cause}[^\n]*$"):
        read_settings(write(tmp_path / "c.yaml", content))


VALUES = st.integers(-99, 99) | st.booleans() | st.floats(1e-9, 1e9) | st.text("ab é:#\\/'", max_size=8)


@given(st.dictionaries(st.sampled_from(["aa", "bb"]), VALUES | st.lists(VALUES, max_size=3), min_size=1))
def test_settings_written_by_a_program_are_read_back(tmp_path, values):
    for text in (json.dumps(values), yaml.safe_dump(values)):
        assert read_settings(write(tmp_path / "c.yaml", text)) == values


def test_fasta_with_an_empty_entry_lower_case_stops_and_repeats(tmp_path, caplog):
    content = "; old comment\r\n>a one two\r\ngp p\r\nK*\r\n>empty\r\n\r\n>a\r\nGPPK\r\n>a other\r\nG-A*K"
    assert read_fasta(write(tmp_path / "p.gz", gzip.compress(content.encode("utf-16")))) == [
        Protein("a", "one two", "GPPK"),
        Protein("a_2", "other", "GAXK"),
    ]
    assert all(words in caplog.text for words in ("no sequence: 1 (empty)", "repeats: 1 (a)", "1 (a_2)"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "no sequence"), ("GPPK\n", "not FASTA"), (">a\nGP>b\n", "line 2: '>'"), (">\nA", "no name")],
)
def test_bad_fasta(tmp_path, content, cause):
    with pytest.raises(UserError, match=cause):
        read_fasta(write(tmp_path / "p.fasta", content))


@given(st.dictionaries(st.text("ab|é_1", min_size=1), st.text("ACDGP", min_size=1, max_size=200), min_size=1))
def test_written_fasta_is_read_back(tmp_path, sequences):
    proteins = [Protein(accession, "", sequence) for accession, sequence in sequences.items()]
    write_fasta(tmp_path / "p.fasta", proteins)
    assert read_fasta(tmp_path / "p.fasta") == proteins


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_xml_elements_come_whole_and_what_is_passed_is_freed(tmp_path, encoding):
    items = '<item n="é"><part/><part/></item><other/>' * 30_000
    content = f'<?xml version="1.0" encoding="UTF-8"?><r xmlns="x"><list>{items}</list></r>'.encode(encoding)
    elements = iter_elements(write(tmp_path / "a.xml", content), ["item"])
    seen = [
        (item.get("n"), len(item), len(item.getparent()) if i % 999 == 0 else 0)
        for i, item in enumerate(elements)
    ]
    assert len(seen) == 30_000 and {item[:2] for item in seen} == {("é", 2)}
    assert max(item[2] for item in seen) < 15_000
