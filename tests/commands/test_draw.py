"""Drawing from a run's file. Drawing from results is tested with the deamidation stage's study."""

from xml.etree import ElementTree

import pytest

from paleopep.cli import main

PEPTIDE = "VYVEELKPTPEGDLEILLQK"


@pytest.fixture
def draw(lcms, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def texts(*words, source=lcms / "mgf/BLG_LS_T12_subset_100.mgf"):
        main(["draw", str(source), "--scan", "7697", "--peptide", PEPTIDE, *words])
        (file,) = tmp_path.glob("*.svg")
        return [node.text for node in ElementTree.parse(file).iterfind(".//{*}text")]

    return texts


def test_the_drawing_has_the_sequence_the_ions_and_the_errors(draw, tmp_path):
    texts = draw()
    assert (tmp_path / "BLG_LS_T12_subset_100-7697.svg").is_file()
    assert "".join(text for text in texts if text in set(PEPTIDE)) == PEPTIDE
    assert texts.count("y13") == texts.count("b2") == 2
    assert {"y18²⁺", "Error (ppm)"} <= set(texts)
    assert "ppm from isotope peak +1). Ions within 20 ppm mark 18 of 19 bonds." in texts[2]


def test_a_range_labels_only_its_own_peaks(draw):
    texts = draw("--mz", "1400", "1500", "--tolerance", "0.02 Da")
    assert (texts.count("y13"), texts.count("b2"), texts.count("Error (Da)")) == (2, 1, 1)


def test_a_wrong_peptide_shows_its_mass_shift(draw):
    assert "which is +58.0" in draw("--peptide", PEPTIDE.replace("G", ""))[2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--scan", "1"], "has no MS/MS spectrum with the scan number 1"),
        (["--peptide", "PEP(ox)"], "is not a peptide"),
        (["--peptide", "PEPXK"], "unknown mass"),
        (["--peptide", ""], "give the peptide with --peptide"),
        (["--tolerance", "20"], "a number and its unit"),
        (["--mz", "500", "400"], "the lower m/z first"),
        (["--peaks", "0"], "at least 1"),
        (["--out", "a.png"], "does not end in .svg"),
        (["--out", "mine.svg"], "mine.svg exists"),
    ],
)
def test_mistakes_are_named_and_nothing_is_overwritten(draw, tmp_path, words, cause):
    (tmp_path / "mine.svg").write_text("mine")
    with pytest.raises(SystemExit, match=cause):
        draw(*words)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_a_folder_that_holds_no_results_is_named(draw, tmp_path):
    with pytest.raises(SystemExit, match=r"has no lcms/runs\.tsv"):
        draw(source=tmp_path)
