"""The docs' commands, run on the built wheel from a folder with a space in its name.

A page's `sh` and `python` blocks run in order. Its `console` blocks need the reader's own files, a cluster or
the network, so their `paleopep` commands are only parsed.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from running import python_with_a_space
from write_output_reference import PAGE, output_reference

from paleopep.cli import parse
from paleopep.locations import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), ROOT / "config/README.md"])


def blocks(page, kinds):
    return re.findall(
        rf"^```({kinds})\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def pages_with(kinds):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, kinds)]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The environment of a user who has the wheel, and not the checkout."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True
    )
    target = folder / "site packages"
    pip = [
        python_with_a_space(folder),
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-index",
        "--target",
        target,
    ]
    subprocess.run([*pip, *folder.glob("*.whl")], check=True)
    path = os.pathsep.join(map(str, [target / "bin", Path(sys.executable).parent, os.environ["PATH"]]))
    environment = {**os.environ, "PATH": path, "PYTHONPATH": str(target)}
    where = [sys.executable, "-c", "import paleopep.locations as l; print(l.ROOT)"]
    assert subprocess.check_output(where, env=environment, cwd=folder, text=True).startswith(str(target))
    return environment


@pytest.mark.parametrize("page", pages_with("sh|python"))
def test_commands_run(page, installed, tmp_path):
    folder = tmp_path / "my work"
    folder.mkdir()
    for kind, code in blocks(page, "sh|python"):
        command = ["bash", "-euc", code] if kind == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=folder, env=installed, capture_output=True, text=True)
        assert done.returncode == 0, code + done.stdout + done.stderr


@pytest.mark.parametrize("page", pages_with("console"))
def test_other_commands_exist(page):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    for _, code in blocks(page, "console"):
        for line in code.replace("\\\n", " ").splitlines():
            if found := re.match(r"(?:\$ )?(paleopep|make) ([^|>]*)", line):
                words = shlex.split(found[2], comments=True)
                assert words[0] in targets if found[1] == "make" else parse(words).run


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            headings = (
                re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M) if target.is_file() else []
            )
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_output_reference_is_the_declarations():
    assert PAGE.read_text(encoding="utf-8") == output_reference(), "run `make generated`"


def test_the_rule_graph_has_every_rule():
    rules = {
        name
        for file in ROOT.glob("workflow/rules/*.smk")
        for name in re.findall(r"^ *rule (\w+):", file.read_text(), re.M)
    }
    drawn = set(re.findall(r"\w+", blocks(ROOT / "docs/architecture.md", "mermaid")[0][1]))
    assert rules - drawn == {"write_report", "write_workbook"}, "run `make generated`"
