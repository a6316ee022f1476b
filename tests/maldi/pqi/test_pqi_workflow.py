import base64
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from deamidation_studies import CLASSIC_CONTROLS
from running import browser_page, page_content, paleopep, read_tsv

from paleopep.formats.spectra import read_spectrum
from paleopep.formats.stored.pqi_model import published_model, write_model
from paleopep.maldi.deamidation.study_deamidation import SavedModel
from paleopep.report.maldi.pqi_flags import FLAGS


def run(folder, settings, check=True):
    (folder / "config.json").write_text(json.dumps({"maldi": settings}, default=str))
    return paleopep(
        "run", "--configfile", folder / "config.json", "--out", folder / "out", "--cores", 1, check=check
    )


def sections(out):
    return next(page for page in page_content(out / "report.html") if page["name"] == "Deamidation")[
        "sections"
    ]


def write_controls(folder):
    rows = [(f"<i>{int(c.mz)}", c.sequence, c.n_hyp) for c in CLASSIC_CONTROLS]
    pd.DataFrame(rows, columns=["peptide", "sequence", "n_hyp"]).to_csv(folder / "peptides.csv", index=False)
    return "peptides.csv"


@pytest.fixture(scope="module")
def parchment(shared, tmp_path_factory):
    """The calf, the spots without collagen, and a corrupt file."""
    folder = tmp_path_factory.mktemp("parchment")
    (folder / "spectra").mkdir()
    for name in ("parchment", "empty"):
        for number, file in enumerate(sorted((shared / "data/maldi" / name).iterdir()), 1):
            shutil.copyfile(file, folder / f"spectra/{name[:4]}_{number}.txt")
    (folder / "spectra/corrupt.txt").write_bytes(b"\x00\x01")
    run(folder, {"spectra": "spectra", "taxa": "parchment"})
    return folder / "out"


