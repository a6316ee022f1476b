"""Real parchment, deer bone and empty spots in one study, with a broken file and awkward names."""

import json
import shutil
import struct

import openpyxl
import pandas as pd
import pytest
from running import browser_page, paleopep, read_tsv

from paleopep.formats.spectra import read_spectrum

CALF, DEER, EMPTY, BROKEN = "007", "<b>x</b></script>", "=1+1", "NA"


def files_under(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def study(shared, tmp_path_factory):
    """Run without the broken file, then with it."""
    folder, data = tmp_path_factory.mktemp("real"), shared / "data/maldi"
    spectra, home = folder / "my spectra", folder / "home"
    spectra.mkdir()
    home.mkdir()
    sources = {
        CALF: sorted((data / "parchment").iterdir()),
        EMPTY: sorted((data / "empty").iterdir()),
        DEER: [data / "bone/Cervus_elaphus10%.mzXML"],
    }
    rows = [(shutil.copy(file, spectra), name, "1e5") for name, files in sources.items() for file in files]
    (folder / "config.yaml").write_text("maldi:\n  export_peaks: true\n")

    def run():
        pd.DataFrame(rows, columns=["file", "sample", "shelf"]).to_csv(folder / "sheet.csv", index=False)
        words = ["--samples", "sheet.csv", "--taxa", "parchment", "--configfile", "config.yaml"]
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("HOME", str(home))
            return paleopep("run", "my spectra", *words, "--out", "out", cwd=folder)

    run()
    shutil.copytree(folder / "out", folder / "before")
    (spectra / "cut.mzXML").write_bytes(sources[DEER][0].read_bytes()[:5000])
    rows.append(("cut.mzXML", BROKEN, "1e5"))
    inputs = files_under(spectra)
    (folder / "printed.txt").write_text(run().stdout)
    assert files_under(spectra) == inputs
    assert not files_under(home)
    return folder


def samples_of(out):
    return read_tsv(out / "samples.tsv").set_index("sample")


def test_calf_gets_its_species_and_a_pqi(study):
    calf = samples_of(study / "out").loc[CALF]
    assert list(calf[["taxon", "rank", "family", "n_spectra"]]) == ["Bos taurus", "species", "Bovidae", "3"]
    assert 0 < float(calf["pqi_low"]) < float(calf["pqi"]) < float(calf["pqi_high"]) < 2
    assert "pqi_from_orval_model" in calf["flags"]


def test_empty_spots_get_no_call_and_no_pqi(study):
    empty = samples_of(study / "out").loc["'" + EMPTY]
    assert set(empty[["taxon", "family", "pqi", "pqi_low", "intact_glutamine"]]) == {""}


def test_deer_is_not_sheep(study):
    assert samples_of(study / "out").loc[DEER, "family"] == "Cervidae"


def test_a_broken_file_is_a_failed_row_and_changes_nothing_else(study):
    spectra = read_tsv(study / "out/spectra.tsv")
    failed = spectra[spectra["status"] == "failed"]
    assert list(failed["file"]) == ["cut.mzXML"]
    assert failed["reason"].item().startswith("cut.mzXML")
    assert spectra.drop(failed.index).reset_index(drop=True).equals(read_tsv(study / "before/spectra.tsv"))
    assert samples_of(study / "out").drop(BROKEN).equals(samples_of(study / "before"))
    assert "1 file failed (cut.mzXML)" in (study / "printed.txt").read_text()


def test_names_stay_text_in_the_workbook(study):
    header, *rows = openpyxl.load_workbook(study / "out/results.xlsx")["Samples"].iter_rows()
    shelf = [cell.value for cell in header].index("shelf")
    assert {(row[0].value, row[0].data_type) for row in rows} == {
        (n, "s") for n in (CALF, DEER, EMPTY, BROKEN)
    }
    assert {row[shelf].value for row in rows} == {"1e5"}


def test_exported_peak_lists_can_be_read_again(study):
    files = sorted((study / "out/maldi/peak_lists").glob("*YG65*"))
    assert len(files) == 3
    for file in files:
        assert abs(read_spectrum(file).mz - 1105.575).min() < 0.05


def test_settings_versions_and_hashes_are_recorded(study):
    provenance = json.loads((study / "out/provenance.json").read_text())
    assert provenance["settings"]["maldi"]["preprocessing"]["min_snr"] == 1.5
    assert provenance["versions"]["pandas"] == pd.__version__
    assert len(provenance["input_sha256"]) == 9


def test_the_report_by_keyboard_and_its_figures_as_files(study):
    with browser_page(study / "out/report.html") as page:
        names = page.locator("#page-0 tbody button")
        assert sorted(names.all_inner_texts()) == sorted([CALF, DEER, EMPTY, BROKEN])
        page.get_by_label("Filter rows").first.fill("bos taurus")
        assert names.all_inner_texts() == [CALF]
        names.focus()
        page.keyboard.press("Enter")
        page.wait_for_selector("dialog .plot svg")
        saved = {}
        for kind in ("SVG", "PNG"):
            with page.expect_download() as download:
                page.locator("dialog figure").first.get_by_role("button", name=f"as {kind}").press("Enter")
            saved[kind] = download.value.path().read_bytes()
        assert saved["SVG"].startswith(b"<svg")
        assert saved["PNG"].startswith(b"\x89PNG")
        assert struct.unpack(">I", saved["PNG"][16:20])[0] > 1000
        page.keyboard.press("Escape")
        assert not page.locator("dialog").is_visible()

        page.get_by_role("tab").first.focus()
        page.keyboard.press("End")
        assert "Savitzky-Golay" in page.locator("[role=tabpanel]:visible").inner_text()
        page.get_by_role("tab", name="Quality").click()
        assert "cut.mzXML" in page.locator("[role=tabpanel]:visible").inner_text()
        assert not page.locator("main b").count()


def test_a_large_study_keeps_its_evidence_beside_the_page(shared, tmp_path):
    source = sorted((shared / "data/maldi/peaklists/sheep").iterdir())[0]
    (tmp_path / "spectra").mkdir()
    for number in range(301):
        shutil.copy(source, tmp_path / f"spectra/bone{number}{source.suffix}")
    paleopep("run", tmp_path / "spectra", "--out", tmp_path / "out")
    assert len(list(tmp_path.glob("out/report_files/*.js"))) == 2
    assert len(list(tmp_path.glob("out/report_files/*/*.js"))) == 7
    with browser_page(tmp_path / "out/report.html") as page:
        for _ in range(2):
            page.get_by_role("button", name="Sample", exact=False).first.click()
        page.get_by_role("button", name="bone300", exact=True).click()
        page.wait_for_selector("dialog .plot svg")
        assert f"bone300{source.suffix}" in page.locator("dialog").inner_text()
