"""The stage on real files, through the workflow, and the viewer's round trip in a browser.

The study holds BSA1 and BSA2, a run with no survey scans (MGF), and MaxQuant results with no raw file.
"""

import importlib
import json
import re
import shutil
from collections import Counter
from dataclasses import replace

import pandas as pd
import pytest
from running import browser_page, paleopep, read_tsv

from paleopep.chem.masses import CARBON_13_SHIFT
from paleopep.cli import main
from paleopep.formats.common.storage import read_json
from paleopep.formats.runs.runs import read_run
from paleopep.formats.stored.findings import read_findings
from paleopep.lcms.deamidation.forms import deamidate
from paleopep.lcms.deamidation.ions import IdentifiedSpectrum
from paleopep.lcms.deamidation.shifts import MASS, TIME
from paleopep.report.lcms import deamidation_viewer, spectra
from paleopep.steps.runtime.job import Job, JobSpec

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


@pytest.fixture
def rerun(study, tmp_path, monkeypatch):
    """Repeats some steps in a copy of the results, with a table of overrides."""
    out = tmp_path / "out"
    shutil.copytree(study / "first", out)
    monkeypatch.chdir(out)

    def repeat(overrides, *rules):
        (out / "o.tsv").write_text(overrides)
        for rule in ("summarise_deamidation", *rules):
            spec = JobSpec(**read_json(out / f"logs/{rule}.job.json"))
            spec.inputs["overrides"] = ["o.tsv"]
            Job(spec).run(importlib.import_module(f"paleopep.steps.{spec.step}").run)
        return out

    return repeat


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
    run(folder)
    shutil.copytree(folder / "out", folder / "first")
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


def test_real_spectra_relabelled_as_deamidated_are_rejected(study, lcms, evidence_of):
    psms, verdicts = pd.read_parquet(study / "first/lcms/psms.parquet"), Counter()
    for name in (FIRST, "BSA2"):
        # One spectrum of BSA2 was taken 0.99 Da up, where the survey scans do hold the deamidated form.
        own = psms[
            (psms.run == name) & (psms.q_value <= 0.01) & ~psms.is_decoy & (psms.delta_mass.abs() < 0.5)
        ]
        columns = own[["scan", "rt_seconds", "charge", "peptidoform", "precursor_mz"]]
        intact = [
            match
            for row in columns.itertuples(index=False)
            if not (match := IdentifiedSpectrum(*row)).n_deamidations
        ]
        matches = [
            replace(
                match,
                peptidoform=deamidate(match.peptidoform, match.amides.sites[:1]),
                precursor_mz=match.precursor_mz + CARBON_13_SHIFT / match.charge * bool(match.amides.sites),
            )
            for match in intact
        ]
        scans = list(read_run(lcms / f"mzml/{name.removeprefix('=')}.mzML"))
        verdicts.update(psm["verdict"] for psm in evidence_of(matches, scans).deamidated_psms)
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


def test_enamel_is_not_compared_with_marked_proteins_that_may_be_its_own(study):
    samples = rows_of(study / "first", "deamidation_samples")
    assert "possible contaminants" in set(samples[samples["sample"] == "PF01E"].group)
    comparisons = rows_of(study / "first", "deamidation_comparisons")
    assert set(comparisons[comparisons["sample"] == "PF01E"].conclusion) == {"too few peptides"}
    lines = (study / "first/summary.txt").read_text().splitlines()
    (said,) = [line for line in lines if "modern contaminants" in line and "PF01E" in line]
    assert "cannot be tested" in said


def test_a_stray_spectrum_of_another_protein_is_not_the_sample_s_own(study):
    """In BSA1, one spectrum of a peroxiredoxin is matched with a deamidated Q."""
    table = rows_of(study / "first", "deamidation_samples").set_index(["sample", "residue", "group"])
    assert table.fraction_deamidated[SAMPLE, "Q", "other proteins"] > 0.5
    assert table.fraction_deamidated[SAMPLE, "Q", "sample proteins"] < 0.001


def test_the_study_s_shifts_are_those_of_its_table(study):
    shifts = read_findings(study / "first/work/findings/lcms_deamidation.bin")["overview"].shifts
    table = rows_of(study / "first", "deamidation_spectra")
    for kind, per_unit in ((TIME, 1), (MASS, 1000)):
        counted = sorted(step for own, _, step in shifts.elements() if own == kind)
        assert counted == sorted((table[kind].dropna() * per_unit).round())
        assert len(counted) >= 5


