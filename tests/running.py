"""Running the product as a user does, and reading what it wrote."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from paleopep.planning.context import Context
from paleopep.planning.plan import make_plan
from paleopep.steps.runtime.job import Job, JobSpec


def python_with_a_space(folder):
    """This Python, as if its venv were in a folder with a space in its name."""
    (folder / "my env").symlink_to(sys.prefix, target_is_directory=True)
    return folder / "my env" / Path(sys.executable).relative_to(sys.prefix)


def paleopep(*arguments, check=True, python=sys.executable, **options):
    done = subprocess.run(
        [python, "-m", "paleopep", *map(str, arguments)], capture_output=True, text=True, **options
    )
    if check:
        assert done.returncode == 0, done.stdout + done.stderr
    return done


def read_tsv(path):
    """Every cell as the text that was written."""
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)


@contextmanager
def browser_page(report):
    """The report in headless Chromium. A console error or a network request fails the test."""
    from playwright.sync_api import sync_playwright

    chromium = (
        os.environ.get("PALEOPEP_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    )
    if not chromium:
        pytest.skip("no Chromium on PATH; set PALEOPEP_CHROMIUM")
    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-quic"]
        )
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda request: request.url.startswith("http") and problems.append(request.url))
        page.goto(report.resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        yield page
        browser.close()
    assert not problems, problems


def plan_of(config, out):
    """The plan for these completed settings."""
    return make_plan(config, Context(out, out / "work"))


def run_step(step, inputs=None, outputs=None, **settings):
    """Run a step's module here and now. Files are given by name, as one path or a list."""

    def named(files):
        return {k: [str(p) for p in (v if isinstance(v, list) else [v])] for k, v in (files or {}).items()}

    name = step.__name__.removeprefix("paleopep.steps.")
    Job(JobSpec(name, named(inputs), named(outputs), settings)).run(step.run)


def page_content(report):
    """The report's pages as the data that it carries, for checks that need no browser."""
    found = re.search(r'<script type="application/json" id="content">(.*?)</script>', report.read_text())
    return json.loads(found[1])["pages"]


def undeclared(out):
    """The tables in a results folder that have no declaration, or other columns than it has."""
    from paleopep.formats.results.subjects import declared_files

    wrong = []
    for path in (path for folder in (".", "maldi", "lcms", "collagen") for path in (out / folder).glob("*")):
        if path.suffix in (".tsv", ".parquet"):
            name = path.relative_to(out).as_posix()
            header = list(read_tsv(path)) if path.suffix == ".tsv" else pq.read_schema(path).names
            if not any(
                name in file.paths
                and file.names == (header[: len(file.names)] if file.has_more_columns else header)
                for file in declared_files()
            ):
                wrong.append(name)
    return wrong
