"""The stage on real files, through the workflow, and the viewer's round trip in a browser.

The study holds BSA1 and BSA2, a run with no survey scans (MGF), and MaxQuant results with no raw file.
"""

import json
import re
import shutil
from collections import Counter
from dataclasses import replace

import pandas as pd
import pytest
from running import browser_page, paleopep, read_tsv

from paleopep.chem.masses import CARBON_13_SHIFT
from paleopep.formats.stored.runs import read_scans
from paleopep.lcms.deamidation.forms import deamidate
from paleopep.lcms.deamidation.ions import Match
from paleopep.planning.code import digest
from paleopep.report.lcms import deamidation_viewer
from paleopep.report.page import read_sections, render_page
from paleopep.steps.deamidation import summarise_deamidation
from paleopep.steps.runtime.job import Job

PEPTIDE = "YICDNQDTISSK"
# Names that a spreadsheet or a page would otherwise run.
FIRST, SAMPLE = "=BSA1", "<b>old</b>"
ENAMEL = "20211124_EXPL5_nLC3_MEM_collab_77min_DDA_Ancient_"


def run(folder, *arguments):
    options = ("--configfile", folder / "config.yaml", "--out", folder / "out", "--cores", 1)
    done = paleopep("run", *options, "--", *arguments)
    return done.stdout + done.stderr


def rows_of(out, name="deamidation"):
    return pd.read_csv(out / f"lcms/{name}.tsv", sep="\t")


def show_page(out):
    """The deamidation page alone, which spares the test the other stages' jobs."""
    page = render_page(read_sections([out / "work/sections/lcms_deamidation.json"]), {})
    (out / "page.html").write_text(page, encoding="utf-8")
    return browser_page(out / "page.html")