def test_overrides_saved_by_the_first_release_apply_as_they_did(rerun):
    """The table is as the viewer of commit 8eb6ecd saved it, and the figures are those that it then gave."""
    albumin = "YIC[Carbamidomethyl]DNQDTISSK"
    out = rerun(
        "format_version\trun\tpeptidoform\tcharge\tdecision\tn_deamidations\tstart_seconds\tend_seconds\n"
        f"1\t'=BSA1\t{albumin}\t2\t\t0\t1728.7682\t1925.01\n"
        f"1\t'=BSA1\t{albumin}\t2\t\t1\t1827.8323\t1861.41\n"
        f"1\tBSA2\t{albumin}\t2\treject\t\t\t\n"
        "1\tBSA2\tHLVDEPQNLIK\t2\texclude\t\t\t\n"
        "1\t'=BSA1\tHLVDEPQNLIK\t2\taccept\t1\t2194.9579\t2500.37\n"
    )
    rows = rows_of(out).query("is_overridden").set_index(["sample", "peptide"])
    assert {
        key: (row.verdict, row.fraction_deamidated, row.fraction_high) for key, row in rows.iterrows()
    } == {
        (SAMPLE, PEPTIDE): ("confirmed", pytest.approx(0.00572288252), pytest.approx(0.00890003116)),
        (SAMPLE, "HLVDEPQNLIK"): ("unresolved", 0, pytest.approx(0.015367736)),
        ("BSA2", PEPTIDE): ("rejected", 0, pytest.approx(0.00267625675)),
        ("BSA2", "HLVDEPQNLIK"): ("unresolved", 0, pytest.approx(0.0200359556)),
    }


def open_peptide(page, sample):
    page.get_by_label("Sample", exact=True).select_option(label=sample)
    page.get_by_label("Find a sequence").fill("yicdn")
    page.get_by_role("heading", name="YIC[Carbamidomethyl]DNQDTISSK, 2+").wait_for()
    page.get_by_label("Fraction or run").filter(has_text=FIRST if sample == SAMPLE else sample).wait_for()


def shown_percent(page):
    return float(re.search(r"all its ions, ([\d.]+)%", page.get_by_label("Estimate").inner_text())[1])


def test_overrides_made_in_the_browser_are_applied_on_the_next_run(study):
    out = study / "out"
    with browser_page(out / "report.html") as page:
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
        table.write("1\tBSA2\tNEVERSEENK\t2\taccept\t\t\t\n1\tBSA2\tHLVDEPQNLIK\t2\t\t5\t1\t2\n")

    assert "validate_deamidation" not in run(study, "lcms/deamidation.tsv")
    table = rows_of(out)
    rows = table[table.peptide == PEPTIDE].set_index("sample")
    assert 100 * rows.fraction_one_deamidation[SAMPLE] == pytest.approx(moved, abs=0.006)
    assert (rows.verdict["BSA2"], rows.fraction_deamidated["BSA2"]) == ("rejected", 0)
    assert set(table[table.is_overridden].peptide) == {PEPTIDE, "HLVDEPQNLIK"}
    *_, no_form, no_ion = read_findings(out / "work/findings/lcms_deamidation.bin")["notices"]
    assert no_form.endswith("not in the ion's fit did nothing in these overrides: HLVDEPQNLIK 2+ in BSA2.")
    assert "match no measured ion and did nothing: NEVERSEENK 2+ in BSA2" in no_ion


