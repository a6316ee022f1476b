"""Whatever went wrong before, a run that succeeds has the results of today's inputs."""

import os
import shutil
import time

import pytest
from running import read_tsv
from small_study import search_text

CALF_AND_SHEEP = {"first": "Bos taurus", "second": "Ovis aries"}
TWO_SHEEP = {"first": "Ovis aries", "second": "Ovis aries"}


def test_a_killed_job_does_not_leave_the_old_species(study):
    study.run()
    study.put_spectrum("first", "sheep", seed=1)
    killed = study.run(check=False, fault=("species/batch-001", 1, "kill"))
    assert killed.returncode
    assert "logs/analyse_spectra/batch-001.log" in killed.stderr
    study.run()
    assert study.taxa() == TWO_SHEEP


def test_a_full_disk_is_one_sentence_and_the_next_run_is_whole(study):
    full = study.run(check=False, fault=(r"samples\.tsv", 1, "ENOSPC"))
    assert full.returncode
    assert "No space left on device" in full.stderr
    assert "Traceback" not in full.stderr
    study.run()
    assert study.taxa() == CALF_AND_SHEEP
    assert not list(study.out.rglob(".partial-*"))


def test_changes_are_seen_without_snakemakes_notes(lcms_study):
    study = lcms_study
    study.run("--", "lcms/identifications.tsv")
    shutil.rmtree(study.out / ".snakemake")
    (study.folder / "r1.tsv").write_text(search_text("r1", n_targets=3))
    study.config["lcms"]["fdr"] = 0.02
    study.run("--", "lcms/identifications.tsv")
    assert read_tsv(study.out / "lcms/identifications.tsv").set_index("fdr").loc["0.02", "n_psms"] == "3"


def test_damage_in_work_that_keeps_the_date_is_mended(study):
    study.run()
    for path in [*study.out.glob("work/maldi/*/*.parquet"), *study.out.glob("work/plan/taxa-*")]:
        before, content = path.stat(), path.read_bytes()
        path.write_bytes(
            content[:500] if "peaks" in path.parts else content.replace(b"Bos taurus", b"Sus scrofa")
        )
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    study.put_spectrum("third", "goat")
    study.run()
    assert study.taxa() == CALF_AND_SHEEP | {"third": "Capra hircus"}


def test_files_dated_ahead_hide_nothing_and_stop_nothing(study):
    study.add_lcms()
    study.run()
    ahead = time.time() + 7200
    for path in study.folder.rglob("*"):
        os.utime(path, (ahead, ahead))
    study.put_spectrum("first", "sheep", seed=1)
    study.config["lcms"]["fdr"] = 0.02
    study.run()
    assert study.taxa() == TWO_SHEEP
    assert "0.02" in set(read_tsv(study.out / "lcms/identifications.tsv")["fdr"])


def test_a_file_swapped_while_it_is_read_fails_the_run_and_leaves_no_trace(study):
    first = study.spectrum("first")
    swapped = study.run(check=False, fault=(r"first\.csv", 1, "copy", study.spectrum("second"), first))
    assert swapped.returncode
    assert f"{first} was changed" in swapped.stderr
    study.put_spectrum("first", "calf")
    study.run()
    assert study.taxa() == CALF_AND_SHEEP


@pytest.mark.parametrize("changed", ["spectra/first.csv", "out/work/maldi/species.samples.parquet"])
def test_a_file_that_changes_after_it_was_used_is_caught_before_success(study, changed):
    late = study.run(
        check=False, fault=(r"report\.html", 1, "copy", study.spectrum("second"), study.folder / changed)
    )
    assert late.returncode
    assert changed.rpartition("/")[2] in late.stderr
    assert "Report:" not in late.stdout


def test_a_file_that_is_away_for_a_moment_is_read_by_the_next_run(study):
    first, away = study.spectrum("first"), study.folder / "away"
    assert study.run(check=False, fault=(r"first\.csv", 1, "move", first, away)).returncode
    away.rename(first)
    study.run()
    assert study.taxa() == CALF_AND_SHEEP


def test_read_errors_that_pass_are_failed_rows_until_the_next_run(study):
    study.add_lcms()
    time.sleep(0.05)
    study.run(fault=(r"first\.csv|r1\.(tsv|mgf)", 99, "EIO"))
    for table, failed in (("spectra.tsv", 1), ("lcms/runs.tsv", 1), ("lcms/searches.tsv", 1)):
        assert list(read_tsv(study.out / table)["status"]).count("failed") == failed
    study.run()
    for table in ("spectra.tsv", "lcms/runs.tsv", "lcms/searches.tsv"):
        assert set(read_tsv(study.out / table)["status"]) == {"ok"}
