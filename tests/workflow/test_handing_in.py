"""An analyst overrules a call in the report, runs again, and prints a page for the owner."""

import re

import openpyxl
import pytest
from running import browser_page, page_content, paleopep, read_tsv
from small_study import Study

REASON = '=G is "weak" <b>here</b>'


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("handing_in") / "study")
    rows = "spectra/first.csv,first,07\nspectra/second.csv,second,07\n"
    (study.folder / "sheet.csv").write_text(f"file,sample,layer\n{rows}")
    study.config["maldi"]["samples"] = "sheet.csv"
    study.run()
    with browser_page(study.out / "report.html") as page:
        page.get_by_role("button", name="second", exact=True).click()
        page.get_by_text("Overrule this call").click()
        page.get_by_label("Animal", exact=True).fill("goat")
        page.get_by_role("button", name="Overrule", exact=True).click()
        assert not page.locator("#sample .reminder p").count(), "a reason is needed"
        page.get_by_label("Reason", exact=True).fill(REASON)
        page.get_by_role("button", name="Overrule", exact=True).click()
        with page.expect_download() as download:
            page.locator("#sample").get_by_role("button", name="Save the table of overrides").click()
        download.value.save_as(study.out / download.value.suggested_filename)
    study.run()
    return study


def test_the_next_run_follows_the_saved_override(study):
    samples = read_tsv(study.out / "samples.tsv")
    assert samples[["taxon", "automatic_taxon", "is_overridden"]].to_numpy().tolist() == [
        ["Bos taurus", "Bos taurus", "false"],
        ["Capra hircus", "Ovis aries", "true"],
    ]
    assert samples.confidence[1] == ""
    assert read_tsv(study.out / "maldi/marker_table.tsv").taxon[1] == "Capra hircus"
    counts = read_tsv(study.out / "maldi/counts.tsv").query("column == 'layer'")
    assert dict(zip(counts.taxon, counts.n_samples, strict=True)) == {"Bos taurus": "1", "Capra hircus": "1"}
    pages = {page["name"]: page for page in page_content(study.out / "report.html")}
    assert "1 sample was overruled by the analyst" in str(pages["Methods"])
    assert "Fingerprints" not in pages


def test_the_workbook_has_markers_counts_and_a_legend(study):
    book = openpyxl.load_workbook(study.out / "results.xlsx")
    assert ("layer", "07", "Capra hircus", 1) in book["Counts"].values
    assert {row[0] for row in book["Legend"].values} == {"sheet", *book.sheetnames} - {"Legend"}
    assert any(row[1] == "pqi, pqi_low, pqi_high" for row in book["Legend"].values)


def test_the_owner_gets_one_page_that_leads_with_the_answer(study):
    with browser_page(study.out / "report.html") as page:
        assert "Bos taurus" in page.locator("#page-0 .answer i").all_inner_texts()
        for name, answer, words in (("first", "Calfskin", "rules out"), ("second", "Goatskin", REASON)):
            page.get_by_role("button", name=name, exact=True).click()
            page.get_by_role("button", name="Page for the owner").click()
            assert page.locator("#owner h2").inner_text() == answer
            assert words in page.locator("#owner").inner_text()
            assert page.locator("#owner img").count()
            assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 1
            page.keyboard.press("Escape")
            page.locator("#sample").get_by_role("button", name="Close").click()


def test_deisotoped_lists_get_no_empty_page_or_columns_of_deamidation(shared, tmp_path):
    paleopep("run", *sorted((shared / "data/maldi/timstof").glob("ET-1*"))[:2], "--out", "out", cwd=tmp_path)
    assert "Deamidation could not be measured" in (tmp_path / "out/summary.txt").read_text()
    pages = {page["name"]: page for page in page_content(tmp_path / "out/report.html")}
    assert "Deamidation" not in pages and "95% interval" not in str(pages["Summary"])
