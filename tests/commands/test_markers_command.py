"""`paleopep markers`: comparing taxa, and listing panels."""

import pytest
from collagen_cases import chains, fasta_text

from paleopep.cli import main


def compare(capsys, *words):
    main(["markers", "compare", *map(str, words)])
    header, *rows = [line.split("\t") for line in capsys.readouterr().out.splitlines()]
    return header, {row[1] or row[0]: row[3:] for row in rows}


def test_listing_the_markers_that_separate_taxa(capsys, tmp_path):
    header, rows = compare(capsys, "sheep", "goat")
    assert header[3:5] == ["Ovis aries", "Capra hircus"]
    assert rows["G"][:2] == ["3033.49; 3017.50", "3093.49; 3077.50"]
    assert not {"A", "B", "C", "F"} & set(rows)

    _, rows = compare(capsys, "Caprinae", "red deer")
    assert rows["C"][:2] == ["1580.77", "1550.76"]
    assert "G" not in rows
    assert "Cervus elaphus has COL1A1_889-906 at 1560.81" in rows["COL1A2_889-906"][2]

    # Roe deer's B is listed at one mass only, and is red deer's all the same.
    assert set(compare(capsys, "roe deer", "red deer")[1]) == {"G"}
    assert compare(capsys, "Bos taurus", "Bison")[1] == {}
    assert "COL1A2_889-906" in compare(capsys, "chicken", "turkey")[1]

    (tmp_path / "own.fasta").write_text(fasta_text({"Toxodon platensis": chains(0.05, 1)}))
    assert len(compare(capsys, "Toxodon", "horse", "--add", tmp_path / "own.fasta")[1]) > 5


def test_listing_a_panel(capsys):
    main(["markers", "panels", "Eurasia Pleistocene"])
    rows = {
        cells[1]: cells[2:] for line in capsys.readouterr().out.splitlines() if (cells := line.split("\t"))
    }
    assert rows["Coelodonta"] == ["woolly rhinoceros", "0", "1"]
    assert rows["Stephanorhinus"][1:] == ["0", "0"]


def test_checking_a_wide_table(capsys, tmp_path):
    (tmp_path / "own.csv").write_text("Species,A,C\nOvis aries,1180.6,1550.8\n")
    main(["markers", "check", str(tmp_path / "own.csv")])
    _, row = capsys.readouterr().out.splitlines()
    assert row.split("\t")[2:5] == ["COL1A2_502-519", "1550.8", "dropped"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["compare", "sheep", "Ovis aries"], "two different taxa"),
        (["compare", "sheep", "Hystrix"], "Hystrix has no markers"),
        (["panels", "europe"], "'europe' is not a panel. The panels are vertebrates"),
        (["check", "own.fasta"], "not a wide marker table"),
        (["build", "absent.fasta", "--out", "x.tsv"], "'absent.fasta' is not a panel"),
        (["build", "own.fasta", "--out", "own.fasta"], "would be overwritten"),
    ],
)
def test_mistakes_on_the_command_line(tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.fasta").write_text(">x\nGPP\n")
    with pytest.raises(SystemExit, match=cause):
        main(["markers", *words])
    assert [path.read_text() for path in tmp_path.iterdir()] == [">x\nGPP\n"]
