"""A search that dies is a failed row, the study goes on, and the next run tries again."""

import os
import shutil

import pytest
from running import read_tsv
from searching import needs_comet


@pytest.fixture
def searched(lcms_study):
    lcms_study.put_runs(["good", "hungry"])
    del lcms_study.config["lcms"]["searches"]
    lcms_study.config["lcms"]["search"] = {"strategy": "narrow", "fixed_modifications": []}
    return lcms_study


def statuses(study):
    return dict(read_tsv(study.out / "lcms/engine_searches.tsv")[["run", "status"]].to_numpy())


def test_sage_killed_once_is_tried_again_at_once(searched):
    searched.run("--", "lcms/engine_searches.tsv", fault=(r"hungry/narrow\.sage\.parquet$", 1, "kill"))
    assert searched.fault_happened
    assert statuses(searched) == {"good": "ok", "hungry": "ok"}


def test_sage_killed_every_time_is_a_failed_row_until_it_works(searched):
    searched.run(fault=(r"hungry/narrow\.sage\.parquet$", 2, "kill"))
    assert statuses(searched) == {"good": "ok", "hungry": "failed"}
    assert "killed" in (searched.out / "lcms/engine_searches.tsv").read_text()
    assert set(read_tsv(searched.out / "lcms/identifications.tsv")["run"]) == {"good"}
    ran = searched.rules_that_run()
    assert "1 processed, 1 reused" in ran["search_run"]
    assert statuses(searched) == {"good": "ok", "hungry": "ok"}


@needs_comet
def test_the_same_comet_is_tried_again_after_it_was_killed(searched, tmp_path):
    searched.config["lcms"]["engines"] = ["comet"]
    real, broken = shutil.which("comet-ms") or shutil.which("comet"), tmp_path / "broken"
    mock = tmp_path / "bin/comet-ms"
    mock.parent.mkdir()
    mock.write_text(f'#!/bin/sh\n[ "$1" != -p ] && [ -e "{broken}" ] && kill -9 $$\nexec "{real}" "$@"\n')
    mock.chmod(0o755)
    path = f"{mock.parent}{os.pathsep}{os.environ['PATH']}"
    broken.touch()
    searched.run("--", "lcms/engine_searches.tsv", PATH=path)
    assert set(statuses(searched).values()) == {"failed"}
    broken.unlink()
    searched.run("--", "lcms/engine_searches.tsv", PATH=path)
    assert set(statuses(searched).values()) == {"ok"}
