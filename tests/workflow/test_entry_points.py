"""Each way of starting the workflow gives the same results. The wheel is in tests/test_docs.py."""

import json
import os
import subprocess
import sys
from pathlib import Path

from running import paleopep, read_tsv
from small_study import run_text, search_text

from paleopep.locations import ROOT, WORKFLOW

EXPECTED = {"first": "Bos taurus", "second": "Ovis aries"}


def snakemake(folder, *arguments):
    command = [sys.executable, "-m", "snakemake", "--cores", "1", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_the_catalogs_snakefile(study):
    config = study.arguments()[1]
    options = ["--snakefile", WORKFLOW / "Snakefile", "--configfile", config, "--config", f"out={study.out}"]
    assert f"Report: {study.out / 'report.html'}" in snakemake(study.folder.parent, *options)
    assert study.taxa() == EXPECTED
    assert study.rules_that_run().keys() <= {"write_report"}


def test_snakedeploys_template(study):
    """snakedeploy names a local clone's Snakefile by its place in the clone, and a hosted one by address."""
    from snakedeploy.deploy import WorkflowDeployer

    source = study.folder.parent / "paleopep"
    source.mkdir()
    for name in ("workflow", "config", "profiles"):
        (source / name).symlink_to(ROOT / name)
    with WorkflowDeployer(str(source), study.folder, None, "main") as deployer:
        deployer.deploy("paleopep")
    deployed = study.folder / "workflow/Snakefile"
    deployed.write_text(
        deployed.read_text().replace('"workflow/Snakefile"', json.dumps(str(WORKFLOW / "Snakefile")))
    )
    (study.folder / "config/config.yaml").write_text(json.dumps(study.config))
    snakemake(study.folder)
    study.out = study.folder / "results"
    assert study.taxa() == EXPECTED
    assert (study.out / "report.html").is_file()


USERS_SNAKEFILE = """
configfile: "settings/all.yaml"

rule count:
    input: "zooms/samples.tsv"
    output: "taxa.txt"
    shell: "cut -f3 {input} > {output}"

module zooms:
    snakefile: %s
    config: config["zooms"]

use rule * from zooms as zooms_*
"""


def test_as_a_module_with_its_own_config_and_a_rule_that_depends_on_it(study):
    (study.folder / "settings").mkdir()
    own = {"out": "zooms", "maldi": {"spectra": "../spectra", "taxa": "parchment"}}
    (study.folder / "settings/all.yaml").write_text(json.dumps({"theirs": 1, "zooms": own}))
    (study.folder / "Snakefile").write_text(USERS_SNAKEFILE % json.dumps(str(WORKFLOW / "Snakefile")))
    snakemake(study.folder, "count")
    assert (study.folder / "taxa.txt").read_text() == "taxon\nBos taurus\nOvis aries\n"
    os.utime(study.put_spectrum("first", "goat"), (1e9, 1e9))
    snakemake(study.folder, "count")
    assert (study.folder / "taxa.txt").read_text() == "taxon\nCapra hircus\nOvis aries\n"


def test_files_by_pattern_as_one_sample_with_little_said(study):
    study.put_spectrum("second", "calf", seed=2)
    study.put_spectrum("unasked", "goat").rename(study.folder / "spectra/unasked.txt")
    done = paleopep(
        "run", "spectra/*.csv", "--one-sample", "007", "--taxa", "parchment", "--out", "out", cwd=study.folder
    )
    assert study.taxa() == {"007": "Bos taurus"}
    assert done.stderr.startswith(
        "Found 2 MALDI-TOF spectra of 1 sample.\nAll the spectra were taken as replicates of 007"
    )
    assert len(done.stderr.splitlines()) < 20
    assert "unasked" not in done.stdout
    assert "Finished jobid" in "".join(log.read_text() for log in study.out.glob(".snakemake/log/*"))


def test_runs_and_results_with_a_fasta_and_no_config(lcms_study):
    folder = lcms_study.folder
    (folder / "bone {2}.mgf").write_text(run_text())
    (folder / "theirs.tsv").write_text(search_text("bone {2}", n_targets=4))
    paleopep(
        "run", "r1.mgf", "bone {2}.mgf", "theirs.tsv", "--fasta", "proteins.fasta", "--out", "out", cwd=folder
    )
    assert list(read_tsv(folder / "out/lcms/runs.tsv")["run"]) == ["bone {2}", "r1"]
    first = read_tsv(folder / "out/lcms/identifications.tsv").iloc[0]
    assert list(first[["search", "sample", "n_psms"]]) == ["theirs", "bone {2}", "4"]
    assert [Path(log).name.startswith("bone_2_") for log in folder.glob("out/logs/convert_run/*.log")] == [
        True
    ]