@pytest.fixture(scope="module")
def study(shared, tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("deamidation"), shared / "data/lcms"
    shutil.copyfile(data / "mzml/BSA2.mzML", folder / "BSA2.mzML")
    runs = [
        (FIRST, data / "mzml/BSA1.mzML", SAMPLE, "", "10"),
        ("BSA2", "BSA2.mzML", "", "", "2"),
        ("BLG", data / "mgf/BLG_LS_T12_subset_100.mgf", "", "", "0.5"),
        (ENAMEL + "labblank_2036", "", "blank", "blank", ""),
    ]
    searches = [
        ("comet", data / "comet/BSA1.pep.xml", FIRST),
        ("comet", data / "comet/BSA2.pep.xml", "BSA2"),
        ("comet", data / "comet/BLG.pep.xml", "BLG"),
        ("tapir", data / "maxquant/deamidate/evidence.txt", ""),
        ("enamel", data / "maxquant/penghu_enamel/evidence_PF01E.txt", ""),
    ]
    pd.DataFrame(runs, columns=["run", "file", "sample", "role", "days"]).to_csv(
        folder / "runs.csv", index=False
    )
    pd.DataFrame(searches, columns=["search", "file", "run"]).to_csv(folder / "searches.csv", index=False)
    fasta = json.dumps(str(data / "comet/database.fasta"))
    (folder / "config.yaml").write_text(f"lcms: {{runs: runs.csv, searches: searches.csv, fasta: {fasta}}}")
    run(folder, "lcms/deamidation.tsv")
    shutil.copytree(folder / "out/lcms", folder / "first/lcms")
    return folder


@pytest.mark.parametrize("sample", [SAMPLE, "BSA2"])
def test_the_known_deamidation_of_albumin_is_confirmed(study, sample):
    table = rows_of(study / "first")
    (row,) = table[(table["sample"] == sample) & (table.peptide == PEPTIDE)].itertuples()
    assert (row.site, row.protein_site, row.verdict) == ("N5", "N290", "confirmed")
    assert 45 < row.rt_shift_seconds < 57
    assert row.fraction_low < 0.005 < row.fraction_high
    assert 0.0035 < row.fraction_deamidated <= row.fraction_one_deamidation < 0.007
    assert row.is_validated


def test_real_spectra_relabelled_as_deamidated_are_rejected(study, evidence_of):
    psms, verdicts = pd.read_parquet(study / "first/lcms/psms.parquet"), Counter()
    for name in (FIRST, "BSA2"):
        # One spectrum of BSA2 was taken 0.99 Da up, where the survey scans do hold the deamidated form.
        own = psms[
            (psms.run == name) & (psms.q_value <= 0.01) & ~psms.is_decoy & (psms.delta_mass.abs() < 0.5)
        ]
        columns = own[["scan", "rt_seconds", "charge", "peptidoform", "precursor_mz"]]
        intact = [
            match for row in columns.itertuples(index=False) if not (match := Match(*row)).n_deamidations
        ]
        matches = [
            replace(
                match,
                peptidoform=deamidate(match.peptidoform, match.amides.sites[:1]),
                precursor_mz=match.precursor_mz + CARBON_13_SHIFT / match.charge * bool(match.amides.sites),
            )
            for match in intact
        ]
        scans = list(read_scans(study / f"out/work/runs/{digest(name)}.parquet"))
        verdicts.update(claim["verdict"] for claim in evidence_of(matches, scans).claims)
    assert verdicts["rejected"] == verdicts.total() > 50


def test_maxquant_s_results_alone_give_deamidate_s_summary(study, shared):
    (expected,) = pd.read_csv(shared / "data/lcms/maxquant/deamidate/expected_Bulk_results.csv").itertuples()
    table = rows_of(study / "first", "deamidation_proteins")
    own = table[(table["sample"] == "Tapirus") & (table.protein == expected.Protein)]
    assert list(1 - own.fraction_deamidated) == pytest.approx(
        [expected.NNonDeam, expected.QNonDeam], abs=1e-5
    )
    assert set(own.basis) == {"intensities (unvalidated)"}
    assert (own.fraction_low < own.fraction_deamidated).all()


def test_runs_without_survey_scans_are_marked_unvalidated(study):
    table = rows_of(study / "first")
    unsurveyed = table[~table["sample"].isin([SAMPLE, "BSA2"])]
    assert set(unsurveyed.verdict) == {"unresolved"}
    assert not unsurveyed.is_validated.any()
    milk = unsurveyed[unsurveyed.peptide == "WENGECAQK"].iloc[0]
    assert (milk.basis, milk.site) == ("spectral counts (unvalidated)", "N3-Q8")
    assert milk.reason.startswith("Unvalidated")


def test_samples_carry_their_metadata_and_meet_the_blank(study):
    samples = read_tsv(study / "first/lcms/deamidation_samples.tsv")
    assert set(samples[samples["sample"] == "BLG"].days) == {"0.5"}
    comparisons = rows_of(study / "first", "deamidation_comparisons")
    assert set(comparisons[comparisons.against == "blank"].conclusion) == {"too few peptides"}
    assert "blank" not in set(comparisons["sample"])
    assert "'=BSA1" in set(read_tsv(study / "first/lcms/deamidation_spectra.tsv").run)


def open_peptide(page, sample):
    page.get_by_label("Sample", exact=True).select_option(label=sample)
    page.get_by_label("Find a sequence").fill("yicdn")
    page.get_by_role("heading", name="YIC[Carbamidomethyl]DNQDTISSK, 2+").wait_for()
    page.get_by_label("Fraction or run").filter(has_text=FIRST if sample == SAMPLE else sample).wait_for()


def shown_percent(page):
    return float(re.search(r"all its ions, ([\d.]+)%", page.get_by_label("Estimate").inner_text())[1])


def test_overrides_made_in_the_browser_are_applied_on_the_next_run(study):
    out = study / "out"
    with show_page(out) as page:
        page.get_by_role("tab", name="LC-MS/MS deamidation").click()
        assert page.get_by_label("Plot against").inner_text() == "days"
        open_peptide(page, SAMPLE)
        automatic = shown_percent(page)
        handle = page.get_by_role("slider", name="End of: Unmodified")
        handle.scroll_into_view_if_needed()
        box, end = handle.bounding_box(), float(handle.get_attribute("aria-valuenow"))
        span = float(handle.get_attribute("aria-valuemax")) - float(handle.get_attribute("aria-valuemin"))
        width = 0.972 * page.get_by_role("group", name="Chromatograms").bounding_box()["width"]
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x - (end - 1790) / span * width, y, steps=3)
        page.mouse.up()
        assert float(handle.get_attribute("aria-valuenow")) == pytest.approx(1790, abs=1)
        dragged = shown_percent(page)
        page.keyboard.press("ArrowLeft")
        page.keyboard.press("ArrowLeft")
        moved = shown_percent(page)
        assert automatic < dragged < moved
        open_peptide(page, "BSA2")
        page.get_by_role("radio", name="Leave as judged").focus()
        page.keyboard.press("ArrowRight")
        page.keyboard.press("ArrowRight")
        assert shown_percent(page) == 0
        with page.expect_download() as download:
            page.get_by_role("button", name="Save overrides").press("Enter")
        download.value.save_as(out / download.value.suggested_filename)
        assert not page.locator("main b").count()
    with (out / "deamidation_overrides.tsv").open("a") as table:
        table.write("1\tBSA2\tNEVERSEENK\t2\taccept\t\t\t\n")

    assert "validate_deamidation" not in run(study, "lcms/deamidation.tsv")
    table = rows_of(out)
    rows = table[table.peptide == PEPTIDE].set_index("sample")
    assert 100 * rows.fraction_one_deamidation[SAMPLE] == pytest.approx(moved, abs=0.006)
    assert (rows.verdict["BSA2"], rows.fraction_deamidated["BSA2"]) == ("rejected", 0)
    assert set(table[table.is_overridden].peptide) == {PEPTIDE}
    sections = read_sections([out / "work/sections/lcms_deamidation.json"])
    assert "match no measured ion and did nothing: NEVERSEENK 2+ in BSA2" in sections[0].summary[-1]


def test_a_large_study_s_samples_load_from_beside_the_page(study, monkeypatch):
    out = study / "large"
    shutil.copytree(study / "out", out)
    (out / "o.csv").write_text(
        "run,peptidoform,charge,decision\nBSA2,YIC[Carbamidomethyl]DNQDTISSK,2,reject\n"
    )
    job = json.loads((out / "logs/summarise_deamidation.job.json").read_text())
    job["params"]["overrides"] = {"path": "o.csv"}
    monkeypatch.setattr(deamidation_viewer, "EMBEDDED_BYTES", 0)
    monkeypatch.chdir(out)
    summarise_deamidation.run(Job(**job))
    assert len(list(out.glob("report_files/deamidation/*.js"))) == 2
    with show_page(out) as page:
        page.get_by_role("tab", name="LC-MS/MS deamidation").click()
        open_peptide(page, "BSA2")
        assert page.get_by_role("radio", name="Reject").is_checked()
        page.get_by_role("radio", name="Leave as judged").check()
        assert 0.35 < shown_percent(page) < 0.7


def test_a_changed_run_is_validated_again_alone(study):
    with (study / "BSA2.mzML").open("a") as file:
        file.write("\n")
    planned = run(study, "--dry-run", "lcms/deamidation.tsv")
    assert set(re.findall(r"work/deamidation/(\w+)/ions.parquet, .*\n\s+log: logs/validate", planned)) == {
        digest("BSA2")
    }
    assert re.search(r"validate_deamidation +1\n", planned)
