"""Only files that paleopep wrote are replaced or removed, and looking changes nothing."""

import shutil

import pytest
from running import paleopep
from small_study import snapshot


def refused(study, *words, out=None):
    before = snapshot(study.folder)
    done = study.run(out=out, check=False)
    assert done.returncode
    assert all(word in done.stderr for word in words), done.stderr
    after = snapshot(study.folder)
    assert [
        path
        for path in before
        if "work" not in path.parts and path.name != "config.yaml" and before[path] != after[path]
    ] == []


def test_the_sample_sheet_is_not_replaced_by_the_results(study):
    (study.folder / "samples.tsv").write_text("file\tsample\nfirst.csv\ta\nsecond.csv\tb\n")
    study.config["maldi"]["samples"] = "samples.tsv"
    refused(study, "samples.tsv is an input", out=study.folder)
    assert not (study.folder / "logs").exists()


@pytest.mark.parametrize("name", ["report.html", "maldi/peak_lists/mine.csv", "work/maldi/notes.txt"])
def test_any_other_file_of_the_users_is_refused_before_any_job(study, name):
    study.config["maldi"]["export_peaks"] = True
    (study.out / name).parent.mkdir(parents=True, exist_ok=True)
    (study.out / name).write_text("mine")
    refused(study, name, "is not paleopep's")
    assert (study.out / name).read_text() == "mine"
    assert not (study.out / "logs").exists()


def test_results_are_known_without_work_but_not_once_edited(study):
    study.run()
    shutil.rmtree(study.out / "work")
    study.run()
    (study.out / ".paleopep-results.json").unlink()
    with (study.out / "samples.tsv").open("a") as table:
        table.write("my own row\n")
    refused(study, "samples.tsv was edited")


def test_results_that_are_no_longer_made_are_set_aside_and_named_once(study):
    study.run()
    earlier, edited = (study.out / "samples.tsv").read_text(), study.out / "maldi/scores.tsv"
    edited.write_text("edited")
    (study.out / "maldi/mine.txt").write_text("mine")
    del study.config["maldi"]
    study.add_lcms()
    printed = study.run().stdout
    assert (study.out / "earlier_results/1/samples.tsv").read_text() == earlier
    assert sorted(path.name for path in study.out.glob("maldi/*")) == ["mine.txt", "scores.tsv"]
    assert not (study.out / "samples.tsv").exists()
    assert not (study.out / "work/maldi").exists()
    for text in (printed, (study.out / "summary.txt").read_text()):
        assert all(
            words in text
            for words in ("samples.tsv", "earlier_results/1", "maldi/scores.tsv. They were left")
        )
    assert study.rules_that_run() == {}
    assert "earlier run" not in (study.out / "summary.txt").read_text()


def test_results_inside_the_spectra_folder_are_not_read_as_spectra(study):
    study.out = study.folder / "spectra"
    study.config["maldi"]["export_peaks"] = True
    study.run()
    summary = (study.out / "summary.txt").read_text()
    assert study.rules_that_run() == {}
    assert list(study.taxa()) == ["first", "second"]
    assert (study.out / "summary.txt").read_text() == summary


def test_looking_changes_nothing(study):
    study.config["maldi"]["batch_size"] = 1
    study.run()
    study.spectrum("second").unlink()
    study.config["maldi"]["taxa"] = "mammals"
    before = snapshot(study.out)
    planned = study.run("--", "--dry-run")
    assert "rule analyse_spectra:" in planned.stdout + planned.stderr
    for option in ("--list-rules", "--lint"):
        study.run("--", option)
    assert snapshot(study.out) == before


@pytest.mark.parametrize("option", ["--dry-run", "--lint"])
def test_looking_at_the_demo_simulates_nothing(tmp_path, option):
    (tmp_path / "config.yaml").write_text("demo: true\n")
    paleopep("run", tmp_path / "config.yaml", "--out", tmp_path / "out", "--", option)
    assert snapshot(tmp_path / "out") == {}
