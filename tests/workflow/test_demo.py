"""The demo, started as `snakemake` from the root."""

import subprocess
import sys

import pytest
from playwright.sync_api import expect
from running import browser_page, page_content, read_tsv, undeclared

from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.locations import ROOT


def snakemake(out, *arguments):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments, "--config", f"out={out}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    out = tmp_path_factory.mktemp("demo")
    printed = snakemake(out)
    assert "These data are simulated." in printed
    assert f"Report: {out / 'report.html'}" in printed
    return out


def test_calls_and_deamidation_follow_the_truth(out):
    both = read_tsv(out / "samples.tsv").merge(
        read_tsv(out / "demo/truth.tsv"), on="sample", suffixes=("", "_true")
    )
    empty = both["taxon_true"] == ""
    assert set(both[empty]["taxon"]) == set(both[empty]["pqi"]) == {""}
    called, taxonomy = both[both["taxon"] != ""], shipped_library().taxonomy
    assert len(called) >= 20
    assert all(row.taxon in taxonomy.lineage(row.taxon_true) for row in called.itertuples())
    values = both[both["pqi"] != ""][["pqi", "intact_glutamine_true"]].astype(float)
    assert values.corr().iloc[0, 1] > 0.9


def test_every_page_of_both_branches_draws(out):
    with browser_page(out / "report.html") as page:
        assert "simulated" in page.locator("header").inner_text()
        tabs = page.get_by_role("tab").all()
        assert {"Deamidation", "Searches", "LC-MS/MS deamidation"} <= {tab.inner_text() for tab in tabs}
        for tab in tabs:
            tab.click()
            # Some figures are unpacked after their page opens.
            for _ in range(2):
                page.evaluate("paleopep.drawAll()")
                page.wait_for_timeout(300)
            panel = page.locator("[role=tabpanel]:visible")
            expect(panel.locator("figure .plot:visible:not(.js-plotly-plot)")).to_have_count(0)
            assert "undefined" not in panel.inner_text()


def test_snakemake_writes_its_own_report(out):
    snakemake(out, "--report", str(out / "snakemake.html"))
    assert "samples.tsv" in (out / "snakemake.html").read_text(encoding="utf-8")


def test_each_result_is_declared_with_its_columns(out):
    assert undeclared(out) == []


def test_a_study_of_this_size_shows_the_models_residuals(out):
    assert "Pearson residuals" in str(page_content(out / "report.html"))
