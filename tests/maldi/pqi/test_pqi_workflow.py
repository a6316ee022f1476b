import json
import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from deamidation_studies import CLASSIC_CONTROLS
from running import browser_page, paleopep, read_tsv

from paleopep.formats.stored.pqi_model import published_model, write_model
from paleopep.report.maldi.pqi_flags import FLAGS


def run(folder, settings, check=True):
    (folder / "config.json").write_text(json.dumps({"maldi": settings}, default=str))
    return paleopep(
        "run", "--configfile", folder / "config.json", "--out", folder / "out", "--cores", 1, check=check
    )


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
    assert [flag for flag in calf["flags"].split("; ") if flag in FLAGS] == ["pqi_from_orval_model"]
    assert (samples.loc[["empt", "corrupt"], ["pqi", "pqi_low", "intact_glutamine"]] == "").all(axis=None)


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
        "Pearson residuals",
        "Quantile plots",
    ):
        assert expected in words


def test_the_study_step_predicts_from_a_saved_model_without_pandas_or_scipy(parchment, tmp_path):
    model = json.loads((parchment / "maldi/pqi_model.json").read_text())
    model |= {"source": "fitted", "theta": {name: theta - 0.3 for name, theta in model["theta"].items()}}
    (tmp_path / "saved.json").write_text(json.dumps(model))
    job = json.loads((parchment / "logs/fit_pqi.job.json").read_text())
    job["params"]["model"] = {"path": "saved.json"}
    job["named_inputs"]["fits"] = [str(parchment / file) for file in job["named_inputs"]["fits"]]
    (tmp_path / "job.json").write_text(json.dumps(job))
    command, verbose = (
        [sys.executable, "-m", "paleopep.steps.runtime.replay", "job.json"],
        {"PYTHONPROFILEIMPORTTIME": "1"},
    )
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | verbose, capture_output=True, text=True, check=True
    )
    assert "pandas.core" not in done.stderr and "scipy" not in done.stderr
    before, after = (
        pd.read_parquet(out / "work/maldi/pqi.samples.parquet").set_index("sample").loc["parc"]
        for out in (parchment, tmp_path)
    )
    assert 1.25 < after.pqi / before.pqi < 1.35
    assert after.intact_glutamine == pytest.approx(before.intact_glutamine)
    assert not list(after["flags"])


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
    (section,) = json.loads((controls / "work/sections/pqi_groups.json").read_text())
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
    write_model(tmp_path / "model.json", published_model())
    done = run(tmp_path, {"spectra": shared / "data/maldi/parchment", **settings}, check=False)
    assert done.returncode and cause in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "out/work/maldi").exists()
