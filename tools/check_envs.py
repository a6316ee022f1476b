"""Show that each file in envs/ is complete, by running its steps in a bare venv that holds just its list.

A run under conda would not show it, because Snakemake adds the host's packages to every script's path.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

import yaml
from measuring import SHARED
from write_envs import OWN_PINS, steps_by_environment

from paleopep.locations import ROOT
from paleopep.simulate.lcms_study import write_lcms_study
from paleopep.simulate.study_files import write_config, write_maldi_study
from paleopep.steps.runtime.records import RECORDS


def _study_with_every_step(folder: Path) -> Path:
    maldi = write_maldi_study(folder, 12, 2) | {"export_peaks": True}
    engines = ["sage", "comet"] if shutil.which("comet-ms") or shutil.which("comet") else ["sage"]
    lcms = write_lcms_study(folder, seed=1) | {"engines": engines}
    collagen = {
        "fasta": [str(file) for file in sorted(SHARED.glob("data/sequences/*.fasta"))],
        "peptides_per_unit": 20,
    }
    write_config(folder, {"maldi": maldi, "lcms": lcms, "collagen": collagen})
    run = ["run", "--configfile", str(folder / "config.yaml"), "--out", str(folder / "out")]
    subprocess.run([sys.executable, "-m", "paleopep", *run], check=True, capture_output=True)
    return folder / "out"


def _bare_python(name: str, folder: Path) -> Path:
    builder = venv.EnvBuilder()
    builder.create(folder)
    python = Path(builder.ensure_directories(folder).env_exe)
    listed = yaml.safe_load((ROOT / "envs" / f"{name}.yaml").read_text(encoding="utf-8"))["dependencies"][-1][
        "pip"
    ]
    install = ["--python", str(python), "install", "--quiet", "--no-compile", *listed]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return python


def _replay(python: Path, job_file: Path, out: Path) -> bool:
    """Without the records, a step reuses nothing."""
    shutil.rmtree(out / RECORDS, ignore_errors=True)
    for files in json.loads(job_file.read_text(encoding="utf-8"))["outputs"].values():
        for path in (out / file for file in files):
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    command = [str(python), "-m", "paleopep.steps.runtime.replay", str(job_file)]
    done = subprocess.run(
        command, cwd=out, env=os.environ | {"PYTHONPATH": str(ROOT / "src")}, capture_output=True, text=True
    )
    # A step that goes on past one bad file would report a missing library as that file's fault.
    missing = "ModuleNotFoundError" in done.stderr or "No module named" in done.stderr
    if done.returncode or missing:
        print(done.stderr, file=sys.stderr)
    return not (done.returncode or missing)


def main(scratch: Path) -> int:
    out, failures = _study_with_every_step(scratch / "study"), 0
    jobs = sorted(out.glob("logs/**/*.job.json"), key=lambda file: file.stat().st_mtime_ns)
    step_of = {file: json.loads(file.read_text(encoding="utf-8"))["step"] for file in jobs}
    for name, steps in steps_by_environment().items():
        if name in OWN_PINS:
            print(f"{name}: not checked, as its program needs a model's weights", flush=True)
            continue
        python = _bare_python(name, scratch / name)
        for step in sorted(steps):
            passed = [_replay(python, file, out) for file in jobs if step_of[file] == step]
            print(f"{name}: {step}: {sum(passed)} of {len(passed)} jobs ran", flush=True)
            failures += not (passed and all(passed))
        shutil.rmtree(scratch / name)
    return failures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        sys.exit(main(Path(directory)))