def saved(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return download.value.path().read_text(encoding="utf-8")


def test_a_refit_with_an_added_form_and_peptide_gives_what_the_viewer_showed(study, rerun):
    with browser_page(study / "first/report.html") as page:
        page.get_by_role("tab", name="LC-MS/MS deamidation").click()
        open_peptide(page, SAMPLE)
        automatic, refit = shown_percent(page), page.get_by_role("status", name="Refit")
        before = refit.inner_text()
        page.get_by_role("slider", name="End of: One deamidation").press("PageDown")
        assert before != refit.inner_text()
        page.get_by_role("img", name="Refit: one deamidation").wait_for()
        page.get_by_text("Other identifications in this window").click()
        page.get_by_role("button", name="FESNFNTQATNR 2+").click()
        assert "was not added" in page.get_by_role("alert").inner_text()
        page.get_by_role("button", name="Add a form: two deamidations").click()
        page.get_by_role("slider", name="End of: Two deamidations").press("End")
        start = page.get_by_role("slider", name="Start of: Two deamidations")
        start.press("End")
        for _ in range(6):
            start.press("PageDown")
        without = shown_percent(page)
        page.get_by_label("Monoisotopic m/z of").fill("722.8165")
        page.get_by_label("Charge of the interfering").fill("1")
        page.get_by_role("button", name="Add an interfering peptide").click()
        shown = shown_percent(page)
        assert len({automatic, without, shown}) == 3
        overrides = saved(page, "Save overrides")
    rows = rows_of(rerun(overrides)).set_index(["sample", "peptide"]).sort_index().loc[SAMPLE, PEPTIDE]
    assert 100 * (rows.fraction_one_deamidation + rows.fraction_two_deamidations).item() == pytest.approx(
        shown, abs=0.006
    )
    assert rows.fraction_two_deamidations.item() > 0


def test_a_large_study_s_samples_load_from_beside_the_page(rerun, monkeypatch, capsys):
    """The spectrum that a peptide opens is that of lcms/peptides.tsv, just as the command draws it."""
    monkeypatch.setattr(deamidation_viewer, "EMBEDDED_BYTES", 0)
    monkeypatch.setattr(spectra, "EMBEDDED_BYTES", 0)
    overrides = "run,peptidoform,charge,decision\nBSA2,YIC[Carbamidomethyl]DNQDTISSK,2,reject\n"
    out = rerun(overrides, "draw_chromatograms", "draw_spectra", "write_report")
    assert [len(list(out.glob(f"report_files/{name}/*.js"))) for name in ("deamidation", "spectra")] == [2, 3]
    with browser_page(out / "report.html") as page:
        page.get_by_role("tab", name="LC-MS/MS deamidation").click()
        open_peptide(page, "BSA2")
        assert page.get_by_role("radio", name="Reject").is_checked()
        page.get_by_role("radio", name="Leave as judged").check()
        assert 0.35 < shown_percent(page) < 0.7
        page.get_by_role("row").filter(has_text=SAMPLE).get_by_role(
            "button", name=PEPTIDE, exact=True
        ).click()
        assert (
            page.get_by_role("img", name="The annotated spectrum").evaluate(
                "async (image) => (await image.decode(), image.naturalWidth)"
            )
            > 0
        )
        drawing = saved(page, "Save as SVG")
    (best,) = (
        read_tsv(out / "lcms/peptides.tsv").query("sample == @SAMPLE and peptide == @PEPTIDE").itertuples()
    )
    main(["draw", ".", f"--run={FIRST}", "--scan", best.scan, "--out", "copy.svg"])
    shutil.rmtree(out / "work")
    main(["draw", ".", f"--run={FIRST}", "--scan", best.scan, "--out", "file.svg"])
    assert drawing == (out / "copy.svg").read_text("utf-8") == (out / "file.svg").read_text("utf-8")
    assert "The search 'comet' matched YIC[Carbamidomethyl]DNQDTISSK" in capsys.readouterr().out


def test_every_listed_peptide_of_a_run_with_a_file_has_its_spectrum(study):
    script = (study / "first/work/spectra.js").read_text()
    assert "<" not in script
    packed = json.loads(script.removeprefix("paleopep.addSpectra(").removesuffix(");\n"))["samples"]
    listed = read_tsv(study / "first/lcms/peptides.tsv").groupby("sample").peptide.agg(set)
    assert {own["name"]: listed[own["name"]] - set(own["peptides"]) for own in packed} == {
        name: set() for name in (SAMPLE, "BSA2", "BLG")
    }


def test_a_changed_run_is_validated_again_alone(study):
    def times():
        return {
            path.parent.name: path.stat().st_mtime_ns for path in study.glob("out/work/deamidation/*/ions.*")
        }

    file, before = study / "BSA2.mzML", times()
    file.write_bytes(re.sub(rb'(name="scan start time" value=")15', rb"\g<1>14", file.read_bytes(), count=1))
    run(study, "lcms/deamidation.tsv")
    assert [name for name, time in times().items() if time != before[name]] == ["BSA2"]