@pytest.fixture(scope="module")
def controls(shared, tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("controls"), shared / "data/maldi"
    settings = {"spectra": data / "bone", "samples": data / "bone.tsv", "peptides": write_controls(folder)}
    run(folder, settings | {"compare": ["sheet_family", ["family", "Set"]]})
    return folder / "out"


def test_the_calf_gets_a_pqi_and_the_empty_spots_none(parchment):
    samples = read_tsv(parchment / "samples.tsv").set_index("sample")
    calf = samples.loc["parc"]
    assert 0.8 < float(calf.pqi_low) < float(calf.pqi) < float(calf.pqi_high) < 1
    assert (
        0.6
        < float(calf.intact_glutamine_low)
        < float(calf.intact_glutamine)
        < float(calf.intact_glutamine_high)
    )
    assert [flag for flag in calf["flags"].split("; ") if flag in FLAGS] == [
        "pqi_from_orval_model",
        "pqi_from_absent_peptide",
    ]
    assert (calf.pqi_scale, calf.pqi_orval, calf.pqi_orval_low) == ("orval", calf.pqi, calf.pqi_low)
    assert (
        samples.loc[["empt", "corrupt"], ["pqi", "pqi_low", "pqi_scale", "pqi_orval", "intact_glutamine"]]
        == ""
    ).all(axis=None)


def test_the_long_table_is_what_the_pqi_command_reads(parchment, tmp_path):
    paleopep("pqi", parchment / "maldi/deamidation.tsv", "--out", tmp_path)
    pqi = read_tsv(parchment / "samples.tsv").set_index("sample").pqi["parc"]
    assert read_tsv(tmp_path / "samples.tsv").pqi.astype(float).tolist() == pytest.approx([float(pqi)])


def test_the_report_shows_the_model_and_its_checks(parchment):
    with browser_page(parchment / "report.html") as page:
        page.get_by_role("tab", name="Deamidation", exact=True).click()
        page.wait_for_selector("text=Checks of the PQI model")
        words = page.inner_text("body")
    for expected in (
        FLAGS["pqi_from_orval_model"],
        "Intact glutamine",
        "Envelopes on the raw profile",
        "q by peptide",
    ):
        assert expected in words
    assert "Pearson residuals" not in words, "three spots are too few to plot"


def test_the_raw_envelope_is_drawn_with_its_baseline_and_picked_peaks(shared, parchment):
    (section,) = (s for s in sections(parchment) if s["title"] == "The peptides")
    ((file, (grid,)),) = next(block["options"] for block in section["blocks"] if block["type"] == "choice")
    drawn = {
        trace["name"]: [np.frombuffer(base64.b64decode(trace[axis]["bdata"]), "<f4") for axis in "xy"]
        for trace in grid["figures"][0]["data"]
    }
    profile = read_spectrum(parchment.parent / "spectra" / Path(file).name)
    assert drawn["Raw"][1].tolist() == profile.intensity[np.abs(profile.mz - 1107.575) < 3.5].tolist()
    assert np.all(drawn["Baseline"][1] <= drawn["Smoothed"][1])
    assert drawn["Picked"][0][drawn["Picked"][1].argmax()] == pytest.approx(1105.58, abs=0.1)

    boxes = section["blocks"][0]["data"][0]
    q = pd.read_parquet(parchment / "maldi/deamidation.parquet").query("in_pqi and peptide == 'COL1A1_934'").q
    shown = [boxes[key][boxes["y"].index("COL1A1_934")] for key in ("q1", "median", "q3")]
    assert shown == pytest.approx(q.quantile([0.25, 0.5, 0.75]).tolist(), abs=0.001)


def test_the_summary_names_a_fit_of_an_absent_peptide(parchment):
    assert "a stricter check could not find (COL1A1_10)" in (parchment / "summary.txt").read_text()


def test_liming_is_spoken_of_only_for_parchment(parchment, controls):
    assert "harsher liming" in (parchment / "summary.txt").read_text()
    assert "for bone and other materials, use intact glutamine" in (controls / "summary.txt").read_text()
    assert "liming" not in json.dumps(sections(controls)).lower()


def test_the_tenth_sample_changes_the_scale_and_only_the_summary_says_so(tmp_path):
    paleopep("simulate", tmp_path / "study", "--samples", 10, "--replicates", 1)
    tenth, out = tmp_path / "study/spectra/plate1_0_A10.txt", tmp_path / "out"
    tenth.rename(tmp_path / "tenth.txt")
    settings = {"spectra": "study/spectra", "taxa": "parchment"}
    run(tmp_path, settings)
    nine = read_tsv(out / "samples.tsv").set_index("sample")
    assert "previous run" not in (out / "summary.txt").read_text()
    (tmp_path / "tenth.txt").rename(tenth)
    run(tmp_path, settings)
    ten, summary = read_tsv(out / "samples.tsv").set_index("sample"), (out / "summary.txt").read_text()
    assert (set(nine.pqi_scale), set(ten.pqi_scale)) == ({"orval"}, {"study"})
    assert ten.pqi_orval[nine.index].tolist() == nine.pqi.tolist() != ten.pqi[nine.index].tolist()
    assert "The scale of the PQI has changed since the previous run" in summary
    assert "previous run" not in (out / "report.html").read_text()
    # With one spot a sample, one peptide takes all the weight.
    n_flagged = ten["flags"].str.contains("pqi_follows_one_peptide").sum()
    assert f"In {n_flagged} samples, the PQI reflects only one peptide" in summary


def test_the_study_step_predicts_from_a_saved_model_without_scipy(parchment, tmp_path):
    model = json.loads((parchment / "maldi/pqi_model.json").read_text())
    model |= {"source": "fitted", "theta": {name: theta - 0.3 for name, theta in model["theta"].items()}}
    (tmp_path / "saved.json").write_text(json.dumps(model))
    job = json.loads((parchment / "logs/fit_pqi.job.json").read_text())
    shutil.copytree(parchment / "work", tmp_path / "work")
    job["inputs"]["saved_model"] = ["saved.json"]
    job["out"] = str(tmp_path)
    (tmp_path / "job.json").write_text(json.dumps(job))
    command, verbose = (
        [sys.executable, "-m", "paleopep.steps.runtime.replay", "job.json"],
        {"PYTHONPROFILEIMPORTTIME": "1"},
    )
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | verbose, capture_output=True, text=True, check=True
    )
    assert "scipy" not in done.stderr
    before, after = (
        pd.read_parquet(out / "work/maldi/pqi.samples.parquet").set_index("sample").loc["parc"]
        for out in (parchment, tmp_path)
    )
    assert 1.25 < after.pqi / before.pqi < 1.35
    assert after.intact_glutamine == pytest.approx(before.intact_glutamine)
    assert (after.pqi_scale, after.pqi_orval) == ("saved", before.pqi)
    assert list(after["flags"]) == ["pqi_from_absent_peptide"]


def test_controls_given_as_the_users_peptides_read_one(controls):
    fits = pd.read_parquet(controls / "maldi/deamidation.parquet")
    assert len(fits) == 40 * len(CLASSIC_CONTROLS)
    assert fits.q.median() > 1.04
    assert fits.q_calibrated.count() >= 100
    assert abs(fits.q_calibrated.median() - 1) <= 0.015
    assert (fits.q_calibrated - 1).abs().median() <= 0.035
    assert (fits.q_calibrated.notna() == (fits.q_se > 0)).all()
    assert (fits.q_calibrated.isna() == (fits.reason != "")).all()


def test_the_chosen_columns_are_compared(controls):
    assert "sheet_family" in set(read_tsv(controls / "maldi/deamidation_by_group.tsv").by)
    (section,) = (s for s in sections(controls) if s["title"] == "Deamidation by group")
    assert [name for name, _ in section["blocks"][1]["options"]] == ["sheet_family", "family and set"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"compare": ["century"]}, "there is no column 'century'; choose from taxon, family"),
        ({"peptides": "peptides.csv", "pqi_model": "model.json"}, "model.json is a model of other peptides"),
    ],
)
def test_bad_settings_stop_before_any_job(shared, tmp_path, settings, cause):
    write_controls(tmp_path)
    write_model(tmp_path / "model.json", SavedModel(published_model()))
    done = run(tmp_path, {"spectra": shared / "data/maldi/parchment", **settings}, check=False)
    assert done.returncode and cause in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "out/work/maldi").exists()
