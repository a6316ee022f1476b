"""What shows only with more samples than a page of a table holds: comparisons, their order, and printing."""

import pytest
from running import browser_page, read_tsv
from small_study import Study

SHEEP = [f"s{number:02d}" for number in range(28)]
OVERRULED = SHEEP[:4]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("thirty") / "study")
    for seed, name in enumerate(SHEEP):
        study.put_spectrum(name, "sheep", seed)
    rows = "".join(f"{name}\tgoat\tMarker G' is clear\n" for name in OVERRULED)
    (study.folder / "overrides.tsv").write_text(f"sample\ttaxon\treason\n{rows}")
    study.config["maldi"] |= {"overrides": "overrides.tsv", "compare": ["taxon"]}
    study.run()
    return study.out


def test_comparisons_follow_the_analysts_calls(out):
    assert "Capra hircus" not in set(read_tsv(out / "samples.tsv").automatic_taxon)
    groups = read_tsv(out / "maldi/deamidation_by_group.tsv")
    assert set(groups.term) == {"Ovis aries vs Capra hircus"}
    with browser_page(out / "report.html") as page:
        page.get_by_role("tab", name="Fingerprints").click()
        assert page.get_by_role("cell", name="Capra hircus").count()


def test_the_next_sample_is_the_next_in_the_table_as_it_is_sorted(out):
    with browser_page(out / "report.html") as page:
        heading = page.locator("#page-0 th button").first
        heading.click()
        heading.click()
        page.get_by_role("button", name="s20", exact=True).click()
        page.wait_for_url("**#sample=s20")
        page.keyboard.press("n")
        page.wait_for_function("document.getElementById('sample-title').textContent != 's20'")
        assert page.locator("#sample-title").inner_text() == "s19"


def test_a_long_table_is_printed_whole(out):
    with browser_page(out / "report.html") as page:
        rows = page.locator("#page-0 table").first.locator("tbody tr")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert rows.count() == 30
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        assert rows.count() == 25
