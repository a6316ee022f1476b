"""What was made with the release, by the release's own code, still opens and reruns."""

import json
import shutil

import pandas as pd
import pytest
from release import unpack_release
from running import paleopep, read_tsv
from small_study import Study, results

from paleopep.formats.common.storage import read_parquet


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Run by the release into `out`, copied to `released`, and then run again by this version."""
    folder = tmp_path_factory.mktemp("released")
    environment = unpack_release(folder / "release")
    if environment is None:
        pytest.skip("the release is not in this clone's history")
    study = Study(folder / "study", lcms=True)
    study.config["maldi"]["export_peaks"] = True
    _, config, *words = study.arguments()
    paleopep("run", "--configfile", config, *words, env=environment)
    assert (study.out / "work/kernels.json").exists(), "that was not the release"
    shutil.copytree(study.out, study.folder / "released")
    study.run()
    return study


def test_its_folder_reruns_to_the_results_of_a_clean_run(study):
    study.assert_as_clean()
    assert not (study.out / "earlier_results").exists()
    assert not (study.out / "work/sections").exists()


def test_its_files_and_columns_are_all_still_written(study):
    then = study.folder / "released"
    assert results(then).keys() <= results(study.out).keys()
    for name in results(then):
        if name.endswith((".tsv", ".parquet")):
            read = read_tsv if name.endswith(".tsv") else pd.read_parquet
            assert set(read(then / name)) <= set(read(study.out / name)), name
    for name in ("provenance.json", "maldi/pqi_model.json"):
        assert (
            json.loads((then / name).read_text()).keys() <= json.loads((study.out / name).read_text()).keys()
        )


def test_its_answers_and_its_parquet_files_stand(study):
    then = study.folder / "released"
    for name, columns in (
        ("samples.tsv", ["sample", "taxon"]),
        ("lcms/identifications.tsv", ["fdr", "n_psms"]),
    ):
        assert read_tsv(then / name)[columns].equals(read_tsv(study.out / name)[columns])
    old = read_parquet(then / "lcms/psms.parquet")
    assert old.equals(read_parquet(study.out / "lcms/psms.parquet", old.column_names))


def test_its_results_are_set_aside_when_they_are_no_longer_made(study):
    out = shutil.copytree(study.folder / "released", study.folder / "moved")
    shutil.rmtree(out / "work")
    (out / "lcms/mine.tsv").write_text("mine")
    settings = study.config.pop("lcms")
    study.run(out=out)
    study.config["lcms"] = settings
    assert [path.name for path in out.glob("lcms/*")] == ["mine.tsv"]
    assert (out / "earlier_results/1/lcms/psms.parquet").is_file()
