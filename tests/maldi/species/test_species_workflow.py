"""One run of the real workflow, on real parchment, deer and empty spots and a contaminated blank."""

import shutil

import pytest
from collagen_cases import envelopes, peak_list, write_peaks
from running import browser_page, paleopep, read_tsv


@pytest.fixture(scope="module")
def results(shared, tmp_path_factory):
    folder, maldi = tmp_path_factory.mktemp("species"), shared / "data/maldi"
    write_peaks(folder / "spectra/blank.csv", peak_list(envelopes("Bos taurus")))
    rows = ["file,sample,role", "blank.csv,reagents,blank"]
    patterns = {"calf": "parchment/*", "empty": "empty/*", "deer": "bone/Cervus*", "pig": "bone/Sus*"}
    for sample, pattern in patterns.items():
        for path in maldi.glob(pattern):
            shutil.copy(path, folder / "spectra")
            rows.append(f"{path.name},{sample},sample")
    (folder / "sheet.csv").write_text("\n".join(rows))
    done = paleopep(
        *("run", "spectra", "--samples", "sheet.csv", "--taxa", "parchment", "--cores", 1), cwd=folder
    )
    assert "Collagen was found in 1 of 1 blank" in done.stdout
    return folder / "results"


def test_the_calls(results):
    samples = read_tsv(results / "samples.tsv").set_index("sample")
    calf = samples.loc["calf"]
    assert calf[["taxon", "common_name", "rank", "family"]].tolist() == [
        "Bos taurus",
        "cattle",
        "species",
        "Bovidae",
    ]
    assert float(calf.score) == pytest.approx(60.75, rel=0.1)
    assert samples.taxon["deer"] == "Cervus elaphus"
    assert samples.loc["empty", ["taxon", "confidence", "score", "pqi"]].tolist() == [""] * 4
    assert (samples.family["pig"], samples.score["pig"]) == ("Suidae", "")
    for sample, flag in (
        ("empty", "no_collagen"),
        ("pig", "outside_panel"),
        ("reagents", "collagen_in_blank"),
    ):
        assert flag in samples["flags"][sample]


def test_scores_markers_and_mass_errors(results):
    scores = read_tsv(results / "maldi/scores.tsv").query("sample == 'calf'")
    assert scores.taxon[scores.score != "0"].tolist() == ["Bos taurus"]
    assert len(scores) == 4
    markers = read_tsv(results / "maldi/markers.tsv").set_index(["sample", "marker"])
    assert markers.loc[("deer", "COL1A2_502-519 (C)"), ["mz", "state"]].tolist() == ["1550.756", "seen"]
    spectra = read_tsv(results / "spectra.tsv").set_index("sample")
    assert float(spectra.error_after_ppm["deer"]) < float(spectra.error_before_ppm["deer"])
    assert all("uncalibrated" in flags for flags in spectra["flags"]["empty"])


def test_the_marker_table_and_the_answers_beside_the_call(results):
    table = read_tsv(results / "maldi/marker_table.tsv").set_index("sample")
    assert list(table) == ["taxon", "P1", "A", "A'", "B", "C", "P2", "D", "E", "F", "F'", "G", "G'"]
    assert float(table.loc["deer", "C"]) == pytest.approx(1550.756, abs=0.03)
    assert float(table.loc["calf", "A'"]) == pytest.approx(1208.675, abs=0.03)
    assert set(table.loc["empty"]) == {""}
    calf = read_tsv(results / "samples.tsv").set_index("sample").loc["calf"]
    assert calf[["best_match", "taxon_without_panel"]].tolist() == ["Bos taurus", "Bovinae"]
    assert "Ovis (" in calf.ruled_out


def test_the_report_shows_why(results):
    with browser_page(results / "report.html") as page:
        page.get_by_text("calf", exact=True).first.click()
        for words in (
            "The collagen is that of Bos taurus",
            "The peaks alone show Bovinae",
            "Hits against threshold",
            "A' 1208.7: seen",
        ):
            page.get_by_text(words).first.wait_for()
